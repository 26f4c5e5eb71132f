// Linear constraints and their multipliers.
#pragma once

#include <vector>

#include "objective.hpp"
#include "thalweg/core/linear_constraint.hpp"
#include "thalweg/linalg/sparse/sparse.hpp"

namespace thalweg::bindings {

/// From tuples of a dense or canonical CSC matrix and its two limits.
inline std::vector<LinearConstraint> to_linear(py::handle given) {
  std::vector<LinearConstraint> constraints(py::len(given));
  auto next = constraints.begin();
  for (const py::handle each : given) {
    const auto parts = each.cast<py::tuple>();
    (is_real_array(parts[0], 2) ? detail::sparse_copy(to_matrix(parts[0])) : to_sparse(parts[0]))
        .swap(next->A);
    next->lower = to_vector(parts[1]);
    (next++)->upper = to_vector(parts[2]);
  }
  return constraints;
}

inline py::list to_list(const std::vector<Vector>& vectors) {
  py::list arrays;
  for (const Vector& v : vectors) arrays.append(copy_to_numpy(v.data(), {v.size()}));
  return arrays;
}

}  // namespace thalweg::bindings

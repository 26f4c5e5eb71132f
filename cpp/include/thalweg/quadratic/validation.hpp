#pragma once

#include <cmath>
#include <stdexcept>
#include <string>

#include "thalweg/core/entries.hpp"
#include "thalweg/quadratic/problem.hpp"

namespace thalweg::detail {

inline void require_limits(const char* name, const Vector& lower, const Vector& upper) {
  for (Index i = 0; i < lower.size(); ++i) {
    if (lower[i] <= upper[i] && lower[i] < infinity && upper[i] > -infinity) continue;
    throw std::invalid_argument(
        format("Row %td of %s has the limits (%g, %g), but no number lies between them. For an "
               "equality make the two equal; for no limit use -inf or inf.",
               i, name, lower[i], upper[i]));
  }
}

inline void validate(const LinearConstraint& constraint, const std::string& name, Index n) {
  const auto& [A, lower, upper] = constraint;
  const std::string matrix = name + ".A";
  if (A.cols() != n || lower.size() != A.rows() || upper.size() != A.rows()) {
    throw std::invalid_argument(format(
        "%s has shape (%td, %td), with %td lower and %td upper limits, but it needs a column for "
        "each of the %td variables, and both limits for each row.",
        matrix.c_str(), A.rows(), A.cols(), lower.size(), upper.size(), n));
  }
  for (Index j = 0; j < n; ++j)
    each_entry(A, j, [&](Index i, double value) { require_finite(matrix.c_str(), i, j, value); });
  require_limits(name.c_str(), lower, upper);
}

inline void validate_hessian(const SymmetricOperator& P, Index n) {
  const Matrix* dense = P.dense();
  const SparseMatrix* sparse = P.sparse();
  const Index columns = dense != nullptr ? dense->cols() : sparse != nullptr ? sparse->cols() : n;
  if (P.size() == 0) return;
  if (P.size() != n || columns != n) {
    throw std::invalid_argument(
        format("P has shape (%td, %td), but q has %td entries, so it must have shape (%td, %td).",
               P.size(), columns, n, n, n));
  }
  if (dense != nullptr) require_symmetric_entries("P", *dense);
  if (sparse != nullptr) require_symmetric_entries("P", view_of(*sparse));
}

/// A P that is `proven` has passed these checks before.
inline void validate(const QuadraticProgram& program, bool proven = false) {
  const Index n = program.q.size();
  if (n == 0) throw std::invalid_argument("q is empty, but it needs at least one number.");
  require_finite("q", program.q);
  if (!proven || program.P.size() != n) validate_hessian(program.P, n);
  validate(program.q, program.bounds);
  for (std::size_t k = 0; k < program.constraints.size(); ++k)
    validate(program.constraints[k], format("constraints[%zu]", k), n);
  if (!std::isfinite(program.offset))
    throw std::invalid_argument(format("offset is %g, but it must be finite.", program.offset));
  if (!program.radius) return;
  if (!(*program.radius > 0 && *program.radius < infinity)) {
    throw std::invalid_argument(
        format("radius is %g, but it must be positive and finite.", *program.radius));
  }
  if (!program.constraints.empty() || !program.bounds.empty()) {
    throw std::invalid_argument(
        "radius cannot be given with bounds or constraints. Use minimize, with the ball as a "
        "NonlinearConstraint.");
  }
}

}  // namespace thalweg::detail

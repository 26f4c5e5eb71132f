#pragma once

#include <functional>
#include <string>
#include <vector>

#include "thalweg/core/bounds.hpp"
#include "thalweg/core/linear_constraint.hpp"
#include "thalweg/core/objective.hpp"

namespace thalweg {

/// lower <= fun(x) <= upper, with whichever derivatives are known. A limit of one entry stands for
/// all rows; limits may be infinite, and equal ones make an equality.
struct NonlinearConstraint {
  std::function<Vector(const Vector& x)> fun;
  Vector lower, upper;
  std::function<SparseMatrix(const Vector& x)> jac{};  ///< a dense J gives J.sparseView()
  /// The sum of the rows' Hessians, each times its weight.
  std::function<SymmetricOperator(const Vector& x, const Vector& weights)> hess{};
  SparseMatrix sparsity{};  ///< the Jacobian's pattern, which makes its differences cheap
  Differences differences = Differences::forward;
  std::function<ComplexVector(const ComplexVector& z)> complex_fun{};
};

/// All that limits x.
struct Constraints {
  std::vector<LinearConstraint> linear;
  std::vector<NonlinearConstraint> nonlinear;
  Bounds bounds;
  std::vector<std::string> names;  ///< for messages, the linear ones first; they may be left out

  // Not an aggregate, so that `minimize(f, x0, {lower, upper})` and `{}` can only mean Bounds.
  explicit Constraints() = default;
  explicit Constraints(Bounds box) : bounds(std::move(box)) {}
};

namespace detail {

/// Of the k-th constraint, counting the linear ones first.
inline std::string name_of(const Constraints& constraints, std::size_t k) {
  const std::size_t linear = constraints.linear.size();
  if (k < constraints.names.size()) return constraints.names[k];
  return k < linear ? format("linear[%zu]", k) : format("nonlinear[%zu]", k - linear);
}

}  // namespace detail
}  // namespace thalweg

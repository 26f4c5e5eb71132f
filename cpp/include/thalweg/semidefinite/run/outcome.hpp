// The parts of a result that come from the user's own data.
#pragma once

#include <optional>
#include <utility>

#include "thalweg/semidefinite/run/objective.hpp"

namespace thalweg::detail {

/// A point and its multipliers in the user's terms, with their errors.
struct AuditedPoint : Audit {
  Point point;
  Multipliers multipliers;

  /// By weak duality the minimum is at least the dual objective, less the residual times the norm
  /// of a solution (Santos, 2009, section 4.3).
  [[nodiscard]] double dual_bound(std::optional<double> solution_bound) const {
    // Ours. If no norm is given, a generous one is assumed, but only where it hardly matters.
    constexpr double assumed_norm_factor = 10, minor_residual = 1e-6;
    constexpr double rounding = 1e-12;  // of the multipliers' least eigenvalue
    if (!dimacs.allFinite() || dimacs[1] > rounding) return -infinity;
    if (!solution_bound && dimacs[0] > minor_residual) return -infinity;
    const double radius = solution_bound.value_or(assumed_norm_factor * (1 + point.x.norm()));
    return dual_objective - (residual > 0 ? radius * residual : 0);
  }
};

/// Gives the result a multiplier for each of the user's constraints.
inline void hand_over(const SemidefiniteConstraints& constraints, Multipliers multipliers,
                      Result& result) {
  result.matrix_multipliers = std::move(multipliers.matrices);
  result.linear_multipliers = split_multipliers(constraints.linear, multipliers.linear.data());
  result.bound_multipliers.setZero(result.x.size());
  if (!constraints.bounds.empty())
    result.bound_multipliers = multipliers.linear.tail(result.x.size());
}

/// The start, as the result of a solve that ended while its conic form was being built.
inline Result unstarted_result(const Goal& goal, const SemidefiniteConstraints& constraints,
                               const Result* warm) {
  const bool linear = goal.nonlinear == nullptr;
  const Index n = goal.c_or_x0.size();
  Result result;
  result.x = warm != nullptr ? warm->x : linear ? Vector::Zero(n) : goal.c_or_x0;
  project(constraints.bounds, result.x);
  result.jac = linear ? goal.c_or_x0 : Vector::Constant(n, not_a_number);
  result.fun = result.jac.dot(result.x);
  const LinearRows rows(constraints, n);
  Multipliers none = Multipliers::zero(constraints, rows);
  const Audit errors = audit(constraints, rows, {result.x, result.fun, result.jac}, none);
  result.dimacs = errors.dimacs;
  result.optimality = errors.optimality();
  result.constr_violation = errors.violation();
  hand_over(constraints, std::move(none), result);
  return result;
}

}  // namespace thalweg::detail

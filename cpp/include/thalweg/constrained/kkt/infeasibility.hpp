// At a point where no step of the linearized rows lowers their violation. The constants are ours.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "thalweg/constrained/program/scaled_problem.hpp"

namespace thalweg::detail {

/// Looks around for less violation, as there is beside a saddle. Returns true if `trial` has it.
inline bool find_less_violation(ScaledProblem& problem, const NlpPoint& point, NlpPoint& trial) {
  constexpr std::array<double, 3> distances{0.1, 0.1, 1e-3};  // each in a direction of its own
  constexpr double least_gain = 1e-9;
  const double violation = problem.shortfalls(point.c()).norm();
  const Vector lengths = point.x().cwiseAbs().cwiseMax(1);
  for (std::size_t k = 0; k < distances.size(); ++k) {
    const Vector direction =
        scattered_vector(problem.variables(), static_cast<int>(k)).cwiseProduct(lengths);
    for (const double distance : {distances[k], -distances[k]}) {
      if (problem.place(point, distance * direction, trial) && problem.evaluate_rows(trial) &&
          problem.shortfalls(trial.c()).norm() < (1 - least_gain) * violation &&
          problem.evaluate_objective(trial) && problem.differentiate(trial))
        return true;
    }
  }
  return false;
}

/// Whether the sum of the squared violations is stationary within the bounds.
inline bool violation_is_stationary(const ScaledProblem& problem, const NlpPoint& point) {
  constexpr double tolerance = 1e-3;
  const Vector missing = problem.shortfalls(point.c());
  const double slope = problem.nearly_unblocked(point, -transposed_times(point.J, missing));
  return slope <= tolerance * max_abs(missing) * std::max(1.0, max_abs(missing));
}

/// The bounds' part of a certificate whose rows have the weights point.y.
inline Vector certificate_of_bounds(const ScaledProblem& problem, const NlpPoint& point) {
  constexpr double active_distance = 1e-6;
  Vector z = -transposed_times(point.J, point.y);
  for (Index j = 0; j < z.size(); ++j) {
    const double room = std::abs(point.values[j] - problem.limits.limit(j, z[j]));
    if (!(room <= active_distance * std::max(1.0, std::abs(point.values[j])))) z[j] = 0;
  }
  return z;
}

/// Names the rows that have a real weight in the certificate y. `violation` is in the user's units.
inline Ending local_infeasibility(const ConstraintRows& rows, const Vector& y, double violation) {
  constexpr double least_weight = 1e-4;
  constexpr int most_named = 5;
  std::string reason =
      "No point near x meets the constraints: the violation is locally least here. At fault: ";
  int count = 0;
  for (Index i = 0; i < y.size(); ++i) {
    if (std::abs(y[i]) < least_weight) continue;
    ++count;
    if (count <= most_named) reason.append(count > 1 ? ", " : "").append(rows.describe(i));
  }
  if (count > most_named) reason += format(" and %d more rows", count - most_named);
  return {Status::infeasible, reason + ". The violation is " + brief(violation), true};
}

}  // namespace thalweg::detail

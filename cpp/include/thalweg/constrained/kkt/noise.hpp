// What differences and rounding do to the first-order conditions. All the constants are ours.
#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/constrained/program/scaled_problem.hpp"
#include "thalweg/core/termination/margins.hpp"

namespace thalweg::detail {

/// In scaled units. Each is empty until it has been measured.
struct KktNoise {
  Vector slopes;  // in the Lagrangian's gradient
  Vector rows;    // in their values
};

/// Tunes the differences at a point, and takes its derivatives again. Returns the error of each
/// entry of the Lagrangian's gradient. `negligible` is a change in the scaled f.
inline Vector sharpen_derivatives(ScaledProblem& problem, NlpPoint& point, double negligible) {
  constexpr double wanted_share = 0.1;    // of that change, that the errors may cause
  constexpr double measured_share = 0.1;  // the measure bounds the noise, which is typically less
  Evaluator& evaluator = problem.evaluator();
  const Index n = problem.variables(), m = problem.rows();
  const Vector units = problem.units.item.head(n);
  Vector error = Vector::Zero(n);
  if (DifferenceGradient* differences = evaluator.differences()) {
    evaluator.measure_noise(point.user);
    const double wanted =
        wanted_share * negligible * problem.units.cost / std::max(1.0, max_abs(point.user.x));
    differences->sharpen(point.user.x, point.user.f, evaluator.noise(point.user.f), wanted,
                         point.user.g);
    error =
        differenced_margins.usual * differences->error().cwiseProduct(units) / problem.units.cost;
  }
  ConstraintRows& rows = problem.constraints();
  if (rows.differenced()) {
    const Vector weights = problem.units.item.tail(m).cwiseInverse();
    const auto sum = [&](const Vector& x) { return weights.dot(rows.values(x)); };
    const Vector rounding = problem.row_noise(point);
    const double measured =
        measure_value_noise(sum, point.user.x, sum(point.user.x), evaluator.lengths());
    const double coarseness =
        std::max(1.0, measured_share * measured / std::max(rounding.sum(), epsilon));
    rows.sharpen(coarseness * epsilon);
    for (Index j = 0; j < n; ++j) {
      const double length = evaluator.lengths()(point.user.x, j) / units[j];
      each_entry(point.J, j, [&](Index i, double) {
        error[j] += std::abs(point.y[i]) * coarseness * rounding[i] * rows.gain(i) / length;
      });
    }
  }
  NlpPoint sharp = point;
  if (problem.differentiate(sharp)) point.swap(sharp);
  return error;
}

/// Allows for as much as the rows and the Lagrangian's gradient change when x moves by a rounding.
inline void measure_kkt_noise(ScaledProblem& problem, const NlpPoint& point, KktNoise& noise) {
  // A few samples understate the noise, and may miss an entry's altogether.
  constexpr double slope_margin = 10, row_margin = 2, least_share = 1e-2;
  constexpr double fine_step = 1e-12, coarse_step = 1e-7;  // for double and for single precision
  const Lengths& lengths = problem.evaluator().lengths();
  NlpPoint nearby;
  const auto gradient = [&](const Vector& x) -> Vector {
    problem.place_at(point, x, nearby);
    if (problem.evaluate_with_derivatives(nearby)) return nearby.lagrangian_gradient(point.y);
    return Vector::Constant(x.size(), not_a_number);
  };
  const Vector& x = point.user.x;
  const Vector centre = point.lagrangian_gradient(point.y);
  Vector slopes = slope_margin * measure_gradient_noise(gradient, x, centre, lengths);
  slopes = slopes.cwiseMax(least_share * max_abs(slopes));
  slopes = slopes.cwiseMin(most_gradient_noise(gradient, x, centre, lengths));
  noise.slopes = noise.slopes.size() > 0 ? Vector(slopes.cwiseMax(noise.slopes)) : slopes;

  noise.rows.setZero(problem.rows());
  for (int stream = 0; stream < 4; ++stream) {
    const Vector step = lengths.displacement(x, stream < 2 ? fine_step : coarse_step, stream);
    problem.place_at(point, lengths.moved(x, step), nearby);
    if (!problem.evaluate_rows(nearby)) continue;
    const Vector surprise = nearby.c() - point.c() - times(point.J, nearby.x() - point.x());
    noise.rows = noise.rows.cwiseMax(row_margin * surprise.cwiseAbs());
  }
}

}  // namespace thalweg::detail

// What differences and rounding do to the first-order conditions.
#pragma once

#include "thalweg/constrained/kkt/kkt_test.hpp"

namespace thalweg::detail {

/// Tunes the differences at a point, takes its derivatives again, and allows for their errors.
inline void sharpen_derivatives(ScaledProblem& problem, NlpPoint& point, ConstrainedTest& test) {
  Evaluator& evaluator = problem.evaluator();
  const Index n = problem.variables(), m = problem.rows();
  const Vector units = problem.units.item.head(n);
  Vector error = Vector::Zero(n);
  if (DifferenceGradient* differences = evaluator.differences()) {
    evaluator.measure_noise(point.user);
    const double wanted =
        0.1 * test.allowed_gap(point) * problem.units.cost / std::max(1.0, max_abs(point.user.x));
    differences->sharpen(point.user.x, point.user.f, evaluator.noise(point.user.f), wanted,
                         point.user.g);
    error = 2 * differences->error().cwiseProduct(units) / problem.units.cost;
  }
  ConstraintRows& rows = problem.constraints();
  if (rows.differenced()) {
    const Vector weights = problem.units.item.tail(m).cwiseInverse();
    const auto sum = [&](const Vector& x) { return weights.dot(rows.values(x)); };
    const Vector rounding = problem.row_noise(point);
    const double measured =
        measure_value_noise(sum, point.user.x, sum(point.user.x), evaluator.lengths());
    const double coarseness = std::max(1.0, 0.1 * measured / std::max(rounding.sum(), epsilon));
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
  test.slope_noise = error;
}

/// Allows for as much as the rows and the Lagrangian's gradient change when x moves by a rounding.
inline void measure_kkt_noise(ScaledProblem& problem, const NlpPoint& point,
                              ConstrainedTest& test) {
  const Index n = problem.variables(), m = problem.rows();
  const Lengths& lengths = problem.evaluator().lengths();
  const Vector units = problem.units.item.head(n);
  NlpPoint nearby;
  const auto move = [&](const Vector& x) {
    problem.place(point, (x - point.user.x).cwiseQuotient(units), nearby);
  };
  const auto slopes = [&](const Vector& x) -> Vector {
    move(x);
    if (problem.evaluate(nearby) && problem.differentiate(nearby))
      return nearby.lagrangian_gradient(point.y);
    return Vector::Constant(n, not_a_number);
  };
  const Vector centre = point.lagrangian_gradient(point.y);
  Vector noise = 10 * measure_gradient_noise(slopes, point.user.x, centre, lengths);
  noise = noise.cwiseMax(1e-2 * max_abs(noise));
  noise = noise.cwiseMin(most_gradient_noise(slopes, point.user.x, centre, lengths));
  test.slope_noise = test.slope_noise.size() > 0 ? Vector(noise.cwiseMax(test.slope_noise)) : noise;

  test.value_noise.setZero(m);
  for (int stream = 0; stream < 4; ++stream) {
    move(lengths.moved(point.user.x,
                       lengths.displacement(point.user.x, stream < 2 ? 1e-12 : 1e-7, stream)));
    if (!problem.evaluate_rows(nearby)) continue;
    const Vector surprise = nearby.c() - point.c() - times(point.J, nearby.x() - point.x());
    test.value_noise = test.value_noise.cwiseMax(2 * surprise.cwiseAbs());
  }
}

}  // namespace thalweg::detail

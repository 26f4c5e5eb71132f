#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "thalweg/equations/evaluator.hpp"
#include "thalweg/equations/linear_model.hpp"
#include "thalweg/equations/loss.hpp"

namespace thalweg::detail {

/// Trust-region steps on the cost of residuals, within bounds. After any change of the point other
/// than by `advance`, call `linearize`. The scaling and the ratios that move the radius are Moré's,
/// "The Levenberg-Marquardt algorithm: implementation and theory" (1978). The rest is ours.
class LevenbergMarquardt {
 public:
  Vector g;             // the cost's gradient
  Vector weights, r;    // as ResidualCost gives them
  Vector norms, sizes;  // of each column: now, and the largest so far
  Vector noise;         // in each entry of r
  LinearResiduals model;

  LevenbergMarquardt(ResidualEvaluator& evaluator, ResidualPoint& point, const Monitor& monitor,
                     ResidualCost cost = {}, Vector x_scale = {})
      : model(monitor),
        evaluator_(evaluator),
        point_(point),
        cost_(cost),
        x_scale_(std::move(x_scale)) {}

  /// Whether the last step that was tried promised no more than the cost's noise.
  [[nodiscard]] bool gained_only_noise() const { return only_noise_; }

  [[nodiscard]] bool blocked(Index j) const { return binding(evaluator_.bounds(), point_.x, g, j); }

  [[nodiscard]] bool has_no_effect(Index j) const {
    constexpr double least_effect = 1e-7;  // on the residual, of a move by the variable's length
    return norms[j] * evaluator_.lengths()(point_.x, j) <= least_effect * r.norm();
  }

  /// The scale of each variable, or zero where it takes no part in the step.
  [[nodiscard]] const Vector& columns() const { return columns_; }

  /// Whether a column is so far below its largest size that its variable can hardly move.
  [[nodiscard]] bool has_faded_column() const {
    constexpr double most_fading = 1e3;
    return (sizes.array() > most_fading * norms.array()).any();
  }

  /// Scales by the columns as they are now, for when their sizes far away no longer tell.
  void forget_sizes() {
    sizes.resize(0);
    radius_ = 0;
    common_scale_ = 0;
    linearize();
  }

  /// The point must have its Jacobian.
  void linearize() {
    const LinearMap& J = point_.J;
    if (!J.has_transpose())
      throw std::invalid_argument(
          "jac returned an operator with no rmatvec, but this solve needs one.");
    cost_.linearize(point_.F, weights, r);
    g = J.transposed_times(weighted(r));
    noise = weighted(evaluator_.noise(ResidualEvaluator::terms(point_, J)));
    measure_columns();
    scale_columns();
    model.set(J, weights, columns_, r);
  }

  /// Takes a step and linearizes there. Returns false if none is found.
  bool advance() {
    constexpr int most_trials = 60, most_noisy_trials = 3;
    constexpr double least_forcing = 1e-6, most_forcing = 0.01;  // of an operator's inner solve
    const double slope = g.cwiseProduct(columns_).norm();
    first_slope_ = std::max(first_slope_, slope);
    if (radius_ == 0) radius_ = first_radius();
    if (!(slope > 0)) return false;
    const double forcing = std::clamp(std::sqrt(slope / first_slope_), least_forcing, most_forcing);
    const double old_radius = radius_;
    int noisy_trials = 0;
    for (int trial = 0; trial < most_trials && noisy_trials < most_noisy_trials; ++trial) {
      const Vector z = bounded_step(forcing);
      const double predicted = gain(z);
      if (!(predicted > 0) || !evaluator_.place(point_.x, landed(z), trial_)) break;
      const double ratio = evaluate_ratio(predicted);
      if (ratio > least_ratio && evaluator_.differentiate(trial_)) {
        resize_after_success(ratio, z.norm());
        move_to_trial();
        return true;
      }
      if (only_noise_) ++noisy_trials;
      shrink_after_failure(ratio, z.norm());
    }
    radius_ = old_radius;
    return false;
  }

  /// The norm of residual that one variable may seem able to remove, if that would lower the cost
  /// by less than `margin` times its noise, or is within the error of the differences.
  [[nodiscard]] double removable_noise(double margin) const {
    return std::sqrt(2 * margin * cost_noise()) + margin * noise.norm() +
           evaluator_.relative_error() * r.norm();
  }

  /// The same for each entry of the gradient, with zero where a bound blocks it.
  [[nodiscard]] Vector gradient_noise(double margin) const {
    const double removable = removable_noise(margin), norm = r.norm();
    Vector limits(g.size());
    for (Index j = 0; j < g.size(); ++j) {
      // A column that has faded is judged by what the whole residual would make of it.
      const double size = std::max(norms[j], norm / evaluator_.lengths()(point_.x, j));
      limits[j] = blocked(j) ? 0 : removable * size;
    }
    return limits;
  }

  /// Whether each entry of the gradient is within that noise.
  [[nodiscard]] bool stationary(double margin) const {
    const Vector limits = gradient_noise(margin);
    for (Index j = 0; j < g.size(); ++j) {
      if (!blocked(j) && !(std::abs(g[j]) <= limits[j] && limits[j] < infinity)) return false;
    }
    return true;
  }

  /// Whether a point nearby, in no special direction, is lower, as beside a maximum. Moves there.
  bool leave_stationary_point() {
    constexpr double distance = 1e-2;  // relative to the variables' lengths
    for (const int direction : {0, 1}) {
      Vector step = evaluator_.lengths().displacement(point_.x, distance, direction);
      // At first only the variables with no effect move, or the others' rise would hide their fall.
      for (Index j = 0; j < step.size() && direction == 0; ++j) step[j] *= has_no_effect(j) ? 1 : 0;
      if (!clearly_lower(step) && !clearly_lower(-step)) continue;
      radius_ = 0;
      move_to_trial();
      return true;
    }
    return false;
  }

 private:
  // Of the actual to the predicted decrease. A step needs the first; the others move the radius.
  static constexpr double least_ratio = 1e-4, poor_ratio = 0.25, good_ratio = 0.75;

  [[nodiscard]] Vector weighted(Vector v) const {
    if (weights.size() > 0) v.array() *= weights.array();
    return v;
  }

  [[nodiscard]] double cost_noise() const {
    constexpr double rounding = 4 * epsilon;  // of the sum itself
    return 2 * r.cwiseProduct(noise).norm() + rounding * dot(r, r);
  }

  void measure_columns() {
    // For random u, the squares of J'u have the columns' squared norms, times u's variance, as
    // their mean. That variance is a third.
    constexpr int probes = 4;
    constexpr double probe_weight = 3.0 / probes;
    const LinearMap& J = point_.J;
    norms.setZero(J.cols());
    J.each([&](Index i, Index j, double slope) {
      norms[j] += slope * slope * (weights.size() > 0 ? weights[i] * weights[i] : 1);
    });
    for (int k = 0; k < probes && !J.has_entries(); ++k)
      norms +=
          probe_weight * J.transposed_times(weighted(scattered_vector(r.size(), k))).cwiseAbs2();
    norms = norms.cwiseSqrt();
    sizes = sizes.size() > 0 ? Vector(sizes.cwiseMax(norms)) : norms;
  }

  /// By the columns' largest norms, or by the units given, with a factor that suits the largest.
  void scale_columns() {
    const bool given = x_scale_.size() > 0;
    columns_.setZero(norms.size());
    for (Index j = 0; j < norms.size(); ++j) {
      if (!blocked(j) && sizes[j] != 0) columns_[j] = given ? x_scale_[j] : 1 / sizes[j];
    }
    if (!given || !(columns_.maxCoeff() > 0)) return;
    if (common_scale_ == 0)
      common_scale_ = 1 / std::max(max_abs(columns_.cwiseProduct(sizes)), least_divisor);
    columns_ *= common_scale_;
  }

  [[nodiscard]] double first_radius() const {
    constexpr double negligible = 1e-8;  // beside the residual, so small an x sets no length
    const double length = (columns_.array() > 0).select(point_.x.cwiseQuotient(columns_), 0).norm();
    return length > negligible * r.norm() ? first_step_share * length : r.norm();
  }

  /// Evaluates the trial, and returns the actual decrease over the predicted. Where noise hides
  /// both, the step counts as fair unless the cost clearly rose.
  double evaluate_ratio(double predicted) {
    constexpr double margin = 10;
    const double hidden = margin * cost_noise();
    const double actual = evaluator_.evaluate(trial_) ? cost_.fall(point_.F, trial_.F) : -infinity;
    only_noise_ = predicted < hidden;
    if (!only_noise_) return actual / predicted;
    return actual > -hidden ? 0.5 : -1;
  }

  void resize_after_success(double ratio, double length) {
    // Where the model proves all but exact, the radius grows faster than by doubling.
    constexpr double exact_within = 1e-3, fast_growth = 8;
    const double growth = std::abs(ratio - 1) < exact_within ? fast_growth : 2;
    if (ratio < poor_ratio) radius_ = 0.5 * std::min(radius_, 2 * length);
    if (ratio > good_ratio) radius_ = std::max(radius_, growth * length);
  }

  void shrink_after_failure(double ratio, double length) {
    constexpr double steep_cut = 0.2;  // after a large rise, or a value that is not finite
    radius_ = length * (ratio > -1 && ratio <= least_ratio ? 0.5 : steep_cut);
  }

  /// Whether the trial, set by this step, is lower beyond doubt and has a usable Jacobian.
  bool clearly_lower(const Vector& step) {
    constexpr double margin = 100;
    return evaluator_.try_step(point_.x, step, trial_) &&
           cost_.fall(point_.F, trial_.F) > margin * cost_noise() &&
           evaluator_.differentiate(trial_);
  }

  void move_to_trial() {
    std::swap(point_, trial_);
    linearize();
  }

  [[nodiscard]] double gain(const Vector& z) const {
    return -g.cwiseProduct(columns_).dot(z) - 0.5 * model.image(z).squaredNorm();
  }

  /// The step in x, with the entries that reach a bound made to land exactly on it.
  [[nodiscard]] Vector landed(const Vector& z) const {
    constexpr double overshoot = 1 + 4 * epsilon;
    return columns_.cwiseProduct(z) * (evaluator_.bounds().empty() ? 1 : overshoot);
  }

  /// The scaled step along variable j to the bound that z points at.
  [[nodiscard]] double room(const Vector& z, Index j) const {
    const Bounds& bounds = evaluator_.bounds();
    return ((z[j] < 0 ? bounds.lower[j] : bounds.upper[j]) - point_.x[j]) / columns_[j];
  }

  /// The model's step, or the better of its projections and of those of the Cauchy step.
  Vector bounded_step(double forcing) {
    Vector z = model.step(radius_, forcing);
    if (evaluator_.bounds().empty()) return z;
    const bool held = hold_at_bounds(z, forcing);
    Vector best = Vector::Zero(z.size());
    const double feasible_share = search_projections(z, best);
    if (feasible_share == 1 && !held) return z;
    // The best step along the gradient keeps the others from jamming.
    z = -g.cwiseProduct(columns_);
    z *= std::min(radius_ / z.norm(), z.squaredNorm() / model.image(z).squaredNorm());
    search_projections(z, best);
    return best;
  }

  /// Solves again without the variables that z would move out through the bounds that they are at.
  /// Returns whether there were any.
  bool hold_at_bounds(Vector& z, double forcing) {
    constexpr int most_rounds = 10;
    Vector free = columns_;
    for (int round = 0; round < most_rounds; ++round) {
      bool held = false;
      for (Index j = 0; j < z.size(); ++j) {
        if (z[j] == 0 || room(z, j) != 0) continue;
        free[j] = 0;
        held = true;
      }
      if (!held) break;
      model.set(point_.J, weights, free, r);
      z = (free.array() > 0).select(model.step(radius_, forcing), 0);
    }
    if (free == columns_) return false;
    model.set(point_.J, weights, columns_, r);
    return true;
  }

  /// Lets the projections of z, z / 2 and so on replace `best` if they gain more. The last ends at
  /// the first bound, and its share of z is returned.
  double search_projections(const Vector& z, Vector& best) const {
    constexpr double least_halved = 0.05;
    double first = 1;
    for (Index j = 0; j < z.size(); ++j) {
      if (z[j] != 0 && room(z, j) != 0) first = std::min(first, room(z, j) / z[j]);
    }
    for (double t = 1;; t = t > least_halved ? std::max(first, t / 2) : first) {
      Vector projected = Vector::Zero(z.size());
      for (Index j = 0; j < z.size(); ++j) {
        if (z[j] == 0) continue;
        projected[j] = std::abs(t * z[j]) < std::abs(room(z, j)) ? t * z[j] : room(z, j);
      }
      if (gain(projected) > gain(best)) best = projected;
      if (t <= first) return first;
    }
  }

  ResidualEvaluator& evaluator_;
  ResidualPoint& point_;
  ResidualPoint trial_;
  ResidualCost cost_;
  Vector x_scale_, columns_;
  double radius_ = 0, first_slope_ = 0, common_scale_ = 0;
  bool only_noise_ = false;
};

}  // namespace thalweg::detail

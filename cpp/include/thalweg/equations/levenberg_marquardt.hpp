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
/// than by `advance`, call `linearize`.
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

  [[nodiscard]] bool faint() const { return faint_; }  ///< the last step gained less than the noise
  [[nodiscard]] bool blocked(Index j) const { return binding(evaluator_.bounds(), point_.x, g, j); }
  [[nodiscard]] bool idle(Index j) const {
    return norms[j] * evaluator_.lengths()(point_.x, j) <= 1e-7 * r.norm();
  }
  [[nodiscard]] double cost_noise() const {
    return 2 * r.cwiseProduct(noise).norm() + 4 * epsilon * dot(r, r);
  }
  [[nodiscard]] const Vector& columns() const { return columns_; }

  /// Scales by the columns as they are now, for when their sizes far away no longer tell.
  void forget_sizes() { sizes.resize(0), radius_ = common_ = 0, linearize(); }

  /// The point must have its Jacobian.
  void linearize() {
    const LinearMap& J = point_.J;
    if (!J.has_transpose())
      throw std::invalid_argument(
          "jac returned an operator with no rmatvec, but this solve needs one.");
    cost_.linearize(point_.F, weights, r);
    const bool weighted = weights.size() > 0;
    g = J.transposed_times(weighted ? Vector(weights.cwiseProduct(r)) : r);
    noise = evaluator_.noise(ResidualEvaluator::terms(point_, J));
    if (weighted) noise.array() *= weights.array();
    norms.setZero(J.cols());
    J.each([&](Index i, Index j, double slope) {
      norms[j] += slope * slope * (weighted ? weights[i] * weights[i] : 1);
    });
    // For random signs u, the squares of J'u have the columns' squared norms as their mean.
    for (int k = 0; k < 4 && !J.has_entries(); ++k) {
      const Vector u = scattered_vector(r.size(), k);
      norms +=
          0.75 * J.transposed_times(weighted ? Vector(weights.cwiseProduct(u)) : u).cwiseAbs2();
    }
    norms = norms.cwiseSqrt();
    sizes = sizes.size() > 0 ? Vector(sizes.cwiseMax(norms)) : norms;
    columns_.resize(norms.size());
    for (Index j = 0; j < norms.size(); ++j)
      columns_[j] = blocked(j) || sizes[j] == 0 ? 0 : unit(j);
    if (x_scale_.size() > 0 && columns_.maxCoeff() > 0) {
      if (common_ == 0) common_ = 1 / std::max(max_abs(columns_.cwiseProduct(sizes)), 1e-300);
      columns_ *= common_;
    }
    model.set(J, weights, columns_, r);
  }

  /// Takes a step and linearizes there. Returns false if none is found.
  bool advance() {
    const double slope = g.cwiseProduct(columns_).norm(), rounding = cost_noise();
    first_slope_ = std::max(first_slope_, slope);
    if (radius_ == 0) radius_ = first_radius();
    const double first = radius_;
    for (int tries = 0, blind = 0; tries < 60 && blind < 3 && slope > 0; ++tries) {
      const Vector z = bounded_step(std::clamp(std::sqrt(slope / first_slope_), 1e-6, 0.01));
      const double predicted = gain(z), length = z.norm();
      if (!(predicted > 0) || !evaluator_.place(point_.x, landed(z), trial_)) break;
      const double gained =
          evaluator_.evaluate(trial_) ? cost_.fall(point_.F, trial_.F) : -infinity;
      faint_ = predicted < 10 * rounding;
      const double ratio = faint_ ? (gained > -10 * rounding ? 0.5 : -1) : gained / predicted;
      if (ratio > 1e-4 && evaluator_.differentiate(trial_)) {
        if (ratio < 0.25) radius_ = 0.5 * std::min(radius_, 2 * length);
        if (ratio > 0.75)
          radius_ = std::max(radius_, (std::abs(ratio - 1) < 1e-3 ? 8 : 2) * length);
        std::swap(point_, trial_);
        return linearize(), true;
      }
      blind += faint_ ? 1 : 0;
      radius_ = length * (ratio > -1 && ratio <= 1e-4 ? 0.5 : 0.2);
    }
    radius_ = first;
    return false;
  }

  /// Whether each slope is too small for a step to lower the cost by more than `slack` times its
  /// noise, or is within the error of the differences.
  [[nodiscard]] bool flat(double slack) const {
    const double allowed = std::sqrt(2 * slack * cost_noise()) + slack * noise.norm() +
                           evaluator_.relative_error() * r.norm();
    for (Index j = 0; j < g.size(); ++j) {
      // A column that has faded is judged by what the whole residual would make of it.
      const double size = std::max(norms[j], r.norm() / evaluator_.lengths()(point_.x, j));
      if (!blocked(j) && !(std::abs(g[j]) <= allowed * size && allowed * size < infinity))
        return false;
    }
    return true;
  }

  /// Whether a point nearby, in no special direction, is lower, as beside a maximum. Moves there.
  bool leave_stationary_point() {
    for (int probe = 0; probe < 4; ++probe) {
      Vector step = evaluator_.lengths().displacement(point_.x, 1e-2, probe / 2);
      // At first only the variables with no effect move, or the others' rise would hide their fall.
      for (Index j = 0; j < step.size() && probe < 2; ++j) step[j] *= idle(j) ? 1 : 0;
      if (!evaluator_.place(point_.x, probe % 2 == 0 ? step : Vector(-step), trial_) ||
          !evaluator_.evaluate(trial_))
        continue;
      if (!(cost_.fall(point_.F, trial_.F) > 100 * cost_noise()) ||
          !evaluator_.differentiate(trial_))
        continue;
      std::swap(point_, trial_);
      radius_ = 0;
      return linearize(), true;
    }
    return false;
  }

 private:
  [[nodiscard]] double unit(Index j) const {
    if (x_scale_.size() > 0) return x_scale_[j];
    return 1 / sizes[j];
  }

  [[nodiscard]] double first_radius() const {
    const double length = (columns_.array() > 0).select(point_.x.cwiseQuotient(columns_), 0).norm();
    return length > 1e-8 * r.norm() ? first_step_share * length : r.norm();
  }

  [[nodiscard]] double gain(const Vector& z) const {
    return -g.cwiseProduct(columns_).dot(z) - 0.5 * model.image(z).squaredNorm();
  }

  /// The step in x, with the entries that reach a bound made to land exactly on it.
  [[nodiscard]] Vector landed(const Vector& z) const {
    return columns_.cwiseProduct(z) * (evaluator_.bounds().empty() ? 1 : 1 + 4 * epsilon);
  }

  /// Variables that the step would push through their bounds are held, and the step is then cut at
  /// the bounds or shortened to the first, whichever gains more.
  Vector bounded_step(double forcing) {
    const Bounds& bounds = evaluator_.bounds();
    Vector z = model.step(radius_, forcing);
    if (bounds.empty()) return z;
    Vector free = columns_;
    const auto room = [&](Index j) {
      return ((z[j] < 0 ? bounds.lower[j] : bounds.upper[j]) - point_.x[j]) / columns_[j];
    };
    for (int round = 0; round < 10; ++round) {
      bool held = false;
      for (Index j = 0; j < z.size(); ++j) {
        if (z[j] != 0 && room(j) == 0) free[j] = 0, held = true;
      }
      if (!held) break;
      model.set(point_.J, weights, free, r);
      z = (free.array() > 0).select(model.step(radius_, forcing), 0);
    }
    if (free != columns_) model.set(point_.J, weights, columns_, r);
    Vector best = Vector::Zero(z.size());
    const auto consider = [&] {
      double first = 1;
      for (Index j = 0; j < z.size(); ++j)
        first = z[j] != 0 && room(j) != 0 ? std::min(first, room(j) / z[j]) : first;
      for (double t = 1;; t = t > 0.05 ? std::max(first, t / 2) : first) {
        const Vector cut = Vector::NullaryExpr(z.size(), [&](Index j) {
          return z[j] == 0 ? 0 : std::abs(t * z[j]) < std::abs(room(j)) ? t * z[j] : room(j);
        });
        if (gain(cut) > gain(best)) best = cut;
        if (t <= first) return first;
      }
    };
    if (consider() == 1 && free == columns_) return z;
    // The best step along the gradient keeps the others from jamming.
    z = -g.cwiseProduct(columns_);
    z *= std::min(radius_ / z.norm(), z.squaredNorm() / model.image(z).squaredNorm());
    consider();
    return best;
  }

  ResidualEvaluator& evaluator_;
  ResidualPoint& point_;
  ResidualPoint trial_;
  ResidualCost cost_;
  Vector x_scale_, columns_;
  double radius_ = 0, first_slope_ = 0, common_ = 0;
  bool faint_ = false;
};

}  // namespace thalweg::detail

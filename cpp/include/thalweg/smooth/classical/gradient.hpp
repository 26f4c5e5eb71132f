// Methods that keep no matrix: steepest descent, the spectral step and conjugate gradients.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <utility>

#include "thalweg/smooth/accelerated/nesterov.hpp"
#include "thalweg/smooth/api.hpp"
#include "thalweg/smooth/parts/descent.hpp"

namespace thalweg {
namespace detail {

/// Minus the gradient, times a factor that carries over from the last step.
class GradientDirection final : public Direction {
 public:
  enum class Scale : std::uint8_t { none, doubled, spectral };

  explicit GradientDirection(Scale rule) : rule_(rule), factor_(rule == Scale::none ? 1 : 0) {}

  Proposal propose(Run& run, Vector& d) override {
    const Point& point = run.point();
    if (factor_ == 0) {
      const Proposal first = first_direction(run, d);
      used_ = -d.squaredNorm() / first.slope;
      return first;
    }
    used_ = factor_;
    steepest_descent(run, d);
    d *= factor_;
    return {dot(point.g, d)};
  }

  void update(const Point& before, const Point& after, double t) override {
    if (rule_ == Scale::none) return;
    const auto s = after.x - before.x;
    const double sy = s.dot(after.g - before.g);
    if (rule_ == Scale::spectral && sy > 0) {
      factor_ = s.squaredNorm() / sy;
    } else {
      constexpr double concave_growth = 10;  // ours: with no curvature, nothing limits the step
      factor_ = (sy > 0 ? 2 : concave_growth) * t * used_;
    }
  }

  bool restart() override {
    if (rule_ == Scale::none || factor_ == 0) return false;
    factor_ = 0;
    return true;
  }

 private:
  Scale rule_;
  double factor_;  // zero until a step has measured some curvature
  double used_ = 0;
};

/// Hager and Zhang, "A new conjugate gradient method with guaranteed descent and an efficient line
/// search" (2005), with the bound on beta of their "The limited memory conjugate gradient method"
/// (2013), which has no units.
class ConjugateDirection final : public Direction {
 public:
  /// Or, if `polak_ribiere`, Alg. 5 of Delfino's dissertation (2010).
  explicit ConjugateDirection(bool polak_ribiere) : polak_ribiere_(polak_ribiere) {}

  Proposal propose(Run& run, Vector& d) override {
    const Vector& g = run.point().g;
    if (curvature_ == 0) {
      next_ = -g;
      return first_direction(run, d);
    }
    next_ = beta_ * previous_ - g;
    if (!(dot(next_, g) < 0)) next_ = -g;
    d = next_;
    // The first step assumes the curvature that the last one met.
    const double slope = dot(g, d);
    return {slope, -slope / (curvature_ * dot(d, d))};
  }

  void update(const Point& before, const Point& after, double /*t*/) override {
    constexpr double eta = 0.4;  // of the bound on beta, as in the paper of 2013
    previous_.swap(next_);
    const Vector y = after.g - before.g;
    const auto s = after.x - before.x;
    const double dy = dot(previous_, y);
    curvature_ = s.dot(y) / s.squaredNorm();
    beta_ = (dot(y, after.g) - dot(y, y) / dy * dot(previous_, after.g)) / dy;
    beta_ = std::max(beta_, eta * dot(previous_, before.g) / dot(previous_, previous_));
    if (polak_ribiere_) beta_ = dot(y, after.g) / dot(before.g, before.g);
    if (!(curvature_ > 0 && std::isfinite(beta_))) curvature_ = 0;
    fresh_ = false;
  }

  bool restart() override {
    curvature_ = 0;
    return !std::exchange(fresh_, true);
  }

 private:
  Vector previous_, next_;
  double beta_ = 0, curvature_ = 0;  // the second is zero until a step has met some
  bool polak_ribiere_, fresh_ = true;
};

}  // namespace detail

THALWEG_API Result gradient(const Objective& objective, const Vector& x0, const Bounds& bounds,
                            const SmoothOptions& options) {
  if (options.line_search == LineSearch::fixed || options.step || options.lipschitz)
    return detail::fixed_steps(objective, x0, bounds, options);
  using Scale = detail::GradientDirection::Scale;
  detail::GradientDirection direction(detail::textbook(options) ? Scale::none : Scale::doubled);
  return detail::descend({"gradient", LineSearch::armijo}, direction, objective, x0, bounds,
                         options);
}

THALWEG_API Result spectral(const Objective& objective, const Vector& x0, const Bounds& bounds,
                            const SmoothOptions& options) {
  detail::GradientDirection direction(detail::GradientDirection::Scale::spectral);
  detail::DescentTraits traits{"spectral", LineSearch::nonmonotone};
  traits.has_textbook = false;
  return detail::descend(traits, direction, objective, x0, bounds, options);
}

THALWEG_API Result cg(const Objective& objective, const Vector& x0, const Bounds& bounds,
                      const SmoothOptions& options) {
  if (!bounds.empty()) {
    throw std::invalid_argument(
        "The method 'cg' cannot keep bounds. Use 'lbfgs' or 'spectral', which need as little "
        "memory.");
  }
  detail::ConjugateDirection direction(detail::textbook(options));
  detail::DescentTraits traits{"cg", LineSearch::wolfe, detail::DescentTraits::exacting_c2};
  traits.from_delfino = true;
  return detail::descend(traits, direction, objective, x0, bounds, options);
}

}  // namespace thalweg

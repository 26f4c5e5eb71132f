#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>

#include "thalweg/core/stationarity.hpp"

namespace thalweg::detail {

/// For iterates that stay strictly above their lower bounds: one that is within the tolerance of
/// its bound counts as on it.
class InteriorResidual : public BoxResidual {
 public:
  InteriorResidual(const Bounds& bounds, const Vector& start, std::optional<double> tol)
      : BoxResidual(bounds), lower_(bounds.lower), reach_(max_abs(start - lower_)), tol_(tol) {}

  [[nodiscard]] double optimality(const Point& point) const override {
    return max_abs((point.x - lower_).cwiseMin(point.g));
  }

  [[nodiscard]] bool blocked(const Point& point, Index i) const override {
    return point.x[i] - lower_[i] < point.g[i];
  }

  [[nodiscard]] bool vanishes(const Point& point,
                              const std::function<bool(Index)>& flat) const override {
    const double within = std::max(closeness(point), least_closeness);
    for (Index i = 0; i < point.x.size(); ++i) {
      const bool held =
          point.slope(i) > 0 && point.x[i] - lower_[i] <= within + rounding * std::abs(lower_[i]);
      if (!held && !flat(i)) return false;
    }
    return true;
  }

  /// By default it follows the size of the distances, unless all of them vanish.
  [[nodiscard]] double closeness(const Point& point) const override {
    constexpr double least_share = 1e-4;  // ours: of the start's distance
    if (tol_) return *tol_;
    const double size = std::max(max_abs(point.x - lower_), least_share * reach_);
    return Stationarity::default_tolerance * std::min(size, 1.0);
  }

  [[nodiscard]] double rounded_closeness(const Point& point) const override {
    return std::max(closeness(point), least_closeness) + rounding * max_abs(lower_);
  }

 private:
  // Ours: well above the least distances that the iterates keep, from zero and from other bounds.
  static constexpr double least_closeness = 1e-97, rounding = 1e3 * epsilon;

  const Vector& lower_;
  double reach_;  // the start's greatest distance from the bounds
  std::optional<double> tol_;
};

}  // namespace thalweg::detail

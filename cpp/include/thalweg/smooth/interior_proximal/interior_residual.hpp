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
    const double size = std::min(std::max(max_abs(point.x - lower_), 1e-4 * reach_), 1.0);
    const double closeness = std::max(tol_.value_or(Stationarity::default_tolerance * size), 1e-97);
    for (Index i = 0; i < point.x.size(); ++i) {
      const bool held = point.slope(i) > 0 &&
                        point.x[i] - lower_[i] <= closeness + 1e3 * epsilon * std::abs(lower_[i]);
      if (!held && !flat(i)) return false;
    }
    return true;
  }

 private:
  const Vector& lower_;
  double reach_;  // the start's greatest distance from the bounds
  std::optional<double> tol_;
};

}  // namespace thalweg::detail

#pragma once

#include <functional>

#include "thalweg/core/bounds.hpp"
#include "thalweg/core/objective.hpp"

namespace thalweg::detail {

/// The part of a gradient that the bounds do not account for.
class BoxResidual {
 public:
  /// The bounds must outlive this object.
  explicit BoxResidual(const Bounds& bounds) : bounds_(bounds) {}
  virtual ~BoxResidual() = default;

  /// The largest entry that no bound blocks. Unlike |clip(x - g) - x|, it does not mix the units of
  /// x with those of g.
  [[nodiscard]] virtual double optimality(const Point& point) const {
    const Index n = point.x.size();
    Vector sum;
    if (point.h_slope.size() > 0) sum = point.g + point.h_slope;
    const double* g = sum.size() > 0 ? sum.data() : point.g.data();
    if (bounds_.empty()) return checked_max_abs(n, g);
    return projected_max_abs(n, point.x.data(), g, bounds_.lower.data(), bounds_.upper.data());
  }

  /// Whether an entry is a bound's multiplier.
  [[nodiscard]] virtual bool blocked(const Point& point, Index i) const {
    return !bounds_.empty() &&
           binding(point.x[i], point.slope(i), bounds_.lower[i], bounds_.upper[i]);
  }

  /// Whether each entry is `flat`, or else held by a bound.
  [[nodiscard]] virtual bool vanishes(const Point& point,
                                      const std::function<bool(Index)>& flat) const {
    for (Index i = 0; i < point.x.size(); ++i) {
      if (!flat(i) && !blocked(point, i)) return false;
    }
    return true;
  }

  /// The distance within which `vanishes` takes a variable to be on its bound: as the tolerance has
  /// it, and at most once rounding is allowed for.
  [[nodiscard]] virtual double closeness(const Point& /*point*/) const { return 0; }
  [[nodiscard]] virtual double rounded_closeness(const Point& /*point*/) const { return 0; }

 private:
  const Bounds& bounds_;
};

}  // namespace thalweg::detail

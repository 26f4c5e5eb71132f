#pragma once

#include <vector>

#include "thalweg/core/bounds.hpp"
#include "thalweg/core/objective.hpp"

namespace thalweg::detail {

/// The variables that a scaled direction may move, as in Bertsekas, "Projected Newton methods for
/// optimization problems with simple constraints" (1982). The others are on a bound that blocks
/// descent, or so near one that they go straight to it.
class FreeSet {
 public:
  /// One for a free variable, else zero; null before the first `select`.
  [[nodiscard]] const unsigned char* mask() const { return mask_.empty() ? nullptr : mask_.data(); }

  /// Those that the last `select` took out of the set.
  [[nodiscard]] const std::vector<Index>& removed() const { return removed_; }

  /// Chooses the set, and writes minus the gradient on it. A variable is near a bound if a share of
  /// the usual step, a multiple of the gradient, takes it there.
  void select(const Point& point, const Bounds& bounds, double usual_step, Vector& d) {
    constexpr double near_share = 0.1;  // ours: it stands for Bertsekas's epsilon, in any units
    const double reach = near_share * usual_step;
    const Index n = point.x.size();
    mask_.resize(n, 1);
    removed_.clear();
    near_.clear();
    leaving_.clear();
    const double *x = point.x.data(), *g = point.g.data();
    const double *lower = bounds.lower.data(), *upper = bounds.upper.data();
    unsigned char* mask = mask_.data();
    double* out = d.data();
    for (Index i = 0; i < n; ++i) {
      // Written without branches on the data, whose pattern of active bounds may be random.
      const double below = x[i] - lower[i], above = upper[i] - x[i], fall = reach * g[i];
      const int free = static_cast<int>(below > fall) & static_cast<int>(above > -fall);
      const int on_bound = static_cast<int>(below == 0) | static_cast<int>(above == 0);
      if (free == on_bound) (free != 0 ? leaving_ : near_).push_back(i);
      if (free < mask[i]) removed_.push_back(i);
      mask[i] = static_cast<unsigned char>(free);
      out[i] = -g[i] * free;
    }
  }

  /// Completes a direction on the set, whose slope is given, and returns the new slope.
  double complete(const Point& point, const Bounds& bounds, double slope, Vector& d) const {
    for (const Index i : near_) {
      d[i] = (point.g[i] > 0 ? bounds.lower[i] : bounds.upper[i]) - point.x[i];
      slope += point.g[i] * d[i];
    }
    for (const Index i : leaving_) {
      if (point.x[i] != (d[i] < 0 ? bounds.lower[i] : bounds.upper[i])) continue;
      slope -= point.g[i] * d[i];
      d[i] = 0;
    }
    return slope;
  }

 private:
  std::vector<unsigned char> mask_;
  std::vector<Index> removed_;
  std::vector<Index> near_;     // out of the set, but not yet on their bound
  std::vector<Index> leaving_;  // in the set, though on a bound
};

}  // namespace thalweg::detail

// Random points in a box, the same for a seed on every platform.
#pragma once

#include <random>
#include <vector>

#include "thalweg/multiobjective/front/archive.hpp"

namespace thalweg::detail {

class BoxSampler {
 public:
  /// The bounds must outlive this object.
  BoxSampler(const Bounds& bounds, std::uint64_t seed) : bounds_(bounds), engine_(seed) {}

  Index below(Index count) {
    return static_cast<Index>(engine_() % static_cast<std::uint64_t>(count));
  }

  /// A Latin hypercube, one point to a column.
  Matrix spread(Index count) {
    Matrix points(bounds_.lower.size(), count);
    for (Index i = 0; i < points.rows(); ++i) {
      for (Index k = 0; k < count; ++k) {
        points(i, k) = at(i, (static_cast<double>(k) + uniform()) / static_cast<double>(count));
        std::swap(points(i, k), points(i, below(k + 1)));
      }
    }
    return points;
  }

  /// A Latin hypercube near the members, for a box that is much wider than they are.
  Matrix around(const FrontArchive& archive, Index count) {
    Bounds nearby = archive.hull();
    const Vector margin = 2 * archive.apart(nearby.lower, nearby.upper) * archive.widths();
    nearby.lower = (nearby.lower - margin).cwiseMax(bounds_.lower);
    nearby.upper = (nearby.upper + margin).cwiseMin(bounds_.upper);
    return BoxSampler(nearby, engine_()).spread(count);
  }

  /// Members with one variable moved to anywhere in its range. The variables that change along the
  /// front are moved most often, since other pieces tend to lie along them.
  Matrix variations(const FrontArchive& archive, Index count) {
    constexpr double tiny = 1e-9;  // ours: it keeps the odds positive, even of a fixed variable
    const Index n = bounds_.lower.size();
    const Bounds hull = archive.hull();
    Vector odds = (hull.upper - hull.lower).cwiseQuotient(archive.widths());
    odds.array() += 0.5 * odds.mean() + tiny;
    for (Index i = 0; i < n; ++i) odds[i] *= bounds_.lower[i] < bounds_.upper[i] ? 1 : tiny;
    Matrix points(n, count);
    double due = uniform();
    for (Index i = 0, k = 0; i < n; ++i) {
      due += static_cast<double>(count) * odds[i] / odds.sum();
      const Index first = k, end = i + 1 == n ? count : std::min(count, static_cast<Index>(due));
      for (const double shift = uniform(); k < end; ++k) {
        points.col(k) = archive.members[below(archive.size())].x;
        points(i, k) =
            at(i, (static_cast<double>(k - first) + shift) / static_cast<double>(end - first));
      }
    }
    return points;
  }

 private:
  double uniform() { return static_cast<double>(engine_() >> 11U) * 0x1p-53; }

  [[nodiscard]] double at(Index i, double share) const {
    return std::clamp((1 - share) * bounds_.lower[i] + share * bounds_.upper[i], bounds_.lower[i],
                      bounds_.upper[i]);
  }

  const Bounds& bounds_;
  std::mt19937_64 engine_;
};

}  // namespace thalweg::detail

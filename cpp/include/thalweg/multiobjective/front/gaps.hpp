// The gaps of a front: where to aim next, and from where to start. The constants are ours.
#pragma once

#include <algorithm>
#include <queue>
#include <vector>

#include "thalweg/linalg/dense/cholesky.hpp"
#include "thalweg/multiobjective/front/archive.hpp"

namespace thalweg::detail {

/// A target that gave no point. It stands in for one, so that the search halves its way from there
/// to the edge of the nearest piece of the front.
struct Miss {
  Vector F, x;
  bool outer = false;     // it lies towards the outside, where no piece can hide
  bool doubtful = false;  // it may be the fault of a poor start
};

/// A point between two members or misses. An index past the members' is a miss's.
struct Gap {
  Index a = 0, b = 0;
  double share = 0.5;  // of the way from a to b
  double clearance = 0, score = 0;
  Vector y;
};

/// The pairs of columns with no other in the ball between them, and a few more.
inline std::vector<std::pair<Index, Index>> neighbouring_pairs(const Matrix& places) {
  const Index m = places.rows(), count = places.cols();
  std::vector<std::pair<Index, Index>> pairs;
  std::vector<std::pair<double, Index>> open;
  for (Index a = 0; a < count; ++a) {
    open.clear();
    for (Index b = 0; b < count; ++b) {
      if (b != a) open.emplace_back(squared_distance(m, &places(0, a), &places(0, b)), b);
    }
    while (!open.empty()) {
      const auto nearest = *std::min_element(open.begin(), open.end());
      if (a < nearest.second) pairs.emplace_back(a, nearest.second);
      const auto hidden = [&](const std::pair<double, Index>& other) {
        if (nearest.first == 0) return other.first == 0;
        return nearest.first +
                   squared_distance(m, &places(0, nearest.second), &places(0, other.second)) <=
               other.first;
      };
      open.erase(std::remove_if(open.begin(), open.end(), hidden), open.end());
    }
  }
  return pairs;
}

/// Up to `most` of the widest gaps, far from each other, and none much narrower than the first.
inline std::vector<Gap> widest_gaps(const FrontArchive& archive, const std::vector<Miss>& misses,
                                    Index most) {
  constexpr double least_share = 0.6;  // of the first gap's score
  constexpr double unchanged = 0.999;  // a score that keeps this share is up to date
  const Index m = archive.range().size(), members = archive.size();
  Index count = members + static_cast<Index>(misses.size());
  Matrix values(m, count), places(m, count + most);
  for (Index k = 0; k < count; ++k) {
    values.col(k) = k < members ? archive.members[k].y : archive.normalized(misses[k - members].F);
    places.col(k) = shadow(values.col(k));
  }
  const auto outer = [&](Index k) { return k >= members && misses[k - members].outer; };
  // A piece can hide between two misses, but that is the least likely place for a new point.
  // Between a member and a miss lies a piece's edge, which matters most on a curve.
  static constexpr double between_misses = 0.3, curve_edge = 2.5, surface_edge = 0.8;
  const auto promise = [&](const Gap& gap) {
    if (gap.b < members) return 1.0;
    if (gap.a >= members) return between_misses;
    return m == 2 ? curve_edge : surface_edge;
  };
  const auto narrower = [](const Gap& a, const Gap& b) { return a.score < b.score; };
  std::priority_queue<Gap, std::vector<Gap>, decltype(narrower)> queue(narrower);
  for (const auto& [a, b] : neighbouring_pairs(places.leftCols(count))) {
    if (a >= members && (outer(a) || outer(b))) continue;
    Gap gap{a, b, 0.5, std::sqrt(squared_distance(m, &places(0, a), &places(0, b))) / 2, 0, {}};
    gap.score = promise(gap) * gap.clearance;
    if (gap.clearance > least_front_gap) queue.push(std::move(gap));
  }
  // A score only falls as gaps are chosen, so each is brought up to date when it comes to the top.
  std::vector<Gap> chosen;
  while (!queue.empty() && static_cast<Index>(chosen.size()) < most) {
    if (!chosen.empty() && queue.top().score < least_share * chosen[0].score) break;
    Gap gap = queue.top();
    queue.pop();
    const bool first_look = gap.y.size() == 0;
    if (first_look) gap.y = (values.col(gap.a) + values.col(gap.b)) / 2;
    const Vector place = shadow(gap.y);
    double nearest = infinity;
    for (Index k = 0; k < count; ++k)
      nearest = std::min(nearest, squared_distance(m, place.data(), &places(0, k)));
    const double before = gap.score, clearance = std::min(gap.clearance, std::sqrt(nearest));
    gap.score *= clearance / gap.clearance;
    gap.clearance = clearance;
    if (first_look && gap.b < members)
      gap.score = std::min(gap.score, worth(archive, gap.y, clearance));
    if (!(clearance > least_front_gap)) continue;
    if (gap.score < unchanged * before) {
      queue.push(std::move(gap));
    } else {
      places.col(count) = place;
      ++count;
      chosen.push_back(std::move(gap));
    }
  }
  return chosen;
}

/// Bends the straight guess x between two members to the curve through their neighbours, by a
/// wide Gaussian kernel. Returns nothing where the neighbours lie on no smooth curve.
inline Vector curved_guess(const FrontArchive& archive, const Gap& gap, const Vector& x) {
  constexpr double widening = 4;  // the kernel's squared width, over the last neighbour's distance
  constexpr double ridge = 1e-9;  // so wide a kernel is all but singular
  constexpr double least_deviation = 1e-9, most_deviation = 0.3;  // from x, over the gap's length
  const Index m = gap.y.size(), count = std::min(archive.size(), 4 * m - 2);
  if (count < 3) return {};
  const auto distance = [&](const Vector& a, const Vector& b) {
    const double along = a.sum() - b.sum();
    return squared_distance(m, a.data(), b.data()) - along * along / static_cast<double>(m);
  };
  std::vector<std::pair<double, Index>> neighbours;
  neighbours.reserve(archive.members.size());
  for (Index k = 0; k < archive.size(); ++k)
    neighbours.emplace_back(distance(archive.members[k].y, gap.y), k);
  std::partial_sort(neighbours.begin(), neighbours.begin() + count, neighbours.end());
  const double reach = widening * neighbours[count - 1].first;
  Matrix K(count, count);
  Vector weights(count);
  for (Index i = 0; i < count; ++i) {
    weights[i] = std::exp(-neighbours[i].first / reach);
    for (Index j = 0; j <= i; ++j)
      K(i, j) = std::exp(-distance(archive.members[neighbours[i].second].y,
                                   archive.members[neighbours[j].second].y) /
                         reach);
  }
  const auto factor = cholesky(K, ridge);
  if (!factor) return {};
  weights = factor->solve(weights);
  Vector curved = x;
  for (Index i = 0; i < count; ++i)
    curved += weights[i] * (archive.members[neighbours[i].second].x - x);
  const Vector &from = archive.members[gap.a].x, &to = archive.members[gap.b].x;
  for (Index i = 0; i < x.size(); ++i) {
    if (from[i] == to[i]) curved[i] = x[i];
  }
  const double deviation = archive.apart(curved, x) / archive.apart(from, to);
  return deviation > least_deviation && deviation < most_deviation ? curved : Vector();
}

}  // namespace thalweg::detail

// Making a front even: new targets along a curve, and the choice of the points to keep. The
// constants are ours.
#pragma once

#include <algorithm>
#include <vector>

#include "thalweg/multiobjective/front/gaps.hpp"

namespace thalweg::detail {

/// For two objectives: targets that, with the ends of the pieces, make `points` at equal distances.
/// The members in between become spare.
inline std::vector<Gap> even_targets(FrontArchive& archive, const std::vector<Miss>& misses,
                                     Index points) {
  constexpr double close_enough = 0.05;  // of the spacing: a member so near a target serves for it
  auto& members = archive.members;
  std::sort(members.begin(), members.end(),
            [](const auto& a, const auto& b) { return a.F[0] < b.F[0]; });
  const auto along = [](const Vector& y) { return (y[0] - y[1]) / std::sqrt(2.0); };
  const auto at = [&](Index k) { return along(members[k].y); };
  std::vector<double> breaks;
  breaks.reserve(misses.size());
  for (const Miss& miss : misses) breaks.push_back(along(archive.normalized(miss.F)));

  struct Piece {
    Index first, last, intervals;
  };
  std::vector<Piece> pieces;
  for (Index k = 0; k < archive.size(); ++k) {
    const auto before = [&](double t) { return t > at(k - 1) && t < at(k); };
    if (k == 0 || std::any_of(breaks.begin(), breaks.end(), before)) pieces.push_back({k, k, 0});
    pieces.back().last = k;
  }
  // Each further point goes to the piece whose intervals are the longest.
  const auto length = [&](const Piece& piece) { return at(piece.last) - at(piece.first); };
  const auto need = [&](const Piece& piece) {
    return length(piece) / (static_cast<double>(piece.intervals) + 0.5);
  };
  for (auto used = static_cast<Index>(pieces.size()); used < points; ++used) {
    const auto neediest =
        std::max_element(pieces.begin(), pieces.end(),
                         [&](const Piece& a, const Piece& b) { return need(a) < need(b); });
    if (need(*neediest) > least_front_gap) ++neediest->intervals;
  }

  std::vector<Gap> gaps;
  for (const Piece& piece : pieces) {
    for (Index k = piece.first + 1; k < piece.last; ++k) members[k].spare = true;
    const double spacing = length(piece) / static_cast<double>(piece.intervals);
    for (Index i = 1, a = piece.first; i < piece.intervals; ++i) {
      const double t = at(piece.first) + static_cast<double>(i) * spacing;
      while (at(a + 1) < t) ++a;
      const double share = (t - at(a)) / (at(a + 1) - at(a));
      const Index nearer = share < 0.5 ? a : a + 1;
      if (std::abs(at(nearer) - t) < close_enough * spacing) {
        members[nearer].spare = false;
      } else {
        gaps.push_back({a, a + 1, share, spacing, 0,
                        members[a].y + share * (members[a + 1].y - members[a].y)});
      }
    }
  }
  return gaps;
}

/// Drops the members of least worth until `points` are left.
inline void thin(FrontArchive& archive, Index points) {
  // A member's clearance weighs the distances to its two nearest neighbours.
  constexpr double nearest_weight = 0.85, second_weight = 0.15, most_squared_distance = 4;
  // A spare or uncritical member goes sooner, and an extreme one later.
  constexpr double discount = 0.25, premium = 4;
  auto& members = archive.members;
  if (archive.size() <= points) return;
  const Index m = archive.range().size();
  Matrix places(m, archive.size());
  std::vector<bool> extreme(members.size());
  for (Index k = 0; k < archive.size(); ++k) places.col(k) = shadow(members[k].y);
  for (Index j = 0; j < m && points >= 2; ++j) {
    Index k = 0;
    places.row(j).maxCoeff(&k);
    extreme[k] = true;
  }

  const auto score = [&](Index k) {
    double nearest = infinity, second = infinity;
    for (Index other = 0; other < archive.size(); ++other) {
      const double distance =
          other == k ? infinity : squared_distance(m, &places(0, k), &places(0, other));
      second = std::min(second, std::max(nearest, distance));
      nearest = std::min(nearest, distance);
    }
    const double clearance = nearest_weight * std::sqrt(nearest) +
                             second_weight * std::sqrt(std::min(second, most_squared_distance));
    const auto& member = members[k];
    return worth(archive, member.y, clearance) * (member.spare ? discount : 1) *
           (member.critical ? 1 : discount) * (extreme[k] ? premium : 1);
  };
  // A score only rises as others go, so just the least need be brought up to date.
  Vector scores(archive.size());
  for (Index k = 0; k < archive.size(); ++k) scores[k] = score(k);
  while (archive.size() > points) {
    Index k = 0;
    const double before = scores.head(archive.size()).minCoeff(&k);
    scores[k] = score(k);
    if (scores[k] > before) continue;
    const Index last = archive.size() - 1;
    std::swap(members[k], members[last]);
    places.col(k) = places.col(last);
    scores[k] = scores[last];
    extreme[k] = extreme[last];
    members.pop_back();
  }
}

}  // namespace thalweg::detail

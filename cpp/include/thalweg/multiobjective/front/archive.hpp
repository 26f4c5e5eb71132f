// The non-dominated points found so far, and the units in which they are compared. The constants
// are ours.
#pragma once

#include <algorithm>
#include <vector>

#include "thalweg/multiobjective/front/front_task.hpp"
#include "thalweg/multiobjective/metrics.hpp"

namespace thalweg::detail {

/// A trade-off beyond the inverse of this, in units of the ranges, is not worth having.
inline constexpr double least_trade_off = 2e-4;

/// Places on the front that are closer than this, in the same units, have no gap between them.
inline constexpr double least_front_gap = 1e-6;

class FrontArchive {
 public:
  struct Member : FrontPoint {
    Vector y;            // the values, from 0 to 1 over the front
    bool spare = false;  // a better placed point has superseded it
  };

  /// Of an objective's spread over the box, the least share that can serve as its unit.
  static constexpr double least_spread_share = 1e-6;

  std::vector<Member> members;

  explicit FrontArchive(Vector widths) : widths_(std::move(widths)) {}

  [[nodiscard]] Index size() const { return static_cast<Index>(members.size()); }
  [[nodiscard]] const Vector& widths() const { return widths_; }
  [[nodiscard]] const Vector& range() const { return range_; }
  [[nodiscard]] const Vector& spread() const { return spread_; }
  const double* operator[](Index k) const { return members[k].y.data(); }

  [[nodiscard]] Vector normalized(const Vector& F) const {
    return (F - ideal_).cwiseQuotient(range_);
  }
  [[nodiscard]] Vector values_at(const Vector& y) const { return ideal_ + y.cwiseProduct(range_); }

  [[nodiscard]] double apart(const Vector& a, const Vector& b) const {
    return (a - b).cwiseQuotient(widths_).norm();
  }

  /// The least box that holds the members, of which there must be one.
  [[nodiscard]] Bounds hull() const {
    Bounds hull{members[0].x, members[0].x};
    for (const Member& member : members) {
      hull.lower = hull.lower.cwiseMin(member.x);
      hull.upper = hull.upper.cwiseMax(member.x);
    }
    return hull;
  }

  /// Takes the first units from values all over the box, one point to a column. A range reaches
  /// to the median or, if that is all but the least, a share of the way to the ninth decile.
  void guess_units(const Matrix& values) {
    constexpr double decile_share = 1e-3, least_range = 1e-100;
    ideal_.resize(values.rows());
    range_.resize(values.rows());
    for (Index j = 0; j < values.rows(); ++j) {
      std::vector<double> sorted(values.row(j).begin(), values.row(j).end());
      std::sort(sorted.begin(), sorted.end());
      ideal_[j] = sorted[0];
      range_[j] = std::max(sorted[sorted.size() / 2] - sorted[0],
                           decile_share * (sorted[sorted.size() * 9 / 10] - sorted[0]));
      if (!(range_[j] > least_range)) range_[j] = sorted[0] != 0 ? std::abs(sorted[0]) : 1;
    }
    spread_ = range_;
  }

  /// By how much y would have to rise in every objective for a member to dominate it.
  [[nodiscard]] double margin(const Vector& y) const {
    double margin = infinity;
    for (const Member& member : members) margin = std::min(margin, (member.y - y).maxCoeff());
    return margin;
  }

  /// By how much y is below some member in every objective.
  [[nodiscard]] double lead(const Vector& y) const {
    double lead = -infinity;
    for (const Member& member : members) lead = std::max(lead, (member.y - y).minCoeff());
    return lead;
  }

  /// Returns whether the point is kept. It replaces those that it beats or all but repeats.
  bool add(FrontPoint point, double trade_off = least_trade_off / 2) {
    constexpr double same_values = 1e-5, same_x = 1e-7;  // in units of the ranges, and of the box
    Member next{std::move(point), {}};
    next.y = normalized(next.F);
    std::vector<bool> beaten(members.size());
    for (std::size_t k = 0; k < members.size(); ++k) {
      const Member& member = members[k];
      double sum = 0, most = -infinity, least = infinity;
      for (Index j = 0; j < next.F.size(); ++j) {
        const double rise = (next.F[j] - member.F[j]) / range_[j];
        sum += rise;
        most = std::max(most, rise);
        least = std::min(least, rise);
      }
      const bool same = std::max(most, -least) < same_values && apart(next.x, member.x) < same_x;
      if (least + trade_off * sum >= 0 || (same && (member.critical || !next.critical)))
        return false;
      beaten[k] = same || most + trade_off * sum <= 0;
    }
    members.erase(
        std::remove_if(members.begin(), members.end(),
                       [&](const Member& member) { return beaten[&member - members.data()]; }),
        members.end());
    members.push_back(std::move(next));
    return true;
  }

  /// Fits the units to the members, and returns whether a range changed much.
  bool fit_units() {
    // A range is at least these shares of its last value, and of the objective's magnitude.
    constexpr double most_shrinking = 1e-3, rounding = 1e-9;
    // An objective turns flat below the first share of its spread, and stays so below the second.
    constexpr double turns_flat = 1e-7, stays_flat = 1e-2;
    if (members.empty()) return false;
    ideal_ = members[0].F;
    Vector nadir = ideal_;
    for (const Member& member : members) {
      ideal_ = ideal_.cwiseMin(member.F);
      nadir = nadir.cwiseMax(member.F);
    }
    const Vector seen = nadir - ideal_;
    Vector range = seen.cwiseMax(most_shrinking * range_).cwiseMax(rounding * ideal_.cwiseAbs());
    if (size() == 1) range = range.cwiseMax(least_spread_share * spread_);
    // An objective may be constant on the points so far. If its range followed the noise down,
    // it would outweigh the others, and no point with another value would ever be found.
    const double shrunk = std::min(1.0, range.cwiseQuotient(spread_).maxCoeff());
    flat_.resize(range.size());
    for (Index j = 0; j < range.size() && size() > 1; ++j) {
      flat_[j] = seen[j] < (flat_[j] ? stays_flat : turns_flat) * shrunk * spread_[j];
      if (flat_[j]) range[j] = shrunk * spread_[j];
    }
    const Vector ratio = range.cwiseQuotient(range_);
    range_ = range;
    for (Member& member : members) member.y = normalized(member.F);
    return ratio.minCoeff() < 0.5 || ratio.maxCoeff() > 2;
  }

 private:
  Vector widths_, ideal_, range_, spread_;
  std::vector<bool> flat_;
};

/// Where a point of the front lies, seen along (1, ..., 1).
inline Vector shadow(const Vector& y) { return y.array() - y.mean(); }

inline double squared_distance(Index m, const double* a, const double* b) {
  double sum = 0;
  for (Index j = 0; j < m; ++j) sum += (a[j] - b[j]) * (a[j] - b[j]);
  return sum;
}

/// What a point at y is worth, with no other within `clearance`. With three or four objectives it
/// is less where the point adds little hypervolume, or wide flat sheets would take most points.
inline double worth(const FrontArchive& archive, const Vector& y, double clearance) {
  constexpr double reference = 1.1;  // of the hypervolume: beyond the nadir, so that extremes count
  const Index m = y.size();
  if (m < 3 || m > 4) return clearance;
  const Vector limit = Vector::Constant(m, reference);
  const double gain = MinimalSet::gain(m, y.data(), archive, archive.size(), limit.data());
  return 0.5 * clearance + std::pow(gain, 1.0 / static_cast<double>(m));
}

}  // namespace thalweg::detail

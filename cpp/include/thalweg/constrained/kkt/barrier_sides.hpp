#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "thalweg/quadratic/polytope/polytope.hpp"

namespace thalweg::detail {

/// The barrier on the items' limits, over v = (x, s), where s stands in for the rows. Each finite
/// limit of an inequality is a side, with a multiplier z. The barrier is -log(distance), or its
/// reciprocal; on the central path z distance^power = mu.
class BarrierSides {
 public:
  Vector z;

  BarrierSides(const Polytope& limits, int power) : items_(limits.items()), power_(power) {
    sign_.resize(2 * items_);
    limit_.resize(2 * items_);
    item_.reserve(2 * items_);
    for (Index k = 0; k < items_; ++k) {
      for (const double sign : {1.0, -1.0}) {
        if (std::isinf(limits.limit(k, sign)) || limits.lower[k] == limits.upper[k]) continue;
        sign_[size()] = sign;
        limit_[size()] = sign * limits.limit(k, sign);
        item_.push_back(k);
      }
    }
    sign_.conservativeResize(size());
    limit_.conservativeResize(size());
  }

  [[nodiscard]] Index size() const { return static_cast<Index>(item_.size()); }

  [[nodiscard]] Vector gaps(const Vector& v) const { return along(v) - limit_; }

  /// The gaps, but never zero, though rounding may put an item on its limit.
  [[nodiscard]] Vector distances(const Vector& v) const {
    constexpr double least_share = 0.25 * epsilon;  // below any gap that is not zero
    constexpr double least = 1e-100;                // whose cube still has a reciprocal
    return gaps(v).cwiseMax(least_share * limit_.cwiseAbs()).cwiseMax(least);
  }

  /// Each side's share of a change in the items, inward positive.
  [[nodiscard]] Vector along(const Vector& change) const {
    return sign_.cwiseProduct(change(item_));
  }

  /// Sums over each item's sides: with the inward sign, or without.
  [[nodiscard]] Vector signed_sums(const Vector& of) const { return sums(sign_.cwiseProduct(of)); }
  [[nodiscard]] Vector sums(const Vector& of) const {
    Vector total = Vector::Zero(items_);
    for (Index i = 0; i < size(); ++i) total[item_[i]] += of[i];
    return total;
  }

  [[nodiscard]] Vector powers(const Vector& distances) const {
    return power_ == 1 ? distances : Vector(distances.cwiseAbs2());
  }

  /// The barrier's fall from one set of distances to another, summed so that little cancels.
  [[nodiscard]] double fall(const Vector& from, const Vector& to) const {
    double sum = 0;
    for (Index i = 0; i < size(); ++i)
      sum += power_ == 1 ? std::log(to[i] / from[i]) : 1 / from[i] - 1 / to[i];
    return sum;
  }

  /// Each side's part of the primal-dual Hessian of the barrier, Sigma = Z S^-1.
  [[nodiscard]] Vector sigma(const Vector& distances) const {
    return power_ * z.cwiseQuotient(distances);
  }

  /// The longest step up to one that leaves each of some positive numbers `1 - tau` of itself.
  static double fraction_to_boundary(const Vector& positive, const Vector& change, double tau) {
    const double fall = positive.size() > 0 ? -change.cwiseQuotient(positive).minCoeff() : 0;
    return fall > tau ? tau / fall : 1;
  }

 private:
  Index items_;
  int power_;
  std::vector<Index> item_;
  Vector sign_, limit_;
};

}  // namespace thalweg::detail

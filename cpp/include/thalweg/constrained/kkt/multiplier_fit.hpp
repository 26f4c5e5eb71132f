#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "thalweg/constrained/kkt/barrier_sides.hpp"
#include "thalweg/constrained/program/scaled_problem.hpp"
#include "thalweg/linalg/sparse/kkt.hpp"

namespace thalweg::detail {

/// The multipliers that bring a point nearest to the first-order conditions, with no guess at which
/// limits are active. Each limit close by has a row of N, its inward normal, and a multiplier u
/// that is not negative unless it is an equality's. They minimize
///
///     r' Omega^-1 r + u' P u,  where r = g - N'u.
///
/// The diagonal Omega holds the squared sizes against which the entries of r are judged, and P the
/// squared slacks, over the size for a multiplier times its slack. With r = Omega lambda and the
/// multipliers w of u >= 0, a minimum has
///
///     Omega lambda + N'u = g,   N lambda - P u + w = 0,   u_k w_k = 0.
///
/// The work is a few sparse factorizations, however many limits are active or dependent. All of the
/// constants are ours.
class MultiplierFit {
 public:
  /// The sizes are in scaled units, and positive. The point's gradient must not be zero.
  MultiplierFit(const Polytope& limits, const NlpPoint& point, const Vector& slope_sizes,
                double product_size, const Monitor& monitor)
      : monitor_(monitor), n_(point.g.size()), m_(point.y.size()), scale_(max_abs(point.g)) {
    constexpr double least_share = 1e-5;  // a wider spread would defeat the factorization
    const double largest = slope_sizes.maxCoeff();
    const Vector shares = (slope_sizes / largest).cwiseMax(least_share);
    omega_ = shares.cwiseAbs2();
    g_ = point.g / scale_;
    choose_sides(limits, point, shares.cwiseInverse(), largest / product_size);
    solver_.set(SparseMatrix(n_, n_), N_);
    require_memory(solver_.memory(), "Fitting the multipliers", "Its factors fill in too much.");
  }

  /// Returns the rows' multipliers.
  Vector solve() {
    constexpr double close_enough = 1.01;  // times the error with any signs, which is a lower bound
    Vector right = Vector::Zero(n_ + count());
    right.head(n_) = g_;
    const Vector any_signs = newton(Vector::Zero(count()), right).tail(count());
    Vector u = any_signs;
    for (const Index k : signed_) u[k] = std::max(u[k], 0.0);
    if (error(u) > close_enough * error(any_signs) + accuracy) improve(u);
    Vector y = Vector::Zero(m_);
    for (Index k = 0; k < count(); ++k) {
      if (sides_[k].item >= n_) y[sides_[k].item - n_] += scale_ * sides_[k].sign * u[k];
    }
    return y;
  }

 private:
  static constexpr double accuracy = 1e-12;  // of r, relative to the gradient

  struct Side {
    Index item;
    double sign;
  };

  [[nodiscard]] Index count() const { return static_cast<Index>(sides_.size()); }

  /// Takes the limits at which a multiplier explains far more of r than it costs in its slack.
  void choose_sides(const Polytope& limits, const NlpPoint& point, const Vector& weights,
                    double slack_weight) {
    constexpr double most_cost = 0.1;
    constexpr double least_cost = 1e-8;  // so normals that cancel to this count as dependent
    const Vector ones = Vector::Ones(m_);
    Vector worth = Vector::Zero(n_ + m_);
    worth.head(n_) = weights;
    scaled_sizes(point.J, ones.data(), weights.data(), worth.data() + n_);
    std::vector<Index> first{0};  // of each item's sides, and then their count
    P_.resize(2 * (n_ + m_));
    for (Index item = 0; item < n_ + m_; ++item) {
      const bool equality = limits.lower[item] == limits.upper[item];
      for (const double sign : {1.0, -1.0}) {
        const double slack = std::max(0.0, sign * (point.values[item] - limits.limit(item, sign)));
        const double cost = equality ? 0 : slack_weight * slack;
        if ((equality && sign < 0) || !(cost < most_cost * worth[item])) continue;
        if (!equality) signed_.push_back(count());
        P_[count()] = cost * cost + least_cost * least_cost;
        sides_.push_back({item, sign});
      }
      first.push_back(count());
    }
    P_.conservativeResize(count());

    ColumnWriter writer(N_, count(), n_, 2 * (n_ + point.J.nonZeros()));
    const auto add = [&](Index item, double slope) {
      for (Index k = first[item]; k < first[item + 1]; ++k) writer.add(k, sides_[k].sign * slope);
    };
    for (Index j = 0; j < n_; ++j) {
      add(j, 1);
      each_entry(point.J, j, [&](Index i, double slope) { add(n_ + i, slope); });
      writer.end_column();
    }
  }

  /// The square root of what is minimized.
  [[nodiscard]] double error(const Vector& u) const {
    const Vector r = g_ - transposed_times(N_, u);
    return std::sqrt(r.dot(r.cwiseQuotient(omega_)) + u.dot(P_.cwiseProduct(u)));
  }

  /// Solves a system in [Omega, N'; N, -P - diag(sigma)]. The solution is zero if that overflows.
  Vector newton(const Vector& sigma, const Vector& right) {
    constexpr double regularization = 1e-10, tolerance = 1e-14;
    constexpr int max_refinements = 20;
    monitor_.poll();
    Vector diagonal(n_ + count()), solution;
    diagonal << omega_, -P_ - sigma;
    if (solver_.factor(diagonal, 0, regularization).positive == n_)
      solver_.solve(right, solution, tolerance, max_refinements);
    return solution.size() > 0 && solution.allFinite() ? solution : Vector::Zero(right.size());
  }

  /// By a primal-dual interior-point method. The second equation's residual falls no faster than
  /// mu, which keeps u bounded where many multipliers fit.
  void improve(Vector& best) {
    constexpr double centring = 0.1, tau = 0.99;
    constexpr int max_iterations = 200;
    const auto pairs = static_cast<Index>(signed_.size());
    Vector lambda = Vector::Zero(n_), u = Vector::Zero(count()), w = Vector::Ones(pairs);
    u(signed_).setOnes();
    for (int k = 0; k < max_iterations; ++k) {
      const Vector positive = u(signed_);
      const double gap = positive.dot(w);
      if (gap < accuracy * accuracy || error(best) < accuracy) return;
      const Vector central = centring * gap / static_cast<double>(pairs) * positive.cwiseInverse();
      Vector sigma = Vector::Zero(count());
      sigma(signed_) = w.cwiseQuotient(positive);
      Vector dual = (1 - centring) * (P_.cwiseProduct(u) - times(N_, lambda));
      dual(signed_) += centring * w - central;
      Vector right(n_ + count());
      right << g_ - omega_.cwiseProduct(lambda) - transposed_times(N_, u), dual;

      const Vector step = newton(sigma, right), du = step.tail(count());
      const Vector dw = central - w - w.cwiseProduct(du(signed_)).cwiseQuotient(positive);
      const double t = BarrierSides::fraction_to_boundary(positive, du(signed_), tau);
      lambda += t * step.head(n_);
      u += t * du;
      w += BarrierSides::fraction_to_boundary(w, dw, tau) * dw;
      if (error(u) < error(best)) best = u;
    }
  }

  const Monitor& monitor_;
  Index n_, m_;
  double scale_;  // of the gradient
  std::vector<Side> sides_;
  std::vector<Index> signed_;  // the sides of inequalities
  Vector g_, omega_, P_;
  SparseMatrix N_;
  KktSolver solver_{PivotSigns::known};
};

}  // namespace thalweg::detail

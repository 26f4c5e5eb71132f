// Primal-dual steps for a convex quadratic on a polytope: Mehrotra, "On the implementation of a
// primal-dual interior point method" (1992), with the correctors of Gondzio, "Multiple centrality
// corrections in a primal-dual method for linear programming" (1996), and the regularization of
// Friedlander and Orban, "A primal-dual regularized interior-point method for convex quadratic
// programs" (2012), which lets rows repeat and variables be free.
#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/linalg/sparse/kkt.hpp"
#include "thalweg/quadratic/polytope/equilibration.hpp"

namespace thalweg::detail {

/// A point and its multipliers, with the products that judge them.
struct PolytopePoint {
  Vector x, y;
  Vector values, Px, residual;  // the last is P x + q less the weighted normals

  void complete(const PolytopeProgram& program) {
    values = program.polytope.values(x);
    // At a vertex most of x may be zero.
    Px = 2 * (x.array() == 0).count() > x.size() ? times(program.P, x)
                                                 : transposed_times(program.P, x);
    residual = Px + program.q - program.polytope.normal(y);
  }
};

/// The reciprocal of the longest step along `rate` that keeps positive numbers so, given their
/// reciprocals.
THALWEG_CLONES inline double steepest_fall(Index n, const double* inverse,
                                           const double* rate) noexcept {
  double largest = 0;
  THALWEG_SIMD(reduction(max : largest))
  for (Index i = 0; i < n; ++i) {
    const double fall = -rate[i] * inverse[i];
    largest = largest > fall ? largest : fall;
  }
  return largest;
}

/// Each finite limit of an inequality is a side, with a slack s and a multiplier z.
class PredictorCorrector {
 public:
  /// The program must outlive this object.
  explicit PredictorCorrector(const PolytopeProgram& program)
      : program_(program), n_(program.q.size()), items_(program.polytope.items()) {
    const Polytope& polytope = program.polytope;
    item_.reserve(2 * items_);
    sign_.resize(2 * items_), limit_.resize(2 * items_);
    for (int k = 0; k < items_; ++k) {
      if (polytope.lower[k] == polytope.upper[k]) {
        equalities_.push_back(k);
        continue;
      }
      for (const double sign : {1.0, -1.0}) {
        if (std::isinf(polytope.limit(k, sign))) continue;
        sign_[sides_] = sign, limit_[sides_++] = sign * polytope.limit(k, sign);
        item_.push_back(k);
      }
    }
    sign_.conservativeResize(sides_), limit_.conservativeResize(sides_);
    kkt_.set(program.P, polytope.A);
    const auto entries = static_cast<double>(kkt_.shape().values + 8 * items_);
    effort_ = kkt_.shape().multiplications / entries;
  }

  [[nodiscard]] const PolytopePoint& point() const { return point_; }
  [[nodiscard]] double memory() const { return kkt_.memory(); }

  /// Whether P + diag(shift) is definite, by the factorization with the rows switched off.
  bool definite(const Vector& shift) {
    Vector diagonal = Vector::Constant(items_, -1e50);
    diagonal.head(n_) = shift;
    return kkt_.factor(diagonal).zero == 0;
  }

  /// From the point that best balances the cost against each item's distance from a target.
  void start() {
    const Polytope& polytope = program_.polytope;
    const Vector target = Vector::Zero(items_).cwiseMax(polytope.lower).cwiseMin(polytope.upper);
    weights_.setConstant(items_, 1e-6);
    for (const int k : item_) weights_[k] = 1;
    for (const int k : equalities_) weights_[k] = 1e6;
    factor(1e-9, 0, 0);
    right_ = target;
    right_.head(n_) = weights_.head(n_).cwiseProduct(target.head(n_)) - program_.q;
    kkt_.apply_inverse(right_);
    point_.x = right_.head(n_);
    point_.y = -right_;
    point_.y.head(n_) = weights_.head(n_).cwiseProduct(target.head(n_) - point_.x);
    const Vector values = polytope.values(point_.x);
    s_.resize(sides_), z_.resize(sides_);
    for (Index i = 0; i < sides_; ++i) {
      s_[i] = sign_[i] * values[item_[i]] - limit_[i];
      z_[i] = sign_[i] * point_.y[item_[i]];
    }
    if (sides_ > 0) {
      const double slack = std::max(0.1, -1.5 * s_.minCoeff());
      const double push = std::max(0.1, 0.3 * max_abs(z_));
      s_ = s_.array() + slack;
      z_ = z_.array().max(0.0) + push * (10 * slack / s_.array()).min(1.0);
    }
    complete();
  }

  /// Returns false, with the point unchanged, if no step can be computed.
  bool step() {
    inverse_s_ = s_.cwiseInverse(), inverse_z_ = z_.cwiseInverse();
    const double length = std::max(max_abs(point_.x), 1e-4),
                 push = std::max(max_abs(point_.y), 1e-4);
    // Shifts above and below are in units of y / x and of x / y.
    const double balance = std::sqrt(push / length);
    const double slight = 1e-15 / balance;
    theta_ = (s_.array() * inverse_z_.array() + slight).inverse();
    weights_.setZero();
    for (Index i = 0; i < sides_; ++i) weights_[item_[i]] += theta_[i];
    double infeasibility = max_abs(gap_);
    for (const int k : equalities_) {
      weights_[k] = k < n_ ? 1e10 * balance : 1 / slight;
      infeasibility = std::max(infeasibility, std::abs(shortfall(k)));
    }
    // A direction need only be so accurate that the residuals keep up with the complementarity.
    accuracy_.resize(items_);
    accuracy_.head(n_).setConstant(
        1 / std::max({0.03 * max_abs(point_.residual), 1e-2 * mu_ / length, 1e-15 * push}));
    accuracy_.tail(items_ - n_)
        .setConstant(1 / std::max({0.03 * infeasibility, 1e-2 * mu_ / push, 1e-17 * length}));
    // The factors get the least regularization with which they prove stable.
    for (double shift = regularization_; shift < 1e-2; shift *= 100) {
      if (!factor(1e-15 * balance, shift * balance, shift / balance) ||
          (kkt_.factors().replaced() > 0 && shift < 1e-7) || !find_direction())
        continue;
      regularization_ = std::max(1e-9, shift * 0.5);
      return advance(), true;
    }
    return false;
  }

 private:
  struct Step {
    Vector solution, s, z;        // the first holds the change in x, then minus that in the rows' y
    double primal = 1, dual = 1;  // the longest steps, which may exceed one
  };

  bool factor(double shift, double above, double below) {
    diagonal_ = weights_.array() + shift;
    diagonal_.tail(items_ - n_) = -weights_.tail(items_ - n_).cwiseInverse();
    return kkt_.factor(diagonal_, above, below).positive == n_;
  }

  /// Newton's step towards s z = s z + `change`. If `checked`, it is refined, and its residual
  /// is returned as a multiple of the one wanted.
  double solve(const Vector& change, Step& step, bool checked) {
    pull_ = change.cwiseProduct(inverse_z_) - gap_;
    sums_.setZero(items_);
    for (Index i = 0; i < sides_; ++i) sums_[item_[i]] += sign_[i] * theta_[i] * pull_[i];
    for (const int k : equalities_) sums_[k] = weights_[k] * shortfall(k);
    const Index m = items_ - n_;
    right_.head(n_) = sums_.head(n_) - point_.residual;
    right_.tail(m) = -sums_.tail(m).cwiseProduct(diagonal_.tail(m));
    double error = 0;
    if (checked) {
      error = kkt_.solve(right_, step.solution, accuracy_, 12);
    } else {
      kkt_.apply_inverse(step.solution = right_);
    }
    sums_.head(n_) = step.solution.head(n_);  // now the change in each item
    sums_.tail(m) = right_.tail(m) - step.solution.tail(m).cwiseProduct(diagonal_.tail(m));
    step.z.resize(sides_);
    for (Index i = 0; i < sides_; ++i)
      step.z[i] = theta_[i] * (pull_[i] - sign_[i] * sums_[item_[i]]);
    step.s = (change - s_.cwiseProduct(step.z)).cwiseProduct(inverse_z_);
    step.primal = 1 / std::max(0.5, steepest_fall(sides_, inverse_s_.data(), step.s.data()));
    step.dual = 1 / std::max(0.5, steepest_fall(sides_, inverse_z_.data(), step.z.data()));
    return error;
  }

  [[nodiscard]] double shortfall(int k) const {
    return program_.polytope.lower[k] - point_.values[k];
  }

  bool find_direction() {
    change_ = -s_.cwiseProduct(z_);
    double target = 0;
    if (sides_ > 0) {
      solve(change_, step_, false);
      const double primal = std::min(1.0, step_.primal), dual = std::min(1.0, step_.dual);
      const double reached = (s_ + primal * step_.s).dot(z_ + dual * step_.z) / s_.dot(z_);
      target = mu_ * std::min(1.0, reached * reached * reached);
      change_.array() += target - step_.s.array() * step_.z.array();
    }
    const double error = solve(change_, step_, true);
    if (!(error < 1e6)) return false;
    const int correctors = effort_ > 30 ? 3 : effort_ > 5 ? 2 : 0;
    for (int k = 0; k < correctors && std::min(step_.primal, step_.dual) < 0.7; ++k) {
      const double primal = std::min(1.0, 1.5 * step_.primal + 0.2);
      const double dual = std::min(1.0, 1.5 * step_.dual + 0.2);
      other_.s = (s_ + primal * step_.s).cwiseProduct(z_ + dual * step_.z);
      change_ +=
          (other_.s.cwiseMax(0.1 * target).cwiseMin(10 * target) - other_.s).cwiseMax(-10 * target);
      solve(change_, other_, true);
      const auto worth = [](const Step& s) {
        return std::min(1.0, s.primal) * std::min(1.0, s.dual);
      };
      if (!(worth(other_) > worth(step_))) break;
      const bool more = worth(other_) > 1.2 * worth(step_);
      std::swap(step_, other_);
      if (!more) break;
    }
    return true;
  }

  void advance() {
    const double reach = std::min({1.0, step_.primal, step_.dual});
    const double share = std::max(0.99, std::min(0.9999, 1 - 10 * (1 - reach)));
    double primal = std::min(1.0, share * step_.primal), dual = std::min(1.0, share * step_.dual);
    // Unequal steps leave (primal - dual) P dx in the residual.
    if (primal != dual) {
      const Vector bend = transposed_times(program_.P, step_.solution.head(n_));
      const double least = std::min(primal, dual);
      if (((1 - dual) * point_.residual + (primal - dual) * bend).norm() >
          std::max(point_.residual.norm(), mu_))
        primal = dual = least;
    }
    point_.x += primal * step_.solution.head(n_);
    s_ += primal * step_.s;
    z_ += dual * step_.z;
    for (const int k : equalities_)
      point_.y[k] +=
          dual * (k < n_ ? weights_[k] * (shortfall(k) - step_.solution[k]) : -step_.solution[k]);
    complete();
  }

  void complete() {
    Vector& y = point_.y;
    sums_.setZero(items_);
    for (const int k : equalities_) sums_[k] = y[k];
    for (Index i = 0; i < sides_; ++i) sums_[item_[i]] += sign_[i] * z_[i];
    y.swap(sums_);
    point_.complete(program_);
    gap_.resize(sides_);
    for (Index i = 0; i < sides_; ++i)
      gap_[i] = sign_[i] * point_.values[item_[i]] - limit_[i] - s_[i];
    mu_ = sides_ > 0 ? s_.dot(z_) / static_cast<double>(sides_) : 0;
  }

  const PolytopeProgram& program_;
  Index n_, items_, sides_ = 0;
  Integers item_, equalities_;
  Vector sign_, limit_;  // of each side: sign value - limit = s + gap
  KktSolver kkt_{PivotSigns::known};
  double effort_;  // a factorization's cost, in solves
  PolytopePoint point_;
  Vector s_, z_, gap_;
  double mu_ = 0, regularization_ = 1e-9;
  Vector inverse_s_, inverse_z_, theta_, weights_, diagonal_, change_, pull_, sums_, right_,
      accuracy_;
  Step step_, other_;
};

}  // namespace thalweg::detail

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

/// Each finite limit of an inequality is a side, with a slack s and a multiplier z. The constants
/// are ours unless a paper is named, and suit a program that is scaled.
class PredictorCorrector {
 public:
  /// The program must outlive this object.
  explicit PredictorCorrector(const PolytopeProgram& program)
      : program_(program), n_(program.q.size()), items_(program.polytope.items()) {
    const Polytope& polytope = program.polytope;
    item_.reserve(2 * items_);
    sign_.resize(2 * items_);
    limit_.resize(2 * items_);
    for (int k = 0; k < items_; ++k) {
      if (polytope.lower[k] == polytope.upper[k]) {
        equalities_.push_back(k);
        continue;
      }
      for (const double sign : {1.0, -1.0}) {
        if (std::isinf(polytope.limit(k, sign))) continue;
        sign_[sides_] = sign;
        limit_[sides_] = sign * polytope.limit(k, sign);
        item_.push_back(k);
        ++sides_;
      }
    }
    sign_.conservativeResize(sides_);
    limit_.conservativeResize(sides_);
    kkt_.set(program.P, polytope.A);
    constexpr Index work_per_item = 8;  // of a solve, besides that with the factors
    const auto entries = static_cast<double>(kkt_.shape().values + work_per_item * items_);
    effort_ = kkt_.shape().multiplications / entries;
  }

  [[nodiscard]] const PolytopePoint& point() const { return point_; }
  [[nodiscard]] double memory() const { return kkt_.memory(); }

  /// Whether P + diag(shift) is definite, by the factorization with the rows switched off.
  bool definite(const Vector& shift) {
    constexpr double switched_off = -1e50;
    Vector diagonal = Vector::Constant(items_, switched_off);
    diagonal.head(n_) = shift;
    return kkt_.factor(diagonal).zero == 0;
  }

  /// From the point that best balances the cost against each item's distance from a target.
  void start() {
    constexpr double free_weight = 1e-6, equality_weight = 1e6;  // beside 1 for an inequality
    const Polytope& polytope = program_.polytope;
    const Vector target = Vector::Zero(items_).cwiseMax(polytope.lower).cwiseMin(polytope.upper);
    weights_.setConstant(items_, free_weight);
    for (const int k : item_) weights_[k] = 1;
    for (const int k : equalities_) weights_[k] = equality_weight;
    factor(least_regularization, 0, 0);
    right_ = target;
    right_.head(n_) = weights_.head(n_).cwiseProduct(target.head(n_)) - program_.q;
    kkt_.apply_inverse(right_);
    point_.x = right_.head(n_);
    point_.y = -right_;
    point_.y.head(n_) = weights_.head(n_).cwiseProduct(target.head(n_) - point_.x);
    const Vector values = polytope.values(point_.x);
    s_.resize(sides_);
    z_.resize(sides_);
    for (Index i = 0; i < sides_; ++i) {
      s_[i] = sign_[i] * values[item_[i]] - limit_[i];
      z_[i] = sign_[i] * point_.y[item_[i]];
    }
    if (sides_ > 0) move_inside();
    complete();
  }

  /// Returns false, with the point unchanged, if no step can be computed.
  bool step() {
    // The factors get the least regularization with which they prove stable. Only once it is
    // `strong` may they have replaced a pivot.
    constexpr double growth = 100, strong = 1e-7;
    const double x_size = std::max(max_abs(point_.x), PolytopeProgram::least_size);
    const double y_size = std::max(max_abs(point_.y), PolytopeProgram::least_size);
    const double balance = std::sqrt(y_size / x_size);
    set_weights(balance);
    set_accuracy(x_size, y_size);
    for (double shift = regularization_; shift < most_regularization; shift *= growth) {
      if (!factor(lasting_regularization * balance, shift * balance, shift / balance)) continue;
      if (kkt_.factors().replaced() > 0 && shift < strong) continue;
      if (!find_direction()) continue;
      regularization_ = std::max(least_regularization, shift * 0.5);
      advance();
      return true;
    }
    return false;
  }

 private:
  // The first stays in the system. The others are in the factors alone, and refinement undoes them.
  static constexpr double lasting_regularization = 1e-15;
  static constexpr double least_regularization = 1e-9, most_regularization = 1e-2;

  struct Step {
    Vector solution, s, z;        // the first holds the change in x, then minus that in the rows' y
    double primal = 1, dual = 1;  // the longest steps, which may exceed one
  };

  /// Makes the first s and z positive.
  void move_inside() {
    constexpr double overshoot = 1.5;  // Mehrotra's: the shift of s, over its most negative entry
    // The shift of z is a share of its largest entry, and less on a side that is distant.
    constexpr double least_shift = 0.1, dual_share = 0.3, distant = 10;
    const double primal = std::max(least_shift, -overshoot * s_.minCoeff());
    const double dual = std::max(least_shift, dual_share * max_abs(z_));
    s_ = s_.array() + primal;
    z_ = z_.array().max(0.0) + dual * (distant * primal / s_.array()).min(1.0);
  }

  /// Sums z / s over the sides of each item. `balance` is in units of y / x.
  void set_weights(double balance) {
    constexpr double fixed_weight = 1e10;  // holds a variable whose bounds are equal
    const double dual_regularization = lasting_regularization / balance;
    inverse_s_ = s_.cwiseInverse();
    inverse_z_ = z_.cwiseInverse();
    theta_ = (s_.array() * inverse_z_.array() + dual_regularization).inverse();
    weights_.setZero();
    for (Index i = 0; i < sides_; ++i) weights_[item_[i]] += theta_[i];
    for (const int k : equalities_)
      weights_[k] = k < n_ ? fixed_weight * balance : 1 / dual_regularization;
  }

  /// A direction need only be so accurate that the residuals keep up with the complementarity.
  void set_accuracy(double x_size, double y_size) {
    // The error allowed is the largest of these shares.
    constexpr double of_residual = 0.03, of_mu = 1e-2, of_y = 1e-15, of_x = 1e-17;
    double infeasibility = max_abs(gap_);
    for (const int k : equalities_) infeasibility = std::max(infeasibility, std::abs(shortfall(k)));
    const double dual =
        std::max({of_residual * max_abs(point_.residual), of_mu * mu_ / x_size, of_y * y_size});
    const double primal =
        std::max({of_residual * infeasibility, of_mu * mu_ / y_size, of_x * x_size});
    accuracy_.resize(items_);
    accuracy_.head(n_).setConstant(1 / dual);
    accuracy_.tail(items_ - n_).setConstant(1 / primal);
  }

  bool factor(double shift, double above, double below) {
    diagonal_ = weights_.array() + shift;
    diagonal_.tail(items_ - n_) = -weights_.tail(items_ - n_).cwiseInverse();
    return kkt_.factor(diagonal_, above, below).positive == n_;
  }

  /// Newton's step towards s z = s z + `change`. If `checked`, it is refined, and its residual
  /// is returned as a multiple of the one wanted.
  double solve(const Vector& change, Step& step, bool checked) {
    constexpr int most_refinements = 12;
    side_right_ = change.cwiseProduct(inverse_z_) - gap_;
    sums_.setZero(items_);
    for (Index i = 0; i < sides_; ++i) sums_[item_[i]] += sign_[i] * theta_[i] * side_right_[i];
    for (const int k : equalities_) sums_[k] = weights_[k] * shortfall(k);
    const Index m = items_ - n_;
    right_.head(n_) = sums_.head(n_) - point_.residual;
    right_.tail(m) = -sums_.tail(m).cwiseProduct(diagonal_.tail(m));
    double error = 0;
    if (checked) {
      error = kkt_.solve(right_, step.solution, accuracy_, most_refinements);
    } else {
      step.solution = right_;
      kkt_.apply_inverse(step.solution);
    }
    sums_.head(n_) = step.solution.head(n_);  // from here on, the change in each item
    sums_.tail(m) = right_.tail(m) - step.solution.tail(m).cwiseProduct(diagonal_.tail(m));
    step.z.resize(sides_);
    for (Index i = 0; i < sides_; ++i)
      step.z[i] = theta_[i] * (side_right_[i] - sign_[i] * sums_[item_[i]]);
    step.s = (change - s_.cwiseProduct(step.z)).cwiseProduct(inverse_z_);
    step.primal = 1 / std::max(0.5, steepest_fall(sides_, inverse_s_.data(), step.s.data()));
    step.dual = 1 / std::max(0.5, steepest_fall(sides_, inverse_z_.data(), step.z.data()));
    return error;
  }

  [[nodiscard]] double shortfall(int k) const {
    return program_.polytope.lower[k] - point_.values[k];
  }

  /// Returns false if the factors are too poor for refinement.
  bool find_direction() {
    constexpr double most_error = 1e6;  // as a multiple of the one wanted
    change_ = -s_.cwiseProduct(z_);
    double target = 0;
    if (sides_ > 0) {
      solve(change_, step_, false);  // Mehrotra's predictor
      target = centring_target();
      change_.array() += target - step_.s.array() * step_.z.array();  // and his corrector
    }
    if (!(solve(change_, step_, true) < most_error)) return false;
    correct_centrality(target);
    return true;
  }

  /// Mehrotra's rule: mu times the cube of the share of it that the predictor leaves.
  [[nodiscard]] double centring_target() const {
    const double primal = std::min(1.0, step_.primal), dual = std::min(1.0, step_.dual);
    const double left = (s_ + primal * step_.s).dot(z_ + dual * step_.z) / s_.dot(z_);
    return mu_ * std::min(1.0, left * left * left);
  }

  /// Gondzio's correctors. Each aims at a longer step, and moves the products s z that it would
  /// reach into a band about the target.
  void correct_centrality(double target) {
    constexpr double band_low = 0.1, band_high = 10;  // Gondzio's
    // They are for short steps, and pay if a factorization costs several solves, or many.
    constexpr double short_step = 0.7, several = 5, many = 30;
    constexpr double stretch = 1.5, extension = 0.2;  // of the step aimed at
    constexpr double good_gain = 1.2;                 // which calls for another
    const auto worth = [](const Step& s) {
      return std::min(1.0, s.primal) * std::min(1.0, s.dual);
    };
    const int correctors = effort_ > many ? 3 : effort_ > several ? 2 : 0;
    for (int k = 0; k < correctors && std::min(step_.primal, step_.dual) < short_step; ++k) {
      const double primal = std::min(1.0, stretch * step_.primal + extension);
      const double dual = std::min(1.0, stretch * step_.dual + extension);
      Vector& products = other_.s;
      products = (s_ + primal * step_.s).cwiseProduct(z_ + dual * step_.z);
      change_ += (products.cwiseMax(band_low * target).cwiseMin(band_high * target) - products)
                     .cwiseMax(-band_high * target);
      solve(change_, other_, true);
      if (!(worth(other_) > worth(step_))) break;
      const bool more = worth(other_) > good_gain * worth(step_);
      std::swap(step_, other_);
      if (!more) break;
    }
  }

  void advance() {
    // The share of the way to the boundary, which grows as the steps come near to full ones.
    constexpr double least_share = 0.99, most_share = 0.9999, caution = 10;
    const double reach = std::min({1.0, step_.primal, step_.dual});
    const double share = std::max(least_share, std::min(most_share, 1 - caution * (1 - reach)));
    double primal = std::min(1.0, share * step_.primal), dual = std::min(1.0, share * step_.dual);
    // Unequal steps leave (primal - dual) P dx in the residual.
    if (primal != dual) {
      const Vector Pdx = transposed_times(program_.P, step_.solution.head(n_));
      const double least = std::min(primal, dual);
      if (((1 - dual) * point_.residual + (primal - dual) * Pdx).norm() >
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
  double mu_ = 0, regularization_ = least_regularization;
  Vector inverse_s_, inverse_z_, theta_, weights_, diagonal_, change_, side_right_, sums_, right_,
      accuracy_;
  Step step_, other_;
};

}  // namespace thalweg::detail

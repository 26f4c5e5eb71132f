// The direction that lowers every objective: the d within a box that minimizes the largest of
//   q[j](d) = c[j] + g[j]'d + d'B[j]d / 2.
// Its dual maximizes phi(w) = min over d of w'q(d), with the weights w on the simplex.
#pragma once

#include <algorithm>
#include <vector>

#include "thalweg/multiobjective/descent/box_step.hpp"
#include "thalweg/multiobjective/descent/simplex_step.hpp"

namespace thalweg::detail {

/// Newton's method on the dual, from the last weights. At any weights, phi <= theta <= max q.
/// Souza's thesis (2023) states the dual as (2-21) to (2-23). This solver and its constants are
/// ours.
class CommonDescent {
 public:
  Jacobian G;      ///< the gradients
  Vector offsets;  ///< c, or empty for zeros
  Bounds box;

  struct Accuracy {
    double gap;                 ///< between the bounds on theta, relative
    double critical = 0;        ///< stop once -theta is known to be at most this
    double evident = infinity;  ///< or more than this
  };

  /// Sets the box to the steps from x that stay within the bounds.
  void centre(const Bounds& bounds, const Vector& x) {
    if (bounds.empty()) return;
    box.lower = bounds.lower - x;
    box.upper = bounds.upper - x;
  }

  void forget() {
    weights_.resize(0);
    box_step_ = {};
  }

  /// The direction once the linear models have what they `missed` at d.
  Vector corrected(const Curvatures& B, const Vector& missed) {
    constexpr double gap = 1e-3;
    const Vector before = offsets, weights = weights_;
    const double phi = phi_;
    offsets = missed - q_ + slopes_along(G, d_);  // q already has the offsets, and the curvature
    if (before.size() > 0) offsets += 2 * before;
    offsets.array() -= offsets.maxCoeff();
    solve(B, {gap});
    offsets = before;
    weights_ = weights;
    phi_ = phi;
    return d_;
  }

  void solve(const Curvatures& B, const Accuracy& accuracy) {
    constexpr int most_steps = 200, most_idle = 3;
    constexpr double least_rise = 1e-13;  // of phi, relative; or else a step must halve the gap
    sum_.invalidate();
    if (weights_.size() != G.rows()) start_at_vertex();
    if (!evaluate(B)) return;
    int idle = 0;
    for (int steps = 0; idle < most_idle && steps < most_steps; ++steps) {
      const double top = q_.maxCoeff(), gap = top - phi_, before = phi_;
      if (-phi_ <= accuracy.critical || gap <= -accuracy.gap * phi_ || -top > accuracy.evident)
        return;
      if (!find_move(gap) || !search(B)) return;
      const bool rose = phi_ > before + least_rise * std::abs(before);
      idle = rose || q_.maxCoeff() - phi_ < gap / 2 ? 0 : idle + 1;
    }
  }

  [[nodiscard]] const Vector& d() const { return d_; }
  [[nodiscard]] const Vector& weights() const { return weights_; }

  /// An upper bound on -theta, the decrease that the models allow; infinity if the solve failed.
  [[nodiscard]] double decrease() const { return phi_ < 0 ? -phi_ : 0; }

  /// The largest of the models at d.
  [[nodiscard]] double theta() const { return q_.maxCoeff(); }

 private:
  void start_at_vertex() {
    Index best = 0;
    if (offsets.size() > 0) {
      offsets.maxCoeff(&best);
    } else {
      row_sizes(G).minCoeff(&best);
    }
    weights_.setZero(G.rows());
    weights_[best] = 1;
  }

  /// Sets d, the models q, their gradients W and phi at the present weights.
  bool evaluate(const Curvatures& B) {
    const Index m = G.rows(), n = G.cols();
    sum_.assemble(B, weights_);
    weigh_rows(G, weights_, g_);
    q_.resize(m);
    W_.resize(n, m);
    if (box_step_.solve(sum_, g_, box, d_)) {
      for (Index j = 0; j < m; ++j) {
        double* w = &W_(0, j);
        B.multiply(j, d_.data(), w);
        q_[j] = dot(n, row(G, j), d_.data()) + dot(n, w, d_.data()) / 2;
        axpy(n, 1, row(G, j), w);
      }
      if (offsets.size() > 0) q_ += offsets;
      phi_ = dot(weights_, q_);
      if (all_finite(q_)) return true;
    }
    d_.setZero(n);
    q_.setZero();
    phi_ = -infinity;
    return false;
  }

  /// The Newton step in the weights: the gradient of phi is q, and its Hessian -W' inverse(B) W.
  /// Of many objectives, only those with weight and the most violated others take part.
  bool find_move(double gap) {
    constexpr Index least_newcomers = 32;
    const Index m = G.rows();
    chosen_.clear();
    for (Index j = 0; j < m; ++j) {
      if (weights_[j] > 0) chosen_.push_back(j);
    }
    const auto support = static_cast<Index>(chosen_.size()), most = 2 * support + least_newcomers;
    for (Index j = 0; j < m; ++j) {
      if (weights_[j] == 0) chosen_.push_back(j);
    }
    if (m > most) {
      std::nth_element(chosen_.begin() + support, chosen_.begin() + most, chosen_.end(),
                       [&](Index a, Index b) { return q_[a] > q_[b]; });
    }
    const Index k = std::min(m, most), rows = sum_.whitened_size();
    V_.resize(rows, k);
    M_.resize(k, k);
    gains_.resize(k);
    part_.resize(k);
    for (Index a = 0; a < k; ++a) {
      sum_.whiten(&W_(0, chosen_[a]), V_.data() + a * rows);
      gains_[a] = q_[chosen_[a]] - phi_;
      part_[a] = weights_[chosen_[a]];
      for (Index b = 0; b <= a; ++b) {
        M_(a, b) = dot(rows, V_.data() + a * rows, V_.data() + b * rows);
        M_(b, a) = M_(a, b);
      }
    }
    simplex_step_.solve(M_, gains_, part_, gap, step_);
    move_.setZero(m);
    for (Index a = 0; a < k; ++a) move_[chosen_[a]] = step_[a];
    return all_finite(move_);
  }

  [[nodiscard]] double slope() const { return move_.dot((q_.array() - phi_).matrix()); }

  /// Goes along the move until the slope has halved. Slopes guide it, since near a critical point
  /// the differences of phi drown in rounding.
  bool search(const Curvatures& B) {
    constexpr int most_trials = 30;
    constexpr double slope_left = 0.4, slope_overshot = 0.5;  // as shares of the first
    constexpr double rounding = 1e-9;                         // by this share phi may seem to fall
    constexpr double growth = 4;
    const double first = slope(), start = phi_;
    if (!(first > 0)) return false;
    from_ = weights_;
    double room = infinity;
    for (Index j = 0; j < move_.size(); ++j) {
      if (move_[j] < 0) room = std::min(room, std::max(1.0, -from_[j] / move_[j]));
    }
    double low = 0, high = infinity, low_slope = first, high_slope = 0, t = 1;
    for (int trial = 0; trial < most_trials; ++trial) {
      const bool usable = go_to(B, t);
      const double now = usable ? slope() : -infinity;
      const bool rose = phi_ >= start - rounding * std::abs(start);
      if (now >= 0) {
        if (now <= slope_left * first || t >= room) return true;
        low = t;
        low_slope = now;
      } else {
        if (-now <= slope_overshot * first && rose) return true;
        high = t;
        high_slope = now;
      }
      if (high == infinity) {
        t = std::min(growth * t, room);
      } else {
        const double secant = low_slope / (low_slope - high_slope);
        t = low + (high - low) * safeguarded(secant, low > 0);
      }
    }
    return go_to(B, low) && low > 0;
  }

  /// A share of the bracket. Once both its ends have moved, it keeps near the middle.
  static double safeguarded(double share, bool both_moved) {
    constexpr double least = 0.02, most = 0.9, middle_least = 0.3, middle_most = 0.7;
    return both_moved ? std::clamp(share, middle_least, middle_most)
                      : std::clamp(share, least, most);
  }

  bool go_to(const Curvatures& B, double t) {
    for (Index j = 0; j < move_.size(); ++j) {
      const double weight = from_[j] + t * move_[j];
      weights_[j] = weight > 2 * epsilon * from_[j] ? weight : 0;
    }
    weights_ /= weights_.sum();
    return evaluate(B);
  }

  CurvatureSum sum_;
  BoxStep box_step_;
  SimplexStep simplex_step_;
  Vector weights_, d_, q_, g_;
  double phi_ = -infinity;
  Matrix W_, V_, M_;
  std::vector<Index> chosen_;
  Vector gains_, part_, step_, move_, from_;
};

/// The steepest-descent measure of criticality: -theta for B[j] = I, zero just at critical points.
class Criticality {
 public:
  CommonDescent descent;

  /// With each gradient divided by its unit. It is exact to the accuracy given.
  double measure(const Jacobian& J, const Vector& units, const Bounds& bounds, const Vector& x,
                 const CommonDescent::Accuracy& accuracy) {
    descent.G.resize(J.rows(), J.cols());
    for (Index j = 0; j < J.rows(); ++j) descent.G.row(j) = J.row(j) / units[j];
    descent.centre(bounds, x);
    if (identity_.size() != J.rows()) identity_.reset(J.cols(), Vector::Ones(J.rows()));
    descent.solve(identity_, accuracy);
    return descent.decrease();
  }

 private:
  Curvatures identity_;
};

}  // namespace thalweg::detail

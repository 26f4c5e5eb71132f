// "The paper" is Wächter and Biegler, "On the implementation of an interior-point filter
// line-search algorithm for large-scale nonlinear programming" (2006).
#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/constrained/kkt/barrier_sides.hpp"
#include "thalweg/constrained/kkt/newton_kkt.hpp"

namespace thalweg::detail {

/// Ours. How far inside its limits a start is moved, in lengths; the first is the paper's kappa_1.
inline double interior_margin(bool warm) {
  constexpr double cold_margin = 1e-2, warm_margin = 1e-6;
  return warm ? warm_margin : cold_margin;
}

/// The problem of minimizing f + mu barrier(v) with c(x) = s, over v = (x, s): its primal-dual
/// iterate, which extends the run's point, and its Newton steps.
class BarrierSubproblem {
 public:
  /// What the restoration phase adds to the two diagonal blocks of the Newton system.
  struct Regularization {
    double primal, dual;
  };

  struct Direction {
    Vector v;
    Vector solution;  // of the Newton system: dx, and then minus dy
  };

  double mu;
  Vector violation, trial_violation;  // c - s
  double theta = 0;                   // the 1-norm of the first
  Direction direction;

  /// The barrier is logarithmic for a `power` of 1, and inverse for 2.
  BarrierSubproblem(ConstrainedRun& run, LagrangianCurvature& hessian, int power, double first_mu)
      : mu(first_mu),
        run_(run),
        problem_(run.problem),
        point_(run.point),
        trial_(run.trial),
        hessian_(hessian),
        n_(problem_.variables()),
        m_(problem_.rows()),
        limits_(relaxed_limits()),
        sides_(limits_, power),
        kkt_(run.monitor()) {}

  [[nodiscard]] const BarrierSides& sides() const { return sides_; }

  /// Section 3.6. Unless `central`, a cold start's z is the paper's, which is one.
  void initialize(bool central) {
    const double margin = interior_margin(run_.warm());
    const auto inside = [&](Index k, double value) {
      return ScaledProblem::moved_inside(value, limits_.lower[k], limits_.upper[k], margin, 1);
    };
    Vector inward = Vector::Zero(n_);
    for (Index j = 0; j < n_; ++j) {
      const double x = point_.values[j];
      if (x <= limits_.lower[j] || x >= limits_.upper[j]) inward[j] = inside(j, x) - x;
    }
    if (problem_.place(point_, inward, trial_) && problem_.evaluate_with_derivatives(trial_))
      run_.accept();
    v_ = point_.values;
    for (Index k = n_; k < n_ + m_; ++k) v_[k] = inside(k, v_[k]);
    measure();
    centre_multipliers(largest_first_multiplier);
    if (run_.warm()) {
      Vector multipliers(n_ + m_);
      multipliers << point_.lagrangian_gradient(point_.y), point_.y;
      sides_.z = sides_.z.cwiseMax(sides_.along(multipliers));
    } else {
      if (!central) sides_.z.setOnes();
      estimate_row_multipliers();
    }
  }

  void centre_multipliers(double most = infinity) {
    sides_.z = central_multipliers().cwiseMin(most);
  }

  /// As for a start, after the restoration phase has used them for its own problem.
  void reset_multipliers() {
    centre_multipliers(largest_first_multiplier);
    estimate_row_multipliers();
  }

  /// The paper's E_mu, equation (5).
  [[nodiscard]] double error() const {
    constexpr double multiplier_share = 0.01;  // the paper's 1 / s_max
    Vector residual = -sides_.signed_sums(sides_.z);
    residual.head(n_) += point_.g - transposed_times(point_.J, point_.y);
    residual.tail(m_) += point_.y;
    for (Index k = 0; k < n_ + m_; ++k) residual[k] *= problem_.equality(k) ? 0 : 1;
    const double count = static_cast<double>(std::max<Index>(1, m_ + sides_.size()));
    const double size =
        std::max(1.0, multiplier_share * (point_.y.cwiseAbs().sum() + sides_.z.sum()) / count);
    const double gap =
        max_abs((sides_.z.cwiseProduct(sides_.powers(distances_)).array() - mu).matrix());
    return std::max(std::max(max_abs(residual), gap) / size, max_abs(violation));
  }

  /// Equation (13) with the slacks eliminated, for the Hessian W, the gradient g and the violation
  /// h. Returns false if no shift of W gives a direction.
  bool newton_direction(const LagrangianCurvature& W, const Vector& g, const Vector& h,
                        Regularization added = {0, 0}) {
    constexpr double kappa_c = 0.25;  // the paper's
    sigma_ = sides_.sums(sides_.sigma(distances_));
    barrier_descent_ = sides_.signed_sums((central_multipliers().array() - damping()).matrix());
    Vector diagonal(n_ + m_);
    for (Index j = 0; j < n_; ++j)
      diagonal[j] = problem_.equality(j) ? immovable : sigma_[j] + added.primal;
    for (Index k = n_; k < n_ + m_; ++k)
      diagonal[k] = added.dual + (problem_.equality(k) ? 0 : 1 / slack_sigma(k));
    kkt_.set(W, point_.J);
    if (!kkt_.solve_first(diagonal, delta_c * std::pow(std::min(mu, 1.0), kappa_c),
                          right_side(g, h), direction.solution))
      return false;
    complete_direction(h, added.dual);
    return true;
  }

  /// Equation (26): the same system, for another violation.
  bool corrected_direction(const Vector& h) {
    if (!(kkt_.solve(right_side(point_.g, h), direction.solution) < NewtonKkt::largest_error))
      return false;
    complete_direction(h, 0);
    return true;
  }

  /// Equation (15a).
  [[nodiscard]] double longest_step() const {
    return BarrierSides::fraction_to_boundary(distances_, sides_.along(direction.v), tau());
  }

  /// Of the barrier term, along the direction.
  [[nodiscard]] double barrier_slope() const { return -barrier_descent_.dot(direction.v); }

  /// What the rounding of v does to that term.
  [[nodiscard]] double barrier_noise() const {
    return row_margins.usual * epsilon * sides_.z.dot(sides_.along(v_).cwiseAbs());
  }

  /// Evaluates the rows a step t along the direction. Returns the barrier term's rise, or infinity.
  double try_rows(double t) {
    trial_v_ = v_ + t * direction.v;
    problem_.place(point_, t * direction.v.head(n_), trial_);
    trial_v_.head(n_) = trial_.x();
    if (!problem_.evaluate_rows(trial_)) return infinity;
    // Ours: a slack follows its row wherever that moves it from its only limit.
    for (Index k = n_; k < n_ + m_; ++k) {
      if (limits_.upper[k] == infinity) trial_v_[k] = std::max(trial_v_[k], trial_.values[k]);
      if (limits_.lower[k] == -infinity) trial_v_[k] = std::min(trial_v_[k], trial_.values[k]);
    }
    trial_violation = trial_.c() - trial_v_.tail(m_);
    const Vector next = sides_.distances(trial_v_);
    return damping() * (next - distances_).sum() - mu * sides_.fall(distances_, next);
  }

  /// Moves to the trial, and steps z by equations (12) and (15b). Equation (16) keeps it within a
  /// wide band around the central path.
  void accept() {
    constexpr double kappa_sigma = 1e10;  // the paper's
    Vector& z = sides_.z;
    const Vector dz = central_multipliers() - z -
                      sides_.sigma(distances_).cwiseProduct(sides_.along(direction.v));
    z += BarrierSides::fraction_to_boundary(z, dz, tau()) * dz;
    v_.swap(trial_v_);
    run_.accept();
    measure();
    const Vector central = central_multipliers();
    z = z.cwiseMax((1 / kappa_sigma) * central).cwiseMin(kappa_sigma * central);
  }

 private:
  // The paper's regularization of dependent rows, and its lambda_max.
  static constexpr double delta_c = 1e-8, largest_first_multiplier = 1e3;

  /// A row may pass its limits by a share of the tolerance, so that there is always an interior.
  [[nodiscard]] Polytope relaxed_limits() const {
    constexpr double share = 1e-3;  // ours; section 3.5 relaxes by the whole tolerance
    Polytope limits = problem_.limits;
    if (textbook(run_.options())) return limits;
    for (Index k = n_; k < n_ + m_; ++k) {
      if (problem_.equality(k)) continue;
      const double relaxation =
          share * std::min(run_.test().allowed_violation(k), ConstrainedTest::default_tol);
      limits.lower[k] -= relaxation;
      limits.upper[k] += relaxation;
    }
    return limits;
  }

  void measure() {
    distances_ = sides_.distances(v_);
    violation = point_.c() - v_.tail(m_);
    theta = violation.cwiseAbs().sum();
  }

  [[nodiscard]] Vector central_multipliers() const {
    return mu * sides_.powers(distances_).cwiseInverse();
  }

  /// Equation (36): by least squares, unless they come out large.
  void estimate_row_multipliers() {
    constexpr double token = 1e-30;  // a multiplier that only brings its row into the pattern
    point_.y.setZero();
    if (m_ == 0 || !problem_.has_nonlinear_rows()) return;
    hessian_.evaluate(point_, Vector::Constant(m_, token), /*whole=*/false);
    LagrangianCurvature flat = LagrangianCurvature::zero(problem_);
    flat.H = 0.0 * hessian_.H;  // so that the analysis serves the Newton steps too
    kkt_.set(flat, point_.J);
    Vector diagonal = Vector::Ones(n_ + m_), right = -sides_.signed_sums(sides_.z), out;
    right.head(n_) += point_.g;
    right.tail(m_) *= -1;
    for (Index k = 0; k < n_ + m_; ++k) {
      if (problem_.equality(k)) diagonal[k] = k < n_ ? immovable : delta_c;
    }
    if (kkt_.solve_first(diagonal, delta_c, right, out) &&
        max_abs(out.tail(m_)) <= largest_first_multiplier)
      point_.y = out.tail(m_);
  }

  /// Section 3.7's linear term, which keeps a variable with one limit from running off.
  [[nodiscard]] double damping() const {
    constexpr double kappa_d = 1e-5;  // ours; the paper's is 1e-4
    return textbook(run_.options()) ? 0 : kappa_d * mu;
  }

  /// Equation (8).
  [[nodiscard]] double tau() const {
    constexpr double tau_min = 0.99;      // the paper's
    constexpr double least_left = 1e-10;  // ours, so that rounding leaves some distance
    return std::max(tau_min, 1 - std::max(mu, least_left));
  }

  [[nodiscard]] double slack_sigma(Index k) const { return std::max(sigma_[k], least_slack_sigma); }

  [[nodiscard]] Vector right_side(const Vector& g, const Vector& h) const {
    Vector right(n_ + m_);
    right << barrier_descent_.head(n_) - g + transposed_times(point_.J, point_.y), -h;
    for (Index k = 0; k < n_ + m_; ++k) {
      if (k < n_ && problem_.equality(k)) right[k] = 0;
      if (k >= n_ && !problem_.equality(k))
        right[k] += (barrier_descent_[k] - point_.y[k - n_]) / slack_sigma(k);
    }
    return right;
  }

  /// Each slack's step comes from whichever of its two equations loses less to rounding.
  void complete_direction(const Vector& h, double dual_regularization) {
    const Vector& solution = direction.solution;
    Vector& dv = direction.v;
    dv = solution;
    for (Index j = 0; j < n_; ++j) dv[j] *= problem_.equality(j) ? 0 : 1;
    const Vector rates = times(point_.J, dv.head(n_)) + h - dual_regularization * solution.tail(m_);
    for (Index i = 0; i < m_; ++i) {
      const Index k = n_ + i;
      dv[k] = problem_.equality(k) ? 0
              : sigma_[k] < 1      ? rates[i]
                                   : (barrier_descent_[k] - point_.y[i] + solution[k]) / sigma_[k];
    }
  }

  ConstrainedRun& run_;
  ScaledProblem& problem_;
  NlpPoint &point_, &trial_;
  LagrangianCurvature& hessian_;
  Index n_, m_;
  Polytope limits_;
  BarrierSides sides_;
  NewtonKkt kkt_;
  Vector v_, trial_v_, distances_;
  Vector sigma_, barrier_descent_;  // the barrier term's Hessian, and its negated gradient
};

}  // namespace thalweg::detail

// Methods that move the rows into the objective: Martínez and Santos (1995), sections 10.2 and
// 10.3. Each step minimizes the penalty of the linearized rows, whose optimality conditions are the
// book's stabilized Newton system, so a large penalty parameter rho costs no accuracy.
#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/constrained/methods/sqp.hpp"

namespace thalweg::detail {

inline double first_penalty_parameter(const ConstrainedOptions& options) {
  constexpr double usual = 10;  // ours, to match the steepest scaled slope; the book's is 1
  return options.parameter.value_or(textbook(options) ? 1 : usual);
}

/// Minimizes f + y'v + rho |v|^2 / 2 within the bounds, where c + v meets the limits. With y kept
/// at zero this is Alg. 10.2.1; with y updated, Alg. 10.3.3.
class QuadraticPenalty final : public TrustSteps {
 public:
  QuadraticPenalty(ConstrainedRun& run, bool augmented)
      : TrustSteps(run, subproblem_curvature(run)),
        augmented_(augmented),
        plan_(textbook_ ? textbook_plan : standard_plan),
        y_(augmented ? point_.y : Vector::Zero(problem_.rows())),
        rho_(first_penalty_parameter(run.options())),
        first_cap_(plan_.most_growth * std::max(1.0, max_abs(problem_.shortfalls(point_.c())))) {}

  void loop() {
    Setbacks setbacks(run_);
    double before = textbook_ ? max_abs(shift(point_.c())) : infinity;
    double accuracy = plan_.first_accuracy;
    for (int futile = 0; run_.proceed();) {
      const Index start = run_.monitor().nit();
      solve_subproblem(accuracy);
      if (!run_.proceed() || !run_.next_subproblem()) return;
      const Vector v = shift(point_.c());
      const double now = max_abs(v);
      // The multipliers take the rho just used, so it rises only after them.
      if (augmented_) update_multipliers(v);
      if (!augmented_ || now > plan_.wanted_fall * before) rho_ *= run_.options().factor;
      if (!textbook_) accuracy = std::max(best_accuracy, std::min(tightening * accuracy, now));

      const bool flat = now > flat_ratio * before && rho_ > flat_rho && run_.clearly_infeasible();
      futile = run_.monitor().nit() == start || flat ? futile + 1 : 0;
      before = now;
      if (futile < max_futile && rho_ < max_rho) continue;
      if (flat ? setbacks.restore() : setbacks.handle()) restart();
      futile = 0;
      rho_ = std::min(rho_, large_rho);
    }
  }

 protected:
  double propose(const Vector& values, bool /*correcting*/) override {
    step_.solve(point_, curvature_.H, point_.g, limits(values), radius_,
                {Elasticity::quadratic, rho_, &y_});
    return penalty(point_.c()) - penalty(values.tail(y_.size()) + step_.rates) - step_.value;
  }

  /// A subproblem may be unbounded, and then its iterates run from the constraints.
  double gain() override {
    const double gained = point_.f - trial_.f + penalty(point_.c()) - penalty(trial_.c());
    const double size = std::min(max_abs(trial_.x()), max_abs(point_.x()));
    if (max_abs(problem_.shortfalls(trial_.c())) <= violation_cap(first_cap_, size)) return gained;
    if (gained > 0) rho_ *= run_.options().factor;
    return refused;
  }

  void estimate_multipliers() override { trial_.y = step_.y; }
  bool nearer() override { return slope(trial_) < slope(point_) || TrustSteps::nearer(); }

 private:
  struct Plan {
    double wanted_fall;     // the share of the violation that may be left without raising rho
    double first_accuracy;  // of the subproblems
    int max_steps;          // in one of them
    double most_growth;     // of the violation
  };

  // All are ours, but for the book's wanted fall. It solves each subproblem exactly.
  static constexpr Plan textbook_plan{0.1, 1e-10, 1000, 100}, standard_plan{0.25, 0.1, 50, 10};
  static constexpr double tightening = 0.1, best_accuracy = 1e-12;
  // A subproblem is futile if it takes no step, or if a high rho leaves nearly all of the
  // violation.
  static constexpr double flat_ratio = 0.9, flat_rho = 1e4;
  static constexpr int max_futile = 4;
  static constexpr double large_rho = 1e6, max_rho = 1e20;

  /// The v that minimizes the penalty.
  [[nodiscard]] Vector shift(const ConstVectorRef& c) const {
    return problem_.shortfalls(c - y_ / rho_) - y_ / rho_;
  }

  [[nodiscard]] double penalty(const ConstVectorRef& c) const {
    const Vector v = shift(c);
    return v.dot(y_ + 0.5 * rho_ * v);
  }

  [[nodiscard]] double slope(const NlpPoint& at) const {
    return problem_.unblocked(at, at.lagrangian_gradient(y_ + rho_ * shift(at.c())));
  }

  void solve_subproblem(double accuracy) {
    constexpr double least_slope = 1e-3;
    for (int k = 0; k < plan_.max_steps && run_.proceed() && advance(); ++k) {
      const double allowed =
          accuracy * std::max(max_abs(point_.g), least_slope) +
          ScaledProblem::merit_margin * rho_ * max_abs(problem_.row_noise(point_));
      if (slope(point_) <= allowed || (k > 0 && predicted_ < noise())) return;
    }
  }

  /// A large rho magnifies the rounding of v, and then the last step's multipliers are better.
  void update_multipliers(const Vector& v) {
    constexpr double most = 1e12;
    y_ = (rho_ < large_rho ? Vector(y_ + rho_ * v) : point_.y).cwiseMax(-most).cwiseMin(most);
  }

  void restart() {
    y_.setZero();
    radius_ = first_radius();
  }

  bool augmented_;
  Plan plan_;
  Vector y_;
  double rho_, first_cap_;
};

inline void quadratic_penalty(ConstrainedRun& run) { QuadraticPenalty(run, false).loop(); }
inline void augmented_lagrangian(ConstrainedRun& run) { QuadraticPenalty(run, true).loop(); }

/// Minimizes f + rho |violation|, in the 1-norm or the 2-norm. Rho rises for as long as that brings
/// the linearized rows much nearer: Byrd, Nocedal and Waltz, "Steering exact penalty methods for
/// nonlinear programming" (2008). The constants are ours.
class NormPenalty final : public TrustSteps {
 public:
  NormPenalty(ConstrainedRun& run, LagrangianCurvature& curvature, bool euclidean)
      : TrustSteps(run, curvature),
        euclidean_(euclidean),
        rho_(first_penalty_parameter(run.options())),
        first_cap_(most_growth * std::max(1.0, violation(point_.c()))) {}

  void loop() {
    constexpr double flat_ratio = 0.99;
    Setbacks setbacks(run_);
    while (run_.proceed()) {
      const double before = violation(point_.c());
      const bool accepted = advance();
      if (setbacks.after_step(accepted, left_ > flat_ratio * before)) radius_ = first_radius();
    }
  }

 protected:
  double propose(const Vector& values, bool correcting) override {
    constexpr double rounding = 1e-13, least_radius = 1e-2;  // of the subproblem's solution
    const double now = violation(point_.c());
    const double negligible = rounding * std::max(radius_, least_radius) +
                              ScaledProblem::merit_margin * norm(problem_.row_noise(point_));
    if (!correcting && !textbook_ && left_ <= negligible) lower_needless_penalty();
    left_ = solve(values, rho_);
    if (!correcting) steer(now, negligible);
    return rho_ * (now - left_) - step_.value;
  }

  double gain() override {
    const double after = violation(trial_.c());
    if (after > violation_cap(first_cap_, max_abs(trial_.x()))) return refused;
    return point_.f - trial_.f + rho_ * (violation(point_.c()) - after);
  }

  [[nodiscard]] double noise() const override {
    return problem_.resolution(point_) +
           row_margins.usual * rho_ * norm(problem_.row_noise(point_));
  }

 private:
  static constexpr double most_growth = 10;  // of the violation

  [[nodiscard]] double norm(const Vector& v) const {
    return euclidean_ ? v.norm() : v.cwiseAbs().sum();
  }
  [[nodiscard]] double violation(const ConstVectorRef& c) const {
    return norm(problem_.shortfalls(c));
  }

  /// Returns the violation left. The 2-norm is replaced by quadratics that touch it from above.
  double solve(const Vector& values, double rho) {
    constexpr int max_rounds = 12;
    constexpr double least_touching = 1e-16, met = 1e-15, settled_share = 0.05;
    const StepLimits box = limits(values);
    if (!euclidean_) {
      step_.solve(point_, curvature_.H, point_.g, box, radius_, {Elasticity::linear, rho});
      return norm(missed(values));
    }
    double left = violation(values.tail(problem_.rows()));
    for (int round = 0; round < max_rounds; ++round) {
      const double touching = std::max(left, least_touching);
      step_.solve(point_, curvature_.H, point_.g, box, radius_,
                  {Elasticity::quadratic, rho / touching});
      left = norm(missed(values));
      if (left < met || std::abs(left - touching) < settled_share * touching) break;
    }
    return left;
  }

  /// Raises rho until the step gains half as much feasibility as a far higher rho would.
  void steer(double now, double negligible) {
    constexpr int max_rises = 6;
    constexpr double wanted_fall = 0.1, far_higher = 1e4, max_rho = 1e12;
    for (int k = 0; k < max_rises; ++k) {
      if (!(left_ > std::max(wanted_fall * now, negligible) && rho_ < max_rho)) return;
      const double least = solve(point_.values, far_higher * rho_);
      const bool enough = least > negligible && now - left_ >= 0.5 * (now - least) - negligible;
      if (!enough) rho_ *= run_.options().factor;
      left_ = solve(point_.values, rho_);
      if (enough) return;
    }
  }

  /// A rho from far away would hold the steps to the rows' curves. It falls only so many times, so
  /// that the merit function settles.
  void lower_needless_penalty() {
    constexpr double needless = 100, least_rho = 1e-8, fall = 10;  // the first, in multipliers
    constexpr int max_falls = 49;
    if (step_.y.size() == 0 || !(rho_ > needless * step_.y.norm() + least_rho)) return;
    if (falls_ == max_falls) return;
    ++falls_;
    rho_ /= fall;
  }

  bool euclidean_;
  double rho_, first_cap_, left_ = 0;  // the last is the violation after the step, as predicted
  int falls_ = 0;
};

/// Fletcher's function is smooth, but its gradient needs second derivatives; steps of sequential
/// quadratic programming descend on it without them.
inline void exact_penalty(ConstrainedRun& run) {
  const ExactPenalty kind = run.options().penalty;
  if (kind == ExactPenalty::fletcher) return SequentialQuadratic(run, Merit::fletcher).loop();
  NormPenalty(run, subproblem_curvature(run), kind == ExactPenalty::l2).loop();
}

/// Section 12.1, kept honest by the 1-norm penalty and a trust region.
inline void sequential_linear(ConstrainedRun& run) {
  NormPenalty(run, run.curvature(LagrangianHessian::none), false).loop();
}

}  // namespace thalweg::detail

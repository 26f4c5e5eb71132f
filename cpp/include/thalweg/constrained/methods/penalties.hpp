// Methods that move the rows into the objective: Martínez and Santos (1995), sections 10.2 and
// 10.3. Each step minimizes the penalty of the linearized rows, whose optimality conditions are the
// book's stabilized Newton system, so a large weight costs no accuracy.
#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/constrained/methods/sqp.hpp"

namespace thalweg::detail {

/// Minimizes f + y'v + rho |v|^2 / 2 within the bounds, where c + v meets the limits. With y kept
/// at zero this is Alg. 10.2.1; with y updated, Alg. 10.3.3.
class QuadraticPenalty final : public TrustSteps {
 public:
  QuadraticPenalty(ConstrainedRun& run, bool augmented)
      : TrustSteps(run, subproblem_curvature(run)),
        augmented_(augmented),
        y_(augmented ? point_.y : Vector::Zero(problem_.rows())),
        rho_(run.options().parameter.value_or(book_ ? 1 : 10)),
        worst_((book_ ? 100 : 10) * std::max(1.0, max_abs(problem_.shortfalls(point_.c())))) {}

  void loop() {
    Setbacks setbacks;
    double before = book_ ? max_abs(give(point_.c())) : infinity, accuracy = book_ ? 1e-10 : 0.1;
    for (int stuck = 0; run_.proceed();) {
      const Index start = run_.monitor().nit();
      bool solved = false;
      for (int k = 0; !solved && k < (book_ ? 1000 : 50) && run_.proceed() && advance(); ++k)
        solved = slope(point_) <= accuracy * std::max(max_abs(point_.g), 1e-3) +
                                      10 * rho_ * max_abs(problem_.row_noise(point_)) ||
                 (k > 0 && predicted_ < noise());
      if (!run_.proceed() || !run_.next_subproblem()) return;
      const Vector v = give(point_.c());
      if (augmented_)
        y_ = (rho_ < 1e6 ? Vector(y_ + rho_ * v) : point_.y).cwiseMax(-1e12).cwiseMin(1e12);
      const double now = max_abs(v);
      // Only after the multipliers' update may the weight change.
      if (!augmented_ || now > (book_ ? 0.1 : 0.25) * before) rho_ *= run_.options().factor;
      const bool blocked = now > 0.9 * before && rho_ > 1e4 && run_.errors().primal_excess > 100;
      stuck = run_.monitor().nit() == start || blocked ? stuck + 1 : 0;
      before = now;
      if (!book_) accuracy = std::max(1e-12, std::min(0.1 * accuracy, now));
      if (stuck < 4 && rho_ < 1e20) continue;
      if (blocked ? setbacks.restore(run_) : setbacks.handle(run_))
        y_.setZero(), radius_ = first_radius();
      stuck = 0, rho_ = std::min(rho_, 1e6);
    }
  }

 protected:
  [[nodiscard]] Vector give(const ConstVectorRef& c) const {
    return problem_.shortfalls(c - y_ / rho_) - y_ / rho_;
  }
  [[nodiscard]] double price(const ConstVectorRef& c) const {
    const Vector v = give(c);
    return v.dot(y_ + 0.5 * rho_ * v);
  }

  [[nodiscard]] double slope(const NlpPoint& at) const {
    return problem_.unblocked(at, at.lagrangian_gradient(y_ + rho_ * give(at.c())));
  }

  double propose(const Vector& values) override {
    step_.solve(point_, curvature_.H, point_.g, limits(values), radius_,
                {Elasticity::quadratic, rho_, &y_});
    return price(point_.c()) - price(values.tail(y_.size()) + step_.rates) - step_.value;
  }

  /// A subproblem may be unbounded, and then its iterates run from the constraints.
  double gain() override {
    const double gained = point_.f - trial_.f + price(point_.c()) - price(trial_.c());
    if (max_abs(problem_.shortfalls(trial_.c())) <=
        worst_ * std::max(1.0, 1e-3 * std::min(max_abs(trial_.x()), max_abs(point_.x()))))
      return gained;
    if (gained > 0) rho_ *= run_.options().factor;
    return -1e100;
  }

  void estimate_multipliers() override { trial_.y = step_.y; }
  bool nearer() override { return slope(trial_) < slope(point_) || TrustSteps::nearer(); }

  bool augmented_;
  Vector y_;
  double rho_, worst_;
};

inline void quadratic_penalty(ConstrainedRun& run) { QuadraticPenalty(run, false).loop(); }
inline void augmented_lagrangian(ConstrainedRun& run) { QuadraticPenalty(run, true).loop(); }

/// Minimizes f + rho |violation|, in the 1-norm or the 2-norm. The weight rises for as long as that
/// brings the linearized rows much nearer: Byrd, Nocedal and Waltz, "Steering exact penalty methods
/// for nonlinear programming" (2008).
class NormPenalty final : public TrustSteps {
 public:
  NormPenalty(ConstrainedRun& run, LagrangianCurvature& curvature, bool euclidean)
      : TrustSteps(run, curvature),
        euclidean_(euclidean),
        rho_(run.options().parameter.value_or(book_ ? 1 : 10)),
        worst_(10 * std::max(1.0, norm(problem_.shortfalls(point_.c())))) {}

  void loop() {
    Setbacks setbacks;
    for (int blocked = 0; run_.proceed();) {
      const double before = norm(problem_.shortfalls(point_.c()));
      const bool moved = advance();
      blocked =
          moved && left_ > 0.99 * before && run_.errors().primal_excess > 100 ? blocked + 1 : 0;
      if (moved ? blocked >= 10 && setbacks.restore(run_) : setbacks.handle(run_))
        radius_ = first_radius();
    }
  }

 protected:
  [[nodiscard]] double norm(const Vector& v) const {
    return euclidean_ ? v.norm() : v.cwiseAbs().sum();
  }

  /// Returns the violation left. The 2-norm is replaced by quadratics that touch it from above.
  double solve(const Vector& values, double rho) {
    const StepLimits box = limits(values);
    if (!euclidean_) {
      step_.solve(point_, curvature_.H, point_.g, box, radius_, {Elasticity::linear, rho});
      return norm(missed(values));
    }
    double left = norm(problem_.shortfalls(values.tail(problem_.rows())));
    for (int round = 0; round < 12; ++round) {
      const double touching = std::max(left, 1e-16);
      step_.solve(point_, curvature_.H, point_.g, box, radius_,
                  {Elasticity::quadratic, rho / touching});
      left = norm(missed(values));
      if (left < 1e-15 || std::abs(left - touching) < 0.05 * touching) break;
    }
    return left;
  }

  double propose(const Vector& values) override {
    const double now = norm(problem_.shortfalls(point_.c()));
    const double met = 1e-13 * std::max(radius_, 1e-2) + 10 * norm(problem_.row_noise(point_));
    // A weight from far away would hold the steps to the rows' curves.
    if (&values == &point_.values && !book_ && left_ <= met && rho_ > 100 * step_.y.norm() + 1e-8 &&
        step_.y.size() > 0 && ++falls_ < 50)
      rho_ /= 10;
    left_ = solve(values, rho_);
    for (int k = 0;
         k < 6 && &values == &point_.values && left_ > std::max(0.1 * now, met) && rho_ < 1e12;
         ++k) {
      const double least = solve(values, 1e4 * rho_);
      const bool enough = least > met ? now - left_ >= 0.5 * (now - least) - met : false;
      if (!enough) rho_ *= run_.options().factor;
      left_ = solve(values, rho_);
      if (enough) break;
    }
    return rho_ * (now - left_) - step_.value;
  }

  double gain() override {
    const double after = norm(problem_.shortfalls(trial_.c()));
    if (after > worst_ * std::max(1.0, 1e-3 * max_abs(trial_.x()))) return -1e100;
    return point_.f - trial_.f + rho_ * (norm(problem_.shortfalls(point_.c())) - after);
  }

  [[nodiscard]] double noise() const override {
    return problem_.resolution(point_) + 4 * rho_ * norm(problem_.row_noise(point_));
  }

  bool euclidean_;
  double rho_, worst_, left_ = 0;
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

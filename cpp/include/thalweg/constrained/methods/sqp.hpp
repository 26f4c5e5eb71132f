// Sequential quadratic programming in a trust region: Martínez and Santos (1995), Alg. 12.5.1,
// with the merit functions of section 12.9.
#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/constrained/methods/trust_steps.hpp"

namespace thalweg::detail {

/// The merit is theta (f - y'h) + (1 - theta) |h|^2 / 2, where h = c - s and the slacks s keep
/// within the limits. Other merits drop or change the multipliers, or change the norm.
class SequentialQuadratic final : public TrustSteps {
 public:
  /// What one proposal predicted, for the tests of the method's invariants.
  struct Prediction {
    double optimality = 0, feasibility = 0, theta = 1, cap = 1;
  };

  SequentialQuadratic(ConstrainedRun& run, Merit merit)
      : TrustSteps(run, subproblem_curvature(run)), merit_(merit), normal_(run.monitor()) {
    if (!run.warm()) fit_multipliers(problem_, point_, fit_);
    run.remeasure();
    step_.holds = guess_working_set(problem_, point_);
    restart();
  }

  [[nodiscard]] const Prediction& prediction() const { return now_; }

  bool iterate() {
    // Theta may rise again, by shares whose sum is finite.
    const double rise = 1e6 / std::pow(static_cast<double>(++iterations_), 1.1);
    now_.theta = now_.cap = std::min(1.0, (1 + rise) * least_theta_);
    if (!advance()) return false;
    least_theta_ = std::min(least_theta_, now_.theta);
    h_.swap(next_h_), y_.swap(next_y_);
    return true;
  }

  void loop() {
    Setbacks setbacks;
    for (int blocked = 0; run_.proceed();) {
      const bool moved = iterate();
      // Steps that leave nearly all of the violation lead to a point where it is least.
      blocked =
          moved && now_.feasibility < 1e-2 * infeasibility(h_) && run_.errors().primal_excess > 100
              ? blocked + 1
              : 0;
      if (moved ? blocked >= 10 && setbacks.restore(run_) : setbacks.handle(run_)) restart();
    }
  }

 protected:
  void restart() {
    h_ = -problem_.shortfalls(point_.c());
    y_ = weighs_multipliers() ? point_.y : Vector::Zero(h_.size());
    least_theta_ = 1, radius_ = first_radius();
    worst_ = 2 * std::max(1.0, max_abs(h_));
  }

  [[nodiscard]] bool weighs_multipliers() const {
    return merit_ != Merit::quadratic && merit_ != Merit::l1;
  }
  [[nodiscard]] double infeasibility(const Vector& h) const {
    return merit_ == Merit::l1 ? h.cwiseAbs().sum() : 0.5 * h.squaredNorm();
  }

  double propose(const Vector& values) override {
    const bool correcting = &values != &point_.values;
    StepLimits box = limits(values);
    // Where the rows can be met, the normal step would change nothing but the start.
    if (!book_ && step_.solve(point_, curvature_.H, point_.g, box, radius_)) {
      if (correcting) return predicted_;
      predict(values);
      if (now_.optimality >= 0 ||
          (!curvature_.secant() && -now_.optimality < 100 *
                                                          (max_abs(point_.g) + max_abs(point_.y)) *
                                                          h_.cwiseAbs().sum()) ||
          curvature_.kind() == LagrangianHessian::bfgs)
        return weigh();
    }
    const Index n = problem_.variables();
    normal_.solve(point_, diagonal_matrix(Vector::Constant(n, 1e-10)), Vector::Zero(n), box,
                  0.8 * radius_, {Elasticity::quadratic, 1});
    box.admit(normal_.rates);
    if (book_) hold_rows(box);
    step_.solve(point_, curvature_.H, point_.g, box, radius_, {}, &normal_.d);
    if (correcting) return predicted_;
    predict(values);
    return weigh();
  }

  /// The book asks for A s = A s_n, and not merely for no more violation.
  void hold_rows(StepLimits& box) const {
    for (Index i = 0, k = problem_.variables(); i < problem_.rows(); ++i, ++k) {
      if (problem_.equality(k)) box.lower[k] = box.upper[k] = normal_.rates[i];
    }
  }

  void predict(const Vector& values) {
    left_ = -missed(values);
    const double most = 1e8 * std::max(1.0, max_abs(point_.g));
    next_y_ = step_.y.cwiseMax(-most).cwiseMin(most);
    if (!weighs_multipliers()) next_y_.setZero();
    now_.optimality = -step_.value + next_y_.dot(left_) - y_.dot(h_);
    now_.feasibility = std::max(0.0, infeasibility(h_) - infeasibility(left_));
  }

  /// Lowers theta until the prediction is at least half of the gain in feasibility.
  double weigh() {
    const double a = now_.optimality, b = now_.feasibility;
    if (a < b / 2 - TrustSteps::noise() && b > 0)
      now_.theta = std::min(now_.theta, b / (2 * (b - a)));
    return now_.theta * a + (1 - now_.theta) * b;
  }

  double gain() override {
    const Index m = problem_.rows();
    const double theta = now_.theta;
    if (!book_ && max_abs(problem_.shortfalls(trial_.c())) >
                      worst_ * std::max(1.0, 1e-3 * max_abs(trial_.x())))
      return -1e100;
    if (merit_ == Merit::fletcher || merit_ == Merit::kkt) {
      if (!problem_.differentiate(trial_)) return -infinity;
      fit_multipliers(problem_, trial_, fit_, &step_);
    }
    // A slack with no multiplier is free to follow its row.
    Vector slacks = point_.c() + step_.rates - left_;
    for (Index i = 0; i < m; ++i) {
      if (next_y_[i] == 0) slacks[i] = trial_.c()[i];
      if (merit_ == Merit::slack && theta < 1)
        slacks[i] = trial_.c()[i] - theta / (1 - theta) * next_y_[i];
    }
    next_h_ = trial_.c() - slacks - problem_.shortfalls(slacks);
    if (merit_ == Merit::fletcher) next_y_ = (next_y_.array() == 0).select(0, trial_.y);
    // The residual cannot tell a minimum from a maximum, so the usual merit backs it.
    if (merit_ == Merit::kkt && residual(trial_) <= 0.5 * least_residual_)
      return least_residual_ = residual(trial_), predicted_;
    return theta * (point_.f - trial_.f + next_y_.dot(next_h_) - y_.dot(h_)) +
           (1 - theta) * (infeasibility(h_) - infeasibility(next_h_));
  }

  [[nodiscard]] double residual(const NlpPoint& at) {
    const auto measure = [&](const NlpPoint& p) {
      return std::hypot(problem_.unblocked(p, p.lagrangian_gradient(p.y)),
                        problem_.shortfalls(p.c()).norm());
    };
    least_residual_ = std::min(least_residual_, measure(point_));
    return measure(at);
  }

  [[nodiscard]] double noise() const override {
    const Vector rounding = problem_.row_noise(point_);
    return now_.theta * TrustSteps::noise() +
           10 * (merit_ == Merit::l1 ? rounding.sum() : rounding.dot(h_.cwiseAbs() + rounding));
  }

  bool correct() override { return !book_ && TrustSteps::correct(); }

  Merit merit_;
  Linearization normal_;
  Vector h_, y_, next_h_, next_y_, left_;  // the last is h after the step, by the linearization
  Prediction now_;
  double least_theta_ = 1, worst_ = 0, least_residual_ = infinity;
  Index iterations_ = 0;
};

inline void sequential_quadratic(ConstrainedRun& run) {
  SequentialQuadratic(run, run.options().merit).loop();
}

}  // namespace thalweg::detail

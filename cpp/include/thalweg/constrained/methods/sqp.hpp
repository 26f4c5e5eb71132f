// Sequential quadratic programming in a trust region: Martínez and Santos (1995), Alg. 12.5.1,
// with the merit functions of section 12.9.
#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/constrained/methods/restoration.hpp"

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

  void loop() {
    constexpr double least_gain = 1e-2;  // ours: of the infeasibility, below which a step is flat
    Setbacks setbacks(run_);
    while (run_.proceed()) {
      const bool accepted = iterate();
      const bool flat = now_.feasibility < least_gain * infeasibility(h_);
      if (setbacks.after_step(accepted, flat)) restart();
    }
  }

  /// One iteration of Alg. 12.5.1. Returns whether it found a step.
  bool iterate() {
    // By (12.5.6), theta may rise again. Its N is ours, as is the power that makes the sum finite.
    constexpr double first_rise = 1e6, decay = 1.1;
    ++iterations_;
    const double rise = first_rise / std::pow(static_cast<double>(iterations_), decay);
    now_.cap = std::min(1.0, (1 + rise) * least_theta_);
    now_.theta = now_.cap;
    if (!advance()) return false;
    least_theta_ = std::min(least_theta_, now_.theta);
    h_.swap(next_h_);
    y_.swap(next_y_);
    return true;
  }

 protected:
  double propose(const Vector& values, bool correcting) override {
    const StepLimits box = limits(values);
    // Ours: where the rows can be met, the normal step would change nothing but the start.
    if (!textbook_ && step_.solve(point_, curvature_.H, point_.g, box, radius_)) {
      if (correcting) return predicted_;
      predict(values);
      if (trusts_direct_step()) return update_theta();
    }
    normal_step(box);  // step 1
    tangent_step(box);
    if (correcting) return predicted_;
    predict(values);  // step 2; `advance` takes step 3
    return update_theta();
  }

  double gain() override {
    const double violation = max_abs(problem_.shortfalls(trial_.c()));
    if (!textbook_ && violation > violation_cap(first_cap_, max_abs(trial_.x()))) return refused;
    if (merit_ == Merit::fletcher || merit_ == Merit::kkt) {
      if (!problem_.differentiate(trial_)) return -infinity;
      fit_multipliers(problem_, trial_, fit_, &step_);
    }
    const Vector slacks = trial_slacks();
    next_h_ = trial_.c() - slacks - problem_.shortfalls(slacks);
    if (merit_ == Merit::fletcher) next_y_ = (next_y_.array() == 0).select(0, trial_.y);
    // The residual cannot tell a minimum from a maximum, so the usual merit backs it.
    if (merit_ == Merit::kkt && halves_least_residual()) return predicted_;
    return now_.theta * (point_.f - trial_.f + next_y_.dot(next_h_) - y_.dot(h_)) +
           (1 - now_.theta) * (infeasibility(h_) - infeasibility(next_h_));
  }

  [[nodiscard]] double noise() const override {
    const Vector rounding = problem_.row_noise(point_);
    const double in_infeasibility =
        merit_ == Merit::l1 ? rounding.sum() : rounding.dot(h_.cwiseAbs() + rounding);
    return now_.theta * TrustSteps::noise() + ScaledProblem::merit_margin * in_infeasibility;
  }

  bool correct() override { return !textbook_ && TrustSteps::correct(); }

 private:
  void restart() {
    constexpr double most_growth = 2;  // ours: of the violation
    h_ = -problem_.shortfalls(point_.c());
    y_ = has_multipliers() ? point_.y : Vector::Zero(h_.size());
    least_theta_ = 1;
    radius_ = first_radius();
    first_cap_ = most_growth * std::max(1.0, max_abs(h_));
  }

  [[nodiscard]] bool has_multipliers() const {
    return merit_ != Merit::quadratic && merit_ != Merit::l1;
  }
  [[nodiscard]] double infeasibility(const Vector& h) const {
    return merit_ == Merit::l1 ? h.cwiseAbs().sum() : 0.5 * h.squaredNorm();
  }

  /// Least squares on the linearized rows, in a smaller region.
  void normal_step(const StepLimits& box) {
    constexpr double share = 0.8;  // the book's
    const Index n = problem_.variables();
    normal_.solve(point_, diagonal_matrix(Vector::Constant(n, least_norm_curvature)),
                  Vector::Zero(n), box, share * radius_, {Elasticity::quadratic, 1});
  }

  /// Minimizes the model from the normal step s_n. The book asks for A s = A s_n, and the standard
  /// preset merely for no more violation.
  void tangent_step(StepLimits box) {
    box.admit(normal_.rates);
    for (Index i = 0; i < problem_.rows() && textbook_; ++i) {
      const Index k = problem_.variables() + i;
      if (!problem_.equality(k)) continue;
      box.lower[k] = normal_.rates[i];
      box.upper[k] = normal_.rates[i];
    }
    step_.solve(point_, curvature_.H, point_.g, box, radius_, {}, &normal_.d);
  }

  /// Ours. An indefinite model may have led to a poor local minimum, which shows as a loss of
  /// optimality that the violation does not explain.
  [[nodiscard]] bool trusts_direct_step() const {
    constexpr double most_price = 100;  // of the violation, in slopes and multipliers
    if (now_.optimality >= 0 || curvature_.kind() == LagrangianHessian::bfgs) return true;
    return !curvature_.secant() && -now_.optimality < most_price *
                                                          (max_abs(point_.g) + max_abs(point_.y)) *
                                                          h_.cwiseAbs().sum();
  }

  /// The falls in the Lagrangian and in the infeasibility that the model predicts.
  void predict(const Vector& values) {
    constexpr double largest_multiplier = 1e8;  // ours, for the book's L
    left_ = -missed(values);
    const double most = largest_multiplier * std::max(1.0, max_abs(point_.g));
    next_y_ = step_.y.cwiseMax(-most).cwiseMin(most);
    if (!has_multipliers()) next_y_.setZero();
    now_.optimality = -step_.value + next_y_.dot(left_) - y_.dot(h_);
    now_.feasibility = std::max(0.0, infeasibility(h_) - infeasibility(left_));
  }

  /// Lowers theta until the prediction is at least half of the gain in feasibility, and returns
  /// that prediction. This is (12.5.1), corrected as (12.6.3) assumes.
  double update_theta() {
    const double a = now_.optimality, b = now_.feasibility;
    if (a < b / 2 - TrustSteps::noise() && b > 0)
      now_.theta = std::min(now_.theta, b / (2 * (b - a)));
    return now_.theta * a + (1 - now_.theta) * b;
  }

  /// Before they are clipped to the limits. One with no multiplier is free to follow its row.
  [[nodiscard]] Vector trial_slacks() const {
    const double theta = now_.theta;
    if (merit_ == Merit::slack && theta < 1) return trial_.c() - theta / (1 - theta) * next_y_;
    return (next_y_.array() == 0).select(trial_.c(), point_.c() + step_.rates - left_);
  }

  bool halves_least_residual() {
    const auto residual = [&](const NlpPoint& at) {
      return std::hypot(problem_.unblocked(at, at.lagrangian_gradient(at.y)),
                        problem_.shortfalls(at.c()).norm());
    };
    least_residual_ = std::min(least_residual_, residual(point_));
    const double next = residual(trial_);
    if (!(next <= 0.5 * least_residual_)) return false;
    least_residual_ = next;
    return true;
  }

  Merit merit_;
  Linearization normal_;
  Vector h_, y_, next_h_, next_y_, left_;  // the last is h after the step, by the linearization
  Prediction now_;
  double least_theta_ = 1, first_cap_ = 0, least_residual_ = infinity;
  Index iterations_ = 0;
};

inline void sequential_quadratic(ConstrainedRun& run) {
  SequentialQuadratic(run, run.options().merit).loop();
}

}  // namespace thalweg::detail

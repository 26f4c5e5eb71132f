// How the trust-region methods regain feasibility. All the constants are ours.
#pragma once

#include "thalweg/constrained/methods/trust_steps.hpp"

namespace thalweg::detail {

/// Minimizes half the sum of the squared violations, within the bounds.
class Restoration final : public TrustSteps {
 public:
  using TrustSteps::TrustSteps;

  /// Returns true at a feasible point. Otherwise the solve has ended.
  bool restore() {
    constexpr double least_gain = 1e-9;
    constexpr int max_flat_steps = 3, max_probes = 20;
    for (int flat_steps = 0, probes = 0; run_.proceed() && !run_.feasible();) {
      point_.y = problem_.shortfalls(point_.c());
      const double before = point_.y.norm();
      const bool accepted = advance();
      flat_steps = accepted && point_.y.norm() < (1 - least_gain) * before ? 0 : flat_steps + 1;
      if (accepted ? flat_steps < max_flat_steps : run_.recover()) continue;
      if (!run_.clearly_infeasible()) break;  // what is left is rounding
      ++probes;
      if (probes > max_probes) run_.give_up();
      if (!run_.proceed() || !run_.leave_or_end_infeasible()) return false;
    }
    if (!run_.ended()) fit_multipliers(problem_, point_, fit_);
    return !run_.ended();
  }

 protected:
  double propose(const Vector& values, bool /*correcting*/) override {
    const Index n = problem_.variables();
    const double size = point_.y.norm();
    // Gauss-Newton's steps find a zero; the rows' curvature matters only where there is none.
    SparseMatrix H = diagonal_matrix(Vector::Constant(n, least_norm_curvature));
    if (slow_) H = SparseMatrix(H + curvature_.H);
    step_.solve(point_, H, Vector::Zero(n), limits(values), radius_, {Elasticity::quadratic, 1});
    return 0.5 * (size * size - missed(values).squaredNorm()) - step_.value;
  }

  double gain() override {
    return 0.5 * (point_.y.squaredNorm() - problem_.shortfalls(trial_.c()).squaredNorm());
  }

  void estimate_multipliers() override {
    constexpr double slow_ratio = 0.8;
    trial_.y = problem_.shortfalls(trial_.c());
    slow_ = trial_.y.norm() > slow_ratio * point_.y.norm();
  }

  bool nearer() override { return trial_.y.norm() < point_.y.norm(); }
  [[nodiscard]] double noise() const override { return problem_.priced_noise(point_, point_.y); }

  bool slow_ = false;
};

/// Returns true at a feasible point. Otherwise the solve has ended, perhaps as infeasible.
inline bool restore_feasibility(ConstrainedRun& run) {
  constexpr Index dense_variables = 500;
  if (!run.proceed()) return false;
  if (run.feasible()) return true;
  LagrangianCurvature curvature = LagrangianCurvature::of_violation(run.problem, dense_variables);
  return Restoration(run, curvature).restore();
}

/// What to do when steps fail: mend the derivatives, restore feasibility, or give up. Each member
/// returns true if it restored the point.
class Setbacks {
 public:
  explicit Setbacks(ConstrainedRun& run) : run_(run) {}

  /// A step is `flat` if it leaves nearly all of the violation. Many such lead to a point where
  /// that is least.
  bool after_step(bool accepted, bool flat) {
    flat_steps_ = accepted && flat && run_.clearly_infeasible() ? flat_steps_ + 1 : 0;
    return accepted ? flat_steps_ >= max_flat_steps && restore() : handle();
  }

  /// When no step was found.
  bool handle() { return !run_.recover() && restore(); }

  bool restore() {
    if (!run_.proceed()) return false;
    if (run_.feasible() || restorations_ == max_restorations) {
      run_.give_up();
      return false;
    }
    ++restorations_;
    return restore_feasibility(run_);
  }

 private:
  static constexpr int max_flat_steps = 10, max_restorations = 5;

  ConstrainedRun& run_;
  int flat_steps_ = 0, restorations_ = 0;
};

}  // namespace thalweg::detail

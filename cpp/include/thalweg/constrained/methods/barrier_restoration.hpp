#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/constrained/kkt/barrier_subproblem.hpp"

namespace thalweg::detail {

/// The restoration phase of the interior-point method. It minimizes |c - s|^2 / 2 within a barrier,
/// by steps of Levenberg and Marquardt. That and all its constants are ours: Wächter and Biegler
/// (2006), section 3.3, minimize the 1-norm.
class BarrierRestoration {
 public:
  BarrierRestoration(ConstrainedRun& run, BarrierSubproblem& barrier)
      : run_(run),
        problem_(run.problem),
        point_(run.point),
        barrier_(barrier),
        sides_(static_cast<double>(std::max<Index>(1, barrier.sides().size()))) {}

  /// Goes on until theta is at most `goal`, or the solve ends. Returns false if the violation stops
  /// falling first. The subproblem keeps its mu, but not its multipliers.
  bool restore(double goal) {
    constexpr double first_barrier_share = 1e-2, first_damping = 1e-4;
    constexpr double slow_ratio = 0.7;  // from which the rows' curvature is worth having
    constexpr int max_flat_steps = 3;
    LagrangianCurvature rows = LagrangianCurvature::of_violation(problem_, dense_newton_variables);
    const LagrangianCurvature gauss_newton = LagrangianCurvature::zero(problem_);
    const double outer_mu = barrier_.mu;
    barrier_.mu = first_barrier_share * barrier_.violation.squaredNorm() / sides_;
    barrier_.centre_multipliers();
    damping_ = first_damping * std::min(1.0, barrier_.violation.norm());
    int flat_steps = 0;
    while (flat_steps < max_flat_steps && barrier_.theta > goal && run_.proceed()) {
      const double before = barrier_.violation.squaredNorm();
      point_.y = -barrier_.violation;
      rows.evaluate(point_, point_.y);
      const bool accepted = find_direction(slow_ ? rows : gauss_newton) && search(rows);
      const double after = barrier_.violation.squaredNorm();
      slow_ = after > slow_ratio * before;
      update_barrier_parameter(accepted, before, after);
      flat_steps = is_flat(before, after) ? flat_steps + 1 : 0;
    }
    barrier_.mu = outer_mu;
    return flat_steps < max_flat_steps;
  }

 private:
  /// With y = -(c - s), a dual regularization of one makes the system that of least squares.
  bool find_direction(const LagrangianCurvature& W) {
    return barrier_.newton_direction(W, Vector::Zero(problem_.variables()),
                                     Vector::Zero(problem_.rows()), {damping_, 1});
  }

  bool search(LagrangianCurvature& rows) {
    constexpr double armijo = 1e-4, cut = 3, least_share = 1e-8;
    constexpr double damping_fall = 0.2, damping_rise = 3, damping_jump = 100;
    NlpPoint& trial = run_.trial;
    const Vector &dv = barrier_.direction.v, &h = barrier_.violation;
    const double slope =
        h.dot(times(point_.J, dv.head(problem_.variables())) - dv.tail(problem_.rows())) +
        barrier_.barrier_slope();
    const double longest = barrier_.longest_step();
    for (double t = longest; t > least_share * longest && slope < 0; t /= cut) {
      const double barrier = barrier_.try_rows(t);
      if (!(barrier < infinity)) continue;
      const double change =
          0.5 * (barrier_.trial_violation.squaredNorm() - h.squaredNorm()) + barrier;
      if (!(change <= armijo * t * slope)) continue;
      if (!problem_.evaluate_objective(trial) || !problem_.differentiate(trial)) continue;
      damping_ *= t == longest ? damping_fall : damping_rise * std::sqrt(longest / t);
      trial.y = -barrier_.trial_violation;
      rows.update(point_, trial, trial.y);
      barrier_.accept();
      return true;
    }
    damping_ *= damping_jump;
    return false;
  }

  /// Mu falls whenever the barrier may be what holds the squared violation up.
  void update_barrier_parameter(bool accepted, double before, double after) {
    constexpr double least_gain = 0.1, least_left = 10;  // in duality gaps, of sides times mu
    constexpr double fall = 0.1, least_share = 1e-14;
    double& mu = barrier_.mu;
    if (!accepted || before - after < least_gain * sides_ * mu || after < least_left * sides_ * mu)
      mu = std::max(fall * mu, least_share * after / sides_);
  }

  [[nodiscard]] bool is_flat(double before, double after) const {
    constexpr double least_gain = 1e-8, negligible_barrier = 1e-10;
    return after > (1 - least_gain) * before && sides_ * barrier_.mu < negligible_barrier * after;
  }

  ConstrainedRun& run_;
  ScaledProblem& problem_;
  NlpPoint& point_;
  BarrierSubproblem& barrier_;
  double sides_;  // their number, or one if there are none
  double damping_ = 0;
  bool slow_ = false;
};

}  // namespace thalweg::detail

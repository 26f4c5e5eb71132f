// Barrier methods: Martínez and Santos (1995), section 10.1, by primal-dual Newton steps with the
// filter line search of Wächter and Biegler, "On the implementation of an interior-point filter
// line-search algorithm for large-scale nonlinear programming" (2006).
#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/constrained/methods/barrier_restoration.hpp"
#include "thalweg/constrained/methods/filter_search.hpp"

namespace thalweg::detail {

class FilterInterior {
 public:
  /// If `classical`, each subproblem is solved closely, and mu falls by a fixed factor.
  FilterInterior(ConstrainedRun& run, bool classical)
      : run_(run),
        point_(run.point),
        classical_(classical),
        hessian_(newton_curvature(run)),
        barrier_(run, hessian_,
                 classical && run.options().barrier == BarrierFunction::inverse ? 2 : 1,
                 first_barrier_parameter()),
        filter_(run, barrier_, hessian_),
        restoration_(run, barrier_) {}

  /// Wächter and Biegler's Algorithm A. Theta is the 1-norm of the violation.
  void loop() {
    if (!run_.proceed()) return;
    initialize();
    while (run_.proceed() && update_barrier_parameter()) {
      hessian_.evaluate(point_, point_.y, /*whole=*/false);
      const double old_theta = barrier_.theta;
      const bool accepted = barrier_.newton_direction(hessian_, point_.g, barrier_.violation) &&
                            filter_.search();
      const bool infeasible = accepted && filter_.infeasible();
      const bool flat =
          infeasible && std::abs(barrier_.theta - old_theta) < least_theta_change * old_theta;
      const bool diverging =
          infeasible && max_abs(point_.y) > huge_multiplier * std::max(1.0, max_abs(point_.g));
      flat_steps_ = flat ? flat_steps_ + 1 : 0;
      if (accepted && !diverging && flat_steps_ < max_flat_steps) continue;
      if (!accepted && run_.recover()) continue;  // noise or a poor secant matrix was the cause
      if (run_.proceed()) rescue();
    }
  }

 private:
  // These safeguards are ours. Flat steps and huge multipliers both lead to a point of least
  // violation.
  static constexpr double least_theta_change = 0.02, huge_multiplier = 1e9;
  static constexpr double restore_excess = 10, restore_theta = 1e-6;
  static constexpr int max_flat_steps = 8, max_rescues = 50;

  [[nodiscard]] double first_barrier_parameter() const {
    constexpr double usual = 0.1, warm = 1e-6;  // the paper's, and ours; the classical one is 1
    return run_.options().parameter.value_or(run_.warm() ? warm : classical_ ? 1 : usual);
  }

  void initialize() {
    barrier_.initialize(/*central=*/classical_);
    filter_.initialize();
  }

  /// Lowers mu for as long as the subproblem is solved. Returns false if that ended the solve.
  bool update_barrier_parameter() {
    while (barrier_.mu > least_barrier_parameter() && barrier_.error() <= subproblem_tolerance()) {
      if (!lower_barrier_parameter()) return false;
    }
    return true;
  }

  /// Equation (7).
  bool lower_barrier_parameter() {
    constexpr double kappa_mu = 0.2, theta_mu = 1.5;  // the paper's
    if (!run_.next_subproblem()) return false;
    const double mu = barrier_.mu;
    barrier_.mu = classical_ ? mu / run_.options().factor
                             : std::max(least_barrier_parameter(),
                                        std::min(kappa_mu * mu, std::pow(mu, theta_mu)));
    filter_.reset();
    return true;
  }

  /// Ours: a share of the gap that the test allows, with floors in case that is zero.
  [[nodiscard]] double least_barrier_parameter() const {
    constexpr double gap_share = 0.05, slope_share = 1e-17, least = 1e-40;
    const BarrierSides& sides = barrier_.sides();
    const double gap = std::max(gap_share * run_.test().allowed_gap(point_),
                                slope_share * std::min(1.0, max_abs(point_.g)) + least);
    return sides.powers(Vector::Constant(1, std::min(1.0, gap)))[0] /
           std::max(1.0, classical_ ? max_abs(sides.z) : 0);
  }

  [[nodiscard]] double subproblem_tolerance() const {
    if (textbook(run_.options())) {
      // Ours. The book solves exactly, so these are as tight as the derivatives allow.
      constexpr double mu_share = 1e-9, exact_error = 1e-13, differenced_error = 1e-6;
      const double error = run_.problem.differenced() ? differenced_error : exact_error;
      return std::max(mu_share * barrier_.mu, error * std::max(1.0, max_abs(point_.g)));
    }
    constexpr double kappa_epsilon = 10;                       // the paper's
    constexpr double classical_share = 0.5, rounding = 1e-14;  // ours
    const double noise =
        rounding * std::max(1.0, max_abs(point_.y)) + 2 * max_abs(run_.test().noise.slopes);
    return std::max((classical_ ? classical_share : kappa_epsilon) * barrier_.mu, noise);
  }

  void rescue() {
    flat_steps_ = 0;
    ++rescues_;
    if (rescues_ > max_rescues) return run_.give_up();
    if (run_.errors().primal_excess > restore_excess || barrier_.theta > restore_theta)
      return restore_feasibility();
    if (!(barrier_.mu > least_barrier_parameter())) return run_.give_up();
    lower_barrier_parameter();  // rounding may keep a subproblem from ever looking solved
  }

  void restore_feasibility() {
    // Ours. The violation must fall tenfold, and later iterates cannot go far back.
    constexpr double goal_share = 0.1, most_relapse = 100, least_theta_max = 1e-2;
    const double goal = goal_share * barrier_.theta;
    if (!restoration_.restore(goal)) {
      if (run_.proceed() && run_.leave_or_end_infeasible()) initialize();
    } else if (!run_.ended()) {
      filter_.reset(std::max(most_relapse * goal, least_theta_max));
      barrier_.reset_multipliers();
    }
  }

  ConstrainedRun& run_;
  NlpPoint& point_;
  bool classical_;
  LagrangianCurvature& hessian_;
  BarrierSubproblem barrier_;
  FilterSearch filter_;
  BarrierRestoration restoration_;
  int flat_steps_ = 0, rescues_ = 0;
};

inline void filter_interior_point(ConstrainedRun& run) { FilterInterior(run, false).loop(); }
inline void classical_barrier(ConstrainedRun& run) { FilterInterior(run, true).loop(); }

}  // namespace thalweg::detail

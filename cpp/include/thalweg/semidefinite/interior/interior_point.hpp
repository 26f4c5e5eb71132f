// An infeasible primal-dual method, with the direction of Helmberg, Rendl, Vanderbei and Wolkowicz,
// "An interior-point method for semidefinite programming" (1996), and the predictor and corrector
// of Mehrotra, "On the implementation of a primal-dual interior point method" (1992).
#pragma once

#include "thalweg/semidefinite/form/newton_system.hpp"
#include "thalweg/semidefinite/interior/interior_start.hpp"

namespace thalweg::detail {

/// With R = constant + A z - X, M the Schur matrix plus the objective's Hessian, and K the product
/// dY dX of the predictor, a direction towards X Y = s I is
///   M dz = A'(s Z - (Y R + K) Z) - g,   dX = A dz + R,   dY = s Z - Y - sym((Y dX + K) Z).
class InteriorPoint {
 public:
  InteriorPoint(SemidefiniteRun& run, FormPoint start)
      : run_(run),
        form_(run.form()),
        point_(std::move(start)),
        state_(form_, run.schur()),
        system_(form_) {}

  void solve() {
    if (!start_interior(run_, point_, state_)) return run_.stall("No interior start was found");
    R_ = form_.slack(point_.z) - state_.X();
    run_.use_stall_rule(stall_rule);
    while (run_.proceed(progress())) {
      if (!factor()) return run_.stall("The Newton system is singular");
      const Steps steps = find_direction();
      if (!dz_.allFinite() || !take(steps)) return run_.stall("No step stays inside the cone");
      run_.advance();
    }
  }

 private:
  static constexpr StallRule stall_rule{/*gain=*/1, /*patience=*/7};  // ours

  struct Steps {
    double slack, dual;

    [[nodiscard]] double shorter() const { return std::min(slack, dual); }
  };

  [[nodiscard]] bool linear() const { return run_.objective().linear(); }

  /// The slots hold one triangle, so the factor makes their norm bound the matrix's.
  [[nodiscard]] Progress progress() const {
    return {point_, state_.y(), std::sqrt(2) * R_.norm(),
            [this](Duals& out) { state_.copy_duals(out); }};
  }

  bool factor() {
    H_ = run_.objective().hessian(point_);
    if (linear()) run_.monitor().count_hessian();
    state_.invert_slack();
    return system_.factor([&](Square M) {
      state_.add_schur(M);
      if (!linear()) M.corner(H_.rows()) += H_;
    });
  }

  void aim(const Vector& right_side, double s, bool corrected) {
    dz_ = system_.solve(right_side);
    curvature_ = dz_.dot(right_side);
    state_.set_direction(form_.apply(dz_) + R_, s, corrected);
  }

  /// A fraction of the way to the boundary. A gradient that changes with z ties the two steps.
  Steps steps_within(double fraction, double tolerance) {
    const Steps steps{fraction * state_.max_slack_step(1 / fraction, tolerance),
                      fraction * state_.max_dual_step(1 / fraction, tolerance)};
    return linear() ? steps : Steps{steps.shorter(), steps.shorter()};
  }

  [[nodiscard]] double gap_after(Steps steps) const {
    return (state_.X() + steps.slack * state_.dX()).dot(state_.y() + steps.dual * state_.dy());
  }

  /// Mehrotra's predictor, and then his corrector.
  Steps find_direction() {
    // The relative accuracy of each one's steps to the boundary; ours.
    constexpr double predictor_tolerance = 0.1, corrector_tolerance = 3e-3;
    // The fraction of the way there is Toh, Todd and Tütüncü's: it grows with the predicted step.
    constexpr double least_fraction = 0.9, fraction_per_step = 0.09;
    Vector right_side = -point_.g;
    if (!R_.isZero(0)) right_side -= state_.first_order(R_);
    aim(right_side, 0, /*corrected=*/false);
    if (form_.degree() == 0) return {1, 1};

    const Steps predicted = steps_within(1, predictor_tolerance);
    const double s = centering(predicted);
    right_side += s * form_.adjoint(state_.z());
    aim(right_side - state_.second_order(), s, /*corrected=*/true);
    refine();
    return steps_within(least_fraction + fraction_per_step * predicted.shorter(),
                        corrector_tolerance);
  }

  /// The s to aim at: the mean complementarity, times a power of the share that the predictor
  /// leaves of it.
  [[nodiscard]] double centering(Steps predicted) const {
    constexpr double full_exponent = 3;  // Mehrotra's, which we use only after a full step
    // Ours. A gap far below the target would only spoil the Newton systems.
    constexpr double least_exponent = 1.5, least_gap_share = 0.3;
    const double gap = state_.X().dot(state_.y()), a = predicted.shorter();
    const double fall = std::clamp(gap_after(predicted) / gap, 0.0, 1.0);
    const double exponent = std::max(least_exponent, full_exponent * a * a);
    const double least_gap =
        least_gap_share * run_.target() * (1 + std::abs(point_.f) + std::abs(point_.f - gap));
    return std::max(gap * std::pow(fall, exponent), std::min(least_gap, gap)) / form_.degree();
  }

  /// Iterative refinement. Near the end, rounding in M shows as a dY that misses stationarity.
  void refine() {
    constexpr double minor_share = 0.1;  // ours: of the target, or of the present residual
    constexpr int max_passes = 2;
    const double matters = minor_share * std::max(run_.target() * (1 + max_abs(point_.g)),
                                                  (form_.adjoint(state_.y()) - point_.g).norm());
    double before = infinity;
    for (int pass = 0; pass < max_passes; ++pass) {
      Vector miss = form_.adjoint(state_.y() + state_.dy()) - point_.g;
      if (!linear()) miss -= symmetric_product(H_, dz_);
      if (!(miss.norm() > matters && miss.norm() < before)) return;
      before = miss.norm();
      const Vector change = system_.solve(miss);
      dz_ += change;
      state_.refine_direction(form_.apply(change));
    }
  }

  /// The steps are estimates, which the factorizations confirm or shorten.
  bool take(Steps steps) {
    const auto slack_step = backtrack(steps.slack, [&](double step) { return move_slack(step); });
    if (!slack_step) return false;
    double taken = 0;
    const auto move_duals = [&](double step) {
      return state_.move_duals(step - std::exchange(taken, step));
    };
    return backtrack(linear() ? steps.dual : *slack_step, move_duals).has_value();
  }

  /// The first of ever shorter steps at which `move` succeeds.
  template <class Move>
  static std::optional<double> backtrack(double step, const Move& move) {
    // Ours. The first cuts are gentle, since an estimate is seldom far off.
    constexpr double gentle_cut = 0.85, cut = 0.5;
    constexpr int gentle_cuts = 3, max_trials = 40;
    for (int trial = 0; trial < max_trials; ++trial) {
      if (move(step)) return step;
      step *= trial < gentle_cuts ? gentle_cut : cut;
    }
    return std::nullopt;
  }

  bool move_slack(double step) {
    constexpr double full_step = 1 - 1e-12;  // to rounding; it leaves no residual
    const double rest = step < full_step ? 1 - step : 0;
    FormPoint next;
    next.z = point_.z + step * dz_;
    if (!state_.set_slack(form_.slack(next.z) - rest * R_) || !acceptable(next, step)) return false;
    point_ = std::move(next);
    R_ *= rest;
    return true;
  }

  /// Armijo's test for the function that the direction would minimize if the objective were
  /// quadratic: the objective, plus the Schur matrix's quadratic, less a linear term.
  bool acceptable(FormPoint& next, double step) {
    // Ours. The share of the slope that curvature may undo, and of the target that a rise may take.
    constexpr double most_undone = 0.9, harmless_share = 0.01;
    FormObjective& objective = run_.objective();
    if (!objective.evaluate(next)) return false;
    if (!linear() && !next.moved && !point_.moved) {
      const double beyond_tangent = next.f - point_.f - step * point_.g.dot(dz_);
      const double of_schur = curvature_ - dz_.dot(symmetric_product(H_, dz_));
      const double noise = objective.resolution(point_.f) +
                           harmless_share * run_.target() * step * (1 + std::abs(point_.f));
      if (beyond_tangent + 0.5 * step * step * of_schur > most_undone * step * curvature_ + noise)
        return false;
    }
    return objective.differentiate(next);
  }

  SemidefiniteRun& run_;
  const ConicForm& form_;
  FormPoint point_;
  PrimalDual state_;
  NewtonSystem system_;
  Matrix H_;
  Vector R_, dz_;
  double curvature_ = 0;  // dz'M dz
};

inline void interior_point(SemidefiniteRun& run, FormPoint start) {
  InteriorPoint(run, std::move(start)).solve();
}

}  // namespace thalweg::detail

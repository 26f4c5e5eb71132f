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

  Ending solve() {
    if (!start_interior(run_, point_, state_)) return run_.stall("No interior start was found");
    R_ = form_.slack(point_.z) - state_.X();
    while (true) {
      const Progress now{point_, state_.y(), std::sqrt(2) * R_.norm(),
                         [&](Duals& out) { state_.copy_duals(out); }};
      if (auto ending = run_.check(now, 8)) return *ending;
      if (!factor()) return run_.stall("The Newton system is singular");
      const Steps steps = find_direction();
      if (!dz_.allFinite() || !take(steps)) return run_.stall("No step stays inside the cone");
      run_.monitor().count_iteration();
    }
  }

 private:
  struct Steps {
    double slack, dual;

    [[nodiscard]] double shorter() const { return std::min(slack, dual); }
  };

  [[nodiscard]] bool linear() const { return run_.objective().linear(); }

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
    const Steps steps{fraction * state_.slack_room(1 / fraction, tolerance),
                      fraction * state_.dual_room(1 / fraction, tolerance)};
    return linear() ? steps : Steps{steps.shorter(), steps.shorter()};
  }

  [[nodiscard]] double gap_after(Steps steps) const {
    return (state_.X() + steps.slack * state_.dX()).dot(state_.y() + steps.dual * state_.dy());
  }

  Steps find_direction() {
    Vector right_side = -point_.g;
    if (!R_.isZero(0)) right_side -= state_.first_order(R_);
    aim(right_side, 0, false);
    if (form_.degree() == 0) return {1, 1};

    const Steps predicted = steps_within(1, 0.1);
    const double gap = state_.X().dot(state_.y()), a = predicted.shorter();
    const double fall = std::clamp(gap_after(predicted) / gap, 0.0, 1.0);
    const double wanted = 0.3 * run_.target() * (1 + std::abs(point_.f) + std::abs(point_.f - gap));
    const double s =
        std::max(gap * std::pow(fall, std::max(1.5, 3 * a * a)), std::min(wanted, gap)) /
        form_.degree();
    right_side += s * form_.adjoint(state_.z());
    aim(right_side - state_.second_order(), s, true);
    refine();
    return steps_within(0.9 + 0.09 * a, 3e-3);
  }

  /// Near the end, rounding in M shows as a dY that misses stationarity.
  void refine() {
    const double matters = 0.1 * std::max(run_.target() * (1 + max_abs(point_.g)),
                                          (form_.adjoint(state_.y()) - point_.g).norm());
    double before = infinity;
    for (int pass = 0; pass < 2; ++pass) {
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
    FormPoint next;
    for (int trial = 0;; ++trial, steps.slack *= trial < 4 ? 0.85 : 0.5) {
      if (trial == 40) return false;
      next.z = point_.z + steps.slack * dz_;
      if (state_.set_slack(form_.slack(next.z) - rest(steps.slack) * R_) &&
          acceptable(next, steps.slack))
        break;
    }
    point_ = std::move(next);
    R_ *= rest(steps.slack);
    double step = linear() ? steps.dual : steps.slack, taken = 0;
    for (int trial = 0; trial < 40; ++trial, step *= trial < 4 ? 0.85 : 0.5) {
      if (state_.move_duals(step - std::exchange(taken, step))) return true;
    }
    return false;
  }

  /// The share of the residual that a step leaves.
  static double rest(double step) { return step < 1 - 1e-12 ? 1 - step : 0; }

  /// Armijo's test for the function that the direction would minimize if the objective were
  /// quadratic: the objective, plus the Schur matrix's quadratic, less a linear term.
  bool acceptable(FormPoint& next, double step) {
    FormObjective& objective = run_.objective();
    if (!objective.evaluate(next)) return false;
    if (!linear() && !next.moved && !point_.moved) {
      const double beyond_tangent = next.f - point_.f - step * point_.g.dot(dz_);
      const double of_schur = curvature_ - dz_.dot(symmetric_product(H_, dz_));
      const double blur =
          objective.resolution(point_.f) + 0.01 * run_.target() * step * (1 + std::abs(point_.f));
      if (beyond_tangent + 0.5 * step * step * of_schur > 0.9 * step * curvature_ + blur)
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

inline Ending interior_point(SemidefiniteRun& run, FormPoint start) {
  return InteriorPoint(run, std::move(start)).solve();
}

}  // namespace thalweg::detail

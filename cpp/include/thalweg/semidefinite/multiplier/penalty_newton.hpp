// Newton's method for the subproblem of the multiplier methods. Its tests are ours, but for those
// of Santos, "Métodos de penalidade e barreira para programação convexa semidefinida" (2009),
// section 5.4.3.
#pragma once

#include <optional>

#include "thalweg/semidefinite/multiplier/lagrangian.hpp"
#include "thalweg/semidefinite/run/start.hpp"

namespace thalweg::detail {

class PenaltyNewton {
 public:
  /// The references must outlive this object. `start` is that of the whole solve.
  PenaltyNewton(SemidefiniteRun& run, Lagrangian& L, SubproblemRule rule, const Vector& start)
      : run_(run),
        form_(run.form()),
        L_(L),
        textbook_(textbook(run.options())),
        rule_(rule),
        first_violation_(slack_violation(form_, start)) {}

  /// Solves subproblem k from `at`, and sets the multipliers that the point will be judged with.
  /// Unless `by_text`, it ends one step after the Newton decrement has become small, or a few steps
  /// later if rounding spoils the multipliers. Returns whether it got that far.
  bool minimize(LagrangianPoint& at, Duals& duals, int k, bool by_text) {
    const double needed = minor_share * run_.target() * (1 + max_abs(at.point.g));
    BestDuals best{duals};
    Idleness idleness{infinity, at.value};
    int short_steps = 0;
    bool polishing = false;
    for (Index step = 0; step < max_steps(k) && idleness.steps < max_idle_steps; ++step) {
      const double size = at.gradient.norm();
      if (size == 0 || (by_text && accurate_by_text(at, k))) {
        duals = L_.multipliers(at);
        return true;
      }
      const bool polished = !polishing || best.residual <= needed || short_steps > max_polish_steps;
      if ((short_steps > 0 && polished) || !L_.linearize(at)) break;
      Vector d =
          L_.direction(at, by_text ? Lagrangian::usual_residual : Lagrangian::rough_residual);
      if (!d.allFinite()) break;
      std::optional<Duals> predicted;
      if (!by_text && decrement_is_small(at, d)) {
        d = L_.direction(at, std::clamp(minor_share * needed / size, least_residual,
                                        Lagrangian::usual_residual));
        predicted = L_.predicted_multipliers(at, d);
        ++short_steps;
        polishing = !textbook_ && near_the_end(at);
      }
      const bool moved = search(at, d);
      if (predicted) {
        offer(at, std::move(*predicted), best);
        offer(at, L_.multipliers(at), best);
      }
      if (!moved) break;
      idleness.watch(size, at);
    }
    offer(at, L_.multipliers(at), best);
    return short_steps > 0;
  }

 private:
  // Stationarity is sought to this share of the target, and a direction to that share again.
  static constexpr double minor_share = 0.1, least_residual = 1e-8;
  static constexpr int max_idle_steps = 8, max_polish_steps = 4;

  /// The multipliers that leave the least residual of stationarity so far.
  struct BestDuals {
    Duals& duals;
    double residual = infinity;
  };

  /// Counts the steps in a row that lower neither the gradient nor the value.
  struct Idleness {
    double least_gradient, lowest_value;
    int steps = 0;

    void watch(double gradient, const LagrangianPoint& at) {
      constexpr double gain = 0.9, share_of_noise = 1e-3;
      const bool progress =
          gradient < gain * least_gradient || at.value < lowest_value - share_of_noise * at.noise;
      steps = progress ? 0 : steps + 1;
      least_gradient = std::min(least_gradient, gradient);
      lowest_value = std::min(lowest_value, at.value);
    }
  };

  void offer(const LagrangianPoint& at, Duals duals, BestDuals& best) const {
    const Vector change = form_.adjoint(at.y - duals.gather(form_));
    const double residual = (at.gradient + change).norm();
    if (!(residual < best.residual) && best.residual != infinity) return;
    best.residual = residual;
    best.duals = std::move(duals);
  }

  /// After the first subproblems, a long one has met the noise of rounding.
  [[nodiscard]] Index max_steps(int k) const {
    constexpr Index early_subproblems = 5, early_steps = 200, later_steps = 50;
    return run_.options().max_inner.value_or(textbook_ || k < early_subproblems ? early_steps
                                                                                : later_steps);
  }

  /// The text's criterion (5.12), or one of its two simpler rules.
  [[nodiscard]] bool accurate_by_text(const LagrangianPoint& at, int k) const {
    constexpr double looser_first = 5, first_epsilon = 0.01, delta = 0.5;  // the text's
    const double size = max_abs(at.gradient), tolerance = run_.tolerance();
    if (size <= (rule_ == SubproblemRule::loose_first && k == 0 ? looser_first : 1) * tolerance)
      return true;
    const double decay = std::pow(delta, k), first_rho = first_violation_ - tolerance;
    if (rule_ != SubproblemRule::bertsekas || size > first_epsilon * decay) return false;
    const double beta = decay * (first_rho > 0 ? std::max(1.0, 1 / first_rho) : 1);
    return size <= beta * (slack_violation(form_, at.point.z) - tolerance);
  }

  /// The squared Newton decrement is measured against what the penalty leaves of the duality gap.
  [[nodiscard]] bool decrement_is_small(const LagrangianPoint& at, const Vector& d) const {
    constexpr double share_of_eigenvalue = 0.25, share_of_gap = 1e-3;
    const double limit = L_.scales_argument() ? share_of_eigenvalue : share_of_gap * form_.degree();
    return form_.degree() == 0 || -d.dot(at.gradient) <= limit * L_.gap_unit(at);
  }

  [[nodiscard]] bool near_the_end(const LagrangianPoint& at) const {
    constexpr double targets = 100;  // in the duality gap
    return form_.degree() * L_.gap_unit(at) <= targets * run_.target() * (1 + std::abs(at.point.f));
  }

  /// Moves to where the slope along d is much flatter, by doubling and then regula falsi. Near the
  /// end the values drown in rounding, so they only veto a clear rise.
  bool search(LagrangianPoint& at, const Vector& d) {
    constexpr double flat_share = 0.3, narrow_bracket = 1e-3, longest_step = 1e3;
    // A slope this many times the first is no guide. A trial keeps within these shares of the
    // bracket, and takes the least if bisection has found no descent.
    constexpr double steep = 10, least_share = 0.1, most_share = 0.9;
    constexpr int max_trials = 60;
    const double start = at.gradient.dot(d);
    double low = 0, high = infinity, low_slope = start, high_slope = infinity, step = 1;
    std::optional<LagrangianPoint> best;
    for (int trial = 0; trial < max_trials && high - low > narrow_bracket * low; ++trial) {
      LagrangianPoint next = L_.evaluate(at, step * d);
      const double slope = next.value < infinity ? next.gradient.dot(d) : infinity;
      const bool rose = next.value > at.value + std::max(at.noise, next.noise);
      if (std::abs(slope) <= -flat_share * start && (slope <= 0 || !rose)) {
        best = std::move(next);
        break;
      }
      if (slope < 0) {
        low = step;
        low_slope = slope;
        best = std::move(next);
        if (step > longest_step) break;
      } else {
        high = step;
        high_slope = slope;
      }
      double share = low == 0 && trial > 1 ? least_share : 0.5;
      if (high_slope < -steep * start) share = low_slope / (low_slope - high_slope);
      step = high == infinity ? 2 * step
                              : low + std::clamp(share, least_share, most_share) * (high - low);
    }
    if (best) at = std::move(*best);
    return best.has_value();
  }

  SemidefiniteRun& run_;
  const ConicForm& form_;
  Lagrangian& L_;
  bool textbook_;
  SubproblemRule rule_;
  double first_violation_;
};

}  // namespace thalweg::detail

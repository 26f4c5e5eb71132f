// The penalty-barrier method and the exponential multiplier method: Algorithms 4.1 and 3.2 of
// Santos, "Métodos de penalidade e barreira para programação convexa semidefinida" (2009).
#pragma once

#include "thalweg/semidefinite/multiplier/lagrangian.hpp"
#include "thalweg/semidefinite/run/start.hpp"

namespace thalweg::detail {

class MultiplierMethod {
 public:
  /// If `logarithmic`, the multiplier's logarithm is updated: that is the exponential method.
  MultiplierMethod(SemidefiniteRun& run, FormPoint start, MatrixPenalty penalty, bool logarithmic)
      : run_(run),
        form_(run.form()),
        options_(run.options()),
        textbook_(textbook(options_)),
        penalty_(penalty),
        logarithmic_(logarithmic),
        weighted_(!logarithmic && penalty_ != MatrixPenalty::reciprocal),
        factor_(options_.penalty_factor.value_or(usual_factor())),
        start_(std::move(start)),
        L_(run, penalty_, logarithmic) {}

  Ending solve() {
    if (!textbook_) return iterate(options_.proximal_radius.value_or(weighted_ ? 100 : 1000));
    text_tolerance_ = run_.use_own_test(1e-4);
    // Too small a radius biases the multipliers, and too large a one lets Newton's method run away.
    for (double radius = options_.proximal_radius.value_or(1e4);; radius *= 10) {
      Ending ending = iterate(radius);
      if (ending.status != Status::stalled || options_.proximal_radius || radius >= 1e6)
        return ending;
      run_.monitor().count_iteration();  // the new start
    }
  }

 private:
  [[nodiscard]] double usual_factor() const {
    if (textbook_ || penalty_ == MatrixPenalty::quadratic_log) return 0.6;
    if (penalty_ == MatrixPenalty::modified_barrier) return 0.2;
    return penalty_ == MatrixPenalty::exponential ? 0.4 : 0.5;
  }

  Ending iterate(double radius) {
    radius_ = radius;
    double p = begin();
    for (outer_ = 0;; ++outer_) {
      if (auto ending = check()) return *ending;
      if (failures_ >= (textbook_ ? 8 : 2))
        return run_.stall("Newton's method fails on the subproblems");
      if (outer_ > 0) {
        if (options_.update_multiplier) L_.update_multipliers(at_);
        p = next_parameter();
      }
      if (!solve_subproblem(p))
        return run_.stall("No point was found at which the penalty is finite");
      weight_ += 1 / L_.p;
      mean_ += (at_.point.z - mean_) / (L_.p * weight_);
      run_.set_mean(mean_);
      run_.monitor().count_iteration();
    }
  }

  /// Sets the first multipliers, and returns the first penalty parameter.
  double begin() {
    at_ = {};
    at_.point = start_;
    mean_ = start_.z, weight_ = 0, measure_ = infinity, failures_ = 0;
    first_violation_ = violation(start_.z);
    const StartSizes sizes(form_, start_.g);
    double slack = 2 * std::max(1.0, spectral_norm(form_, form_.constant));
    std::optional<Duals> warm = run_.warm_duals();
    const auto margins = warm ? warm_margins(form_, start_, *warm) : std::nullopt;
    if (margins) {
      duals_ = std::move(*warm);
      dual_size_ = margins->dual / margins->share;
      duals_.add_identity(margins->dual);
      slack = weighted_ ? margins->slack : margins->slack * 10;
    } else {
      const double of_text = penalty_ == MatrixPenalty::quadratic_log ? 1e6 : 1;
      dual_size_ = options_.initial_multiplier.value_or(textbook_ ? of_text : sizes.dual);
      duals_ = Duals::zero(form_);
      duals_.add_identity(dual_size_);
    }
    L_.set_multipliers(duals_);
    continuation_ = textbook_ && !margins
                        ? slack * std::max(50 * (1 + max_abs(start_.g)), weighted_ ? dual_size_ : 0)
                        : 0;
    return options_.penalty_parameter.value_or(textbook_   ? 1
                                               : weighted_ ? slack * dual_size_
                                                           : slack);
  }

  [[nodiscard]] double violation(const Vector& z) const {
    return std::max(0.0, -least_eigenvalue(form_, form_.slack(z)));
  }

  std::optional<Ending> check() {
    const Vector y = duals_.gather(form_);
    const auto copy = [&](Duals& out) { out = duals_; };
    const Progress now{at_.point, y, violation(at_.point.z), copy};
    if (!textbook_) return check_with_mean(now);
    previous_measure_ = measure_;
    measure_ = std::max(now.violation, std::abs(form_.slack(at_.point.z).dot(y)));
    const double error = std::max(measure_, max_abs(at_.point.g - form_.adjoint(y)));
    if (auto ending = run_.follow(now, error)) return ending;
    if (outer_ < 100) return std::nullopt;
    return run_.stall("The text's test still fails after 100 updates");
  }

  /// The mean's violation falls with p even where the last point's lags, so the better one counts.
  std::optional<Ending> check_with_mean(const Progress& now) {
    const auto patience = static_cast<int>(std::min(50.0, 6 / (1 - factor_)));
    FormPoint mean;
    mean.z = mean_;
    if (outer_ < 2 || now.violation == 0 || !run_.objective().evaluate(mean) ||
        !run_.objective().differentiate(mean)) {
      return run_.check(now, patience);
    }
    const Progress other{mean, now.y, violation(mean_), now.copy_duals};
    return run_.check(run_.error(other) < run_.error(now) ? other : now, patience);
  }

  [[nodiscard]] double next_parameter() const {
    if (!textbook_) return factor_ * L_.p;
    const bool enough = options_.update_multiplier && measure_ <= 0.8 * previous_measure_;
    return enough ? L_.p : std::max(factor_ * L_.p, 1e-9);
  }

  void set_parameter(double p) {
    L_.p = p;
    L_.kappa = (weighted_ || textbook_ ? p : p * dual_size_) / (radius_ * radius_);
  }

  bool solve_subproblem(double p) {
    const Vector before = outer_ > 0 ? L_.centre() : at_.point.z;
    L_.set_centre(at_.point);
    const bool steep = penalty_ != MatrixPenalty::quadratic_log || continuation_ > 0;
    if (steep && (textbook_ || !options_.update_multiplier)) {
      if (!approach(p)) return false;
    } else if (!choose_start(p, factor_ * (at_.point.z - before))) {
      return false;
    }
    failures_ = minimize(textbook_) ? 0 : failures_ + 1;
    for (int round = 0; round < 4 && radius_ < 1e10 && pulled_back(); ++round) {
      radius_ *= 3;
      set_parameter(L_.p);
      if (!restart(at_)) return false;
      minimize(textbook_);
    }
    return true;
  }

  /// Evaluates a point again, after a change of the parameters.
  bool restart(const LagrangianPoint& from) {
    LagrangianPoint next = L_.evaluate(from, Vector::Zero(form_.variables()));
    return next.value < infinity && (at_ = std::move(next), true);
  }

  /// Starts from the best of the last point, the mean and an extrapolation, with p raised if the
  /// penalty would be too steep at the first two.
  bool choose_start(double p, const Vector& onward) {
    const double comfort = penalty_function(penalty_).comfort;
    double pressure = comfort < infinity ? L_.pressure(L_.centre()) : 0;
    if (pressure > comfort * p && outer_ > 1) pressure = std::min(pressure, L_.pressure(mean_));
    const bool inside = penalty_ == MatrixPenalty::reciprocal && outer_ > 0;
    set_parameter(std::max(
        p, inside ? std::min(pressure / comfort, (L_.p + pressure) / 2) : pressure / comfort));
    std::vector<Vector> shifts{Vector::Zero(onward.size())};
    if (outer_ > 1) shifts.push_back(onward);
    if (outer_ > 1 && comfort < infinity) shifts.emplace_back(mean_ - L_.centre());
    at_.value = infinity;
    for (const Vector& shift : shifts) {
      LagrangianPoint other = L_.evaluate(L_.origin(), shift);
      if (other.value < at_.value) at_ = std::move(other);
    }
    return at_.value < infinity;
  }

  /// Reaches the parameter p through larger ones, from which Newton's method needs few steps.
  bool approach(double p) {
    const PenaltyFunction phi = penalty_function(penalty_);
    double wanted = std::max(p, std::exchange(continuation_, 0)), last = infinity;
    for (int round = 0; round < 100; ++round) {
      const double pressure = phi.comfort < infinity ? L_.pressure(at_.point.z) : 0;
      const double eased = phi.limit == 1 ? (last + pressure) / 2 : infinity;
      set_parameter(std::max(wanted, std::min(pressure / phi.comfort, eased)));
      if (!restart(round == 0 ? L_.origin() : at_)) {
        set_parameter(last);  // the point is within rounding of the boundary
        return round > 0;
      }
      if (L_.p == p || L_.p > 0.999 * last) break;
      minimize(false);
      last = L_.p, wanted = std::max(p, L_.p / 5);
    }
    return true;
  }

  /// What the penalty leaves of complementarity in each eigenvalue.
  [[nodiscard]] double gap_unit() const {
    return weighted_ ? L_.p : L_.p * at_.trace() / std::max<Index>(1, form_.degree());
  }

  /// Whether the proximal term adds more to the duality gap than the penalty does.
  [[nodiscard]] bool pulled_back() const {
    return !options_.proximal_radius &&
           L_.kappa * std::abs(at_.point.z.dot(at_.shift)) >
               (textbook_ ? 0.03 : 3) * std::max<Index>(1, form_.degree()) * gap_unit();
  }

  /// The largest entry of the gradient that the text's section 5.4.3 accepts.
  [[nodiscard]] bool accurate_by_text() const {
    const double size = max_abs(at_.gradient), tolerance = text_tolerance_;
    const SubproblemRule rule = options_.subproblem.value_or(
        logarithmic_ ? SubproblemRule::exact : SubproblemRule::bertsekas);
    if (size <= (rule == SubproblemRule::loose_first && outer_ == 0 ? 5 : 1) * tolerance)
      return true;
    const double halved = std::pow(0.5, outer_), first = first_violation_ - tolerance;
    if (rule != SubproblemRule::bertsekas || size > 0.01 * halved) return false;
    const double beta = halved * (first > 0 ? std::max(1.0, 1 / first) : 1);
    return size <= beta * (violation(at_.point.z) - tolerance);
  }

  /// Newton's method, which sets the multipliers that the point will be judged with. Unless
  /// `by_text`, it ends one step after the step has become small in the Hessian's norm, or a few
  /// steps later if rounding spoils the multipliers. Returns whether it got that far.
  bool minimize(bool by_text) {
    const double needed = 0.1 * run_.target() * (1 + max_abs(at_.point.g));
    const double low_enough = weighted_ ? 0.25 : 1e-3 * form_.degree();
    double least = infinity, lowest = at_.value, residual = infinity;
    const auto offer = [&](Duals duals) {
      const Vector change = form_.adjoint(at_.y - duals.gather(form_));
      const double size = (at_.gradient + change).norm();
      if (size < residual || residual == infinity) residual = size, duals_ = std::move(duals);
    };
    // After the first subproblems, a long one has met the noise of rounding.
    const Index most = options_.max_inner.value_or(textbook_ || outer_ < 5 ? 200 : 50);
    int close = 0;
    for (Index step = 0, idle = 0; step < most && idle < 8; ++step) {
      const double size = at_.gradient.norm();
      if (size == 0 || (by_text && accurate_by_text())) close = 1, residual = infinity;
      if (close > 0 && (size == 0 || by_text || residual <= needed || close > 4)) break;
      if (!L_.linearize(at_)) break;
      Vector d = L_.direction(at_, by_text ? 1e-2 : 0.1);
      if (!d.allFinite()) break;
      std::optional<Duals> predicted;
      if (!by_text && (form_.degree() == 0 || -d.dot(at_.gradient) <= low_enough * gap_unit())) {
        d = L_.direction(at_, std::clamp(0.1 * needed / size, 1e-8, 1e-2));
        predicted = L_.predicted_multipliers(at_, d);
        close += textbook_ || !near_the_end() ? 100 : 1;
      }
      const bool moved = L_.search(at_, d);
      if (predicted) offer(std::move(*predicted)), offer(L_.multipliers(at_));
      if (!moved) break;
      idle = size < 0.9 * least || at_.value < lowest - 1e-3 * at_.blur ? 0 : idle + 1;
      least = std::min(least, size), lowest = std::min(lowest, at_.value);
    }
    offer(L_.multipliers(at_));
    return close > 0;
  }

  [[nodiscard]] bool near_the_end() const {
    return form_.degree() * gap_unit() <= 100 * run_.target() * (1 + std::abs(at_.point.f));
  }

  SemidefiniteRun& run_;
  const ConicForm& form_;
  const SemidefiniteOptions& options_;
  bool textbook_;
  MatrixPenalty penalty_;
  bool logarithmic_;
  bool weighted_;  // the multiplier scales the penalty's argument, so p has the objective's units
  double factor_;
  FormPoint start_;
  Lagrangian L_;
  LagrangianPoint at_;
  Duals duals_;
  Vector mean_;                   // of the iterates, each weighted by 1 / p
  int outer_ = 0, failures_ = 0;  // the latter of subproblems in a row
  double weight_ = 0, radius_ = 0, dual_size_ = 1, continuation_ = 0;
  double text_tolerance_ = 0, first_violation_ = 0, measure_ = infinity,
         previous_measure_ = infinity;
};

inline Ending penalty_barrier(SemidefiniteRun& run, FormPoint start) {
  const SemidefiniteOptions& options = run.options();
  const auto solve = [&](MatrixPenalty p) {
    return MultiplierMethod(run, start, p, false).solve();
  };
  if (options.penalty || textbook(options))
    return solve(options.penalty.value_or(MatrixPenalty::quadratic_log));
  Ending ending = solve(MatrixPenalty::modified_barrier);
  if (ending.status != Status::stalled || !run.never_near_feasible()) return ending;
  // A barrier must stay wide enough for the violation, so its multipliers grow too slowly to
  // prove that there is no feasible point.
  run.start_again();
  return solve(MatrixPenalty::exponential);
}

inline Ending exponential_multiplier(SemidefiniteRun& run, FormPoint start) {
  return MultiplierMethod(run, std::move(start), MatrixPenalty::exponential, true).solve();
}

}  // namespace thalweg::detail

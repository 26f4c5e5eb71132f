// The penalty-barrier method and the exponential multiplier method: Algorithms 4.1 and 3.2 of
// Santos, "Métodos de penalidade e barreira para programação convexa semidefinida" (2009).
#pragma once

#include "thalweg/semidefinite/multiplier/penalty_newton.hpp"

namespace thalweg::detail {

class MultiplierMethod {
 public:
  /// Enough for the textbook preset's three attempts.
  static constexpr Index default_maxiter = 310;

  /// If `logarithmic`, the multiplier's logarithm is updated: that is the exponential method.
  MultiplierMethod(SemidefiniteRun& run, FormPoint start, MatrixPenalty penalty, bool logarithmic)
      : run_(run),
        form_(run.form()),
        options_(run.options()),
        textbook_(textbook(options_)),
        penalty_(penalty),
        factor_(options_.penalty_factor.value_or(usual_factor())),
        start_(std::move(start)),
        L_(run, penalty, logarithmic),
        newton_(run, L_,
                options_.subproblem.value_or(logarithmic ? SubproblemRule::exact
                                                         : SubproblemRule::bertsekas),
                start_.z) {}

  void solve() { textbook_ ? solve_by_text() : solve_by_dimacs(); }

 private:
  // The text's, from section 5.1.1: epsfeas and epsopt, rhofrac, rhomult, and the least p.
  static constexpr double text_tolerance = 1e-4, text_gain = 0.8, text_factor = 0.6;
  static constexpr double text_least_parameter = 1e-9;
  static constexpr double text_multiplier = 1e6;  // U0 for its own penalty, from section 5.4.1
  // The text states 50, but reports solves that take more.
  static constexpr int text_max_updates = 100;

  /// Ours: as fast as each penalty bears.
  [[nodiscard]] double usual_factor() const {
    constexpr double of_modified_barrier = 0.2, of_exponential = 0.4, of_reciprocal = 0.5;
    if (textbook_ || penalty_ == MatrixPenalty::quadratic_log) return text_factor;
    if (penalty_ == MatrixPenalty::modified_barrier) return of_modified_barrier;
    return penalty_ == MatrixPenalty::exponential ? of_exponential : of_reciprocal;
  }

  void solve_by_dimacs() {
    // Ours. The first proximal radius, if the multiplier scales the penalty's argument and if not.
    constexpr double scaled_radius = 100, plain_radius = 1000;
    // Ours. The slower p falls, the more idle iterations are allowed.
    constexpr double patience_times_fall = 6, most_patience = 50;
    const auto idle =
        static_cast<Index>(std::min(most_patience, patience_times_fall / (1 - factor_)));
    run_.use_stall_rule({/*gain=*/1, /*patience=*/idle - 1});
    iterate(options_.proximal_radius.value_or(L_.scales_argument() ? scaled_radius : plain_radius));
  }

  void solve_by_text() {
    // Ours. Too small a radius biases the multipliers, and too large a one lets Newton's method
    // run away.
    constexpr double first_radius = 1e4, growth = 10, last_radius = 1e6;
    run_.use_text_test(text_tolerance);
    double radius = options_.proximal_radius.value_or(first_radius);
    iterate(radius);
    while (run_.stalled() && !options_.proximal_radius && radius < last_radius) {
      run_.start_again();
      radius *= growth;
      iterate(radius);
    }
  }

  void iterate(double radius) {
    constexpr int text_max_failures = 8, max_failures = 2;  // ours: of subproblems in a row
    radius_ = radius;
    double p = initialize();  // step (i)
    for (k_ = 0; textbook_ ? proceed_by_text() : proceed_by_dimacs(); ++k_) {
      if (failures_ >= (textbook_ ? text_max_failures : max_failures))
        return run_.stall("Newton's method fails on the subproblems");
      if (k_ > 0) {
        if (options_.update_multiplier) L_.update_multipliers(at_);  // (4.8) or (3.9b)
        p = next_parameter();                                        // (4.10)
      }
      if (!solve_subproblem(p))  // (4.7) or (3.9a)
        return run_.stall("No point was found at which the penalty is finite");
      update_mean();
      run_.advance();
    }
  }

  /// Sets the first multipliers, and returns the first penalty parameter.
  double initialize() {
    // Ours. The first p is in units of the slack. It is this many margins of a warm start, if the
    // multiplier does not scale it; and the continuation starts at so many times the costs.
    constexpr double warm_margins_in_p = 10, continuation_factor = 50;
    at_ = {};
    at_.point = start_;
    mean_ = start_.z;
    sigma_ = 0;
    infeasibility_ = infinity;
    failures_ = 0;
    const bool scaled = L_.scales_argument();
    double slack = 2 * std::max(1.0, spectral_norm(form_, form_.constant));
    std::optional<Duals> warm = run_.warm_duals();
    const auto margins = warm ? warm_margins(form_, start_, *warm) : std::nullopt;
    if (margins) {
      duals_ = std::move(*warm);
      dual_size_ = margins->dual / margins->share;
      slack = scaled ? margins->slack : margins->slack * warm_margins_in_p;
    } else {
      duals_ = Duals::zero(form_);
      dual_size_ = options_.initial_multiplier.value_or(usual_multiplier());
    }
    duals_.add_identity(margins ? margins->dual : dual_size_);
    L_.set_multipliers(duals_);
    const double cost_size = continuation_factor * (1 + max_abs(start_.g));
    continuation_ =
        textbook_ && !margins ? slack * std::max(cost_size, scaled ? dual_size_ : 0) : 0;
    if (textbook_) return options_.penalty_parameter.value_or(1);
    return options_.penalty_parameter.value_or(scaled ? slack * dual_size_ : slack);
  }

  [[nodiscard]] double usual_multiplier() const {
    if (!textbook_) return StartSizes(form_, start_.g).dual;
    return penalty_ == MatrixPenalty::quadratic_log ? text_multiplier : 1;
  }

  /// The point with the present multipliers, which `y` gathers.
  [[nodiscard]] Progress progress(const FormPoint& point, const Vector& y) const {
    return {point, y, slack_violation(form_, point.z), [this](Duals& out) { out = duals_; }};
  }

  /// The test of the text's section 5.1.3, and stationarity, which the text leaves to Newton.
  bool proceed_by_text() {
    const Vector y = duals_.gather(form_);
    const Progress now = progress(at_.point, y);
    previous_infeasibility_ = infeasibility_;
    infeasibility_ = std::max(now.violation, std::abs(form_.slack(at_.point.z).dot(y)));
    const double error = std::max(infeasibility_, max_abs(at_.point.g - form_.adjoint(y)));
    if (!run_.proceed_by_text(now, error)) return false;
    if (k_ < text_max_updates) return true;
    run_.stall(format("The text's test still fails after %d updates", text_max_updates));
    return false;
  }

  /// The mean's violation falls with p even where the last point's lags, so the better one counts.
  bool proceed_by_dimacs() {
    const Vector y = duals_.gather(form_);
    const Progress now = progress(at_.point, y);
    FormPoint mean;
    mean.z = mean_;
    if (k_ < 2 || now.violation == 0 || !run_.objective().evaluate(mean) ||
        !run_.objective().differentiate(mean)) {
      return run_.proceed(now);
    }
    const Progress other = progress(mean, y);
    return run_.proceed(run_.error(other) < run_.error(now) ? other : now);
  }

  /// The textbook preset follows the text's section 5.1.2.
  [[nodiscard]] double next_parameter() const {
    if (!textbook_) return factor_ * L_.p;
    const bool enough =
        options_.update_multiplier && infeasibility_ <= text_gain * previous_infeasibility_;
    return enough ? L_.p : std::max(factor_ * L_.p, text_least_parameter);
  }

  void update_mean() {
    sigma_ += 1 / L_.p;
    mean_ += (at_.point.z - mean_) / (L_.p * sigma_);
    run_.set_mean(mean_);
  }

  void set_parameter(double p) {
    L_.p = p;
    L_.kappa = (L_.scales_argument() || textbook_ ? p : p * dual_size_) / (radius_ * radius_);
  }

  /// Returns false if the penalty is infinite at every start tried.
  bool solve_subproblem(double p) {
    const Vector before = k_ > 0 ? L_.centre() : at_.point.z;
    L_.set_centre(at_.point);
    const bool steep = penalty_ != MatrixPenalty::quadratic_log || continuation_ > 0;
    const bool started = steep && (textbook_ || !options_.update_multiplier)
                             ? start_by_continuation(p)
                             : choose_start(p, factor_ * (at_.point.z - before));
    if (!started) return false;
    failures_ = newton_.minimize(at_, duals_, k_, textbook_) ? 0 : failures_ + 1;
    return widen_radius();
  }

  /// Solves the subproblem again with a larger radius, while the proximal term dominates.
  bool widen_radius() {
    constexpr double growth = 3, most_radius = 1e10;  // ours
    constexpr int max_rounds = 4;
    for (int round = 0; round < max_rounds && radius_ < most_radius && proximal_term_dominates();
         ++round) {
      radius_ *= growth;
      set_parameter(L_.p);
      if (!restart(at_)) return false;
      newton_.minimize(at_, duals_, k_, textbook_);
    }
    return true;
  }

  [[nodiscard]] bool proximal_term_dominates() const {
    // Ours. What that term may add to the duality gap, over what the penalty adds.
    constexpr double text_ratio = 0.03, usual_ratio = 3;
    const double ratio = textbook_ ? text_ratio : usual_ratio;
    return !options_.proximal_radius &&
           L_.kappa * std::abs(at_.point.z.dot(at_.shift)) >
               ratio * std::max<Index>(1, form_.degree()) * L_.gap_unit(at_);
  }

  /// Evaluates a point again, after a change of the parameters. Returns whether it is finite.
  bool restart(const LagrangianPoint& from) {
    LagrangianPoint next = L_.evaluate(from, Vector::Zero(form_.variables()));
    if (!(next.value < infinity)) return false;
    at_ = std::move(next);
    return true;
  }

  /// Starts from the best of the last point, the mean and an extrapolation, with p raised if the
  /// penalty would be too steep at the first two.
  bool choose_start(double p, const Vector& onward) {
    const double safe = penalty_function(penalty_).safe_argument;
    double violation = safe < infinity ? L_.scaled_violation(L_.centre()) : 0;
    if (violation > safe * p && k_ > 1) violation = std::min(violation, L_.scaled_violation(mean_));
    double least_p = violation / safe;
    if (penalty_ == MatrixPenalty::reciprocal && k_ > 0)  // the last p keeps the point inside
      least_p = std::min(least_p, (L_.p + violation) / 2);
    set_parameter(std::max(p, least_p));
    std::vector<Vector> shifts{Vector::Zero(onward.size())};
    if (k_ > 1) shifts.push_back(onward);
    if (k_ > 1 && safe < infinity) shifts.emplace_back(mean_ - L_.centre());
    at_.value = infinity;
    for (const Vector& shift : shifts) {
      LagrangianPoint other = L_.evaluate(L_.origin(), shift);
      if (other.value < at_.value) at_ = std::move(other);
    }
    return at_.value < infinity;
  }

  /// Reaches the parameter p through larger ones, from which Newton's method needs few steps.
  bool start_by_continuation(double p) {
    // Ours. Each round divides the parameter by `fall`, and one that hardly lowers it is the last.
    constexpr double fall = 5, hardly_lower = 0.999;
    constexpr int max_rounds = 100;
    const PenaltyFunction phi = penalty_function(penalty_);
    double wanted = std::max(p, continuation_), last = infinity;
    continuation_ = 0;
    for (int round = 0; round < max_rounds; ++round) {
      const double violation = phi.safe_argument < infinity ? L_.scaled_violation(at_.point.z) : 0;
      const double eased = phi.limit == 1 ? (last + violation) / 2 : infinity;
      set_parameter(std::max(wanted, std::min(violation / phi.safe_argument, eased)));
      if (!restart(round == 0 ? L_.origin() : at_)) {
        set_parameter(last);  // the point is within rounding of the boundary
        return round > 0;
      }
      if (L_.p == p || L_.p > hardly_lower * last) break;
      newton_.minimize(at_, duals_, k_, /*by_text=*/false);
      last = L_.p;
      wanted = std::max(p, L_.p / fall);
    }
    return true;
  }

  SemidefiniteRun& run_;
  const ConicForm& form_;
  const SemidefiniteOptions& options_;
  bool textbook_;
  MatrixPenalty penalty_;
  double factor_;
  FormPoint start_;
  Lagrangian L_;
  PenaltyNewton newton_;
  LagrangianPoint at_;
  Duals duals_;
  Vector mean_;       // of the iterates, each weighted by 1 / p
  double sigma_ = 0;  // the sum of those weights
  int k_ = 0, failures_ = 0;
  double radius_ = 0, dual_size_ = 1;
  double continuation_ = 0;  // the p from which the first subproblem is reached, if any
  // The larger of the violation and the complementarity, by which the text reduces p.
  double infeasibility_ = infinity, previous_infeasibility_ = infinity;
};

inline void penalty_barrier(SemidefiniteRun& run, FormPoint start) {
  const SemidefiniteOptions& options = run.options();
  const auto solve = [&](MatrixPenalty penalty) {
    MultiplierMethod(run, start, penalty, /*logarithmic=*/false).solve();
  };
  if (options.penalty || textbook(options))
    return solve(options.penalty.value_or(MatrixPenalty::quadratic_log));
  solve(MatrixPenalty::modified_barrier);
  if (!run.stalled() || !run.never_near_feasible()) return;
  // A barrier must stay wide enough for the violation, so its multipliers grow too slowly to
  // prove that there is no feasible point.
  run.start_again();
  solve(MatrixPenalty::exponential);
}

inline void exponential_multiplier(SemidefiniteRun& run, FormPoint start) {
  MultiplierMethod(run, std::move(start), MatrixPenalty::exponential, /*logarithmic=*/true).solve();
}

}  // namespace thalweg::detail

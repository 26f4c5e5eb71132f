// What the semidefinite methods share: the conic form, the best iterate, the tests that end a
// solve, and the result. A method sees only the conic form, while success is judged on the user's
// own data.
#pragma once

#include <optional>
#include <string>

#include "thalweg/core/memory.hpp"
#include "thalweg/core/termination/termination.hpp"
#include "thalweg/semidefinite/form/certificates.hpp"
#include "thalweg/semidefinite/options.hpp"
#include "thalweg/semidefinite/presolve/dependence.hpp"
#include "thalweg/semidefinite/run/outcome.hpp"
#include "thalweg/semidefinite/run/progress.hpp"

namespace thalweg::detail {

inline constexpr double default_dimacs_tolerance = 1e-7;

inline double dimacs_tolerance(const Options& options) {
  return options.tol.value_or(default_dimacs_tolerance);
}

/// One solve of a semidefinite program. It leaves a method only its steps:
///
///     while (run.proceed(iterate)) {
///       if (!step()) return run.stall("The reason");
///       run.advance();
///     }
class SemidefiniteRun {
 public:
  /// The references must outlive this object.
  SemidefiniteRun(const Goal& goal, const SemidefiniteConstraints& constraints,
                  const SemidefiniteOptions& options, Monitor& monitor, bool with_faces)
      : constraints_(constraints),
        options_(options),
        monitor_(monitor),
        rows_(constraints, goal.c_or_x0.size()),
        reduction_(constraints, rows_,
                   with_faces && goal.nonlinear == nullptr
                       ? find_faces(constraints.inequalities, rows_, goal.c_or_x0)
                       : std::vector<Face>(),
                   monitor),
        objective_(goal, constraints.bounds, reduction_, monitor),
        schur_(reduction_.form()),
        tol_(dimacs_tolerance(options)),
        target_(tol_),
        constant_size_(1 + max_abs(form().constant)),
        best_duals_(Duals::zero(form())) {
    constexpr Index threaded_variables = 1000, threaded_order = 400;  // from which threads pay
    constexpr double linear_copies = 1.5, nonlinear_copies = 5;       // of the Newton system
    const auto n = static_cast<double>(form().variables());
    if (n > threaded_variables || form().largest_order() > threaded_order)
      monitor.welcome_threads();
    require_memory((objective_.linear() ? linear_copies : nonlinear_copies) * n * n,
                   "A Newton system in so many variables",
                   "If the dual program has fewer, solve that one.");
  }

  [[nodiscard]] const ConicForm& form() const { return reduction_.form(); }
  [[nodiscard]] const SemidefiniteOptions& options() const { return options_; }
  Monitor& monitor() { return monitor_; }
  FormObjective& objective() { return objective_; }
  Schur& schur() { return schur_; }

  [[nodiscard]] double tolerance() const { return tol_; }

  /// The error to aim at, in the conic form's units.
  [[nodiscard]] double target() const { return target_; }

  [[nodiscard]] double error(const Progress& now) const { return measure(now).largest(); }
  [[nodiscard]] bool never_near_feasible() const { return records_.never_near_feasible(); }
  [[nodiscard]] bool stalled() const { return termination_.status() == Status::stalled; }

  /// Runs the method from the start, unless the data alone settle the matter.
  Result solve(void (*method)(SemidefiniteRun&, FormPoint)) {
    const Result* warm = options_.warm_start;
    best_.z = objective_.start(warm != nullptr ? &warm->x : nullptr);
    termination_.guard([&] {
      if (!termination_.end_if(prepare())) method(*this, best_);
      if (stalled()) allow_for_noise();
    });
    return finish();
  }

  /// The multipliers of the warm start, if it has any.
  [[nodiscard]] std::optional<Duals> warm_duals() const {
    const Result* warm = options_.warm_start;
    if (warm == nullptr || (warm->matrix_multipliers.empty() && warm->linear_multipliers.empty()))
      return std::nullopt;
    Multipliers given{warm->matrix_multipliers, Vector::Zero(rows_.A.rows())};
    Index r = 0;
    for (const Vector& y : warm->linear_multipliers) {
      given.linear.segment(r, y.size()) = y;
      r += y.size();
    }
    if (warm->bound_multipliers.size() == rows_.A.rows() - r)
      given.linear.tail(rows_.A.rows() - r) = warm->bound_multipliers;
    return reduction_.to_form(given, objective_.factor());
  }

  /// Of the rule, only the patience counts: `ErrorRecords` says which iterates are idle.
  void use_stall_rule(const StallRule& rule) { termination_.stall() = StallWatch(rule); }

  /// Takes in an iterate, and returns whether to try another step.
  bool proceed(const Progress& now) {
    const FormErrors errors = measure(now);
    const Stall idling = termination_.watch(infinity, records_.improve(errors, best_error_));
    const bool better = errors.largest() < best_error_;
    if (better) keep(now, errors.largest());
    if (report(now.point, errors)) return false;
    if (better && best_error_ <= target_) test_best();
    if (!termination_.ended()) seek_certificate(now, errors);
    if (termination_.proceed() && idling == Stall::give_up) stall("The errors no longer fall");
    return !termination_.ended();
  }

  /// Replaces the DIMACS test by a source text's, whose error is given to `proceed_by_text`.
  void use_text_test(double usual) {
    tol_ = options_.tol.value_or(usual);
    text_error_ = infinity;
  }

  bool proceed_by_text(const Progress& now, double text_error) {
    const FormErrors errors = measure(now);
    if (!report(now.point, errors) && text_error <= tol_)
      termination_.end({Status::converged, "Converged by the text's test"});
    if (!termination_.ended()) seek_certificate(now, errors);
    const bool last = !termination_.proceed();
    if (last || errors.largest() < best_error_) {
      keep(now, errors.largest());
      text_error_ = text_error;
    }
    return !last;
  }

  void advance() { termination_.advance(); }
  void stall(std::string reason) { termination_.end({Status::stalled, std::move(reason)}); }
  void set_mean(const Vector& z) { mean_.z = z; }

  /// Goes on after a stall. The new start counts as an iteration, and the best iterate is kept.
  void start_again() {
    termination_.reopen();
    termination_.advance();
    records_ = {};
  }

  /// Whether the outcome may be the fault of setting variables aside.
  [[nodiscard]] bool misled_by_faces(const Result& result) const {
    constexpr double suspect_growth = 10;  // ours: of the error, as those variables are restored
    if (!form().has_faces()) return false;
    return result.status == Status::unbounded ||
           (result.status == Status::stalled &&
            max_abs(result.dimacs) > suspect_growth * best_error_);
  }

 private:
  /// Evaluates the start, and returns the ending if the data alone give one.
  std::optional<Ending> prepare() {
    if (!reduction_.elimination().consistent()) {
      Multipliers y = Multipliers::zero(constraints_, rows_);
      y.linear = reduction_.elimination().contradiction();
      if (keep_if_certificate(std::move(y), reduction_.origin()))
        return Ending{Status::infeasible, "The linear equalities contradict each other"};
      return Ending{Status::stalled, "The linear equalities are too nearly dependent to be solved"};
    }
    if (!objective_.evaluate(best_)) return not_finite_start("fun returned", best_.f);
    if (!objective_.differentiate(best_)) {
      return Ending{Status::not_finite, "An entry of jac is nan or infinite at the start"};
    }
    objective_.settle_units(best_);
    if (!objective_.linear()) return std::nullopt;
    const Vector ray =
        freeze_dependent(reduction_.form(), schur_, objective_.costs(), objective_.cost_noise());
    if (ray.size() > 0 && keep_if_ray(ray)) return unbounded();
    return std::nullopt;
  }

  [[nodiscard]] FormErrors measure(const Progress& now) const {
    return {form(), constant_size_, objective_.linear(), now};
  }

  /// Makes this iterate the result.
  void keep(const Progress& now, double error) {
    best_ = now.point;
    now.copy_duals(best_duals_);
    best_error_ = error;
    audited_.reset();
  }

  /// Returns whether the callback ended the solve.
  bool report(const FormPoint& point, const FormErrors& errors) {
    const bool wants_x = options_.callback || options_.history == History::all;
    return termination_.report(wants_x ? to_user(point).x : Vector(), point.f / objective_.factor(),
                               std::max(errors.stationarity, errors.gap), errors.violation);
  }

  /// Where the user's errors are larger than the conic form's, the target is lowered to match.
  void test_best() {
    constexpr double least_share = 0.01, most_share = 0.5;  // ours: of the error, in the new target
    const double user_error = audit_best().error();
    if (user_error <= tol_) return termination_.converge();
    target_ = best_error_ * std::clamp(tol_ / user_error, least_share, most_share);
  }

  void seek_certificate(const Progress& now, const FormErrors& errors) {
    constexpr double promising = 1e-8;  // ours: an error that is worth a check on the user's data
    met_constraints_ = met_constraints_ || now.violation <= epsilon;
    if (errors.infeasible < promising && !met_constraints_ && shows_infeasibility(now)) {
      termination_.end(
          {Status::infeasible, "No point meets the constraints, as the certificate shows"});
    } else if (shows_divergence(now.point) ||
               (errors.unbounded < promising && keep_if_ray(now.point.z))) {
      termination_.end(unbounded());
    }
    if (termination_.ended()) keep(now, infinity);
  }

  [[nodiscard]] static Ending unbounded() {
    return {Status::unbounded,
            "From any feasible point, the objective falls without limit along the certificate"};
  }

  bool shows_infeasibility(const Progress& now) {
    Duals duals = Duals::zero(form());
    now.copy_duals(duals);
    const Vector x = reduction_.origin() + reduction_.N() * now.point.z;
    return keep_if_certificate(reduction_.from_form(duals, 1, Vector::Zero(x.size())), x);
  }

  bool shows_divergence(const FormPoint& point) {
    const auto is_feasible = [this](const Vector& x) { return feasible(x); };
    if (!objective_.diverged(point, monitor_.nit(), is_feasible)) return false;
    ray_ = reduction_.N() * point.z.normalized();
    return true;
  }

  /// These two take a candidate for the result's certificate if it stands the check.
  bool keep_if_certificate(Multipliers y, const Vector& x) {
    if (!parts_.proves_infeasible(y, x)) return false;
    certificate_ = std::move(y);
    return true;
  }

  bool keep_if_ray(const Vector& direction) {
    Vector d = reduction_.N() * direction;
    // A ray that lacks the variables set aside only calls for a new solve, with them.
    if (!form().has_faces() && !parts_.proves_unbounded(objective_.user_costs(), d)) return false;
    ray_ = std::move(d);
    return true;
  }

  [[nodiscard]] bool feasible(const Vector& x) const {
    constexpr double rounding = 1e-14;  // of a point that may be very far out
    const Vector zero = Vector::Zero(x.size());
    const Audit errors =
        audit(constraints_, rows_, Point{x, 0, zero}, reduction_.from_form(best_duals_, 0, zero));
    return errors.violation() <= default_dimacs_tolerance + rounding * max_abs(x);
  }

  [[nodiscard]] Point to_user(const FormPoint& point) const {
    // Ours. A face may add this share of the tolerance to the violation. Less than the floor would
    // make its variables so large that their rounding does more harm.
    constexpr double share = 0.3, floor = 1e-8;
    return objective_.to_user(point, share * std::clamp(tol_, floor, default_dimacs_tolerance));
  }

  const AuditedPoint& audit_best() {
    if (audited_) return *audited_;
    Point point = to_user(best_);
    const Index n = point.x.size();
    if (!point.has_gradient) point.g.setConstant(n, not_a_number);
    Multipliers multipliers = reduction_.from_form(best_duals_, 1 / objective_.factor(),
                                                   point.g.allFinite() ? point.g : Vector::Zero(n));
    const Audit errors = audit(constraints_, rows_, point, multipliers);
    return audited_.emplace(AuditedPoint{errors, std::move(point), std::move(multipliers)});
  }

  /// No error can be smaller than that of a differenced gradient.
  double error_of_differences() {
    if (!best_.user.has_gradient) return 0;
    FormPoint point = best_;
    const double noise = objective_.suit_noise(point);
    return differenced_margins.last_chance * noise * (1 + max_abs(point.user.x)) /
           (1 + max_abs(point.user.g));
  }

  /// Noise can stop the errors short of the tolerance, which is then raised, but not far.
  void allow_for_noise() {
    // Ours. The most that rounding excuses: with a given tolerance, with the default, and then in
    // the conic form's units; and the most that differences excuse.
    constexpr double given_ceiling = 1e-9, default_ceiling = 1e-6, form_ceiling = 1e-5;
    constexpr double differences_ceiling = 1e-3;
    const double coarse = std::min(differences_ceiling, error_of_differences());
    if (text_error_) return;
    const AuditedPoint& best = audit_best();
    const double rounding = options_.tol ? std::max(tol_, given_ceiling) : default_ceiling;
    const bool by_rounding =
        best.error() <= rounding && (options_.tol || best_error_ <= form_ceiling);
    const bool by_differences = best.error() <= coarse && best.violation() <= tol_;
    if (!by_rounding && !by_differences) return;
    termination_.converge();
    if (best.error() <= tol_) return;
    assessment_.tolerance = tol_;
    assessment_.raise(by_rounding ? rounding : coarse, noise_of(!by_rounding));
  }

  Result finish() {
    AuditedPoint best = audit_best();
    assessment_.optimality = best.optimality();
    assessment_.violation = best.violation();
    assessment_.tolerance = tol_;
    if (text_error_) assessment_.other_measure = "the text's own error is " + brief(*text_error_);
    Result result;
    termination_.finish(result, assessment_,
                        objective_.linear()
                            ? ""
                            : "Is fun convex and smooth? check_derivatives tests jac and hess.");
    result.dimacs = best.dimacs;
    result.dual_bound = best.dual_bound(options_.solution_bound);
    if (result.status == Status::infeasible) best.multipliers = std::move(certificate_);
    result.ray = std::move(ray_);
    result.x = std::move(best.point.x);
    if (mean_.z.size() > 0) result.mean = to_user(mean_).x;
    result.fun = best.point.f;
    result.jac = std::move(best.point.g);
    hand_over(constraints_, std::move(best.multipliers), result);
    return result;
  }

  const SemidefiniteConstraints& constraints_;
  const SemidefiniteOptions& options_;
  Monitor& monitor_;
  Termination termination_{monitor_};
  LinearRows rows_;
  ConstraintParts parts_{constraints_, rows_};
  Reduction reduction_;
  FormObjective objective_;
  Schur schur_;
  double tol_, target_, constant_size_;
  ErrorRecords records_;
  FormPoint mean_;

  // Of the best iterate.
  FormPoint best_;
  Duals best_duals_;
  double best_error_ = infinity;
  std::optional<double> text_error_;  // if a text's test judges it
  std::optional<AuditedPoint> audited_;
  Assessment assessment_;

  bool met_constraints_ = false;  // at some iterate, which overrules any certificate
  Multipliers certificate_;
  Vector ray_;
};

}  // namespace thalweg::detail

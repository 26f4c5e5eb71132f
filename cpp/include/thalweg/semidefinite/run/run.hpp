// What the semidefinite methods share: the conic form, the best iterate, the tests that end a
// solve, and the result. A method sees only the conic form, while success is judged on the user's
// own data.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "thalweg/core/termination/verdict.hpp"
#include "thalweg/semidefinite/form/certificates.hpp"
#include "thalweg/semidefinite/options.hpp"
#include "thalweg/semidefinite/presolve/dependence.hpp"
#include "thalweg/semidefinite/run/objective.hpp"

namespace thalweg::detail {

/// A method's account of its iterate.
struct Progress {
  const FormPoint& point;
  const Vector& y;   ///< the gathered multipliers, which must be semidefinite
  double violation;  ///< at least the distance of the slack's least eigenvalue below zero
  std::function<void(Duals&)> copy_duals;  ///< into matrices of the right sizes
};

/// Gives the result a multiplier for each of the user's constraints.
inline void hand_over(const SemidefiniteConstraints& constraints, Multipliers multipliers,
                      Result& result) {
  result.matrix_multipliers = std::move(multipliers.matrices);
  result.linear_multipliers = split_multipliers(constraints.linear, multipliers.linear.data());
  result.bound_multipliers.setZero(result.x.size());
  if (!constraints.bounds.empty())
    result.bound_multipliers = multipliers.linear.tail(result.x.size());
}

/// The start, as the result of a solve that ended while its conic form was being built.
inline Result unstarted_result(const Goal& goal, const SemidefiniteConstraints& constraints,
                               const Result* warm) {
  const bool linear = goal.nonlinear == nullptr;
  const Index n = goal.c_or_x0.size();
  Result result;
  result.x = warm != nullptr ? warm->x : linear ? Vector::Zero(n) : goal.c_or_x0;
  project(constraints.bounds, result.x);
  result.jac = linear ? goal.c_or_x0 : Vector::Constant(n, not_a_number);
  result.fun = result.jac.dot(result.x);
  const LinearRows rows(constraints, n);
  Multipliers none = Multipliers::zero(constraints, rows);
  const Audit errors = audit(constraints, rows, {result.x, result.fun, result.jac}, none);
  result.dimacs = errors.dimacs;
  result.optimality = errors.optimality();
  result.constr_violation = errors.violation();
  hand_over(constraints, std::move(none), result);
  return result;
}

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
        tol_(options.tol.value_or(1e-7)),
        target_(tol_),
        constant_size_(1 + max_abs(form().constant)),
        best_duals_(Duals::zero(form())) {
    const auto n = static_cast<double>(form().variables());
    if (n > 1000 || form().largest_order() > 400) monitor.welcome_threads();
    require_memory((objective_.linear() ? 1.5 : 5) * n * n, "A Newton system in so many variables",
                   "If the dual program has fewer, solve that one.");
  }

  [[nodiscard]] const ConicForm& form() const { return reduction_.form(); }
  [[nodiscard]] const SemidefiniteOptions& options() const { return options_; }
  Monitor& monitor() { return monitor_; }
  FormObjective& objective() { return objective_; }
  Schur& schur() { return schur_; }

  /// The error to aim at, in the conic form's units.
  [[nodiscard]] double target() const { return target_; }

  /// Runs `method(start)`, which returns how it ended, unless the data alone settle the matter.
  template <class Method>
  Result solve(const Method& method) {
    const Result* warm = options_.warm_start;
    best_.z = objective_.start(warm != nullptr ? &warm->x : nullptr);
    try {
      const std::optional<Ending> settled = prepare();
      const Ending ending = settled ? *settled : method(FormPoint(best_));
      if (ending.status == Status::stalled) allow_for_coarse_values();
      return finish(ending);
    } catch (const Ending& ending) {
      return finish(ending);
    }
  }

  /// The multipliers of the warm start, if it has any.
  [[nodiscard]] std::optional<Duals> warm_duals() const {
    const Result* warm = options_.warm_start;
    if (warm == nullptr || (warm->matrix_multipliers.empty() && warm->linear_multipliers.empty()))
      return std::nullopt;
    Multipliers given{warm->matrix_multipliers, Vector::Zero(rows_.A.rows())};
    Index r = 0;
    for (const Vector& y : warm->linear_multipliers)
      given.linear.segment(r, y.size()) = y, r += y.size();
    if (warm->bound_multipliers.size() == rows_.A.rows() - r)
      given.linear.tail(rows_.A.rows() - r) = warm->bound_multipliers;
    return reduction_.to_form(given, objective_.factor());
  }

  [[nodiscard]] double error(const Progress& now) const { return measure(now).largest(); }

  /// Takes in an iterate, and says whether the solve ends there. It ends as stalled after
  /// `patience` iterates that bring nothing.
  std::optional<Ending> check(const Progress& now, int patience) {
    const Errors errors = measure(now);
    const bool better = errors.largest() < best_error_;
    idle_ = advances(errors) ? 0 : idle_ + 1;
    if (better) keep(now, errors.largest());
    std::optional<Ending> ending = report(now.point, errors);
    if (better && best_error_ <= target_) {
      if (judge().error() <= tol_) return ending ? ending : convergence();
      target_ = best_error_ * std::clamp(tol_ / judge().error(), 0.01, 0.5);
    }
    if (!ending) ending = certify(now, errors);
    if (!ending) ending = monitor_.limit();
    if (!ending && idle_ >= patience) ending = stall("The errors no longer fall");
    return ending;
  }

  /// For a method that has its own, absolute, stopping test. Returns that test's tolerance.
  double use_own_test(double usual) {
    own_test_ = true;
    return tol_ = options_.tol.value_or(usual);
  }

  /// Takes the place of `check` for such a method.
  std::optional<Ending> follow(const Progress& now, double own_error) {
    const Errors errors = measure(now);
    std::optional<Ending> ending = report(now.point, errors);
    if (!ending && own_error <= tol_) ending = {Status::converged, "Converged by the text's test"};
    if (!ending) ending = certify(now, errors);
    if (!ending) ending = monitor_.limit();
    if (ending || errors.largest() < best_error_) keep(now, errors.largest());
    return ending;
  }

  void set_mean(const Vector& z) { mean_.z = z; }

  [[nodiscard]] bool never_near_feasible() const { return lowest_[1] > 1e-3; }

  /// Counts a new start as an iteration, and renews the patience. The best iterate is kept.
  void start_again() {
    monitor_.count_iteration();
    idle_ = 0;
    lowest_.fill(infinity);
  }

  [[nodiscard]] static Ending stall(const char* reason) { return {Status::stalled, reason}; }

  /// Whether the outcome may be the fault of setting variables aside.
  [[nodiscard]] bool misled_by_faces(const Result& result) const {
    if (!form().has_faces()) return false;
    return result.status == Status::unbounded ||
           (result.status == Status::stalled && max_abs(result.dimacs) > 10 * best_error_);
  }

 private:
  /// DIMACS errors in the conic form's units, and how far the iterate is from being a certificate.
  struct Errors {
    double stationarity, violation, gap, complementarity;
    double infeasible, unbounded;

    [[nodiscard]] double largest() const {
      const double sum = stationarity + violation + gap;
      return std::isfinite(sum) ? std::max({stationarity, violation, gap}) : infinity;
    }
  };

  struct Verdict : Audit {
    Point point;
    Multipliers multipliers;
  };

  static constexpr double certain = 1e-8;

  /// Makes this iterate the result.
  void keep(const Progress& now, double error) {
    best_ = now.point;
    now.copy_duals(best_duals_);
    best_error_ = error;
    verdict_.reset();
  }

  std::optional<Ending> prepare() {
    if (!reduction_.elimination().consistent()) {
      Multipliers y = Multipliers::zero(constraints_, rows_);
      y.linear = reduction_.elimination().contradiction();
      if (!keep_if_certificate(std::move(y), reduction_.origin()))
        return stall("The linear equalities are too nearly dependent to be solved");
      return Ending{Status::infeasible, "The linear equalities contradict each other"};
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

  [[nodiscard]] static Ending unbounded() {
    return {Status::unbounded,
            "From any feasible point, the objective falls without limit along the certificate"};
  }

  [[nodiscard]] Errors measure(const Progress& now) const {
    const FormPoint& point = now.point;
    const Vector adjoint = form().adjoint(now.y);
    const double constant = form().constant.dot(now.y), slope = point.g.dot(point.z);
    const double gap = slope + constant, complementarity = adjoint.dot(point.z) + constant;
    const double size = 1 + std::abs(point.f) + std::abs(point.f - gap);
    const double cost_size = 1 + max_abs(point.g);
    return {(point.g - adjoint).norm() / cost_size,
            now.violation / constant_size_,
            std::max(std::abs(gap), std::abs(complementarity)) / size,
            std::abs(complementarity),
            constant < 0 ? adjoint.norm() * constant_size_ / -constant : infinity,
            objective_.linear() && slope < 0 ? (now.violation + constant_size_) * cost_size / -slope
                                             : infinity};
  }

  /// Far from a solution, the largest error may rest while the others or a certificate improve.
  bool advances(const Errors& errors) {
    bool any = errors.largest() < 0.95 * best_error_;
    const std::array<double, 5> parts{errors.stationarity, errors.violation, errors.complementarity,
                                      errors.infeasible, errors.unbounded};
    for (std::size_t i = 0; i < parts.size(); ++i) {
      if (!(parts[i] < 0.9 * lowest_[i])) continue;
      any = any || (best_error_ > 1e-3 && lowest_[i] > 1e-14);
      lowest_[i] = parts[i];
    }
    return any;
  }

  std::optional<Ending> report(const FormPoint& point, const Errors& errors) {
    const bool wants_x = options_.callback || options_.history == History::all;
    return monitor_.report(wants_x ? to_user(point).x : Vector(), point.f / objective_.factor(),
                           std::max(errors.stationarity, errors.gap), errors.violation);
  }

  std::optional<Ending> certify(const Progress& now, const Errors& errors) {
    met_constraints_ = met_constraints_ || now.violation <= epsilon;
    if (errors.infeasible < certain && !met_constraints_ && shows_infeasibility(now)) {
      keep(now, infinity);
      return Ending{Status::infeasible, "No point meets the constraints, as the certificate shows"};
    }
    if (objective_.diverged(now.point, monitor_.nit(),
                            [this](const Vector& x) { return feasible(x); })) {
      ray_ = reduction_.N() * now.point.z.normalized();
    } else if (!(errors.unbounded < certain && keep_if_ray(now.point.z))) {
      return std::nullopt;
    }
    keep(now, infinity);
    return unbounded();
  }

  bool shows_infeasibility(const Progress& now) {
    Duals duals = Duals::zero(form());
    now.copy_duals(duals);
    const Vector x = reduction_.origin() + reduction_.N() * now.point.z;
    return keep_if_certificate(reduction_.from_form(duals, 1, Vector::Zero(x.size())), x);
  }

  /// To the rounding of a point that may be very far out.
  [[nodiscard]] bool feasible(const Vector& x) const {
    const Vector zero = Vector::Zero(x.size());
    const Audit errors =
        audit(constraints_, rows_, Point{x, 0, zero}, reduction_.from_form(best_duals_, 0, zero));
    return errors.violation() <= 1e-7 + 1e-14 * max_abs(x);
  }

  /// No error can be smaller than that of a differenced gradient.
  void allow_for_coarse_values() {
    FormPoint point = best_;
    const double noise = objective_.suit_noise(point), size = 1 + max_abs(point.user.g);
    coarse_error_ = std::min(1e-3, 10 * noise * (1 + max_abs(point.user.x)) / size);
  }

  [[nodiscard]] Point to_user(const FormPoint& point) const {
    return objective_.to_user(point, 0.3 * std::clamp(tol_, 1e-8, 1e-7));
  }

  const Verdict& judge() {
    if (verdict_) return *verdict_;
    Point point = to_user(best_);
    const Index n = point.x.size();
    if (!point.has_gradient) point.g.setConstant(n, not_a_number);
    Multipliers multipliers = reduction_.from_form(best_duals_, 1 / objective_.factor(),
                                                   point.g.allFinite() ? point.g : Vector::Zero(n));
    const Audit errors = audit(constraints_, rows_, point, multipliers);
    return verdict_.emplace(Verdict{errors, std::move(point), std::move(multipliers)});
  }

  /// Rounding can stop the errors short of the tolerance, which is then raised, but not far.
  [[nodiscard]] bool within_noise(double error) const {
    if (own_test_) return false;
    if (error <= coarse_error_ && verdict_ && verdict_->violation() <= tol_) return true;
    if (options_.tol) return error <= std::max(tol_, 1e-9);
    return error <= 1e-6 && best_error_ <= 1e-5;
  }

  Result finish(Ending ending) {
    Verdict verdict = judge();
    const double error = verdict.error();
    const bool rescued = ending.status == Status::stalled && within_noise(error);
    if (rescued) ending = convergence();
    Result result;
    result.status = ending.status;
    result.optimality = verdict.optimality();
    result.constr_violation = verdict.violation();
    result.message =
        ending.reason + describe_measures(result) +
        describe_tolerance(result.success(),
                           brief(tol_) + (own_test_ ? " on the text's own errors" : ""),
                           rescued && error > tol_ ? rounding_noise : nullptr) +
        ".";
    if (ending.status == Status::stalled && !objective_.linear()) {
      result.message += " Is fun convex and smooth? check_derivatives tests jac and hess.";
    }
    result.dimacs = verdict.dimacs;
    result.dual_bound = dual_bound(verdict);
    if (ending.status == Status::infeasible) verdict.multipliers = std::move(certificate_);
    result.ray = std::move(ray_);
    result.x = std::move(verdict.point.x);
    if (mean_.z.size() > 0) result.mean = to_user(mean_).x;
    result.fun = verdict.point.f;
    result.jac = std::move(verdict.point.g);
    hand_over(constraints_, std::move(verdict.multipliers), result);
    return result;
  }

  /// By weak duality the minimum is at least the dual objective, less the residual times the norm
  /// of a solution (Santos, 2009, section 4.3). If no norm is given, a generous one is assumed,
  /// but only where the residual is so small that it hardly matters.
  [[nodiscard]] double dual_bound(const Verdict& verdict) const {
    if (!verdict.dimacs.allFinite() || verdict.dimacs[1] > 1e-12) return -infinity;
    if (!options_.solution_bound && verdict.dimacs[0] > 1e-6) return -infinity;
    const double radius = options_.solution_bound.value_or(10 * (1 + verdict.point.x.norm()));
    return verdict.dual_objective - (verdict.residual > 0 ? radius * verdict.residual : 0);
  }

  const SemidefiniteConstraints& constraints_;
  const SemidefiniteOptions& options_;
  Monitor& monitor_;
  LinearRows rows_;
  ConstraintParts parts_{constraints_, rows_};
  Reduction reduction_;
  FormObjective objective_;
  Schur schur_;
  double tol_, target_, constant_size_;

  bool own_test_ = false;

  FormPoint best_, mean_;
  Duals best_duals_;
  double best_error_ = infinity, coarse_error_ = 0;
  std::optional<Verdict> verdict_;  // on the best iterate
  std::array<double, 5> lowest_{infinity, infinity, infinity, infinity, infinity};
  int idle_ = 0;
  bool met_constraints_ = false;  // at some iterate, which overrules any certificate
  Multipliers certificate_;
  Vector ray_;
};

}  // namespace thalweg::detail

// The trust-region loop that the methods built on quadratic subproblems share.
#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/constrained/kkt/run.hpp"

namespace thalweg::detail {

/// A method proposes a step within a radius, and says what the trial point gained.
class TrustSteps {
 public:
  TrustSteps(ConstrainedRun& run, LagrangianCurvature& curvature)
      : run_(run),
        problem_(run.problem),
        point_(run.point),
        trial_(run.trial),
        curvature_(curvature),
        step_(run.monitor()),
        fit_(run.monitor()),
        book_(textbook(run.options())),
        radius_(first_radius()) {}
  TrustSteps(const TrustSteps&) = delete;
  TrustSteps& operator=(const TrustSteps&) = delete;
  virtual ~TrustSteps() = default;

  /// Shrinks the region until a step is accepted. Returns false if none is.
  bool advance() {
    curvature_.evaluate(point_, point_.y);
    const double first = radius_ = std::max(radius_, book_ ? 1e-4 : 1e-8);
    // A linear model's step is as long as the radius, so it needs more tries to find its length.
    const int most_blind = curvature_.kind() == LagrangianHessian::none ? 20 : 3;
    for (int blind = 0, tries = 0; tries < 60 && blind < most_blind; ++tries) {
      predicted_ = propose(point_.values);
      const double length = max_abs(step_.d), noise = 2 * this->noise();
      if (!(predicted_ > -noise) || !problem_.place(point_, step_.d, trial_)) break;
      double ratio = try_step(noise);
      if (ratio < least_ratio() && ratio > -1e50 && correct()) ratio = try_step(noise);
      const bool promising = ratio >= least_ratio() || (predicted_ < noise && ratio > -100);
      if (promising && !problem_.differentiate(trial_)) ratio = -infinity;
      if (promising && ratio > -infinity) {
        estimate_multipliers();
        if (predicted_ > 10 * noise || nearer()) {
          resize(predicted_ > noise ? ratio : 0.5, length, tries > 0);
          curvature_.update(point_, trial_, trial_.y);
          return run_.accept(), true;
        }
        curvature_.update(point_, trial_, trial_.y);
        if (curvature_.secant()) curvature_.evaluate(point_, point_.y);
      }
      if (ratio == -infinity && shy_away()) continue;
      blind += predicted_ < 10 * noise ? 1 : 0;
      radius_ = length * (book_ ? 0.5 : 0.25);
    }
    radius_ = first;
    return false;
  }

 protected:
  /// Solves `step_` as if the items had these values, and returns the decrease in merit predicted.
  virtual double propose(const Vector& values) = 0;

  /// The decrease in merit at the trial point, which has its values.
  virtual double gain() = 0;

  virtual bool evaluate() { return problem_.evaluate(trial_); }
  virtual void estimate_multipliers() { fit_multipliers(problem_, trial_, fit_, &step_); }

  /// Whether a step too short for the merit to judge is worth taking.
  virtual bool nearer() { return run_.trial_is_nearer(); }

  /// The rounding in the merit.
  [[nodiscard]] virtual double noise() const {
    return problem_.resolution(point_) + 10 * step_.y.cwiseAbs().dot(problem_.row_noise(point_));
  }

  /// Proposes the step again, allowing for the rows' curvature along it: Fletcher, "Second order
  /// corrections for non-differentiable optimization" (1982).
  virtual bool correct() {
    const Vector first = step_.d;
    Vector values = point_.values;
    values.tail(problem_.rows()) = trial_.c() - step_.rates;
    if (!(max_abs(values - point_.values) > 1e-6 * max_abs(first) * std::min(1.0, max_abs(first))))
      return false;
    propose(values);
    const double change = max_abs(step_.d - first);
    return change > 0 && change < 0.5 * max_abs(first) && problem_.place(point_, step_.d, trial_);
  }

  [[nodiscard]] double first_radius() const {
    return run_.options().radius.value_or((book_ ? 1 : first_step_share) *
                                          std::max(1.0, max_abs(point_.x())));
  }

  [[nodiscard]] StepLimits limits(const Vector& values) const {
    StepLimits box(problem_.limits, values);
    for (const Index j : shy_) box.lower[j] *= 0.9, box.upper[j] *= 0.9;
    return box;
  }

  /// How far each row would be from its limits after the step, by the linearization.
  [[nodiscard]] Vector missed(const Vector& values) const {
    return problem_.shortfalls(values.tail(problem_.rows()) + step_.rates);
  }

  ConstrainedRun& run_;
  ScaledProblem& problem_;
  NlpPoint &point_, &trial_;
  LagrangianCurvature& curvature_;
  Linearization step_, fit_;
  bool book_;
  double radius_, predicted_ = 0;

 private:
  [[nodiscard]] double least_ratio() const { return book_ ? 0.1 : 1e-2; }

  /// A function such as x log x is undefined on a bound. The variables that had just reached one
  /// stop short of it from now on; returns whether there were any.
  bool shy_away() {
    const std::size_t before = shy_.size();
    for (Index j = 0; j < problem_.variables(); ++j) {
      const double x = trial_.values[j];
      const bool reached =
          x != point_.values[j] && (x == problem_.limits.lower[j] || x == problem_.limits.upper[j]);
      if (reached) shy_.push_back(j);
    }
    return shy_.size() > before;
  }

  double try_step(double noise) {
    const double gained = evaluate() ? gain() : -infinity;
    return std::isnan(gained) ? -infinity
                              : (gained + noise) / (std::max(predicted_, 0.0) + noise + 1e-300);
  }

  void resize(double ratio, double length, bool shrunk) {
    const bool exact = !book_ && !shrunk && std::abs(ratio - 1) < 0.05;
    if (ratio >= 0.5) radius_ = std::max(radius_, (exact ? 5 : 2) * length);
    if (ratio < 0.25 && !book_) radius_ = std::min(radius_, 0.7 * length);
  }

  std::vector<Index> shy_;
};

/// Minimizes half the sum of the squared violations, within the bounds.
class Restoration final : public TrustSteps {
 public:
  using TrustSteps::TrustSteps;

  /// Returns true at a feasible point. Otherwise the solve has ended.
  bool restore() {
    for (int slow = 0, probes = 0; run_.proceed() && !run_.feasible();) {
      point_.y = problem_.shortfalls(point_.c());
      const double before = point_.y.norm();
      const bool moved = advance();
      slow = moved && point_.y.norm() < (1 - 1e-9) * before ? 0 : slow + 1;
      if (moved ? slow < 3 : run_.recover()) continue;
      if (run_.errors().primal_excess <= 100) break;  // what is left is rounding
      if (++probes > 20) run_.give_up();
      if (!run_.proceed() || !run_.leave_or_end_infeasible()) return false;
    }
    if (!run_.ended()) fit_multipliers(problem_, point_, fit_);
    return !run_.ended();
  }

 protected:
  double propose(const Vector& values) override {
    const Index n = problem_.variables();
    const double size = point_.y.norm();
    // Gauss-Newton's steps find a zero; the rows' curvature matters only where there is none.
    SparseMatrix H = diagonal_matrix(Vector::Constant(n, 1e-10));
    if (slow_) H = SparseMatrix(H + curvature_.H);
    step_.solve(point_, H, Vector::Zero(n), limits(values), radius_, {Elasticity::quadratic, 1});
    return 0.5 * (size * size - missed(values).squaredNorm()) - step_.value;
  }

  double gain() override {
    return 0.5 * (point_.y.squaredNorm() - problem_.shortfalls(trial_.c()).squaredNorm());
  }

  void estimate_multipliers() override {
    trial_.y = problem_.shortfalls(trial_.c());
    slow_ = trial_.y.norm() > 0.8 * point_.y.norm();
  }

  bool nearer() override { return trial_.y.norm() < point_.y.norm(); }
  [[nodiscard]] double noise() const override {
    return 10 * point_.y.cwiseAbs().dot(problem_.row_noise(point_));
  }

  bool slow_ = false;
};

/// Returns true at a feasible point. Otherwise the solve has ended, perhaps as infeasible.
inline bool restore_feasibility(ConstrainedRun& run) {
  if (!run.proceed()) return false;
  if (run.feasible()) return true;
  const bool known = run.problem.constraints().has_hessians();
  const LagrangianHessian secant =
      run.problem.variables() <= 500 ? LagrangianHessian::sr1 : LagrangianHessian::none;
  LagrangianCurvature curvature(run.problem, known ? LagrangianHessian::exact : secant, 1, 0);
  return Restoration(run, curvature).restore();
}

/// What to do when no step is found: mend the derivatives, restore feasibility, or give up.
class Setbacks {
 public:
  /// Returns true if the point was restored.
  bool handle(ConstrainedRun& run) { return !run.recover() && restore(run); }

  bool restore(ConstrainedRun& run) {
    if (!run.proceed()) return false;
    if (!run.feasible() && ++restorations_ <= 5) return restore_feasibility(run);
    return run.give_up(), false;
  }

 private:
  int restorations_ = 0;
};

inline constexpr Index dense_variables =
    2000;  // the most for which a subproblem gets a dense Hessian

inline LagrangianCurvature& subproblem_curvature(ConstrainedRun& run) {
  return run.curvature(usual_hessian(run.problem, dense_variables));
}

}  // namespace thalweg::detail

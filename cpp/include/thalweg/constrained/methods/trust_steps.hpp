// The trust-region loop that the methods built on quadratic subproblems share. It follows Martínez
// and Santos (1995), Alg. 12.5.1, who give no values for the constants; so these are ours.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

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
        textbook_(textbook(run.options())),
        rules_(textbook_ ? textbook_rules : standard_rules),
        radius_(first_radius()) {}
  TrustSteps(const TrustSteps&) = delete;
  TrustSteps& operator=(const TrustSteps&) = delete;
  virtual ~TrustSteps() = default;

  /// Shrinks the region until a step is accepted. Returns false if none is.
  bool advance() {
    // A blind try is one whose prediction drowns in noise. A linear model's step is as long as the
    // radius, so it needs more of them to find its length.
    constexpr int max_tries = 60, max_blind = 3, max_blind_if_linear = 20;
    const int most_blind =
        curvature_.kind() == LagrangianHessian::none ? max_blind_if_linear : max_blind;
    curvature_.evaluate(point_, point_.y);
    radius_ = std::max(radius_, rules_.least_radius);
    const double first = radius_;
    for (int blind = 0, tries = 0; tries < max_tries && blind < most_blind; ++tries) {
      predicted_ = propose(point_.values, /*correcting=*/false);
      const double length = max_abs(step_.d), blur = 2 * noise();
      if (!(predicted_ > -blur) || !problem_.place(point_, step_.d, trial_)) break;
      double ratio = try_step(blur);
      if (ratio < rules_.least_ratio && ratio > refused_ratio && correct()) ratio = try_step(blur);
      const bool promising =
          ratio >= rules_.least_ratio || (predicted_ < blur && ratio > wild_ratio);
      if (promising && !problem_.differentiate(trial_)) {
        ratio = -infinity;
      } else if (promising && accept_if_progress(blur)) {
        resize(predicted_ > blur ? ratio : good_ratio, length, /*shrunk=*/tries > 0);
        return true;
      }
      if (ratio == -infinity && avoid_bounds_reached()) continue;
      if (predicted_ < clear_of_noise * blur) ++blind;
      radius_ = length * rules_.cut;
    }
    radius_ = first;
    return false;
  }

 protected:
  /// The gain of a trial that is refused outright, though its values are finite.
  static constexpr double refused = -1e100;

  /// The curvature that makes a step on the violation alone the shortest of its kind.
  static constexpr double least_norm_curvature = 1e-10;

  /// Solves `step_` as if the items had these values, and returns the decrease in merit predicted.
  /// They differ from the point's if this is `correcting` a step.
  virtual double propose(const Vector& values, bool correcting) = 0;

  /// The decrease in merit at the trial point, which has its values.
  virtual double gain() = 0;

  virtual bool evaluate() { return problem_.evaluate(trial_); }
  virtual void estimate_multipliers() { fit_multipliers(problem_, trial_, fit_, &step_); }

  /// Whether a step too short for the merit to judge is worth taking.
  virtual bool nearer() { return run_.trial_is_nearer(); }

  /// The rounding in the merit.
  [[nodiscard]] virtual double noise() const {
    return problem_.resolution(point_) + problem_.priced_noise(point_, step_.y);
  }

  /// Proposes the step again, allowing for the rows' curvature along it: Fletcher, "Second order
  /// corrections for non-differentiable optimization" (1982).
  virtual bool correct() {
    constexpr double least_curvature = 1e-6;  // below which the rows did not spoil the step
    const Vector first = step_.d;
    const double length = max_abs(first);
    Vector values = point_.values;
    values.tail(problem_.rows()) = trial_.c() - step_.rates;
    if (!(max_abs(values - point_.values) > least_curvature * length * std::min(1.0, length)))
      return false;
    propose(values, /*correcting=*/true);
    const double change = max_abs(step_.d - first);
    return change > 0 && change < 0.5 * length && problem_.place(point_, step_.d, trial_);
  }

  [[nodiscard]] double first_radius() const {
    return run_.options().radius.value_or(rules_.first_radius * std::max(1.0, max_abs(point_.x())));
  }

  [[nodiscard]] StepLimits limits(const Vector& values) const {
    constexpr double share = 0.9;  // of the way to a bound that is avoided
    StepLimits box(problem_.limits, values);
    for (const Index j : avoiding_) {
      box.lower[j] *= share;
      box.upper[j] *= share;
    }
    return box;
  }

  /// The same, but a row that is violated need only get no worse.
  [[nodiscard]] StepLimits no_worse_limits(const Vector& values) const {
    StepLimits box = limits(values);
    box.admit(Vector::Zero(problem_.rows()));
    return box;
  }

  /// How far each row would be from its limits after the step, by the linearization.
  [[nodiscard]] Vector missed(const Vector& values) const {
    return problem_.shortfalls(values.tail(problem_.rows()) + step_.rates);
  }

  /// A merit may be unbounded away from the rows, so their violation has a cap. It grows with the
  /// size of x, in case the problem itself is unbounded.
  static double violation_cap(double first_cap, double size) {
    constexpr double per_length = 1e-3;
    return first_cap * std::max(1.0, per_length * size);
  }

  struct Rules {
    double first_radius, least_radius;
    double least_ratio;  // of the gain to its prediction, for a step to be accepted
    double cut;          // the next radius, over the length of a step that is not
  };

  ConstrainedRun& run_;
  ScaledProblem& problem_;
  NlpPoint &point_, &trial_;
  LagrangianCurvature& curvature_;
  Linearization step_, fit_;
  bool textbook_;
  Rules rules_;
  double radius_, predicted_ = 0;

 private:
  static constexpr Rules textbook_rules{1, 1e-4, 0.1, 0.5};
  static constexpr Rules standard_rules{first_step_share, 1e-8, 1e-2, 0.25};
  static constexpr double good_ratio = 0.5;
  static constexpr double wild_ratio = -100;      // no noise explains a lower one
  static constexpr double refused_ratio = -1e50;  // only a refusal gives a lower one
  static constexpr double clear_of_noise = 10;    // a prediction this far above it is trusted

  /// The ratio of the gain to its prediction.
  double try_step(double blur) {
    const double gained = evaluate() ? gain() : -infinity;
    if (std::isnan(gained)) return -infinity;
    return (gained + blur) / (std::max(predicted_, 0.0) + blur + least_divisor);
  }

  /// A secant matrix learns from the trial, even if that is not accepted.
  bool accept_if_progress(double blur) {
    estimate_multipliers();
    const bool progress = predicted_ > clear_of_noise * blur || nearer();
    curvature_.update(point_, trial_, trial_.y);
    if (progress) {
      run_.accept();
    } else if (curvature_.secant()) {
      curvature_.evaluate(point_, point_.y);
    }
    return progress;
  }

  /// A function such as x log x is undefined on a bound. The variables that had just reached one
  /// stop short of it from then on; returns whether there were any.
  bool avoid_bounds_reached() {
    const std::size_t before = avoiding_.size();
    for (Index j = 0; j < problem_.variables(); ++j) {
      const double x = trial_.values[j];
      const bool reached =
          x != point_.values[j] && (x == problem_.limits.lower[j] || x == problem_.limits.upper[j]);
      if (reached) avoiding_.push_back(j);
    }
    return avoiding_.size() > before;
  }

  void resize(double ratio, double length, bool shrunk) {
    constexpr double growth = 2, exact_error = 0.05, exact_growth = 5;
    constexpr double poor_ratio = 0.25, poor_cut = 0.7;
    const bool exact = !textbook_ && !shrunk && std::abs(ratio - 1) < exact_error;
    if (ratio >= good_ratio) radius_ = std::max(radius_, (exact ? exact_growth : growth) * length);
    if (ratio < poor_ratio && !textbook_) radius_ = std::min(radius_, poor_cut * length);
  }

  std::vector<Index> avoiding_;
};

inline LagrangianCurvature& subproblem_curvature(ConstrainedRun& run) {
  constexpr Index dense_variables = 2000;  // the most for which a subproblem gets a dense Hessian
  return run.curvature(usual_hessian(run.problem, dense_variables));
}

}  // namespace thalweg::detail

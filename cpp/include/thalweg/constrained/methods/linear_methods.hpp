// Methods whose iterates keep linear constraints: Martínez and Santos (1995), chapter 9. The
// constants are ours.
#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/constrained/kkt/barrier_sides.hpp"
#include "thalweg/constrained/kkt/newton_kkt.hpp"
#include "thalweg/constrained/methods/restoration.hpp"

namespace thalweg::detail {

/// Moves to the nearest point that is `margin` inside every inequality, if there is one.
inline bool enter_polytope(ConstrainedRun& run, double margin) {
  constexpr double on_boundary = 1e12;    // the sum of the reciprocal distances that counts as that
  constexpr double second_margin = 1e-3;  // in case fun is undefined there
  ScaledProblem& problem = run.problem;
  const Index n = problem.variables();
  Polytope inner = problem.limits;
  for (Index k = 0; k < inner.items(); ++k) {
    const double gap = margin * std::min(1.0, inner.upper[k] - inner.lower[k]);
    inner.lower[k] += gap;
    inner.upper[k] -= gap;
  }
  const Vector& values = run.point.values;
  const auto well_inside = [&] {
    return max_abs(values.cwiseMax(inner.lower).cwiseMin(inner.upper) - values) <= 0.5 * margin &&
           BarrierSides(problem.limits, 1).distances(values).cwiseInverse().sum() < on_boundary;
  };
  if (run.feasible() && (margin == 0 || well_inside())) return true;
  Linearization step(run.monitor());
  if (!step.solve(run.point, diagonal_matrix(Vector::Ones(n)), Vector::Zero(n), {inner, values},
                  infinity))
    return false;
  if (!problem.place(run.point, step.d, run.trial)) return true;
  if (!problem.evaluate_with_derivatives(run.trial))
    return margin == 0 && enter_polytope(run, second_margin);
  run.accept();
  return true;
}

/// Alg. 9.2.2 in a trust region. By default each step may change the face. The textbook preset
/// stays on a face until little of the projected gradient lies along it (section 9.3).
class FaceDescent final : public TrustSteps {
 public:
  explicit FaceDescent(ConstrainedRun& run)
      : TrustSteps(run, subproblem_curvature(run)), along_(run.monitor()) {}

  void loop() {
    if (!run_.proceed() || !(enter_polytope(run_, 0) || restore_feasibility(run_))) return;
    while (run_.proceed()) {
      stay_ = textbook_ && worth_staying();
      if (stay_ && advance()) continue;
      stay_ = false;
      if (!advance() && !run_.recover()) run_.give_up();
    }
  }

 protected:
  double propose(const Vector& values, bool /*correcting*/) override {
    // The rounding of earlier steps is taken back where it can be.
    const Vector zero = Vector::Zero(problem_.variables());
    if (run_.feasible() || !step_.solve(point_, curvature_.H, point_.g, limits(values), radius_))
      step_.solve(point_, curvature_.H, point_.g, feasible_steps(stay_), radius_, {}, &zero);
    return -step_.value;
  }

  double gain() override { return point_.f - trial_.f; }
  bool correct() override { return false; }
  void estimate_multipliers() override {
    fit_multipliers(problem_, trial_, fit_, stay_ ? nullptr : &step_);
  }

 private:
  [[nodiscard]] StepLimits feasible_steps(bool on_face) const {
    constexpr double active_distance = 1e-12;
    StepLimits box = no_worse_limits(point_.values);
    for (Index k = 0; k < box.lower.size() && on_face; ++k) {
      const double room = std::min(-box.lower[k], box.upper[k]);
      if (room > active_distance * std::max(1.0, std::abs(point_.values[k]))) continue;
      box.lower[k] = 0;
      box.upper[k] = 0;
    }
    return box;
  }

  /// Projections stand in for the book's change of variables, and hold at degenerate points too.
  bool worth_staying() {
    constexpr double least_share = 0.44;  // so a face is left when 0.9 of the norm leads off it
    constexpr double curvature_per_slope = 1e6, least_curvature = 1e-200;  // for a very short step
    const Vector zero = Vector::Zero(problem_.variables());
    const SparseMatrix H = diagonal_matrix(
        Vector::Constant(zero.size(), curvature_per_slope * max_abs(point_.g) + least_curvature));
    along_.solve(point_, H, point_.g, feasible_steps(true), infinity, {}, &zero);
    fit_.solve(point_, H, point_.g, feasible_steps(false), infinity, {}, &zero);
    return along_.d.norm() > least_share * fit_.d.norm();
  }

  Linearization along_;
  bool stay_ = false;
};

inline void face_descent(ConstrainedRun& run) { FaceDescent(run).loop(); }

/// Section 9.5: the model is minimized in the largest ellipsoid that the distances to the limits
/// allow, and the step goes most of the way to the boundary. With equalities alone there is no
/// ellipsoid, and this is the Newton direction in their null space of section 9.1.
class AffineScaling {
 public:
  explicit AffineScaling(ConstrainedRun& run)
      : run_(run),
        problem_(run.problem),
        point_(run.point),
        n_(problem_.variables()),
        m_(problem_.rows()),
        sides_(problem_.limits, 1),
        curvature_(newton_curvature(run)),
        kkt_(run.monitor()) {}

  void loop() {
    if (!run_.proceed() || !enter()) return;
    while (run_.proceed()) {
      if (!(find_direction() && search()) && !run_.recover()) run_.give_up();
    }
  }

 private:
  bool enter() {
    constexpr double wide = 1e-2, narrow = 1e-5, least = 1e-8;  // the margins tried
    if (run_.warm() && run_.feasible() && (sides_.gaps(point_.values).array() > 0).all())
      return true;
    for (const double margin : {run_.warm() ? least : wide, narrow, least}) {
      if (enter_polytope(run_, sides_.size() > 0 ? margin : 0)) return true;
    }
    if (restore_feasibility(run_))
      run_.end({Status::stalled,
                "No point is strictly inside the inequalities, as 'affine-scaling' needs; use "
                "'active-set'",
                true});
    return false;
  }

  /// Seeks the ellipsoid's multiplier lambda, for which the step's relative length is about one.
  bool find_direction() {
    constexpr int max_rounds = 8;
    constexpr double shortest = 0.5, longest = 1.5, negligible = 1e-8;
    // The length varies less than 1 / lambda, so the update overshoots a little.
    constexpr double extra_rise = 1.2, extra_fall = 0.8, most_fall = 1e-4, most_rise = 1e4;
    constexpr double least_lambda = 1e-200;
    curvature_.evaluate(point_, point_.y, /*whole=*/false);
    kkt_.set(curvature_, point_.J);
    distances_ = sides_.distances(point_.values);
    const Vector metric = sides_.sums(distances_.cwiseAbs2().cwiseInverse());
    for (int round = 0; round < max_rounds; ++round) {
      if (!newton_step(lambda_ * metric)) return false;
      const double length = sides_.along(rates_).cwiseQuotient(distances_).norm();
      const bool inactive = length < shortest && lambda_ * max_abs(metric) <
                                                     negligible * max_abs(point_.g) + least_divisor;
      if (sides_.size() == 0 || inactive || (length > shortest && length < longest)) break;
      const double factor = length * (length > 1 ? extra_rise : extra_fall);
      lambda_ = std::max(lambda_ * std::clamp(factor, most_fall, most_rise), least_lambda);
    }
    return true;
  }

  /// With the diagonal sigma added to the curvature of the items.
  bool newton_step(const Vector& sigma) {
    constexpr double dependent_rows = 1e-10;  // their regularization
    Vector right(n_ + m_), diagonal(n_ + m_);
    right << -point_.lagrangian_gradient(point_.y), problem_.shortfalls(point_.c());
    for (Index j = 0; j < n_; ++j) {
      diagonal[j] = problem_.equality(j) ? immovable : sigma[j];
      if (problem_.equality(j)) right[j] = 0;
    }
    for (Index k = n_; k < n_ + m_; ++k) {
      const double slack_sigma = std::max(sigma[k], least_slack_sigma);
      diagonal[k] = problem_.equality(k) ? 0 : 1 / slack_sigma;
      if (!problem_.equality(k)) right[k] = -point_.y[k - n_] / slack_sigma;
    }
    if (!kkt_.solve_first(diagonal, dependent_rows, right, solution_)) return false;
    rates_.resize(n_ + m_);
    rates_ << solution_.head(n_), times(point_.J, solution_.head(n_));
    return true;
  }

  /// The step d is stretched to the model's minimum, or most of the way to the boundary.
  [[nodiscard]] double longest_step(const Vector& d, double slope) const {
    constexpr double most_stretch = 100, tau = 0.95;
    double stretch = 1;
    if (sides_.size() > 0 && curvature_.U.cols() == 0) {
      const double curvature = d.dot(transposed_times(curvature_.H, d));
      stretch = curvature > 0 ? std::clamp(-slope / curvature, 1.0, most_stretch) : most_stretch;
    }
    return stretch *
           BarrierSides::fraction_to_boundary(distances_, stretch * sides_.along(rates_), tau);
  }

  bool search() {
    constexpr double armijo = 1e-4, least_share = 1e-14;
    constexpr double clear_of_noise = 10, short_share = 0.1;  // such a step must prove its worth
    NlpPoint& trial = run_.trial;
    const Vector d = solution_.head(n_), y = point_.y - solution_.tail(m_);
    const double slope = point_.g.dot(d), longest = longest_step(d, slope);
    const double noise = problem_.resolution(point_) + problem_.priced_noise(point_, y);
    for (double t = longest; t > least_share * longest; t /= 2) {
      if (!problem_.place(point_, t * d, trial)) break;
      if (!problem_.evaluate(trial) || !(trial.f <= point_.f + armijo * t * slope + noise) ||
          !problem_.differentiate(trial))
        continue;
      trial.y = y;
      const bool doubtful = -t * slope < clear_of_noise * noise && t < short_share * longest;
      if (doubtful && !run_.trial_is_nearer()) break;
      curvature_.update(point_, trial, y);
      run_.accept();
      return true;
    }
    return false;
  }

  ConstrainedRun& run_;
  ScaledProblem& problem_;
  NlpPoint& point_;
  Index n_, m_;
  BarrierSides sides_;
  LagrangianCurvature& curvature_;
  NewtonKkt kkt_;
  Vector distances_, solution_, rates_;
  double lambda_ = 1;
};

inline void affine_scaling(ConstrainedRun& run) { AffineScaling(run).loop(); }

}  // namespace thalweg::detail

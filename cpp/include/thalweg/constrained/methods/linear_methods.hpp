// Methods whose iterates keep linear constraints: Martínez and Santos (1995), chapter 9.
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "thalweg/constrained/kkt/barrier_sides.hpp"
#include "thalweg/constrained/kkt/newton_kkt.hpp"
#include "thalweg/constrained/methods/trust_steps.hpp"

namespace thalweg::detail {

/// Moves to the nearest point that is `margin` inside every inequality, if there is one.
inline bool enter_polytope(ConstrainedRun& run, double margin) {
  ScaledProblem& problem = run.problem;
  const Index n = problem.variables();
  Polytope inner = problem.limits;
  for (Index k = 0; k < inner.items(); ++k) {
    const double gap = margin * std::min(1.0, inner.upper[k] - inner.lower[k]);
    inner.lower[k] += gap, inner.upper[k] -= gap;
  }
  const Vector& values = run.point.values;
  const Vector nearest = values.cwiseMax(inner.lower).cwiseMin(inner.upper);
  if (max_abs(nearest - values) <= (margin > 0 ? 0.5 * margin : infinity) && run.feasible() &&
      (margin == 0 ||
       BarrierSides(problem.limits, 1).distances(values).cwiseInverse().sum() < 1e12))
    return true;
  Linearization step(run.monitor());
  if (!step.solve(run.point, diagonal_matrix(Vector::Ones(n)), Vector::Zero(n), {inner, values},
                  infinity))
    return false;
  if (!problem.place(run.point, step.d, run.trial)) return true;
  if (problem.evaluate(run.trial) && problem.differentiate(run.trial)) return run.accept(), true;
  return margin == 0 && enter_polytope(run, 1e-3);  // fun may be undefined on the boundary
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
      stay_ = book_ && worth_staying();
      if (advance() || (std::exchange(stay_, false) && advance())) continue;
      if (!run_.recover()) run_.give_up();
    }
  }

 protected:
  [[nodiscard]] StepLimits feasible_steps(bool on_face) const {
    StepLimits box = limits(point_.values);
    box.admit(Vector::Zero(problem_.rows()));
    for (Index k = 0; k < box.lower.size() && on_face; ++k) {
      if (std::min(-box.lower[k], box.upper[k]) <=
          1e-12 * std::max(1.0, std::abs(point_.values[k])))
        box.lower[k] = box.upper[k] = 0;
    }
    return box;
  }

  /// Projections stand in for the book's change of variables, and hold at degenerate points too.
  bool worth_staying() {
    const Vector zero = Vector::Zero(problem_.variables());
    const SparseMatrix stiff =
        diagonal_matrix(Vector::Constant(zero.size(), 1e6 * max_abs(point_.g) + 1e-200));
    along_.solve(point_, stiff, point_.g, feasible_steps(true), infinity, {}, &zero);
    fit_.solve(point_, stiff, point_.g, feasible_steps(false), infinity, {}, &zero);
    return along_.d.norm() > 0.44 * fit_.d.norm();
  }

  double propose(const Vector& values) override {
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
    if (run_.warm() && run_.feasible() &&
        sides_.gaps(point_.values).cwiseSign().sum() == static_cast<double>(sides_.size()))
      return true;
    for (const double margin : {run_.warm() ? 1e-8 : 1e-2, 1e-5, 1e-8}) {
      if (enter_polytope(run_, sides_.size() > 0 ? margin : 0)) return true;
    }
    if (restore_feasibility(run_))
      run_.end({Status::stalled,
                "No point is strictly inside the inequalities, as 'affine-scaling' needs; use "
                "'active-set'"});
    return false;
  }

  /// Seeks the ellipsoid's multiplier, for which the step's relative length is about one.
  bool find_direction() {
    curvature_.evaluate(point_, point_.y, false);
    kkt_.set(curvature_, point_.J);
    distances_ = sides_.distances(point_.values);
    const Vector metric = sides_.sums(distances_.cwiseAbs2().cwiseInverse());
    Vector right(n_ + m_), diagonal(n_ + m_);
    const Vector pull = -point_.lagrangian_gradient(point_.y),
                 missing = problem_.shortfalls(point_.c());
    for (int round = 0; round < 8; ++round) {
      for (Index k = 0; k < n_ + m_; ++k) {
        const double stiffness = std::max(weight_ * metric[k], k < n_ ? 0 : 1e-20);
        const bool fixed = problem_.equality(k);
        diagonal[k] = k < n_ ? (fixed ? immovable : stiffness) : (fixed ? 0 : 1 / stiffness);
        right[k] = k < n_ ? (fixed ? 0 : pull[k])
                          : (fixed ? missing[k - n_] : -point_.y[k - n_] / stiffness);
      }
      if (!kkt_.solve_first(diagonal, 1e-10, right, solution_)) return false;
      rates_.resize(n_ + m_);
      rates_ << solution_.head(n_), times(point_.J, solution_.head(n_));
      length_ = sides_.along(rates_).cwiseQuotient(distances_).norm();
      const bool idle =
          length_ < 0.5 && weight_ * max_abs(metric) < 1e-8 * max_abs(point_.g) + 1e-300;
      if (sides_.size() == 0 || idle || (length_ > 0.5 && length_ < 1.5)) break;
      weight_ =
          std::max(weight_ * std::clamp(length_ * (length_ > 1 ? 1.2 : 0.8), 1e-4, 1e4), 1e-200);
    }
    return true;
  }

  bool search() {
    NlpPoint& trial = run_.trial;
    const Vector d = solution_.head(n_), y = point_.y - solution_.tail(m_);
    const double slope = point_.g.dot(d), bend = d.dot(transposed_times(curvature_.H, d));
    const double noise =
        problem_.resolution(point_) + 10 * y.cwiseAbs().dot(problem_.row_noise(point_));
    // The step is stretched to the model's minimum, or 95% of the way to the boundary.
    const double stretch = sides_.size() == 0 || curvature_.U.cols() > 0 ? 1
                           : bend > 0 ? std::clamp(-slope / bend, 1.0, 100.0)
                                      : 100;
    const double longest =
        stretch * BarrierSides::step_limit(distances_, stretch * sides_.along(rates_), 0.95);
    for (double t = longest; t > 1e-14 * longest && problem_.place(point_, t * d, trial); t /= 2) {
      const bool faint = -t * slope < 10 * noise;
      if (!problem_.evaluate(trial) || !(trial.f <= point_.f + 1e-4 * t * slope + noise) ||
          !problem_.differentiate(trial))
        continue;
      trial.y = y;
      if (faint && t < 0.1 * longest && !run_.trial_is_nearer()) break;
      curvature_.update(point_, trial, y);
      return run_.accept(), true;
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
  double weight_ = 1, length_ = 0;
};

inline void affine_scaling(ConstrainedRun& run) { AffineScaling(run).loop(); }

}  // namespace thalweg::detail

// The local solves of a front.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "thalweg/multiobjective/descent/descent.hpp"
#include "thalweg/multiobjective/front/front_task.hpp"

namespace thalweg::detail {

/// A quasi-Newton method for the task, with the variables in units of the box. It and its constants
/// are ours.
class ScalarizedDescent {
 public:
  ScalarizedDescent(const FrontTask& task, VectorEvaluator& evaluator, Monitor& monitor,
                    FrontPoint& point)
      : task_(task),
        evaluator_(evaluator),
        monitor_(monitor),
        point_(point),
        widths_(box_widths(evaluator.bounds())),
        box_{evaluator.bounds().lower.cwiseQuotient(widths_),
             evaluator.bounds().upper.cwiseQuotient(widths_)},
        search_(evaluator, task.terms),
        B_(Storage::automatic, Curvatures::usual_memory(widths_.size(), task.size, false)) {
    search_.max_trials = most_trials;
  }

  void solve() {
    if (!choose_start()) return;
    for (Index k = 0; k < task_.parent.pairs.cols(); ++k)
      pairs_.emplace_back(task_.parent.pairs.col(k));
    rebuild_matrices();
    bool aiming = task_.slack < infinity;
    for (Index pass = 0; pass < most_passes(); ++pass) {
      monitor_.poll();
      const Vector terms = task_.terms.of(point_.F - task_.target);
      const bool off_target = aiming && terms.maxCoeff() - terms.minCoeff() > task_.slack;
      const bool promising = solve_subproblem(terms, off_target);
      if (task_.rough ? descent_.decrease() < rough_decrease : !off_target && settled()) break;
      if (promising && search(off_target)) {
        advance();
      } else if (!off_target) {
        if (!recover()) break;
      } else if (inherited_curvature_blocks()) {
        forget_pairs();
      } else if (at_parent_) {
        return point_.F.resize(0);  // nothing new was found
      } else {
        aiming = false;
      }
    }
    finish();
  }

 private:
  static constexpr Index most_trials = 20;        // of a line search
  static constexpr double rough_decrease = 3e-4;  // at which a first look ends
  static constexpr double gap = 1e-2;             // of duality, in a subproblem

  [[nodiscard]] Index most_passes() const {
    constexpr Index rough = 20, least = 300, most_variables = 400;
    return task_.rough ? rough : least + 2 * std::min(widths_.size(), most_variables);
  }

  /// Off target the direction lowers the largest term, and on target it lowers them all. Returns
  /// whether it is worth a search.
  bool solve_subproblem(const Vector& terms, bool off_target) {
    constexpr double slack_share = 0.05, tol_share = 1e-5;  // of a negligible decrease
    const double negligible = off_target ? slack_share * task_.slack : tol_share * task_.tol;
    descent_.offsets = off_target ? Vector(terms.array() - terms.maxCoeff()) : Vector();
    in_units(point_.J, descent_.G);
    descent_.centre(box_, point_.x.cwiseQuotient(widths_));
    descent_.solve(B_, {gap, negligible});
    return !off_target || descent_.decrease() > negligible;
  }

  /// The largest term has kinks, so off target the search is Armijo's.
  bool search(bool off_target) {
    constexpr double c2 = 0.9;
    search_.c2 = off_target ? infinity : c2;
    return search_(point_, descent_.d().cwiseProduct(widths_), Vector(descent_.offsets), trial_);
  }

  /// After a failed search on target. Returns whether anything was left to try.
  bool recover() {
    if (evaluator_.sharpen(point_, 0)) return true;
    if (measure() <= task_.tol || restarted_) return false;
    restarted_ = true;
    forget_pairs();
    return true;
  }

  void finish() {
    point_.critical = measure() <= task_.tol;
    point_.rough = task_.rough;
    const auto count = std::min(static_cast<Index>(pairs_.size()), task_.max_pairs);
    point_.pairs.resize(point_.x.size() + point_.J.size(), count);
    for (Index k = 0; k < count; ++k) point_.pairs.col(k) = pairs_[pairs_.size() - count + k];
  }

  [[nodiscard]] double merit(const Vector& F) const {
    return task_.terms.of(F - task_.target).maxCoeff();
  }

  bool choose_start() {
    std::vector<VectorPoint> starts;
    for (Index k = 0; k < task_.starts.cols(); ++k) {
      trial_.x = task_.starts.col(k);
      if (!evaluator_.evaluate(trial_)) continue;
      starts.push_back(trial_);
      if (merit(trial_.F) <= task_.slack) break;
    }
    if (task_.parent.F.size() > 0) starts.push_back(task_.parent);
    while (!starts.empty()) {
      const auto best =
          std::min_element(starts.begin(), starts.end(),
                           [&](const auto& a, const auto& b) { return merit(a.F) < merit(b.F); });
      at_parent_ = task_.parent.F.size() > 0 && best->x == task_.parent.x;
      if (evaluator_.differentiate(*best)) {
        static_cast<VectorPoint&>(point_) = std::move(*best);
        return true;
      }
      starts.erase(best);
    }
    return false;
  }

  void in_units(const Jacobian& J, Jacobian& G) const {
    task_.terms.gradients(J, G);
    for (Index k = 0; k < G.rows(); ++k) G.row(k).array() *= widths_.transpose().array();
  }

  void unpack(const Vector& pair, Vector& s, Jacobian& Y) const {
    const Index n = widths_.size();
    s = pair.head(n).cwiseQuotient(widths_);
    in_units(Eigen::Map<const Jacobian>(pair.data() + n, task_.size, n), Y);
  }

  /// With nothing else known, the curvature that makes a step a third of the box.
  [[nodiscard]] Vector first_delta() const {
    constexpr double steps_across = 3, least_slope = 1e-3;
    Jacobian G;
    in_units(without_blocked(point_, evaluator_.bounds()), G);
    return steps_across * row_sizes(G).cwiseMax(least_slope);
  }

  void forget_pairs() {
    pairs_.clear();
    rebuild_matrices();
  }

  /// From the pairs, starting at the geometric mean of their curvatures.
  void rebuild_matrices() {
    constexpr double least_curvature = 1e-3;  // both in the task's units, and beside the largest
    const Index terms = task_.terms.mix.rows();
    std::vector<Vector> steps(pairs_.size());
    std::vector<Jacobian> changes(pairs_.size());
    Vector delta = Vector::Zero(terms);
    for (std::size_t k = 0; k < pairs_.size(); ++k) {
      unpack(pairs_[k], steps[k], changes[k]);
      const Vector curvature =
          slopes_along(changes[k], steps[k]).cwiseAbs() / dot(steps[k], steps[k]);
      const double floor = least_curvature * curvature.maxCoeff();
      for (Index j = 0; j < terms; ++j)
        delta[j] += std::log(std::max({curvature[j], floor, least_curvature})) / pairs_.size();
    }
    delta = pairs_.empty() ? first_delta() : Vector(delta.array().exp());
    B_.reset(widths_.size(), delta);
    for (std::size_t k = 0; k < pairs_.size(); ++k) B_.damped_update(steps[k], changes[k]);
  }

  void advance() {
    Vector s;
    Jacobian Y;
    secant_pair(point_, trial_, evaluator_.bounds(), s, Y);
    if (static_cast<Index>(pairs_.size()) > task_.max_pairs) pairs_.erase(pairs_.begin());
    Vector& pair = pairs_.emplace_back(s.size() + Y.size());
    std::copy_n(s.data(), s.size(), pair.data());
    std::copy_n(Y.data(), Y.size(), pair.data() + s.size());
    std::swap(static_cast<VectorPoint&>(point_), trial_);
    at_parent_ = false;
    measured_ = false;
    restarted_ = false;
    if (pairs_.size() == 1) return rebuild_matrices();

    unpack(pair, s, Y);
    if (cancellation_.note(s, descent_.weights(), Y)) {
      search_.correct = [this](const Vector& missed) -> Vector {
        return descent_.corrected(B_, missed).cwiseProduct(widths_);
      };
      B_.resize_to(s, Y);
    }
    // An update corrects one direction, but matrices far too large along it are so along others.
    constexpr double overestimated = 0.2, shrinking = 0.3;
    Vector Bs(s.size());
    for (Index j = 0; j < Y.rows(); ++j) {
      B_.multiply(j, s.data(), Bs.data());
      if (std::abs(dot(s.size(), row(Y, j), s.data())) < overestimated * dot(s, Bs))
        B_.rescale(j, shrinking);
    }
    B_.damped_update(s, Y);
  }

  /// Whether the matrices are so large that the gradients alone would promise much more.
  bool inherited_curvature_blocks() {
    constexpr double rough_gap = 0.1, slack_share = 0.1;
    if (pairs_.empty() || doubted_) return false;
    doubted_ = true;
    CommonDescent plain;
    plain.G = descent_.G;
    plain.offsets = descent_.offsets;
    plain.box = descent_.box;
    Curvatures identity;
    identity.reset(widths_.size(), first_delta());
    plain.solve(identity, {rough_gap});
    return plain.decrease() > slack_share * task_.slack;
  }

  /// An objective with a small weight can still fall by the decrease divided by that weight, or by
  /// its square if the matrices have not yet seen how little curvature that leaves.
  bool settled() {
    constexpr double most_fall = 100;    // of an objective, in tolerances
    constexpr double small_weight = 10;  // a weight is small if it is this far below the mean
    Vector weights;
    weigh_rows(task_.terms.mix, descent_.weights(), weights);
    const double least = static_cast<double>(task_.size) * weights.minCoeff() / weights.sum();
    const double unseen = task_.terms.mix.rows() > 1 ? std::min(1.0, small_weight * least) : 1;
    if (descent_.decrease() > most_fall * task_.tol * least * unseen || measure() > task_.tol)
      return false;
    // Differences that show no slope at all may be below the precision of the values.
    return row_sizes(point_.J).minCoeff() > 0 || !evaluator_.sharpen(point_, 0);
  }

  /// The criticality of the objectives themselves, each in units of its range or of its gradient.
  double measure() {
    constexpr double tol_share = 1e-3;  // below it, the measure need not be exact
    if (measured_ && !evaluator_.differenced()) return point_.optimality;
    Jacobian J = without_blocked(point_, evaluator_.bounds());
    for (Index j = 0; j < J.rows(); ++j) J.row(j).array() *= widths_.transpose().array();
    const Vector units = task_.floors.cwiseMax(row_sizes(J));
    point_.optimality = criticality_.measure(J, units, box_, point_.x.cwiseQuotient(widths_),
                                             {gap, tol_share * task_.tol});
    point_.weights = criticality_.descent.weights().cwiseQuotient(units);
    point_.weights /= point_.weights.sum();
    measured_ = true;
    return point_.optimality;
  }

  const FrontTask& task_;
  VectorEvaluator& evaluator_;
  Monitor& monitor_;
  FrontPoint& point_;
  Vector widths_;
  Bounds box_;
  VectorSearch search_;
  Curvatures B_;
  CommonDescent descent_;
  Criticality criticality_;
  Cancellation cancellation_;
  VectorPoint trial_;
  std::vector<Vector> pairs_;
  bool doubted_ = false;    // the inherited curvature has been checked
  bool at_parent_ = false;  // the point is still the parent's
  bool measured_ = false;   // its criticality is known
  bool restarted_ = false;  // the pairs were dropped there
};

/// The point at which `minimize_multi` ends, or nothing if a limit of the whole front cut it short.
inline std::optional<FrontPoint> descend_for_front(const VectorFunction& F, const Bounds& bounds,
                                                   const FrontTask& task, Monitor& monitor,
                                                   const MultiOptions& options) {
  const Vector start = task.starts.col(0);
  Result result =
      MultiDescent(F, start, bounds, options, monitor, MultiRule::bfgs, false, task.size).solve();
  if (result.status == Status::evaluation_limit || result.status == Status::time_limit ||
      result.status == Status::stopped)
    return std::nullopt;
  FrontPoint point;
  if (result.weights.size() > 0) {
    point.x = std::move(result.x);
    point.F = std::move(result.values);
  }
  point.weights = std::move(result.weights);
  point.optimality = result.optimality;
  point.critical = result.success();
  return point;
}

/// The same, for a sample or a scalarized solve.
inline std::optional<FrontPoint> aim_for_front(const VectorFunction& F, const Bounds& bounds,
                                               const FrontTask& task, Monitor& monitor) {
  const Vector start = task.starts.cols() > 0 ? Vector(task.starts.col(0)) : task.parent.x;
  VectorEvaluator evaluator(F, start, bounds, monitor, task.difference_step, task.size);
  FrontPoint point;
  const bool finished = Termination(monitor).guard([&] {
    if (task.kind == FrontTask::Kind::scalarized)
      return ScalarizedDescent(task, evaluator, monitor, point).solve();
    point.x = start;
    evaluator.evaluate(point);
  });
  if (!finished) return std::nullopt;
  return point;
}

/// Runs a task. The counts of the outcome are right even if one of the functions throws.
inline void run_task(const VectorFunction& F, const Bounds& bounds, const FrontTask& task,
                     std::function<bool()> interrupted, FrontOutcome& outcome) {
  MultiOptions options;
  options.maxfev = task.maxfev;
  options.time_limit = task.time_limit;
  options.threads = task.threads;
  options.difference_step = task.difference_step;
  options.interrupted = std::move(interrupted);
  if (task.tol > 0) options.tol = task.tol;
  Monitor monitor(options, MultiDescent::default_maxiter);
  const auto count = [&] {
    outcome.nfev = monitor.nfev();
    outcome.njev = monitor.njev();
  };
  try {
    std::optional<FrontPoint> point = task.kind == FrontTask::Kind::descent
                                          ? descend_for_front(F, bounds, task, monitor, options)
                                          : aim_for_front(F, bounds, task, monitor);
    outcome.cut_short = !point;
    if (point) outcome.point = std::move(*point);
  } catch (...) {
    count();
    throw;
  }
  count();
}

}  // namespace thalweg::detail

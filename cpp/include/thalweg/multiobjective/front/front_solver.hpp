// The local solves of a front.
#pragma once

#include <vector>

#include "thalweg/multiobjective/descent/descent.hpp"
#include "thalweg/multiobjective/front/front_task.hpp"

namespace thalweg::detail {

/// A quasi-Newton method for the task, with the variables in units of the box.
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
    search_.max_trials = 20;
  }

  void solve() {
    if (!choose_start()) return;
    pairs_.clear();
    for (Index k = 0; k < task_.parent.pairs.cols(); ++k)
      pairs_.emplace_back(task_.parent.pairs.col(k));
    recall();
    bool aiming = task_.slack < infinity, fresh = false;
    const Index n = std::min<Index>(widths_.size(), 400);
    for (Index pass = 0; pass < (task_.rough ? 20 : 300 + 2 * n); ++pass) {
      monitor_.poll();
      const Vector terms = task_.terms.of(point_.F - task_.target);
      const bool off = aiming && terms.maxCoeff() - terms.minCoeff() > task_.slack;
      descent_.offsets = off ? Vector(terms.array() - terms.maxCoeff()) : Vector();
      const double enough = off ? 0.05 * task_.slack : 1e-5 * task_.tol;
      in_units(point_.J, descent_.G);
      descent_.centre(box_, point_.x.cwiseQuotient(widths_));
      descent_.solve(B_, {1e-2, enough});
      if (task_.rough ? descent_.decrease() < 3e-4 : !off && settled()) break;
      search_.c2 = off ? infinity : 0.9;
      if ((!off || descent_.decrease() > enough) &&
          search_(point_, descent_.d().cwiseProduct(widths_), Vector(descent_.offsets), trial_)) {
        advance();
        fresh = false;
      } else if (off && inherited_curvature_blocks()) {
        pairs_.clear();
        recall();
      } else if (off) {
        if (at_parent_) return point_.F.resize(0);
        aiming = false;
      } else if (!evaluator_.sharpen(point_, 0)) {
        if (measure() <= task_.tol || std::exchange(fresh, true)) break;
        pairs_.clear();
        recall();
      }
    }
    point_.critical = measure() <= task_.tol;
    point_.rough = task_.rough;
    const auto count = std::min(static_cast<Index>(pairs_.size()), task_.max_pairs);
    point_.pairs.resize(point_.x.size() + point_.J.size(), count);
    for (Index k = 0; k < count; ++k) point_.pairs.col(k) = pairs_[pairs_.size() - count + k];
  }

 private:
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
      if (evaluator_.differentiate(*best))
        return static_cast<VectorPoint&>(point_) = std::move(*best), true;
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
    Jacobian G;
    in_units(without_blocked(point_, evaluator_.bounds()), G);
    return 3 * row_sizes(G).cwiseMax(1e-3);
  }

  /// Builds the matrices from the pairs.
  void recall() {
    const Index terms = task_.terms.mix.rows();
    std::vector<Vector> steps(pairs_.size());
    std::vector<Jacobian> changes(pairs_.size());
    Vector delta = Vector::Zero(terms);
    for (std::size_t k = 0; k < pairs_.size(); ++k) {
      unpack(pairs_[k], steps[k], changes[k]);
      const Vector curvature =
          slopes_along(changes[k], steps[k]).cwiseAbs() / dot(steps[k], steps[k]);
      const double floor = 1e-3 * curvature.maxCoeff();
      for (Index j = 0; j < terms; ++j)
        delta[j] += std::log(std::max({curvature[j], floor, 1e-3})) / pairs_.size();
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
    std::copy_n(Y.data(), Y.size(), std::copy_n(s.data(), s.size(), pair.data()));
    std::swap(static_cast<VectorPoint&>(point_), trial_);
    at_parent_ = false, measured_ = false;
    if (pairs_.size() == 1) return recall();

    unpack(pair, s, Y);
    if (cancellation_.note(s, descent_.weights(), Y)) {
      search_.correct = [this](const Vector& missed) -> Vector {
        return descent_.corrected(B_, missed).cwiseProduct(widths_);
      };
      B_.resize_to(s, Y);
    }
    // An update corrects one direction, but matrices far too large along it are so along others.
    Vector Bs(s.size());
    for (Index j = 0; j < Y.rows(); ++j) {
      B_.multiply(j, s.data(), Bs.data());
      if (std::abs(dot(s.size(), row(Y, j), s.data())) < 0.2 * dot(s, Bs)) B_.rescale(j, 0.3);
    }
    B_.damped_update(s, Y);
  }

  /// Whether the matrices are so large that the gradients alone would promise much more.
  bool inherited_curvature_blocks() {
    if (pairs_.empty() || std::exchange(doubted_, true)) return false;

    CommonDescent plain;
    plain.G = descent_.G, plain.offsets = descent_.offsets, plain.box = descent_.box;
    Curvatures identity;
    identity.reset(widths_.size(), first_delta());
    plain.solve(identity, {0.1});
    return plain.decrease() > 0.1 * task_.slack;
  }

  /// An objective with a small weight can still fall by the decrease divided by that weight, or by
  /// its square if the matrices have not yet seen how little curvature that leaves.
  bool settled() {
    Vector weights;
    weigh_rows(task_.terms.mix, descent_.weights(), weights);
    const double least = static_cast<double>(task_.size) * weights.minCoeff() / weights.sum();
    const double unseen = task_.terms.mix.rows() > 1 ? std::min(1.0, 10 * least) : 1;
    if (descent_.decrease() > 100 * task_.tol * least * unseen || measure() > task_.tol)
      return false;
    // Differences that show no slope at all may be below the precision of the values.
    return row_sizes(point_.J).minCoeff() > 0 || !evaluator_.sharpen(point_, 0);
  }

  /// The criticality of the objectives themselves, each in units of its range or of its gradient.
  double measure() {
    if (measured_ && !evaluator_.differenced()) return point_.optimality;
    Jacobian J = without_blocked(point_, evaluator_.bounds());
    for (Index j = 0; j < J.rows(); ++j) J.row(j).array() *= widths_.transpose().array();
    const Vector units = task_.floors.cwiseMax(row_sizes(J));
    point_.optimality = criticality_.measure(J, units, box_, point_.x.cwiseQuotient(widths_),
                                             {1e-2, 1e-3 * task_.tol});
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

  bool doubted_ = false, at_parent_ = false, measured_ = false;
};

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
  Monitor monitor(options, 2000);
  const auto count = [&] { outcome.nfev = monitor.nfev(), outcome.njev = monitor.njev(); };
  FrontPoint point;
  const Vector start = task.starts.cols() > 0 ? Vector(task.starts.col(0)) : task.parent.x;
  try {
    if (task.kind == FrontTask::Kind::descent) {
      Result result =
          MultiDescent(F, start, bounds, options, monitor, MultiRule::bfgs, false, task.size)
              .solve();
      if (result.status > Status::iteration_limit && result.status <= Status::stopped)
        throw Ending{result.status, ""};
      if (result.weights.size() > 0) point.x = result.x, point.F = result.values;
      point.weights = result.weights, point.optimality = result.optimality;
      point.critical = result.success();
    } else {
      VectorEvaluator evaluator(F, start, bounds, monitor, task.difference_step, task.size);
      if (task.kind == FrontTask::Kind::scalarized) {
        ScalarizedDescent(task, evaluator, monitor, point).solve();
      } else {
        point.x = start;
        evaluator.evaluate(point);
      }
    }
    outcome.point = std::move(point);
  } catch (const Ending&) {
    outcome.cut_short = true;
  } catch (...) {
    count();
    throw;
  }
  count();
}

}  // namespace thalweg::detail

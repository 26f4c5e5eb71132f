// The search for a front in rounds of independent tasks, within its limits.
#pragma once

#include <optional>
#include <utility>

#include "thalweg/multiobjective/api.hpp"
#include "thalweg/multiobjective/front/front_solver.hpp"
#include "thalweg/multiobjective/front/gap_filling.hpp"

namespace thalweg {
namespace detail {

/// Whoever drives it calls `next_round`, then `record` for each task that it could run.
class FrontSearch {
 public:
  FrontSearch(Bounds bounds, FrontOptions options)
      : bounds_(checked(std::move(bounds))),
        options_(std::move(options)),
        limits_(limits_of(options_)),
        monitor_(limits_, 1000),
        archive_(box_widths(bounds_)),
        filling_(bounds_, options_, archive_) {
    const double count = std::max(options_.points, options_.starts.value_or(0));
    require_memory((count + options_.samples.value_or(0) + 100) * 30 * (bounds_.lower.size() + 20),
                   "A front of so many points", "Ask for fewer.");
  }

  FrontSearch(const FrontSearch&) = delete;
  FrontSearch& operator=(const FrontSearch&) = delete;

  /// Takes in the last round, and returns the number of tasks in the next: zero at the end.
  std::size_t next_round() {
    absorb();
    if (ending_) return 0;
    if (waiting_.empty()) waiting_ = plan();
    ending_ = monitor_.limit();
    if (waiting_.empty() && !(cut_short_ && ending_)) ending_ = Ending{Status::converged, ""};
    const Index left = options_.maxfev ? *options_.maxfev - nfev_ : Index{1} << 60;
    if ((std::exchange(starved_, false) && left < usual_allowance()) || (left <= 0 && !ending_)) {
      ending_ = Ending{Status::evaluation_limit,
                       format("Reached the limit of %td evaluations (maxfev)", left + nfev_)};
    }
    if (ending_) return 0;
    // The evaluations left are shared out, so that the limit holds wherever the tasks run.
    const bool sampling = waiting_[0].task.kind == FrontTask::Kind::sample;
    const Index most = std::max<Index>(1, sampling ? left : left / usual_allowance());
    const Index count = std::min(static_cast<Index>(waiting_.size()), most);
    round_.assign(std::make_move_iterator(waiting_.begin()),
                  std::make_move_iterator(waiting_.begin() + count));
    waiting_.erase(waiting_.begin(), waiting_.begin() + count);
    for (Errand& errand : round_) errand.task.maxfev = left / count;
    return round_.size();
  }

  /// A task of this round, with the time that is left now.
  FrontTask& task(std::size_t index) {
    FrontTask& task = round_.at(index).task;
    task.size = size_, task.threads = options_.threads;
    task.difference_step = options_.difference_step;
    task.time_limit = std::max(0.0, options_.time_limit - monitor_.seconds());
    return task;
  }

  /// Whether the time is up, so that the rest of the round is not to be run.
  bool late() {
    const bool late = monitor_.seconds() >= options_.time_limit;
    cut_short_ = cut_short_ || late;
    return late;
  }

  void record(std::size_t index, FrontOutcome outcome) {
    nfev_ += outcome.nfev, njev_ += outcome.njev;
    if (outcome.point.F.size() > 0)
      require_values(outcome.point.F.size(), size_), size_ = outcome.point.F.size();
    cut_short_ = cut_short_ || outcome.cut_short;
    round_.at(index).outcome = std::move(outcome);
  }

  void stop(Ending ending) { ending_ = std::move(ending); }

  /// The points so far. It takes in the round, so no more of its outcomes can be recorded.
  Front front() {
    absorb();
    FrontArchive kept = archive_;
    thin(kept, options_.points);
    std::sort(kept.members.begin(), kept.members.end(), [](const auto& a, const auto& b) {
      return std::lexicographical_compare(a.F.begin(), a.F.end(), b.F.begin(), b.F.end());
    });
    Front front;
    const Index count = kept.size();
    front.x.resize(bounds_.lower.size(), count), front.optimality.resize(count);
    front.fun.resize(size_, count), front.weights.resize(size_, count);
    Index critical = 0;
    for (Index k = 0; k < count; ++k) {
      const FrontPoint& point = kept.members[k];
      front.x.col(k) = point.x, front.fun.col(k) = point.F, front.weights.col(k) = point.weights;
      front.optimality[k] = point.optimality;
      critical += point.critical ? 1 : 0;
    }
    front.method = multistart() ? "multistart" : "gap-filling";
    front.nit = monitor_.nit(), front.nfev = nfev_, front.njev = njev_;
    front.seconds = monitor_.seconds();
    judge(front, critical);
    return front;
  }

  /// Roughly the points found and the points wanted, for a display of progress.
  [[nodiscard]] Index found() const { return std::min(archive_.size(), options_.points); }

 private:
  static Bounds checked(Bounds bounds) {
    if (bounds.empty())
      throw std::invalid_argument("bounds is empty, but a front is sought within a box.");
    validate(Vector::Zero(bounds.lower.size()), bounds);
    for (Index i = 0; i < bounds.lower.size(); ++i) {
      if (std::isfinite(bounds.upper[i] - bounds.lower[i])) continue;
      throw std::invalid_argument(format(
          "bounds[%td] is (%g, %g), but a front needs finite bounds to draw its starts from. "
          "Give a generous range.",
          i, bounds.lower[i], bounds.upper[i]));
    }
    return bounds;
  }

  static MultiOptions limits_of(const FrontOptions& options) {
    MultiOptions limits;
    limits.tol = options.tol, limits.maxiter = options.maxiter, limits.maxfev = options.maxfev;
    limits.time_limit = options.time_limit, limits.threads = options.threads;
    limits.difference_step = options.difference_step;
    validate(limits);
    require_option(options.tol != 0.0, "tol", 0, "positive");
    require_at_least("points", options.points, 1);
    require_at_least("starts", options.starts, 1);
    require_at_least("samples", options.samples, 0);
    return limits;
  }

  [[nodiscard]] bool multistart() const { return options_.method == FrontMethod::multistart; }

  /// Evaluations that nearly every task ends within.
  [[nodiscard]] Index usual_allowance() const {
    return std::max(40 * (nfev_ / (njev_ + 50) + 1), 2 * costliest_);
  }

  Errands plan() {
    if (!multistart()) return filling_.plan();
    if (monitor_.nit() > 0) return {};
    const Matrix starts =
        BoxSampler(bounds_, options_.seed).spread(options_.starts.value_or(options_.points));
    Errands errands = errands_from(starts, FrontTask::Kind::descent);
    for (Errand& errand : errands) errand.task.tol = options_.tol.value_or(0);
    return errands;
  }

  void absorb() {
    if (round_.empty()) return;
    Errands done;
    for (Errand& errand : std::exchange(round_, {})) {
      const bool again = errand.outcome && errand.outcome->cut_short;
      if (errand.outcome) costliest_ = std::max(costliest_, errand.outcome->nfev);
      starved_ = starved_ || (again && errand.outcome->nfev >= errand.task.maxfev);
      if (again) errand.outcome.reset();
      (again ? waiting_ : done).push_back(std::move(errand));
    }
    monitor_.count_iteration();
    if (!multistart()) return filling_.absorb(done);
    for (Errand& errand : done) {
      if (!errand.outcome || errand.outcome->point.F.size() == 0) continue;
      if (archive_.range().size() == 0) archive_.guess_units(errand.outcome->point.F);
      archive_.add(std::move(errand.outcome->point), 0);
    }
    for (int pass = 0; pass < 4; ++pass) archive_.fit_units();
  }

  void judge(Front& front, Index critical) const {
    const Index count = front.x.cols();
    const Ending ending = ending_.value_or(Ending{Status::stopped, "In progress"});
    front.status = ending.status;
    front.message = ending.reason + format(": %td points so far", count);
    if (ending.status == Status::converged && count == 0) {
      front.status = Status::not_finite;
      front.message = "No point was found at which fun and jac are finite";
    } else if (ending.status == Status::converged && critical < count) {
      front.status = Status::stalled;
      front.message = format("Of %td points, %td are not critical", count, count - critical);
    } else if (ending.status == Status::converged) {
      front.message = format(
          count == 1 ? "Found %td point, a critical one" : "Found %td points, all critical", count);
    }
    if (count > 0) front.message += "; optimality is at most " + brief(front.optimality.maxCoeff());
    front.message +=
        front.status == Status::stalled ? ". Is fun smooth there, and jac right?" : ".";
  }

  Bounds bounds_;
  FrontOptions options_;
  MultiOptions limits_;
  Monitor monitor_;
  FrontArchive archive_;
  GapFilling filling_;
  Errands round_, waiting_;
  std::optional<Ending> ending_;
  Index size_ = 0, nfev_ = 0, njev_ = 0, costliest_ = 0;
  bool cut_short_ = false, starved_ = false;  // a task, by any limit; by its share of maxfev
};

}  // namespace detail

THALWEG_API Front pareto_front(const VectorFunction& objectives, const Bounds& bounds,
                               const FrontOptions& options) {
  detail::FrontSearch search(bounds, options);
  while (const std::size_t count = search.next_round()) {
    for (std::size_t k = 0; k < count && !search.late(); ++k) {
      detail::FrontOutcome outcome;
      detail::run_task(objectives, bounds, search.task(k), {}, outcome);
      search.record(k, std::move(outcome));
    }
    if (options.callback && options.callback(search.front()))
      search.stop({Status::stopped, "Stopped by the callback"});
  }
  return search.front();
}

}  // namespace thalweg

// The search for a front in rounds of independent tasks, within its limits.
#pragma once

#include <array>
#include <string>
#include <utility>

#include "thalweg/core/methods.hpp"
#include "thalweg/core/termination/termination.hpp"
#include "thalweg/multiobjective/api.hpp"
#include "thalweg/multiobjective/front/front_solver.hpp"
#include "thalweg/multiobjective/front/gap_filling.hpp"

namespace thalweg {
namespace detail {

struct NamedFrontMethod {
  const char* name;
  FrontMethod method;
  OptionNames options;
};

inline constexpr std::array<NamedFrontMethod, 2> front_methods{{
    {"gap-filling", FrontMethod::gap_filling, {"difference_step samples"}},
    {"multistart", FrontMethod::multistart, {"difference_step starts"}},
}};

/// Whoever drives it calls `next_round`, then `record` for each task that it could run.
class FrontSearch {
 public:
  FrontSearch(Bounds bounds, FrontOptions options)
      : bounds_(checked(std::move(bounds))),
        options_(std::move(options)),
        limits_(limits_of(options_)),
        monitor_(limits_, default_maxiter),
        archive_(box_widths(bounds_)),
        filling_(bounds_, options_, archive_) {
    // Ours, and rough: the points beyond those asked for, and the vectors that each point holds.
    constexpr double spare_points = 100, vectors = 30, overhead = 20;
    const double count = std::max(options_.points, options_.starts.value_or(0));
    require_memory((count + options_.samples.value_or(0) + spare_points) * vectors *
                       (bounds_.lower.size() + overhead),
                   "A front of so many points", "Ask for fewer.");
  }

  FrontSearch(const FrontSearch&) = delete;
  FrontSearch& operator=(const FrontSearch&) = delete;

  /// Takes in the last round, and returns the number of tasks in the next: zero at the end.
  std::size_t next_round() {
    absorb();
    if (termination_.ended()) return 0;
    if (waiting_.empty()) waiting_ = plan();
    if (!proceed()) return 0;
    const Index left = evaluations_left();
    // The evaluations left are shared out, so that the limit holds wherever the tasks run.
    const bool sampling = waiting_[0].task.kind == FrontTask::Kind::sample;
    const Index most = std::max<Index>(1, sampling ? left : left / usual_allowance());
    const Index count = std::min(static_cast<Index>(waiting_.size()), most);
    round_.assign(std::make_move_iterator(waiting_.begin()),
                  std::make_move_iterator(waiting_.begin() + count));
    waiting_.erase(waiting_.begin(), waiting_.begin() + count);
    for (FrontJob& job : round_) job.task.maxfev = left / count;
    return round_.size();
  }

  /// A task of this round, with the time that is left now.
  FrontTask& task(std::size_t index) {
    FrontTask& task = round_.at(index).task;
    task.size = size_;
    task.threads = options_.threads;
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
    nfev_ += outcome.nfev;
    njev_ += outcome.njev;
    if (outcome.point.F.size() > 0) {
      require_values(outcome.point.F.size(), size_);
      size_ = outcome.point.F.size();
    }
    cut_short_ = cut_short_ || outcome.cut_short;
    round_.at(index).outcome = std::move(outcome);
  }

  void stop(Ending ending) { termination_.end(std::move(ending)); }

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
    front.x.resize(bounds_.lower.size(), count);
    front.optimality.resize(count);
    front.fun.resize(size_, count);
    front.weights.resize(size_, count);
    Index critical = 0;
    for (Index k = 0; k < count; ++k) {
      const FrontPoint& point = kept.members[k];
      front.x.col(k) = point.x;
      front.fun.col(k) = point.F;
      front.weights.col(k) = point.weights;
      front.optimality[k] = point.optimality;
      critical += point.critical ? 1 : 0;
    }
    for (const NamedFrontMethod& named : front_methods) {
      if (named.method == options_.method) front.method = named.name;
    }
    front.nit = monitor_.nit();
    front.nfev = nfev_;
    front.njev = njev_;
    front.seconds = monitor_.seconds();
    judge(front, critical);
    return front;
  }

  /// Roughly the points found and the points wanted, for a display of progress.
  [[nodiscard]] Index found() const { return std::min(archive_.size(), options_.points); }

 private:
  static constexpr Index default_maxiter = 1000;  // rounds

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

  /// Those that the monitor keeps. The tasks count the evaluations themselves.
  static Options limits_of(const FrontOptions& options) {
    validate(options);
    Options limits;
    limits.maxiter = options.maxiter;
    limits.time_limit = options.time_limit;
    limits.threads = options.threads;
    return limits;
  }

  [[nodiscard]] bool multistart() const { return options_.method == FrontMethod::multistart; }

  [[nodiscard]] Index evaluations_left() const {
    constexpr Index unlimited = Index{1} << 60;
    return options_.maxfev ? *options_.maxfev - nfev_ : unlimited;
  }

  /// Evaluations that nearly every task ends within.
  [[nodiscard]] Index usual_allowance() const {
    // Ours. The second keeps the first samples, which take no Jacobians, from seeming dear.
    constexpr Index usual_steps = 40, prior_jacobians = 50;
    return std::max(usual_steps * (nfev_ / (njev_ + prior_jacobians) + 1), 2 * costliest_);
  }

  /// Whether to run another round. A plan that is done has succeeded, unless a limit cut it short.
  bool proceed() {
    const bool within_limits = termination_.proceed();
    if (waiting_.empty() && (within_limits || !cut_short_)) termination_.converge();
    const Index left = evaluations_left();
    if ((starved_ && left < usual_allowance()) || (left <= 0 && !termination_.ended())) {
      termination_.end({Status::evaluation_limit,
                        format("Reached the limit of %td evaluations (maxfev)", left + nfev_)});
    }
    starved_ = false;
    return !termination_.ended();
  }

  FrontJobs plan() {
    if (!multistart()) return filling_.plan();
    if (monitor_.nit() > 0) return {};
    const Matrix starts =
        BoxSampler(bounds_, options_.seed).spread(options_.starts.value_or(options_.points));
    FrontJobs jobs = front_jobs_from(starts, FrontTask::Kind::descent);
    for (FrontJob& job : jobs) job.task.tol = options_.tol.value_or(0);
    return jobs;
  }

  void absorb() {
    if (round_.empty()) return;
    FrontJobs done;
    for (FrontJob& job : std::exchange(round_, {})) {
      const bool again = job.outcome && job.outcome->cut_short;
      if (job.outcome) costliest_ = std::max(costliest_, job.outcome->nfev);
      starved_ = starved_ || (again && job.outcome->nfev >= job.task.maxfev);
      if (again) job.outcome.reset();
      (again ? waiting_ : done).push_back(std::move(job));
    }
    monitor_.count_iteration();
    if (!multistart()) return filling_.absorb(done);
    for (FrontJob& job : done) {
      if (!job.outcome || job.outcome->point.F.size() == 0) continue;
      if (archive_.range().size() == 0) archive_.guess_units(job.outcome->point.F);
      archive_.add(std::move(job.outcome->point), 0);
    }
    constexpr int passes = 4;  // ours: each shrinks a range by a limited factor
    for (int pass = 0; pass < passes; ++pass) archive_.fit_units();
  }

  [[nodiscard]] std::string why_unfinished() const {
    if (!termination_.ended()) return "In progress.";
    Result ended;
    Termination(termination_).finish(ended, {});  // a copy, since a front may be asked for again
    return ended.message;
  }

  void judge(Front& front, Index critical) const {
    const Index count = front.x.cols();
    front.status = termination_.ended() ? termination_.status() : Status::stopped;
    if (front.status != Status::converged) {
      front.message = why_unfinished() + format(" The front has %td points so far", count);
    } else if (count == 0) {
      front.status = Status::not_finite;
      front.message = "No point was found at which fun and jac are finite";
    } else if (critical < count) {
      front.status = Status::stalled;
      front.message = format("Of %td points, %td are not critical", count, count - critical);
    } else {
      front.message = format(
          count == 1 ? "Found %td point, a critical one" : "Found %td points, all critical", count);
    }
    if (count > 0) front.message += "; optimality is at most " + brief(front.optimality.maxCoeff());
    front.message +=
        front.status == Status::stalled ? ". Is fun smooth there, and jac right?" : ".";
  }

  Bounds bounds_;
  FrontOptions options_;
  Options limits_;
  Monitor monitor_;
  Termination termination_{monitor_};
  FrontArchive archive_;
  GapFilling filling_;
  FrontJobs round_, waiting_;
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

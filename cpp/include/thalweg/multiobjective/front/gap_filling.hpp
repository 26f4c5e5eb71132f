// The plan of a front: its extremes first, then the widest gaps, with a look for other pieces.
// The method and its constants are ours. Distances between values are in units of the ranges.
#pragma once

#include <optional>
#include <vector>

#include "thalweg/multiobjective/front.hpp"
#include "thalweg/multiobjective/front/sampler.hpp"
#include "thalweg/multiobjective/front/spacing.hpp"

namespace thalweg::detail {

/// A task, with what the plan must know to take in its outcome.
struct FrontJob {
  FrontTask task;
  std::optional<FrontOutcome> outcome;
  std::optional<Miss> miss;  // to record if the task gives no point near its target
  Vector refutes;            // the doubtful miss to forget if it does
  double clearance = 0;
  Index anchor = -1;
};

using FrontJobs = std::vector<FrontJob>;

inline FrontJobs front_jobs_from(const Matrix& starts, FrontTask::Kind kind) {
  FrontJobs jobs(starts.cols());
  for (Index k = 0; k < starts.cols(); ++k) {
    jobs[k].task.kind = kind;
    jobs[k].task.starts = starts.col(k);
  }
  return jobs;
}

class GapFilling {
 public:
  /// The references must outlive this object.
  GapFilling(const Bounds& bounds, const FrontOptions& options, FrontArchive& archive)
      : bounds_(bounds), options_(options), archive_(archive), sampler_(bounds, options.seed) {}

  /// The next round, or none at the end. No job of a round depends on another.
  FrontJobs plan() {
    if (anchors_.empty()) return begin();
    FrontJobs jobs = samples_.empty() ? FrontJobs() : follow_samples();
    if (archive_.size() == 0) return jobs;
    if (jobs.empty()) jobs = polish_anchors();
    if (jobs.empty()) jobs = finish_rough();
    if (jobs.empty()) jobs = fill(coarse_goal());
    if (jobs.empty() && wants_look()) return look_around();
    if (jobs.empty()) jobs = even_out();
    if (jobs.empty()) jobs = fill(final_goal());
    return jobs;
  }

  /// Takes in a round's outcomes, which may be missing.
  void absorb(FrontJobs& jobs) {
    for (FrontJob& job : jobs) {
      FrontPoint point = job.outcome ? std::move(job.outcome->point) : FrontPoint();
      const bool found = point.F.size() > 0 && all_finite(point.F);
      if (job.anchor >= 0) anchors_[job.anchor].reached = found ? point.F : job.task.parent.F;
      if (!found) {
        if (job.miss) misses_.push_back(std::move(*job.miss));
      } else if (job.task.kind == FrontTask::Kind::sample) {
        samples_.push_back(std::move(point));
      } else if (job.miss) {
        absorb_aimed(std::move(*job.miss), job, std::move(point));
      } else {
        absorb_unaimed(job, std::move(point));
      }
    }
    if (!anchors_.empty() && archive_.fit_units()) {
      for (Anchor& anchor : anchors_) anchor.reached.resize(0);
    }
  }

 private:
  static constexpr double default_tolerance = 1e-6;
  static constexpr double wide_gap = 0.08;    // beyond it, a member says little of the other side
  static constexpr double least_gain = 1e-3;  // on a member, for which a solve is worth starting
  static constexpr double first_resolution = 0.05;

  /// An extreme of the front: the least sum of some objectives, with the others breaking ties.
  struct Anchor {
    Vector chosen;   // ones and zeros
    Vector reached;  // the values there, or empty if it must be sought again

    [[nodiscard]] Vector weights(double tie) const { return chosen.cwiseMax(tie) / chosen.sum(); }
  };

  [[nodiscard]] Index objectives() const { return archive_.range().size(); }

  /// Enough points to show the front's shape, against which samples can then be judged.
  [[nodiscard]] Index coarse_goal() const {
    constexpr Index coarsening = 3, least_per_objective = 8;
    return std::max(options_.points / coarsening, least_per_objective * objectives());
  }

  /// A surface gets two fifths more than are wanted, and thinning then makes them even.
  [[nodiscard]] Index final_goal() const {
    return objectives() > 2 ? options_.points * 7 / 5 : options_.points;
  }

  [[nodiscard]] bool wants_look() const {
    constexpr int most_looks = 4;
    return look_again_ && looks_ < most_looks && options_.samples != 0;
  }

  /// Takes in a point that had a target, which is recorded as a miss unless it gave a member.
  void absorb_aimed(Miss target, const FrontJob& job, FrontPoint point) {
    constexpr double crowded = 0.3;  // of the clearance
    const Vector y = archive_.normalized(point.F);
    const bool hit = shadow(y - archive_.normalized(target.F)).norm() < 0.5 * job.clearance;
    if (hit) target.x = point.x;
    const bool wanted = hit || !crowds(y, crowded * job.clearance);
    const bool kept = wanted && archive_.add(std::move(point));
    if (!hit || !kept) {
      misses_.push_back(std::move(target));
    } else if (job.refutes.size() > 0) {
      const auto refuted = [&](const Miss& miss) { return miss.F == job.refutes; };
      misses_.erase(std::remove_if(misses_.begin(), misses_.end(), refuted), misses_.end());
    }
  }

  /// If a descent from a sample found a lower front or a new piece, there may be more of them.
  void absorb_unaimed(const FrontJob& job, FrontPoint point) {
    constexpr double clear_gain = 2e-3;
    if (looks_ > 0 && job.task.rough) {
      const Vector y = archive_.normalized(point.F);
      const bool lower = archive_.lead(y) > clear_gain;
      if (lower || archive_.margin(y) > resolution_) look_again_ = true;
      if (lower) misses_.clear();  // they were measured against a front that is no more
    }
    archive_.add(std::move(point));
  }

  /// On a surface, many targets beyond the rim lead back to nearly the same point.
  [[nodiscard]] bool crowds(const Vector& y, double distance) const {
    const auto nearby = [&](const auto& member) { return (member.y - y).norm() < distance; };
    return objectives() > 2 && archive_.lead(y) < 0 &&
           std::any_of(archive_.members.begin(), archive_.members.end(), nearby);
  }

  [[nodiscard]] FrontJob job_for(const Jacobian& mix) const {
    constexpr Index budget = 5'000'000;  // the doubles in the secant pairs of all the members
    constexpr Index spare_points = 20, most_pairs = 12;
    FrontJob job;
    FrontTask& task = job.task;
    task.terms = {archive_.range().cwiseInverse(), mix};
    task.target = archive_.values_at(Vector::Zero(objectives()));
    task.floors = archive_.range().cwiseMax(FrontArchive::least_spread_share * archive_.spread());
    task.tol = options_.tol.value_or(default_tolerance);
    const Index pair = (objectives() + 1) * bounds_.lower.size();
    task.max_pairs =
        std::clamp<Index>(budget / (pair * (options_.points + spare_points)), 1, most_pairs);
    return job;
  }

  /// Every term has a little of each objective, so that no point is only weakly optimal.
  [[nodiscard]] FrontJob common_job() const {
    Jacobian mix = Jacobian::Constant(objectives(), objectives(), least_trade_off);
    mix.diagonal().array() += 1;
    return job_for(mix);
  }

  /// Samples the box, twice as densely each time, until enough of the values are finite.
  FrontJobs begin() {
    constexpr std::size_t enough = 8;
    constexpr Index first_count = 24, most_rounds = 4;
    if (samples_.size() >= enough || first_rounds_ == most_rounds) return seek_anchors();
    const Index count = first_count << first_rounds_;
    ++first_rounds_;
    return front_jobs_from(sampler_.spread(count), FrontTask::Kind::sample);
  }

  /// A first look for each extreme, from the best sample and, with few objectives, from others.
  FrontJobs seek_anchors() {
    constexpr double tie = 0.2;  // the other objectives' weight, large while the units are a guess
    constexpr Index starts_and_objectives = 5;
    if (samples_.empty()) return {};
    const Index m = samples_[0].F.size(), count = static_cast<Index>(samples_.size());
    Matrix values(m, count);
    for (Index k = 0; k < count; ++k) values.col(k) = samples_[k].F;
    archive_.guess_units(values);
    // A front's corners minimize one objective if it is convex, and all but one if it is concave.
    for (Index j = 0; j < m; ++j) {
      anchors_.push_back({Vector::Unit(m, j), {}});
      if (m > 2) anchors_.push_back({Vector::Ones(m) - Vector::Unit(m, j), {}});
    }
    FrontJobs jobs;
    for (const Anchor& anchor : anchors_) {
      const Vector weights = anchor.weights(tie);
      Index best = 0;
      for (Index k = 0; k < count; ++k) {
        if (weights.dot((values.col(k) - values.col(best)).cwiseQuotient(archive_.range())) < 0)
          best = k;
      }
      for (Index start = 0; start < std::max<Index>(1, starts_and_objectives - m); ++start) {
        FrontJob& job = jobs.emplace_back(job_for(weights.transpose()));
        job.task.parent = samples_[start == 0 ? best : sampler_.below(count)];
        job.task.rough = true;
      }
    }
    samples_.clear();
    return jobs;
  }

  FrontJobs polish_anchors() {
    constexpr int most_polishes = 30;
    FrontJobs jobs;
    for (std::size_t k = 0; k < anchors_.size() && polishes_ < most_polishes; ++k) {
      const Vector weights = anchors_[k].weights(least_trade_off), &reached = anchors_[k].reached;
      const auto lower = [&](const auto& a, const auto& b) {
        return dot(weights, a.y) < dot(weights, b.y);
      };
      const auto& best = *std::min_element(archive_.members.begin(), archive_.members.end(), lower);
      if (reached.size() > 0 && weights.dot(archive_.normalized(reached) - best.y) < least_gain)
        continue;
      FrontJob& job = jobs.emplace_back(job_for(weights.transpose()));
      job.task.parent = static_cast<const FrontPoint&>(best);
      job.anchor = static_cast<Index>(k);
    }
    polishes_ += jobs.empty() ? 0 : 1;
    return jobs;
  }

  FrontJobs finish_rough() {
    FrontJobs jobs;
    for (auto& member : archive_.members) {
      if (!member.rough) continue;
      member.rough = false;
      jobs.emplace_back(common_job()).task.parent = static_cast<const FrontPoint&>(member);
    }
    return jobs;
  }

  /// On a curve, and once only, aims at points that are evenly spaced.
  FrontJobs even_out() {
    constexpr double slack = 0.1;  // of the spacing
    if (objectives() != 2 || evened_) return {};
    evened_ = true;
    return aim(even_targets(archive_, misses_, options_.points), slack);
  }

  /// Aims at the widest gaps, until there are `goal` members.
  FrontJobs fill(Index goal) {
    constexpr Index aims_per_point = 4, spare_aims = 200;  // the most, over the whole search
    constexpr Index most_rounds = 8;  // a round aims at no less than one such part of the goal
    constexpr double slack = 0.4;     // of a gap's clearance
    constexpr double outside = 1.5;   // the distance of the outer misses from the centre
    // With enough members, the least score times the goal: between members, and towards a miss.
    static constexpr double least_inner = 1.1, least_edge = 0.6;
    const Index m = objectives();
    const bool enough = archive_.size() >= goal;
    if ((enough && m > 2) || aimed_ > aims_per_point * goal + spare_aims || m == 1) return {};
    // Misses all around draw the search out to the rim, which may bulge beyond the extremes.
    const std::size_t recorded = misses_.size();
    for (Index j = 0; j < 2 * m && m > 2 && archive_.size() > 1; ++j) {
      const Vector y =
          Vector::Constant(m, 0.5) + (j < m ? outside : -outside) * Vector::Unit(m, j % m);
      misses_.push_back({archive_.values_at(y), {}, true});
    }
    std::vector<Gap> gaps =
        widest_gaps(archive_, misses_, std::max(goal - archive_.size(), goal / most_rounds + 2));
    // A curve's shadow has a known length, so its gaps can be held to that of an even spacing.
    const auto narrow = [&](const Gap& gap) {
      return gap.score * static_cast<double>(goal) <
             (gap.b < archive_.size() ? least_inner : least_edge);
    };
    if (enough) gaps.erase(std::remove_if(gaps.begin(), gaps.end(), narrow), gaps.end());
    FrontJobs jobs = aim(gaps, slack);
    misses_.resize(recorded);
    if (!gaps.empty() && !enough) resolution_ = gaps[0].score;
    aimed_ += static_cast<Index>(gaps.size());
    return jobs;
  }

  [[nodiscard]] FrontJobs aim(const std::vector<Gap>& gaps, double slack) const {
    FrontJobs jobs;
    const Index members = archive_.size();
    const auto x_of = [&](Index k) -> const Vector& {
      return k < members ? archive_.members[k].x : misses_[k - members].x;
    };
    for (const Gap& gap : gaps) {
      FrontJob& job = jobs.emplace_back(common_job());
      FrontTask& task = job.task;
      const bool outer = gap.b >= members && misses_[gap.b - members].outer;
      Vector x = x_of(gap.a);
      if (!outer) x += gap.share * (x_of(gap.b) - x);
      project(bounds_, x);
      Vector curved = gap.b < members ? curved_guess(archive_, gap, x) : Vector();
      // Towards a miss, the member's own piece is followed as far as it goes.
      const bool onward =
          outer || (gap.a < members && gap.b >= members && gap.clearance < wide_gap);
      task.starts.resize(x.size(), onward ? 0 : curved.size() > 0 ? 2 : 1);
      if (curved.size() > 0) {
        project(bounds_, curved);
        task.starts.col(0) = curved;
      }
      if (!onward) task.starts.rightCols(1) = x;
      task.target = archive_.values_at(gap.y);
      task.slack = slack * gap.clearance;
      if (gap.a < members) inherit(gap, task);
      job.clearance = gap.clearance;
      job.miss = {task.target, x, outer, !onward};
      if (onward && misses_[gap.b - members].doubtful) job.refutes = misses_[gap.b - members].F;
    }
    return jobs;
  }

  void inherit(const Gap& gap, FrontTask& task) const {
    const auto* parent = &archive_.members[gap.a];
    const auto* other = gap.b < archive_.size() ? &archive_.members[gap.b] : parent;
    if ((other->y - gap.y).maxCoeff() < (parent->y - gap.y).maxCoeff()) std::swap(parent, other);
    task.parent = static_cast<const FrontPoint&>(*parent);
    if (other == parent) return;
    // Across a wide gap the straight guess is poor, but it is what finds the pieces in between.
    if (gap.clearance > wide_gap) task.parent.F.resize(0);
    const Index own = std::min(parent->pairs.cols(), (task.max_pairs + 1) / 2);
    const Index theirs = std::min(other->pairs.cols(), task.max_pairs / 2);
    task.parent.pairs.resize(parent->pairs.rows(), own + theirs);
    Index filled = 0;
    const auto take = [&](const Matrix& pairs, Index age) {
      task.parent.pairs.col(filled) = pairs.col(pairs.cols() - age);
      ++filled;
    };
    for (Index age = std::max(own, theirs); age > 0; --age) {
      if (age <= theirs) take(other->pairs, age);
      if (age <= own) take(parent->pairs, age);
    }
  }

  /// Descent cannot cross the ridge to another piece, or to a lower front, but a sample can.
  FrontJobs look_around() {
    constexpr Index default_samples = 300;
    look_again_ = false;
    ++looks_;
    const Index count = options_.samples.value_or(default_samples);
    Matrix points(bounds_.lower.size(), count);
    const Index part = count / 4;
    points << sampler_.spread(part), sampler_.around(archive_, part),
        sampler_.variations(archive_, count - 2 * part);
    return front_jobs_from(points, FrontTask::Kind::sample);
  }

  /// Descends from the samples that the front does not explain, and from a few far from it.
  FrontJobs follow_samples() {
    constexpr std::size_t most_descents = 12;
    constexpr int most_gambles = 6;  // descents from samples that are not evidently new
    // A start's least distance from all that is known, over the extent of the members.
    constexpr double evident_distance = 0.02, gamble_distance = 0.1;
    const auto count = static_cast<Index>(samples_.size());
    Vector promise(count), distance = Vector::Constant(count, infinity);
    for (Index k = 0; k < count; ++k) {
      const Vector y = archive_.normalized(samples_[k].F);
      promise[k] = archive_.margin(y) + (archive_.lead(y) > least_gain ? 1 : 0);
    }
    const auto note = [&](const Vector& x) {
      for (Index k = 0; k < count; ++k)
        distance[k] = std::min(distance[k], archive_.apart(x, samples_[k].x));
    };
    for (const auto& member : archive_.members) note(member.x);
    const Bounds hull = archive_.hull();
    const double extent = std::min(0.5, archive_.apart(hull.lower, hull.upper));
    FrontJobs jobs;
    for (int gambles = 0; jobs.size() < most_descents && gambles < most_gambles;) {
      Index best = -1;
      double highest = -infinity;
      for (Index k = 0; k < count; ++k) {
        const bool evident = promise[k] > 0.5 * resolution_;
        // Among the dominated, a sample counts for more the farther it is from all that is known.
        const double score =
            evident ? promise[k]
                    : (std::min(promise[k], 0.0) - resolution_) / std::pow(distance[k], 2);
        if (distance[k] > (evident ? evident_distance : gamble_distance) * extent &&
            score > highest) {
          highest = score;
          best = k;
        }
      }
      if (best < 0) break;
      gambles += highest < 0 ? 1 : 0;
      FrontTask& task = jobs.emplace_back(common_job()).task;
      task.parent = samples_[best];
      task.rough = true;
      note(samples_[best].x);
    }
    samples_.clear();
    return jobs;
  }

  const Bounds& bounds_;
  const FrontOptions& options_;
  FrontArchive& archive_;
  BoxSampler sampler_;
  std::vector<FrontPoint> samples_;
  std::vector<Anchor> anchors_;
  std::vector<Miss> misses_;
  double resolution_ = first_resolution;  // the widest gap, when gaps were last sought
  Index aimed_ = 0;
  int first_rounds_ = 0, polishes_ = 0, looks_ = 0;
  bool look_again_ = true, evened_ = false;
};

}  // namespace thalweg::detail

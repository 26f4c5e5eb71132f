// The plan of a front: its extremes first, then the widest gaps, with a look for other pieces.
#pragma once

#include <optional>
#include <vector>

#include "thalweg/multiobjective/front.hpp"
#include "thalweg/multiobjective/front/sampler.hpp"
#include "thalweg/multiobjective/front/spacing.hpp"

namespace thalweg::detail {

/// A task, with what the plan must know to take in its outcome.
struct Errand {
  FrontTask task;
  std::optional<FrontOutcome> outcome;
  std::optional<Miss> miss;  // to record if the task gives no point near its target
  Vector refutes;            // the doubtful miss to forget if it does
  double clearance = 0;
  Index anchor = -1;
};

using Errands = std::vector<Errand>;

inline Errands errands_from(const Matrix& starts, FrontTask::Kind kind) {
  Errands errands(starts.cols());
  for (Index k = 0; k < starts.cols(); ++k)
    errands[k].task.kind = kind, errands[k].task.starts = starts.col(k);
  return errands;
}

class GapFilling {
 public:
  /// The references must outlive this object.
  GapFilling(const Bounds& bounds, const FrontOptions& options, FrontArchive& archive)
      : bounds_(bounds), options_(options), archive_(archive), sampler_(bounds, options.seed) {}

  /// The next round, or none at the end. No errand of a round depends on another.
  Errands plan() {
    if (anchors_.empty()) return begin();
    if (!samples_.empty()) {
      if (Errands errands = follow_samples(); !errands.empty()) return errands;
    }
    if (archive_.size() == 0) return {};
    if (Errands errands = polish_anchors(); !errands.empty()) return errands;
    if (Errands errands = finish_rough(); !errands.empty()) return errands;
    const Index m = objectives(), points = options_.points;
    if (Errands errands = fill(std::max(points / 3, 8 * m)); !errands.empty()) return errands;
    if (look_again_ && looks_++ < 4 && options_.samples != 0) return look_around();
    if (m == 2 && !std::exchange(evened_, true)) {
      if (Errands errands = aim(even_targets(archive_, misses_, points), 0.1); !errands.empty())
        return errands;
    }
    return fill(m > 2 ? points * 7 / 5 : points);
  }

  /// Takes in a round's outcomes, which may be missing.
  void absorb(Errands& errands) {
    for (Errand& errand : errands) {
      FrontPoint point = errand.outcome ? std::move(errand.outcome->point) : FrontPoint();
      const bool found = point.F.size() > 0 && all_finite(point.F);
      if (errand.task.kind == FrontTask::Kind::sample) {
        if (found) samples_.push_back(std::move(point));
        continue;
      }
      if (errand.anchor >= 0)
        anchors_[errand.anchor].reached = found ? point.F : errand.task.parent.F;
      const Vector y = found ? archive_.normalized(point.F) : Vector();
      if (errand.miss) {
        const Vector aimed = archive_.normalized(errand.miss->F);
        const bool hit = found && shadow(y - aimed).norm() < 0.5 * errand.clearance;
        if (hit) errand.miss->x = point.x;
        const bool wanted = found && (hit || !crowds(y, 0.3 * errand.clearance));
        const bool kept = wanted && archive_.add(std::move(point));
        const auto refuted = [&](const Miss& miss) { return miss.F == errand.refutes; };
        if (!hit || !kept) {
          misses_.push_back(std::move(*errand.miss));
        } else if (errand.refutes.size() > 0) {
          misses_.erase(std::remove_if(misses_.begin(), misses_.end(), refuted), misses_.end());
        }
      } else if (found) {
        const bool scouted = looks_ > 0 && errand.task.rough,
                   better = scouted && archive_.lead(y) > 2e-3;
        look_again_ = look_again_ || better || (scouted && archive_.margin(y) > resolution_);
        if (better) misses_.clear();  // they were measured against a front that is no more
        archive_.add(std::move(point));
      }
    }
    if (!anchors_.empty() && archive_.fit_units()) {
      for (Anchor& anchor : anchors_) anchor.reached.resize(0);
    }
  }

 private:
  static constexpr double wide_gap = 0.08;

  /// An extreme of the front: the least sum of some objectives, with the others breaking ties.
  struct Anchor {
    Vector chosen;   // ones and zeros
    Vector reached;  // the values there, or empty if it must be sought again

    [[nodiscard]] Vector weights(double tie) const { return chosen.cwiseMax(tie) / chosen.sum(); }
  };

  [[nodiscard]] Index objectives() const { return archive_.range().size(); }

  /// On a surface, many targets beyond the rim lead back to nearly the same point.
  [[nodiscard]] bool crowds(const Vector& y, double distance) const {
    const auto nearby = [&](const auto& member) { return (member.y - y).norm() < distance; };
    return objectives() > 2 && archive_.lead(y) < 0 &&
           std::any_of(archive_.members.begin(), archive_.members.end(), nearby);
  }

  [[nodiscard]] Errand errand_for(const Jacobian& mix) const {
    Errand errand;
    FrontTask& task = errand.task;
    task.terms = {archive_.range().cwiseInverse(), mix};
    task.target = archive_.values_at(Vector::Zero(objectives()));
    task.floors = archive_.range().cwiseMax(1e-6 * archive_.spread());
    task.tol = options_.tol.value_or(1e-6);
    const Index pair = (objectives() + 1) * bounds_.lower.size();
    task.max_pairs = std::clamp<Index>(5'000'000 / (pair * (options_.points + 20)), 1, 12);
    return errand;
  }

  /// Every term has a little of each objective, so that no point is only weakly optimal.
  [[nodiscard]] Errand common_errand() const {
    Jacobian mix = Jacobian::Constant(objectives(), objectives(), least_trade_off);
    mix.diagonal().array() += 1;
    return errand_for(mix);
  }

  Errands begin() {
    if (samples_.size() < 8 && first_rounds_++ < 4)
      return errands_from(sampler_.spread(Index{12} << first_rounds_), FrontTask::Kind::sample);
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
    Errands errands;
    for (const Anchor& anchor : anchors_) {
      const Vector weights = anchor.weights(0.2);
      Index best = 0;
      for (Index k = 0; k < count; ++k) {
        if (weights.dot((values.col(k) - values.col(best)).cwiseQuotient(archive_.range())) < 0)
          best = k;
      }
      for (Index start = 0; start < std::max<Index>(1, 5 - m); ++start) {
        Errand& errand = errands.emplace_back(errand_for(weights.transpose()));
        errand.task.parent = samples_[start == 0 ? best : sampler_.below(count)];
        errand.task.rough = true;
      }
    }
    samples_.clear();
    return errands;
  }

  Errands polish_anchors() {
    Errands errands;
    for (std::size_t k = 0; k < anchors_.size() && polishes_ < 30; ++k) {
      const Vector weights = anchors_[k].weights(least_trade_off), &reached = anchors_[k].reached;
      const auto lower = [&](const auto& a, const auto& b) {
        return dot(weights, a.y) < dot(weights, b.y);
      };
      const auto& best = *std::min_element(archive_.members.begin(), archive_.members.end(), lower);
      if (reached.size() > 0 && weights.dot(archive_.normalized(reached) - best.y) < 1e-3) continue;
      Errand& errand = errands.emplace_back(errand_for(weights.transpose()));
      errand.task.parent = static_cast<const FrontPoint&>(best);
      errand.anchor = static_cast<Index>(k);
    }
    polishes_ += errands.empty() ? 0 : 1;
    return errands;
  }

  Errands finish_rough() {
    Errands errands;
    for (auto& member : archive_.members) {
      if (std::exchange(member.rough, false))
        errands.emplace_back(common_errand()).task.parent = static_cast<const FrontPoint&>(member);
    }
    return errands;
  }

  Errands fill(Index goal) {
    const Index m = objectives();
    const bool enough = archive_.size() >= goal;
    if ((enough && m > 2) || aimed_ > 4 * goal + 200 || m == 1) return {};
    // Misses all around draw the search out to the rim, which may bulge beyond the extremes.
    const std::size_t recorded = misses_.size();
    for (Index j = 0; j < 2 * m && m > 2 && archive_.size() > 1; ++j) {
      const Vector y = Vector::Constant(m, 0.5) + (j < m ? 1.5 : -1.5) * Vector::Unit(m, j % m);
      misses_.push_back({archive_.values_at(y), {}, true});
    }
    std::vector<Gap> gaps =
        widest_gaps(archive_, misses_, std::max(goal - archive_.size(), goal / 8 + 2));
    // A curve's shadow has a known length, so its gaps can be held to that of an even spacing.
    const auto narrow = [&](const Gap& gap) {
      return gap.score * static_cast<double>(goal) < (gap.b < archive_.size() ? 1.1 : 0.6);
    };
    if (enough) gaps.erase(std::remove_if(gaps.begin(), gaps.end(), narrow), gaps.end());
    Errands errands = aim(gaps, 0.4);
    misses_.resize(recorded);
    if (!gaps.empty() && !enough) resolution_ = gaps[0].score;
    aimed_ += static_cast<Index>(gaps.size());
    return errands;
  }

  [[nodiscard]] Errands aim(const std::vector<Gap>& gaps, double slack) const {
    Errands errands;
    const Index members = archive_.size();
    const auto x_of = [&](Index k) -> const Vector& {
      return k < members ? archive_.members[k].x : misses_[k - members].x;
    };
    for (const Gap& gap : gaps) {
      Errand& errand = errands.emplace_back(common_errand());
      FrontTask& task = errand.task;
      const bool outer = gap.b >= members && misses_[gap.b - members].outer;
      Vector x = x_of(gap.a);
      if (!outer) x += gap.share * (x_of(gap.b) - x);
      project(bounds_, x);
      Vector curved = gap.b < members ? curved_guess(archive_, gap, x) : Vector();
      // Towards a miss, the member's own piece is followed as far as it goes.
      const bool onward =
          outer || (gap.a < members && gap.b >= members && gap.clearance < wide_gap);
      task.starts.resize(x.size(), onward ? 0 : curved.size() > 0 ? 2 : 1);
      if (curved.size() > 0) project(bounds_, curved), task.starts.col(0) = curved;
      if (!onward) task.starts.rightCols(1) = x;
      task.target = archive_.values_at(gap.y);
      task.slack = slack * gap.clearance;
      if (gap.a < members) inherit(gap, task);
      errand.clearance = gap.clearance;
      errand.miss = {task.target, x, outer, !onward};
      if (onward && misses_[gap.b - members].doubtful) errand.refutes = misses_[gap.b - members].F;
    }
    return errands;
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
    for (Index age = std::max(own, theirs), k = 0; age > 0; --age) {
      if (age <= theirs) task.parent.pairs.col(k++) = other->pairs.col(other->pairs.cols() - age);
      if (age <= own) task.parent.pairs.col(k++) = parent->pairs.col(parent->pairs.cols() - age);
    }
  }

  /// Descent cannot cross the ridge to another piece, or to a lower front, but a sample can.
  Errands look_around() {
    look_again_ = false;
    const Index count = options_.samples.value_or(300);
    Matrix points(bounds_.lower.size(), count);
    const Index part = count / 4;
    points << sampler_.spread(part), sampler_.around(archive_, part),
        sampler_.variations(archive_, count - 2 * part);
    return errands_from(points, FrontTask::Kind::sample);
  }

  /// Descends from the samples that the front does not explain, and from a few far from it.
  Errands follow_samples() {
    const auto count = static_cast<Index>(samples_.size());
    Vector promise(count), distance = Vector::Constant(count, infinity);
    for (Index k = 0; k < count; ++k) {
      const Vector y = archive_.normalized(samples_[k].F);
      promise[k] = archive_.margin(y) + (archive_.lead(y) > 1e-3 ? 1 : 0);
    }
    const auto note = [&](const Vector& x) {
      for (Index k = 0; k < count; ++k)
        distance[k] = std::min(distance[k], archive_.apart(x, samples_[k].x));
    };
    for (const auto& member : archive_.members) note(member.x);
    const Bounds hull = archive_.hull();
    const double extent = std::min(0.5, archive_.apart(hull.lower, hull.upper));
    Errands errands;
    for (int gambles = 0; errands.size() < 12 && gambles < 6;) {
      Index best = -1;
      double highest = -infinity;
      for (Index k = 0; k < count; ++k) {
        const bool evident = promise[k] > 0.5 * resolution_;
        // Among the dominated, a sample counts for more the farther it is from all that is known.
        const double score =
            evident ? promise[k]
                    : (std::min(promise[k], 0.0) - resolution_) / std::pow(distance[k], 2);
        if (distance[k] > (evident ? 0.02 : 0.1) * extent && score > highest)
          highest = score, best = k;
      }
      if (best < 0) break;
      gambles += highest < 0 ? 1 : 0;
      FrontTask& task = errands.emplace_back(common_errand()).task;
      task.parent = samples_[best], task.rough = true;
      note(samples_[best].x);
    }
    samples_.clear();
    return errands;
  }

  const Bounds& bounds_;
  const FrontOptions& options_;
  FrontArchive& archive_;
  BoxSampler sampler_;
  std::vector<FrontPoint> samples_;
  std::vector<Anchor> anchors_;
  std::vector<Miss> misses_;
  double resolution_ = 0.05;  // the widest gap, when gaps were last sought
  Index aimed_ = 0;
  int first_rounds_ = 0, polishes_ = 0, looks_ = 0;
  bool look_again_ = true, evened_ = false;
};

}  // namespace thalweg::detail

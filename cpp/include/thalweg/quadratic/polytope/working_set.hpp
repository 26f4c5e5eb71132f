#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "thalweg/quadratic/polytope/face_system.hpp"
#include "thalweg/quadratic/polytope/polytope.hpp"

namespace thalweg::detail {

/// How the working set holds an item. A pin is a stand-in limit at the item's present value.
enum class Hold : std::uint8_t { none, lower, upper, pinned };

enum class ActiveSetState : std::uint8_t { moving, optimal, infeasible, unbounded, failed };

/// The primal active-set method for x'Hx / 2 + q'x on a polytope (Martínez and Santos, 1995, Alg.
/// 9.2.2), for data of about unit size. Pins keep H definite along every face, as in Gill, Murray,
/// Saunders and Wright, "Inertia-controlling methods for general quadratic programming" (1991), so
/// H may be zero or indefinite. A start outside the polytope needs no phase 1: the broken limits
/// are shifted to admit it, and each step takes back its share of the shifts.
class WorkingSet {
 public:
  /// The references must outlive this object. `guess` may be empty, or wrong.
  WorkingSet(const SparseMatrix& H, const Vector& q, const Polytope& polytope, const Vector& x,
             std::vector<Hold> guess, double tolerance)
      : H_(H),
        q_(q),
        polytope_(polytope),
        n_(q.size()),
        items_(polytope.items()),
        tolerance_(tolerance),
        curvature_(checked_max_abs(H.nonZeros(), H.valuePtr())),
        system_(H, polytope.A),
        holds_(std::move(guess)),
        values_(polytope.values(x)),
        y_(Vector::Zero(items_)) {
    const bool guessed = !holds_.empty();
    holds_.resize(items_, Hold::none);
    for (Index k = 0; k < items_; ++k) {
      Hold hold = holds_[k];
      if (!guessed && k < n_ && values_[k] <= polytope.lower[k]) hold = Hold::lower;
      if (!guessed && k < n_ && values_[k] >= polytope.upper[k]) hold = Hold::upper;
      if (equality(k) && (!guessed || k < n_)) hold = Hold::lower;
      if (at_limit(hold) && std::isinf(limit(k, hold))) hold = Hold::none;
      set(k, hold);
    }
    if (!sound()) restart();
    refresh();
  }

  [[nodiscard]] Vector x() const { return values_.head(n_); }
  [[nodiscard]] const std::vector<Hold>& holds() const { return holds_; }
  [[nodiscard]] ActiveSetState state() const { return state_; }

  /// The multipliers that have the right sign; for an infeasible problem, the proof of that.
  [[nodiscard]] Vector multipliers() const {
    if (state_ == ActiveSetState::infeasible) return y_;
    return Vector::NullaryExpr(items_,
                               [&](Index k) { return wrongness(k, y_[k]) > 0 ? 0 : y_[k]; });
  }

  /// For an unbounded problem.
  [[nodiscard]] Vector ray() const { return rates_.head(n_); }

  /// Changes the working set once, or reaches the minimum on its face. Returns true to go on.
  bool step() {
    if (!(stationary_ ? leave_face() : descend_on_face())) {
      ++failures_;
      if (failures_ > most_failures) state_ = ActiveSetState::failed;
      restart();
      refresh();
    }
    if (state_ == ActiveSetState::moving && stationary_) price();
    return state_ == ActiveSetState::moving;
  }

  /// At an optimal state, leaves an item whose multiplier is zero if the objective curves down off
  /// it. Returns whether it did.
  bool leave_saddle() {
    constexpr double least_move = 1e-6;  // a shorter one is not worth leaving the point for
    const double least = least_multiplier();
    for (Index k = 0; k < items_; ++k) {
      if (holds_[k] == Hold::none || equality(k) || std::abs(y_[k]) > least) continue;
      for (const double sign : {1.0, -1.0}) {
        if ((at_limit(holds_[k]) && sign != inward(holds_[k])) || !find_exit(k, sign)) continue;
        if (!(sign * dual_rates_[k] < -negligible * curvature_ * u_.head(n_).squaredNorm()) ||
            ratio_test(infinity, 0, k).step * max_abs(rates_) < least_move)
          continue;
        state_ = ActiveSetState::moving;
        take_exit(k, sign);
        if (state_ == ActiveSetState::moving && stationary_) price();
        return true;
      }
    }
    return false;
  }

 private:
  // The constants of this class are ours.
  static constexpr double negligible = 1e-9;  // beside the largest of its kind, it may be rounding
  static constexpr int most_failures = 10;    // singular systems, each met by a restart
  // After so many steps that go nowhere, choices are weighted at random about these means, which
  // breaks a cycle.
  static constexpr int most_idle = 20;
  static constexpr double ratio_weight = 1.1, pricing_weight = 1.01;

  struct Blocker {
    Index item = -1;
    Hold hold = Hold::none;
    double step = infinity;
  };

  static bool at_limit(Hold hold) { return hold == Hold::lower || hold == Hold::upper; }
  static double inward(Hold hold) { return hold == Hold::upper ? -1 : 1; }
  [[nodiscard]] double limit(Index k, Hold hold) const { return polytope_.limit(k, inward(hold)); }
  [[nodiscard]] bool equality(Index k) const { return polytope_.lower[k] == polytope_.upper[k]; }

  [[nodiscard]] double tie_breaker(Index k, double mean) const {
    return idle_ > most_idle ? mean + scattered(k, idle_) : 1;
  }

  /// How fast the objective would fall on leaving an item that has this multiplier.
  [[nodiscard]] double wrongness(Index k, double y) const {
    if (!at_limit(holds_[k])) return std::abs(y);
    return equality(k) ? 0 : -inward(holds_[k]) * y;
  }

  void set(Index k, Hold hold) {
    holds_[k] = hold;
    system_.set_member(k, (hold == Hold::none) == (k < n_));
    if (hold == Hold::none) y_[k] = 0;
  }

  bool sound() { return system_.freedom() >= 0 && system_.factor() && system_.trustworthy(); }

  /// Holds bounds alone or, if H is not definite on their face, a vertex made up with pins.
  void restart() {
    for (Index k = 0; k < items_; ++k) {
      if (k >= n_ || holds_[k] == Hold::pinned) set(k, Hold::none);
    }
    if (curvature_ > 0 && sound()) return;
    for (Index j = 0; j < n_; ++j) {
      if (holds_[j] == Hold::none) set(j, Hold::pinned);
    }
    system_.factor();
  }

  /// Drops the drift of the updates, and shifts the limits that the point does not meet.
  void refresh() {
    Vector point = x();
    for (Index j = 0; j < n_; ++j) {
      if (at_limit(holds_[j])) point[j] = limit(j, holds_[j]);
    }
    polytope_.clip(point);
    values_ = polytope_.values(point);
    shifts_.setZero(items_);
    for (Index k = n_; k < items_; ++k) {
      const double lower = polytope_.lower[k], upper = polytope_.upper[k];
      if (at_limit(holds_[k])) {
        shifts_[k] = values_[k] - limit(k, holds_[k]);
      } else if (polytope_.violation(k, values_[k]) > tolerance_) {
        // Some slack, unlike for each row, keeps them from all blocking at once.
        constexpr double mean_slack = 1.5, spread = 0.4;
        const double slack = equality(k) ? 1 : mean_slack + spread * scattered(k);
        const double shift = values_[k] - std::clamp(values_[k], lower, upper);
        shifts_[k] =
            shift + std::clamp((slack - 1) * shift, 0.5 * (lower - upper), 0.5 * (upper - lower));
      }
    }
    stationary_ = false;
    moves_ = 0;
  }

  /// From a solve's u and product: how each item, and each held item's multiplier, changes.
  void read_rates() {
    rates_ = product_;
    rates_.head(n_) = u_.head(n_);
    dual_rates_ = -u_;
    for (Index j = 0; j < n_; ++j) dual_rates_[j] = holds_[j] == Hold::none ? 0 : product_[j];
  }

  /// Of the limits met first, within the tolerance, the one met most squarely: Harris, "Pivot
  /// selection methods of the Devex LP code" (1973). `leaving` counts though it is held.
  [[nodiscard]] Blocker ratio_test(double longest, double shrink, Index leaving = -1) const {
    // A smaller rate may be rounding, and its item may depend on the held ones.
    const double least_rate = std::max(
        negligible * std::max(max_abs(rates_), shrink * max_abs(shifts_)), shrink * tolerance_);
    const auto each_candidate = [&](const auto& visit) {
      for (Index k = 0; k < items_; ++k) {
        const double rate = rates_[k] + shrink * shifts_[k];
        if ((holds_[k] != Hold::none && k != leaving) || !(std::abs(rate) > least_rate)) continue;
        const Hold hold = rate < 0 ? Hold::lower : Hold::upper;
        visit(k, hold, inward(hold) * (values_[k] - shifts_[k] - limit(k, hold)), std::abs(rate));
      }
    };
    double reach = longest;
    each_candidate([&](Index, Hold, double room, double rate) {
      if (room + tolerance_ < reach * rate) reach = std::max(0.0, room + tolerance_) / rate;
    });
    Blocker found;
    if (reach >= longest) return found;
    double best = 0;
    each_candidate([&](Index k, Hold hold, double room, double rate) {
      if (room > reach * rate) return;
      const double merit = rate * tie_breaker(k, ratio_weight);
      if (merit > best) {
        best = merit;
        found = {k, hold, std::max(0.0, room) / rate};
      }
    });
    return found;
  }

  void move(double t) {
    values_ += t * rates_;
    y_ += t * dual_rates_;
    idle_ = t * max_abs(rates_) > tolerance_ ? 0 : idle_ + 1;
    ++moves_;
  }

  /// Whether an item's normal lies in the span of the held ones; `weights_` then combine them.
  bool dependent(Index item) {
    Vector normal = Vector::Zero(items_), u, product;
    if (item < n_) normal[item] = 1;
    if (item >= n_) system_.add_column(item, 1, normal);
    if (!system_.solve(normal, u, product)) return false;
    weights_ = u;
    weights_.head(n_).setZero();
    weights_.head(n_) = normal.head(n_) - polytope_.normal(weights_);
    double outside = 0;
    for (Index j = 0; j < n_; ++j) {
      if (holds_[j] != Hold::none) continue;
      outside = std::max(outside, std::abs(weights_[j]));
      weights_[j] = 0;
    }
    return system_.freedom() == 0 || outside <= negligible * max_abs(weights_);
  }

  /// Newton's step on the face, which also takes back the shifts.
  bool descend_on_face() {
    // A blocker this slow, beside the fastest item or a floor, may depend on the held ones.
    constexpr double slow = 1e-4, least_rate = 1e-3;
    y_.head(n_).setZero();
    Vector right = -shifts_;
    right.head(n_) = polytope_.normal(y_) - q_;
    for (Index j = 0; j < n_; ++j) {
      if (values_[j] != 0) add_column(H_, j, -values_[j], right.data());
    }
    if (!system_.solve(right, u_, product_)) return false;
    read_rates();
    for (Index j = 0; j < n_; ++j) y_[j] = holds_[j] == Hold::none ? 0 : -right[j];
    const bool shifted = max_abs(shifts_) > tolerance_;
    Blocker blocker = ratio_test(1, 1);
    bool spanned = false;
    for (; blocker.item >= 0; blocker = ratio_test(1, 1)) {
      const bool doubtful =
          shifted || std::abs(rates_[blocker.item]) < slow * std::max(least_rate, max_abs(rates_));
      spanned = doubtful && dependent(blocker.item);
      if (shifted || !spanned) break;
      rates_[blocker.item] = shifts_[blocker.item] = 0;  // it cannot move along the face
    }
    const double t = std::min(1.0, blocker.step);
    move(t);
    shifts_ *= 1 - t;
    stationary_ = blocker.item < 0;
    if (!stationary_ && (!spanned || make_room(blocker))) set(blocker.item, blocker.hold);
    return true;
  }

  /// Releases a held item in favour of one that depends on it. If none can go, no point is
  /// feasible.
  bool make_room(const Blocker& blocker) {
    constexpr double pin_priority = 10;
    weights_ *= -inward(blocker.hold);
    Index best = -1;
    double most = negligible * max_abs(weights_);
    for (Index k = 0; k < items_; ++k) {
      if (holds_[k] == Hold::none) continue;
      const double merit = wrongness(k, weights_[k]) * tie_breaker(k, ratio_weight) *
                           (holds_[k] == Hold::pinned ? pin_priority : 1);
      if (merit > most) {
        most = merit;
        best = k;
      }
    }
    if (best >= 0) {
      set(best, Hold::none);
      return true;
    }
    y_ = weights_;
    y_[blocker.item] = inward(blocker.hold);
    state_ = ActiveSetState::infeasible;
    return false;
  }

  /// A smaller multiplier is lost in the rounding of the others, of x or of q.
  [[nodiscard]] double least_multiplier() const {
    constexpr double of_y = 1e-12, of_x = 0.1, of_q = 1e-13;
    return of_y * max_abs(y_) + of_x * tolerance_ * curvature_ + of_q * max_abs(q_);
  }

  /// Picks the item to leave, or ends.
  void price() {
    constexpr double pin_priority = 100;
    leaving_ = -1;
    double most = 0;
    const double least = least_multiplier();
    for (Index k = 0; k < items_; ++k) {
      const double wrong = wrongness(k, y_[k]);
      if (holds_[k] == Hold::none || !(wrong > least)) continue;
      const double merit =
          wrong * tie_breaker(k, pricing_weight) * (holds_[k] == Hold::pinned ? pin_priority : 1);
      if (merit > most) {
        most = merit;
        leaving_ = k;
      }
    }
    // The updates drift. So they are refreshed after many moves, and a few times before the end.
    constexpr int many_moves = 200, few_moves = 3, most_last_refreshes = 5;
    if (leaving_ >= 0) {
      if (moves_ >= many_moves) refresh();
    } else if (moves_ > few_moves && last_refreshes_ < most_last_refreshes) {
      ++last_refreshes_;
      refresh();
    } else {
      state_ = ActiveSetState::optimal;
    }
  }

  bool leave_face() {
    const double sign = y_[leaving_] > 0 ? -1 : 1;
    if (!find_exit(leaving_, sign)) return false;
    take_exit(leaving_, sign);
    return true;
  }

  /// The rates off one item, along the path on which the point stays a minimum for the others.
  bool find_exit(Index s, double sign) {
    Vector right = Vector::Zero(items_);
    if (s < n_) system_.add_column(s, -sign, right);
    if (s >= n_) right[s] = sign;
    if (!system_.solve(right, u_, product_)) return false;
    if (s < n_) {
      u_[s] = sign;
      system_.add_column(s, sign, product_);
    }
    read_rates();
    return true;
  }

  void take_exit(Index s, double sign) {
    // A relative curvature below the first is rounding. Above the second it needs no pin.
    constexpr double least_curvature = 1e-14, clear_curvature = 1e-8;
    const double slope = std::abs(y_[s]);
    const double curvature = sign * dual_rates_[s], scale = curvature_ * u_.head(n_).squaredNorm();
    const bool curved = curvature > least_curvature * scale && curvature_ > 0;
    const double best = curved ? slope / curvature : infinity;
    const Blocker blocker = ratio_test(best, 0, s);
    if (blocker.item < 0 && !curved) {
      state_ = ActiveSetState::unbounded;
      return;
    }
    move(std::min(best, blocker.step));
    if (blocker.item < 0) return set(s, Hold::none);
    if (blocker.item != s) {
      const bool free = (curved && curvature > clear_curvature * scale) || system_.freedom() == 0 ||
                        dependent(blocker.item);
      set(s, free ? Hold::none : Hold::pinned);
      stationary_ = !free;
    }
    set(blocker.item, blocker.hold);
  }

  const SparseMatrix& H_;
  const Vector& q_;
  const Polytope& polytope_;
  Index n_, items_;
  double tolerance_, curvature_;
  FaceSystem system_;
  std::vector<Hold> holds_;
  Vector values_, y_, shifts_;  // each limit is met by value - shift
  Vector u_, product_, rates_, dual_rates_, weights_;
  ActiveSetState state_ = ActiveSetState::moving;
  bool stationary_ = false;
  Index leaving_ = -1;
  int moves_ = 0, failures_ = 0, last_refreshes_ = 0;
  int idle_ = 0;  // steps that went nowhere
};

}  // namespace thalweg::detail

// Line searches. Each returns true with the accepted point, and its gradient, in the path's trial.
// A value or gradient that is not finite counts as a step too long.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "thalweg/univariate/interpolation.hpp"
#include "thalweg/univariate/path.hpp"
#include "thalweg/univariate/search_options.hpp"

namespace thalweg::detail {

/// What a search asks of a step, and when it gives up.
struct StepConditions {
  // Nocedal and Wright, "Numerical Optimization" (2006), section 3.1.
  static constexpr double usual_c1 = 1e-4, usual_c2 = 0.9;
  // Ours. Within a solver, a bracket this narrow is as good as the conditions.
  static constexpr double usual_narrowest = 1e-4;

  double c1 = usual_c1, c2 = usual_c2;
  Index max_trials = SearchOptions{}.max_trials;
  double narrowest = usual_narrowest;  // relative to the step
};

/// A step shorter than the one that just failed, but at least the share `floor` of it. A step that
/// stops short of the first bound is raised to it once, or the iterates would only creep toward it.
inline double shorten(const Path& path, double proposal, double floor = BracketShare::least) {
  const double t = path.step(), most = BracketShare::most * t;
  proposal = std::isnan(proposal) ? 0.5 * t : std::clamp(proposal, floor * t, most);
  if (!path.past_breakpoint()) return proposal;
  const auto [first, last] = path.breakpoints();
  if (last < proposal) return 0.5 * last;
  return proposal < first && first < most ? first : proposal;
}

/// Backtracking (Martínez and Santos, 1995, Alg. 6.1.5). With `slack` above zero, it is the
/// search of Grippo, Lampariello and Lucidi, "A nonmonotone line search technique for Newton's
/// method" (1986).
inline bool armijo_search(Path& path, double t, const StepConditions& asked, double slack = 0) {
  const Sample origin{0, 0, path.first_slope()};
  for (Index trial = 0; trial < asked.max_trials && path.go(t); ++trial) {
    const double change = path.change();
    if (change < slack + asked.c1 * path.predicted() && std::isfinite(path.slope())) return true;
    t = shorten(path, change < infinity ? parabola_minimizer(origin, {t, change}) : 0);
  }
  return false;
}

/// Finds a decrease between c1 and 1 - c1 times the predicted one, from values alone.
inline bool goldstein_search(Path& path, double t, const StepConditions& asked) {
  constexpr double first_growth = 4;  // ours; it doubles with each trial
  const Sample origin{0, 0, path.first_slope()};
  double low = 0, high = infinity, growth = first_growth;
  for (Index trial = 0; trial < asked.max_trials; ++trial) {
    const bool moved = path.go(t);
    const double guess = moved ? parabola_minimizer(origin, {t, path.change()}) : not_a_number;
    const bool low_enough = moved && path.change() < asked.c1 * path.predicted();
    const bool too_short =
        !moved || (low_enough && path.change() < (1 - asked.c1) * path.predicted() &&
                   !path.past_breakpoint() && !path.diverged());
    if (!too_short && low_enough && std::isfinite(path.slope())) return true;
    (too_short ? low : high) = t;
    if (high == infinity) {
      t = std::isnan(guess) ? growth * t : std::min(guess, growth * t);
    } else if (low == 0) {
      t = shorten(path, guess);
    } else if (high - low > asked.narrowest * high) {
      t = 0.5 * (low + high);
    } else {
      break;
    }
    growth *= 2;
  }
  return low > 0 && path.go(low) && path.change() < -path.resolution() &&
         std::isfinite(path.slope());
}

/// The step that the parabola through a search's result points to, with which to start the next.
inline double next_trial(const Path& path) {
  constexpr double most_growth = 10;  // ours
  const double best = parabola_minimizer({0, 0, path.first_slope()}, {path.step(), path.change()});
  return best > 0 ? std::min(best, most_growth * path.step()) : path.step();
}

/// The steps between which Wolfe's search looks, and its choice of the next. The constants are
/// ours.
class WolfeBracket {
 public:
  Sample low;                       // the best step so far
  Sample high{infinity, infinity};  // on the far side of a minimum

  explicit WolfeBracket(double first_slope) : low{0, 0, first_slope} {}

  /// While there is no far side. `before` was the best step until `low` was.
  double extrapolate(const Sample& before) {
    constexpr double least_growth = 1.5;
    const double guess = cubic_minimizer(before, low), most = growth_ * low.t;
    growth_ *= 2;
    return guess > low.t ? std::clamp(guess, least_growth * low.t, most) : most;
  }

  /// While no step is lower. Repeated failures shrink ever faster, to cross many orders of
  /// magnitude if need be.
  double backtrack(const Path& path) {
    constexpr double floor_share = 0.01, least_ceiling = 0.05;
    const double guess = std::min(minimizer(), ceiling_ * path.step());
    const double t = shorten(path, guess, floor_share * ceiling_);
    ceiling_ = std::max(0.5 * ceiling_, least_ceiling);
    return t;
  }

  [[nodiscard]] double interpolate() const {
    const double width = high.t - low.t, share = (minimizer() - low.t) / width;
    if (std::isnan(share)) return low.t + width * 0.5;
    return low.t + width * std::clamp(share, BracketShare::least, BracketShare::most);
  }

 private:
  static constexpr double first_growth = 8;

  [[nodiscard]] double minimizer() const {
    if (high.value == infinity)
      return low.t + (low.t == 0 ? BracketShare::least : 0.5) * (high.t - low.t);
    if (std::isnan(high.slope)) return parabola_minimizer(low, high);
    const double steep = power_minimizer(low, high);
    return std::isnan(steep) ? cubic_minimizer(low, high) : steep;
  }

  double growth_ = first_growth, ceiling_ = 1;  // the most by which the next step is multiplied
};

/// Finds a step that meets the strong Wolfe conditions, by bracketing and interpolation (Nocedal
/// and Wright, "Numerical Optimization", 2006, Algs. 3.5 and 3.6). Failing that, it settles for a
/// clear decrease.
inline bool wolfe_search(Path& path, double t, const StepConditions& asked,
                         double longest = infinity) {
  constexpr double blind_growth = 100;  // ours: for a step too short to move x
  WolfeBracket bracket(path.first_slope());
  Sample &low = bracket.low, &high = bracket.high;
  for (Index trial = 0; trial < asked.max_trials; ++trial) {
    t = std::min(t, longest);
    if (!path.go(t)) {
      if (high.t < infinity || t == longest) break;
      t *= blind_growth;
      continue;
    }
    Sample now{t, path.change()};
    const bool lower = now.value < asked.c1 * path.predicted() && now.value <= low.value;
    if (now.value < infinity && (lower || path.slope_is_cheap())) {
      now.slope = path.slope();
      if (!std::isfinite(now.slope)) now = {t, infinity};
    }

    const Sample before = low;
    if (!lower || now.value == infinity) {
      high = now;
    } else if (std::abs(now.slope) <= -asked.c2 * path.first_slope() ||
               (path.past_breakpoint() && now.slope > 0)) {
      return true;  // past a breakpoint, the minimum may be a corner with no small slope
    } else {
      if ((now.slope > 0) == (high.t > t)) high = low;
      low = now;
    }

    if (high.t == infinity) {  // Alg. 3.5
      if (path.diverged() || t == longest) return true;
      t = bracket.extrapolate(before);
    } else if (low.t == 0) {  // Alg. 3.6, as is the rest
      t = bracket.backtrack(path);
    } else {
      if (std::abs(high.t - low.t) <= asked.narrowest * low.t) break;
      t = bracket.interpolate();
    }
  }
  if (!(low.value < -path.resolution())) return false;
  return (path.step() == low.t || path.go(low.t)) && std::isfinite(path.slope());
}

/// Finds the first minimum along the path, as nearly as rounding allows.
inline bool exact_search(Path& path, double t, Index max_trials, double longest = infinity) {
  constexpr double slope_left = 1e-9, narrowest = 1e-10, fallback_c2 = 0.5;  // ours
  return wolfe_search(path, t, {0, slope_left, max_trials, narrowest}, longest) ||
         wolfe_search(path, t, {StepConditions::usual_c1, fallback_c2, max_trials}, longest);
}

/// The search that the options select, with the memory that the nonmonotone one needs.
class Searcher {
 public:
  explicit Searcher(const SearchOptions& options, LineSearch usual = LineSearch::wolfe,
                    double usual_c2 = StepConditions::usual_c2)
      : kind_(options.line_search.value_or(usual)), window_(options.window) {
    constexpr double goldstein_c1 = 0.25;  // ours: halfway to the most that is allowed
    if (kind_ == LineSearch::fixed)
      throw OptionError(
          "The option 'line_search' is 'fixed', which only the method 'gradient' takes.");
    each_search_option(options, CheckOption{});
    const bool goldstein = kind_ == LineSearch::goldstein;
    const double c1 = options.c1.value_or(goldstein ? goldstein_c1 : StepConditions::usual_c1);
    const double c2 = options.c2.value_or(c1 < usual_c2 ? usual_c2 : 0.5 * (1 + c1));
    require_option(c1 < 0.5 || !goldstein, "c1", c1, "below 0.5");
    require_option(c2 > c1 && c2 < 1, "c2", c2, "between c1 and 1");
    asked_ = {c1, c2, options.max_trials};
  }

  [[nodiscard]] LineSearch kind() const { return kind_; }
  [[nodiscard]] const StepConditions& conditions() const { return asked_; }

  /// Asks for the conditions themselves, however narrow the bracket must get.
  void insist() { asked_.narrowest = 4 * epsilon; }

  /// Records a past value of f, for the nonmonotone search.
  void remember(double value) {
    values_.push_back(value);
    if (static_cast<Index>(values_.size()) > window_) values_.erase(values_.begin());
  }

  bool operator()(Path& path, double t) {
    switch (kind_) {
      case LineSearch::wolfe:
        return wolfe_search(path, t, asked_);
      case LineSearch::goldstein:
        return goldstein_search(path, t, asked_);
      case LineSearch::armijo:
        return armijo_search(path, t, asked_);
      case LineSearch::exact:
        return exact_search(path, t, asked_.max_trials);
      case LineSearch::fixed:
      case LineSearch::nonmonotone:
        break;
    }
    remember(path.first_value());
    const double slack = *std::max_element(values_.begin(), values_.end()) - path.first_value();
    return armijo_search(path, t, asked_, slack + (window_ > 1 ? path.resolution() : 0));
  }

 private:
  LineSearch kind_;
  StepConditions asked_;
  Index window_;
  std::vector<double> values_;
};

}  // namespace thalweg::detail

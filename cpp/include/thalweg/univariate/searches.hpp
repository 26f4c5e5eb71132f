// Line searches. Each returns true with the accepted point, and its gradient, in the path's trial.
// A value or gradient that is not finite counts as a step too long.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "thalweg/univariate/interpolation.hpp"
#include "thalweg/univariate/path.hpp"
#include "thalweg/univariate/search_options.hpp"

namespace thalweg {

namespace detail {

/// A step shorter than the one that just failed, within [floor, 0.9] of it. A step that stops
/// short of the first bound is raised to it once, or the iterates would only creep toward it.
inline double shorten(const Path& path, double proposal, double floor) {
  const double t = path.step();
  proposal = std::isnan(proposal) ? 0.5 * t : std::clamp(proposal, floor * t, 0.9 * t);
  if (!path.bent()) return proposal;
  const auto [first, last] = path.bends();
  if (last < proposal) return 0.5 * last;
  return proposal < first && first < 0.9 * t ? first : proposal;
}

/// Backtracking (Martínez and Santos, 1995, Alg. 6.1.5). With `slack` above zero, it is the
/// search of Grippo, Lampariello and Lucidi, "A nonmonotone line search technique for Newton's
/// method" (1986).
inline bool armijo_search(Path& path, double t, double c1, Index max_trials, double slack = 0) {
  const Sample origin{0, 0, path.first_slope()};
  for (Index trial = 0; trial < max_trials && path.go(t); ++trial) {
    const double change = path.change();
    if (change < slack + c1 * path.predicted() && std::isfinite(path.slope())) return true;
    t = shorten(path, change < infinity ? parabola_minimizer(origin, {t, change}) : 0, 0.1);
  }
  return false;
}

/// Finds a decrease between c1 and 1 - c1 times the predicted one, from values alone.
inline bool goldstein_search(Path& path, double t, double c1, Index max_trials, double narrowest) {
  const Sample origin{0, 0, path.first_slope()};
  double low = 0, high = infinity, growth = 4;
  for (Index trial = 0; trial < max_trials; ++trial, growth *= 2) {
    const bool moved = path.go(t);
    const double guess = moved ? parabola_minimizer(origin, {t, path.change()}) : not_a_number;
    const bool low_enough = moved && path.change() < c1 * path.predicted();
    const bool too_short = !moved || (low_enough && path.change() < (1 - c1) * path.predicted() &&
                                      !path.bent() && !path.diverged());
    if (!too_short && low_enough && std::isfinite(path.slope())) return true;
    (too_short ? low : high) = t;
    if (high == infinity) {
      t = std::isnan(guess) ? growth * t : std::min(guess, growth * t);
    } else if (low == 0) {
      t = shorten(path, guess, 0.1);
    } else if (high - low > narrowest * high) {
      t = 0.5 * (low + high);
    } else {
      break;
    }
  }
  return low > 0 && path.go(low) && path.change() < -path.resolution() &&
         std::isfinite(path.slope());
}

/// The step that the parabola through a search's result points to, with which to start the next.
inline double next_trial(const Path& path) {
  const double best = parabola_minimizer({0, 0, path.first_slope()}, {path.step(), path.change()});
  return best > 0 ? std::min(best, 10 * path.step()) : path.step();
}

/// The next trial between `low`, the best step so far, and `high`, on the far side of a minimum.
inline double wolfe_interpolation(const Sample& low, const Sample& high) {
  if (high.value == infinity) return low.t + (low.t == 0 ? 0.1 : 0.5) * (high.t - low.t);
  if (std::isnan(high.slope)) return parabola_minimizer(low, high);
  const double steep = power_minimizer(low, high);
  return std::isnan(steep) ? cubic_minimizer(low, high) : steep;
}

/// Finds a step that meets the strong Wolfe conditions, by bracketing and interpolation (Nocedal
/// and Wright, "Numerical Optimization", 2006, Algs. 3.5 and 3.6). Failing that, it settles for a
/// clear decrease.
inline bool wolfe_search(Path& path, double t, double c1, double c2, Index max_trials,
                         double narrowest, double longest = infinity) {
  Sample low{0, 0, path.first_slope()}, high{infinity, infinity};
  double growth = 8, ceiling = 1;
  for (Index trial = 0; trial < max_trials; ++trial) {
    t = std::min(t, longest);
    if (!path.go(t)) {
      if (high.t < infinity || t == longest) break;
      t *= 100;
      continue;
    }
    Sample now{t, path.change()};
    const bool lower = now.value < c1 * path.predicted() && now.value <= low.value;
    if (now.value < infinity && (lower || path.slope_is_cheap())) {
      now.slope = path.slope();
      if (!std::isfinite(now.slope)) now = {t, infinity};
    }

    const Sample before = low;
    if (!lower || now.value == infinity) {
      high = now;
    } else if (std::abs(now.slope) <= -c2 * path.first_slope() || (path.bent() && now.slope > 0)) {
      return true;  // past a bend, the minimum may be a corner with no small slope
    } else {
      if ((now.slope > 0) == (high.t > t)) high = low;
      low = now;
    }

    if (high.t == infinity) {
      if (path.diverged() || t == longest) return true;
      const double guess = cubic_minimizer(before, now);
      t = guess > t ? std::clamp(guess, 1.5 * t, growth * t) : growth * t;
      growth *= 2;
    } else if (low.t == 0) {
      // Repeated failures shrink ever faster, to cross many orders of magnitude if need be.
      const double guess = std::min(wolfe_interpolation(low, high), ceiling * t);
      t = shorten(path, guess, 0.01 * ceiling);
      ceiling = std::max(0.5 * ceiling, 0.05);
    } else {
      const double width = high.t - low.t;
      if (std::abs(width) <= narrowest * low.t) break;
      const double share = (wolfe_interpolation(low, high) - low.t) / width;
      t = low.t + width * (std::isnan(share) ? 0.5 : std::clamp(share, 0.1, 0.9));
    }
  }
  if (!(low.value < -path.resolution())) return false;
  return (path.step() == low.t || path.go(low.t)) && std::isfinite(path.slope());
}

/// Finds the first minimum along the path, as nearly as rounding allows.
inline bool exact_search(Path& path, double t, Index max_trials, double longest = infinity) {
  return wolfe_search(path, t, 0, 1e-9, max_trials, 1e-10, longest) ||
         wolfe_search(path, t, 1e-4, 0.5, max_trials, 1e-4, longest);
}

/// The search that the options select, with the memory that the nonmonotone one needs.
class Searcher {
 public:
  explicit Searcher(const SearchOptions& options, LineSearch usual = LineSearch::wolfe,
                    double usual_c2 = 0.9)
      : kind_(options.line_search.value_or(usual)),
        c1_(options.c1.value_or(kind_ == LineSearch::goldstein ? 0.25 : 1e-4)),
        c2_(options.c2.value_or(c1_ < usual_c2 ? usual_c2 : 0.5 * (1 + c1_))),
        max_trials_(options.max_trials),
        window_(options.window) {
    if (kind_ == LineSearch::fixed)
      throw OptionError(
          "The option 'line_search' is 'fixed', which only the method 'gradient' takes.");
    each_search_option(options, CheckOption{});
    require_option(c1_ < 0.5 || kind_ != LineSearch::goldstein, "c1", c1_, "below 0.5");
    require_option(c2_ > c1_ && c2_ < 1, "c2", c2_, "between c1 and 1");
  }

  [[nodiscard]] LineSearch kind() const { return kind_; }
  [[nodiscard]] double c1() const { return c1_; }
  [[nodiscard]] double c2() const { return c2_; }

  /// Within a solver a narrow bracket is as good as the conditions; this asks for them alone.
  void insist() { narrowest_ = 4 * epsilon; }

  /// Records a past value of f, for the nonmonotone search.
  void remember(double value) {
    values_.push_back(value);
    if (static_cast<Index>(values_.size()) > window_) values_.erase(values_.begin());
  }

  bool operator()(Path& path, double t) {
    switch (kind_) {
      case LineSearch::wolfe:
        return wolfe_search(path, t, c1_, c2_, max_trials_, narrowest_);
      case LineSearch::goldstein:
        return goldstein_search(path, t, c1_, max_trials_, narrowest_);
      case LineSearch::armijo:
        return armijo_search(path, t, c1_, max_trials_);
      case LineSearch::exact:
        return exact_search(path, t, max_trials_);
      case LineSearch::fixed:
      case LineSearch::nonmonotone:
        break;
    }
    remember(path.first_value());
    const double slack = *std::max_element(values_.begin(), values_.end()) - path.first_value();
    return armijo_search(path, t, c1_, max_trials_, slack + (window_ > 1 ? path.resolution() : 0));
  }

 private:
  LineSearch kind_;
  double c1_, c2_;
  double narrowest_ = 1e-4;  // bracket, relative to the step
  Index max_trials_, window_;
  std::vector<double> values_;
};

}  // namespace detail
}  // namespace thalweg

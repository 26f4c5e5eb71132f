// Finding three points that hold a minimizer between them.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <utility>

#include "thalweg/univariate/scalar_run.hpp"

namespace thalweg::detail {

/// a.t <= b.t <= c.t, and b is lowest. An end at a bound has the value NaN until it is needed,
/// since many functions are singular there.
struct ScalarBracket {
  Sample a, b, c;
};

inline ScalarBracket ordered_bracket(const Sample& a, const Sample& b, const Sample& c) {
  return a.t <= c.t ? ScalarBracket{a, b, c} : ScalarBracket{c, b, a};
}

inline ScalarBracket given_bracket(ScalarRun& run) {
  const auto& x = run.options.bracket;
  const Sample a = run.sample(x[0]), b = run.sample(x[1]), c = run.sample(x[2]);
  if (b.value < a.value && b.value < c.value) return ordered_bracket(a, b, c);
  throw std::invalid_argument(
      format("bracket is (%g, %g, %g), where fun is (%g, %g, %g), but the middle value must be "
             "the lowest. To search downhill for a bracket, give two points.",
             a.t, b.t, c.t, a.value, b.value, c.value));
}

/// Looks between finite bounds for a value below `ceiling`, first at a share of the way.
inline std::optional<ScalarBracket> scan_bounds(ScalarRun& run, double share, double ceiling) {
  const double lower = run.options.lower, upper = run.options.upper;
  for (int attempt = 0; attempt < 50; ++attempt) {
    // Generous bounds often surround a function that overflows or levels off away from zero.
    const bool near_zero = attempt == 1 && lower < 1 && upper > 1;
    const Sample b = run.sample(near_zero ? 1 : std::min(lower + share * (upper - lower), upper));
    if (b.value < ceiling) return ScalarBracket{{lower, not_a_number}, b, {upper, not_a_number}};
    share = std::fmod(share + 0.6180339887498949, 1);  // which spreads the points evenly
  }
  return std::nullopt;
}

inline ScalarBracket bracket_of_bounds(ScalarRun& run, double share) {
  if (const auto found = scan_bounds(run, share, infinity)) return *found;
  throw Ending{Status::not_finite,
               format("fun returned %g, and is not finite at any point tried", run.refused)};
}

/// Walks downhill from two points, with growing steps, until the function rises.
inline ScalarBracket downhill_bracket(ScalarRun& run, double growth) {
  const ScalarOptions& options = run.options;
  const auto inside = [&](double x) { return std::clamp(x, options.lower, options.upper); };
  double first = inside(0), second = inside(first + std::max(1.0, 0.1 * std::abs(first)));
  if (second == first) second = inside(first - std::max(1.0, 0.1 * std::abs(first)));
  if (!options.bracket.empty()) first = options.bracket[0], second = options.bracket[1];
  Sample a = run.sample(first), b = run.sample(second);
  if (b.value > a.value) std::swap(a, b);
  if (b.value == infinity) {
    throw Ending{
        Status::not_finite,
        format("fun returned %g, and is not finite at %g or at %g. Give a bracket where it is",
               run.refused, first, second)};
  }
  const Sample behind = a, start = b;
  const double horizon = 1e30 * std::max({1.0, std::abs(first), std::abs(second)});
  double fall = 0, earlier_fall = 0;
  bool turned = false;
  for (int steps = 0;; ++steps) {
    // After ten steps the growth itself grows, so that the horizon is soon reached.
    const double x = inside(b.t + growth * std::max(1, steps - 9) * (b.t - a.t));
    const bool beyond = !(std::abs(x) < std::min(horizon, 1e307));
    if (beyond || x == b.t) {
      if (!turned && run.highest - run.lowest <= run.noise()) {
        turned = true, a = start, b = behind, steps = 0;
        continue;
      }
      if (!beyond) return ordered_bracket(a, b, b);
      if (fall > run.noise() && fall >= 0.5 * earlier_fall)
        throw Ending{Status::unbounded, format("The function still falls at x = %g", b.t)};
      throw Ending{Status::stalled,
                   format("The function is flat as far as x = %g. Give a bracket or bounds", b.t)};
    }
    run.iterate();
    const Sample c = run.sample(x);
    if (c.value > b.value + run.noise()) return ordered_bracket(a, b, c);
    earlier_fall = std::exchange(fall, b.value - c.value);
    a = std::exchange(b, c);
    if (fall > 1e100 * (1 + std::abs(start.value)))
      throw Ending{Status::unbounded, format("The function falls to %g", b.value)};
  }
}

}  // namespace thalweg::detail

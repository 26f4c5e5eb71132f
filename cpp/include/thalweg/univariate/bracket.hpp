// Finding three points that hold a minimizer between them.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <utility>

#include "thalweg/univariate/scalar_run.hpp"

namespace thalweg::detail {

struct GoldenSection {
  static constexpr double ratio = 1.618033988749895;
  static constexpr double longer = 0.6180339887498949, shorter = 0.3819660112501051;  // of a length
};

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
  constexpr int max_attempts = 50;  // ours
  for (int attempt = 0; attempt < max_attempts; ++attempt) {
    // Generous bounds often surround a function that overflows or levels off away from zero.
    const bool near_zero = attempt == 1 && lower < 1 && upper > 1;
    const Sample b = run.sample(near_zero ? 1 : std::min(lower + share * (upper - lower), upper));
    if (b.value < ceiling) return ScalarBracket{{lower, not_a_number}, b, {upper, not_a_number}};
    share = std::fmod(share + GoldenSection::longer, 1);  // which spreads the points evenly
  }
  return std::nullopt;
}

inline ScalarBracket bracket_of_bounds(ScalarRun& run, double share) {
  if (const auto found = scan_bounds(run, share, infinity)) return *found;
  throw Ending{Status::not_finite,
               format("fun returned %g, and is not finite at any point tried", run.refused)};
}

/// The two points to walk downhill from, of which the second is the lower.
inline std::pair<Sample, Sample> first_two_samples(ScalarRun& run) {
  const ScalarOptions& options = run.options;
  constexpr double first_share = 0.1;  // ours: of a first point so large that 1 is too short a step
  const auto inside = [&](double x) { return std::clamp(x, options.lower, options.upper); };
  double first = inside(0);
  const double step = std::max(1.0, first_share * std::abs(first));
  double second = inside(first + step);
  if (second == first) second = inside(first - step);
  if (!options.bracket.empty()) {
    first = options.bracket[0];
    second = options.bracket[1];
  }
  Sample a = run.sample(first), b = run.sample(second);
  if (b.value > a.value) std::swap(a, b);
  if (b.value < infinity) return {a, b};
  throw Ending{
      Status::not_finite,
      format("fun returned %g, and is not finite at %g or at %g. Give a bracket where it is",
             run.refused, first, second)};
}

/// Walks downhill from two points, with growing steps, until the function rises or the solve ends.
inline std::optional<ScalarBracket> downhill_bracket(ScalarRun& run, double growth) {
  // All ours. The first two are multiples of the start's size and value.
  constexpr double endless_distance = 1e30, endless_fall = 1e100, near_overflow = 1e307;
  constexpr int steady_steps = 10;  // after which the growth grows, to reach the horizon soon
  const auto [behind, start] = first_two_samples(run);
  const double size = std::max({1.0, std::abs(behind.t), std::abs(start.t)});
  const double horizon = std::min(endless_distance * size, near_overflow);
  Sample a = behind, b = start;
  double fall = 0, earlier_fall = 0;
  bool turned = false;
  for (int steps = 0;; ++steps) {
    const double ahead = b.t + growth * std::max(1, steps + 1 - steady_steps) * (b.t - a.t);
    const double x = std::clamp(ahead, run.options.lower, run.options.upper);
    const bool beyond = !(std::abs(x) < horizon);
    if (beyond || x == b.t) {
      if (!turned && run.highest - run.lowest <= run.noise()) {  // flat this way, so try the other
        turned = true;
        a = start;
        b = behind;
        steps = 0;
        continue;
      }
      if (!beyond) return ordered_bracket(a, b, b);
      if (fall > run.noise() && fall >= 0.5 * earlier_fall)
        throw Ending{Status::unbounded, format("The function still falls at x = %g", b.t)};
      throw explained_stall(
          format("The function is flat as far as x = %g. Give a bracket or bounds", b.t));
    }
    if (!run.proceed()) return std::nullopt;
    const Sample c = run.sample(x);
    if (c.value > b.value + run.noise()) return ordered_bracket(a, b, c);
    earlier_fall = fall;
    fall = b.value - c.value;
    a = b;
    b = c;
    if (fall > endless_fall * (1 + std::abs(start.value)))
      throw Ending{Status::unbounded, format("The function falls to %g", b.value)};
  }
}

}  // namespace thalweg::detail

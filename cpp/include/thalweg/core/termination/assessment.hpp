// What a family's test found at a point, and the words for it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>

#include "thalweg/core/result.hpp"
#include "thalweg/core/text.hpp"

namespace thalweg::detail {

enum class Noise : std::uint8_t { none, rounding, differences };

inline Noise noise_of(bool differenced) {
  return differenced ? Noise::differences : Noise::rounding;
}

/// All of it is in the user's units. Where entries have limits of their own, the largest counts.
struct Assessment {
  double optimality = not_a_number;   // not a number, if the solve ended before it was measured
  double tolerance = not_a_number;    // as given, or the default for this problem
  std::optional<double> violation{};  // if there are constraints
  Noise noise = Noise::none;          // what the point needed an allowance for, to pass
  double raised = 0;                  // the tolerance with that allowance
  std::string other_measure{};  // the words for what the test measures, if that is something else

  void raise(double limit, Noise source) {
    if (limit <= tolerance) return;
    raised = limit;
    noise = source;
  }

  [[nodiscard]] bool finite() const { return std::isfinite(optimality + violation.value_or(0)); }

  /// The clause of a message that follows the reason.
  [[nodiscard]] std::string describe(Status status) const {
    const bool success = status == Status::converged;
    std::string text = "optimality is " + brief(optimality);
    if (violation) text += " and the violation " + brief(*violation);
    if (!other_measure.empty()) text += ", and " + other_measure;
    if (success && noise != Noise::none) {
      return text + "; the tolerance was raised from " + brief(tolerance) + " to " + brief(raised) +
             ", the noise of " + (noise == Noise::rounding ? "rounding" : "finite differences");
    }
    if (success) return text + ", within the tolerance " + brief(tolerance);
    // A callback stops a solve before its test, so nothing is known against the point.
    if (status != Status::stopped && other_measure.empty() &&
        std::max(optimality, violation.value_or(0)) <= tolerance)
      return text + ", but that is not small in this problem's units";
    return text + ", against the tolerance " + brief(tolerance);
  }
};

}  // namespace thalweg::detail

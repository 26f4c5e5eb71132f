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

  /// Adds the clause that follows a message's reason. It appends in place, since allocations would
  /// show in the time of a small solve.
  void describe(Status status, std::string& text) const {
    constexpr std::size_t usual_length = 128;
    text.reserve(usual_length);
    text.append(": optimality is ").append(brief(optimality));
    if (violation) text.append(" and the violation ").append(brief(*violation));
    if (!other_measure.empty()) text.append(", and ").append(other_measure);

    const bool success = status == Status::converged;
    const bool within =
        other_measure.empty() && std::max(optimality, violation.value_or(0)) <= tolerance;
    if (success && noise != Noise::none) {
      text.append("; the tolerance was raised from ").append(brief(tolerance));
      text.append(" to ").append(brief(raised)).append(", the noise of ");
      text.append(noise == Noise::rounding ? "rounding" : "finite differences");
    } else if (!success && within && status != Status::stopped) {  // a stop comes before the test
      text.append(", but that is not small in this problem's units");
    } else {
      text.append(success ? ", within the tolerance " : ", against the tolerance ");
      text.append(brief(tolerance));
    }
  }
};

}  // namespace thalweg::detail

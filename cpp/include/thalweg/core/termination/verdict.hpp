// OBSOLETE: Termination::finish replaces all of this.
// The part of a message that follows the reason: the numbers, and what to try.
#pragma once

#include <optional>
#include <string>

#include "thalweg/core/result.hpp"
#include "thalweg/core/termination/termination.hpp"

namespace thalweg::detail {

inline std::string tolerance_text(std::optional<double> tol) {
  return tol ? brief(*tol) : "1.0e-08 in this problem's units";
}

inline constexpr const char* difference_noise = "finite differences";
inline constexpr const char* rounding_noise = "rounding";

inline const char* noise_source(bool differenced) {
  return differenced ? difference_noise : rounding_noise;
}

/// The clause that follows a measure. `noise`, if any, names what the tolerance of a success was
/// raised for, and `raised` says how far, if that is one number.
inline std::string describe_tolerance(bool success, const std::string& tolerance,
                                      const char* noise = nullptr,
                                      std::optional<double> raised = std::nullopt) {
  if (!success) return ", against the tolerance " + tolerance;
  if (noise == nullptr) return ", within the tolerance " + tolerance;
  return "; the tolerance was raised from " + tolerance + " to " +
         (raised ? brief(*raised) + ", " : "") + "the noise of " + noise;
}

/// The two measures of a problem with constraints.
inline std::string describe_measures(const Result& result) {
  return ": optimality is " + brief(result.optimality) + " and the violation " +
         brief(result.constr_violation);
}

/// The same, with their tolerance and the end of the sentence.
inline std::string describe_errors(const Result& result, std::optional<double> tol,
                                   const char* noise) {
  return describe_measures(result) +
         describe_tolerance(result.success(), tolerance_text(tol), noise) + ".";
}

}  // namespace thalweg::detail

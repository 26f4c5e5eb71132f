#pragma once

#include <optional>
#include <string>

#include "thalweg/core/result.hpp"
#include "thalweg/core/text.hpp"

namespace thalweg::detail {

/// The end of a message for a problem with constraints. `noise`, if any, names what the tolerance
/// of a success was raised for.
inline std::string describe_errors(const Result& result, std::optional<double> tol,
                                   const char* noise) {
  const std::string text = ": optimality is " + brief(result.optimality) + " and the violation " +
                           brief(result.constr_violation);
  const std::string tolerance = tol ? brief(*tol) : "1.0e-08 in this problem's units";
  if (!result.success()) return text + ", against the tolerance " + tolerance + ".";
  if (noise == nullptr) return text + ", within the tolerance " + tolerance + ".";
  return text + "; the tolerance was raised from " + tolerance + " to the noise of " + noise + ".";
}

}  // namespace thalweg::detail

// The ways in which a solve ends, in words that all families share.
#pragma once

#include <cmath>
#include <string>

#include "thalweg/core/result.hpp"
#include "thalweg/core/text.hpp"

namespace thalweg::detail {

/// From within an evaluation it is thrown, and caught by `Termination::guard`.
struct Ending {
  Status status;
  std::string reason;
  bool explained = false;  // the reason says all, so that neither measures nor advice follow it
};

inline Ending convergence() { return {Status::converged, "Converged"}; }
inline Ending no_progress() { return {Status::stalled, "No step makes progress"}; }
inline Ending interruption() { return {Status::stopped, "Interrupted"}; }

/// `size` is the largest magnitude in the variable of this name.
inline Ending divergence(double value, double size, const char* name = "x") {
  return {Status::unbounded,
          format("The objective appears unbounded below: it fell to %.3g, with |%s| at %.3g", value,
                 name, size)};
}

/// `what` leads up to the value, as "fun returned" does.
inline Ending not_finite_start(const std::string& what, double value) {
  return {Status::not_finite, what + format(" %g at the start", value)};
}

/// Each of these names the first entry that is not finite, and there must be one.
inline Ending not_finite_values(const Vector& F) {
  Index i = 0;
  while (std::isfinite(F[i])) ++i;
  return {Status::not_finite,
          format("fun returned %g in entry %td at the start; if it uses data, look there too", F[i],
                 i)};
}

inline Ending not_finite_gradient(const Vector& g, bool given) {
  Index i = 0;
  while (std::isfinite(g[i])) ++i;
  return not_finite_start(
      format("Entry %td of %s is", i, given ? "jac" : "the differenced gradient of fun"), g[i]);
}

}  // namespace thalweg::detail

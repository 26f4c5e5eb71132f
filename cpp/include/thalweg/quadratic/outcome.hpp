// What the two runs of this family say alike at their end.
#pragma once

#include <algorithm>

#include "thalweg/core/termination/assessment.hpp"
#include "thalweg/core/termination/ending.hpp"

namespace thalweg::detail {

inline Ending unbounded_along_ray() {
  return {Status::unbounded, "The objective is unbounded along the certificate"};
}

/// For a success. `allowance` is the limit that its test applied, if rounding raised that. The
/// measures are computed anew in the user's units, so their own rounding may raise it too.
inline void allow_for_rounding(Assessment& found, double allowance) {
  found.raise(std::max({allowance, found.optimality, found.violation.value_or(0)}),
              Noise::rounding);
}

}  // namespace thalweg::detail

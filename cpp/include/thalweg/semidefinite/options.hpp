#pragma once

#include <optional>
#include <string>

#include "thalweg/core/options.hpp"

namespace thalweg {

struct SemidefiniteOptions : Options {
  std::string method;  ///< a name as in Python; empty for "interior-point"
  /// A bound on the Euclidean norm of some solution, which makes `dual_bound` rigorous.
  std::optional<double> solution_bound;
};

namespace detail {

inline void validate(const SemidefiniteOptions& options) {
  const double bound = options.solution_bound.value_or(0);
  require_option(bound >= 0, "solution_bound", bound, "at least 0");
}

}  // namespace detail
}  // namespace thalweg

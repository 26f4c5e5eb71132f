#pragma once

#include <array>
#include <string>

#include "thalweg/core/methods.hpp"
#include "thalweg/smooth.hpp"

namespace thalweg {

struct MinimizeOptions : SmoothOptions {
  std::string method;  ///< a name as in Python, such as "trust-region"; empty to have one chosen
};

namespace detail {

struct SmoothMethod {
  const char* name;
  Result (*solve)(const Objective&, const Vector&, const Bounds&, const SmoothOptions&);
};

inline constexpr std::array<SmoothMethod, 16> smooth_methods{{
    {"lbfgs", lbfgs},
    {"bfgs", bfgs},
    {"dfp", dfp},
    {"sr1", sr1},
    {"psb", psb},
    {"gradient", gradient},
    {"spectral", spectral},
    {"cg", cg},
    {"newton", newton},
    {"truncated-newton", truncated_newton},
    {"trust-region", trust_region},
    {"gonzaga-karas", gonzaga_karas},
    {"nesterov", nesterov},
    {"nesterov-adaptive", nesterov_adaptive},
    {"interior-proximal", interior_proximal},
    {"multiplicative", multiplicative},
}};

/// A dense secant matrix needs fewer evaluations and copes with worse conditioning, so it is used
/// while its own work is small: O(n^2) a step when free, O(n^3) in a box.
inline const char* choose_method(Index n, bool has_hessian, bool bounded) {
  if (has_hessian) return "trust-region";
  return n <= (bounded ? 50 : 100) ? "bfgs" : "lbfgs";
}

}  // namespace detail

/// Minimizes a smooth function within bounds. Bad input throws std::invalid_argument; a numerical
/// outcome is the result's status.
inline Result minimize(const Objective& objective, const Vector& x0, const Bounds& bounds = {},
                       const MinimizeOptions& options = {}) {
  const bool has_hessian = objective.hess || objective.hessp;
  std::string name = options.method;
  if (name.empty() && !options.prox.empty()) name = "nesterov-adaptive";
  if (name.empty()) name = detail::choose_method(x0.size(), has_hessian, !bounds.empty());
  return detail::find_method(detail::smooth_methods, name).solve(objective, x0, bounds, options);
}

}  // namespace thalweg

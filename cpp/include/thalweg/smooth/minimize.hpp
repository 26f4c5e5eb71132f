#pragma once

#include <array>
#include <string>
#include <string_view>

#include "thalweg/core/methods.hpp"
#include "thalweg/smooth/accelerated/gonzaga_karas.hpp"
#include "thalweg/smooth/accelerated/nesterov.hpp"
#include "thalweg/smooth/accelerated/nesterov_adaptive.hpp"
#include "thalweg/smooth/api.hpp"
#include "thalweg/smooth/classical/gradient.hpp"
#include "thalweg/smooth/classical/lbfgs.hpp"
#include "thalweg/smooth/classical/newton.hpp"
#include "thalweg/smooth/classical/quasi_newton.hpp"
#include "thalweg/smooth/classical/trust_region.hpp"
#include "thalweg/smooth/interior_proximal/interior_proximal.hpp"
#include "thalweg/smooth/interior_proximal/multiplicative.hpp"

namespace thalweg {

namespace detail {

struct SmoothMethod {
  const char* name;
  Result (*solve)(const Objective&, const Vector&, const Bounds&, const SmoothOptions&);
  OptionNames options;
  OptionNames textbook_options{};  // where they differ
  bool uses_hessian = false;
  bool convex = false;  // it is meant for convex functions only
};

namespace smooth_groups {

inline constexpr std::string_view
    basic = "preset difference_step",
    search = "preset difference_step line_search c1 c2 max_trials window",
    region = "preset difference_step radius min_radius max_radius acceptance min_gain subproblem",
    safeguards = "min_cosine min_length", inner = "forcing max_inner",
    momentum = "lipschitz convexity restart prox prox_value";

inline constexpr OptionNames same{};
inline constexpr bool with_hessian = true, no_hessian = false, for_convex = true;

inline constexpr std::array<SmoothMethod, 16> methods{{
    {"lbfgs", lbfgs, {search, "memory"}},
    {"bfgs", bfgs, {search, "hess_inv0"}, {search, safeguards, "hess_inv0"}},
    {"trust-region", trust_region, {region, inner, "model"}, same, with_hessian},
    {"newton", newton, {search, inner, "modification"}, {search, safeguards}, with_hessian},
    {"truncated-newton",
     truncated_newton,
     {search, inner},
     {search, safeguards, inner},
     with_hessian},
    {"dfp", dfp, {search, "hess_inv0"}, {search, safeguards, "hess_inv0"}},
    {"sr1", sr1, {region, inner, "hess_inv0"}, {search, safeguards, "hess_inv0"}},
    {"psb", psb, {region, inner, "hess_inv0"}, {search, safeguards, "hess_inv0"}},
    {"nesterov-adaptive", nesterov_adaptive, {basic, momentum}, same, no_hessian, for_convex},
    {"nesterov",
     nesterov,
     {basic, momentum},
     {basic, momentum, "line_search"},
     no_hessian,
     for_convex},
    {"gonzaga-karas",
     gonzaga_karas,
     {basic, "lipschitz convexity adaptive"},
     same,
     no_hessian,
     for_convex},
    {"gradient", gradient, {search, "step lipschitz"}},
    {"spectral", spectral, {search}},
    {"cg", cg, {search}},
    {"interior-proximal",
     interior_proximal,
     {basic, "rule exponent memory"},
     {basic, "lipschitz exponent sigma inexact"},
     with_hessian,
     for_convex},
    {"multiplicative", multiplicative, {basic, "step"}, same, no_hessian, for_convex},
}};

}  // namespace smooth_groups

inline constexpr const auto& smooth_methods = smooth_groups::methods;

/// A dense secant matrix needs fewer evaluations and copes with worse conditioning, so it is used
/// while its own work is small: O(n^2) a step when free, O(n^3) in a box.
inline const char* choose_method(Index n, bool has_hessian, bool bounded) {
  constexpr Index most_in_a_box = 50, most_if_free = 100;  // ours: variables
  if (has_hessian) return "trust-region";
  return n <= (bounded ? most_in_a_box : most_if_free) ? "bfgs" : "lbfgs";
}

}  // namespace detail

THALWEG_API Result minimize(const Objective& objective, const Vector& x0, const Bounds& bounds,
                            const MinimizeOptions& options) {
  const bool has_hessian = objective.hess || objective.hessp;
  std::string name = options.method;
  if (name.empty() && !options.prox.empty()) name = "nesterov-adaptive";
  if (name.empty()) name = detail::choose_method(x0.size(), has_hessian, !bounds.empty());
  return detail::find_method(detail::smooth_methods, name).solve(objective, x0, bounds, options);
}

}  // namespace thalweg

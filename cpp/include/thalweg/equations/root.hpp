#pragma once

#include <array>
#include <string>
#include <string_view>

#include "thalweg/core/methods.hpp"
#include "thalweg/equations/api.hpp"
#include "thalweg/equations/root_search.hpp"

namespace thalweg {
namespace detail {

struct NamedRootMethod {
  const char* name;
  RootMethod method;
  OptionNames options;
};

inline constexpr std::string_view basic_root_options = "difference_step jac_sparsity";

inline constexpr std::array<NamedRootMethod, 5> root_methods{{
    {"newton", RootMethod::newton, {basic_root_options}},
    {"chord", RootMethod::chord, {basic_root_options, "refresh"}},
    {"broyden", RootMethod::broyden, {basic_root_options, "memory"}},
    {"sr1", RootMethod::sr1, {basic_root_options, "memory"}},
    {"newton-krylov",
     RootMethod::newton_krylov,
     {basic_root_options, "inner forcing max_inner restart preconditioner"}},
}};

}  // namespace detail

THALWEG_API ResidualResult root(const Residuals& residuals, const Vector& x0, const Bounds& bounds,
                                const RootOptions& options) {
  using namespace detail;
  const Vector& start = start_of(options, x0);
  validate(options);
  RootRun run(residuals, start, bounds, options);
  const bool large = x0.size() > RootSearch::most_differenced && !run.evaluator.has_jac() &&
                     !run.evaluator.has_pattern();
  const char* usual = large || options.preconditioner ? "newton-krylov" : "newton";
  const NamedRootMethod& named =
      find_method(root_methods, options.method.empty() ? usual : options.method);
  if (named.method == RootMethod::newton_krylov && options.inner == Krylov::gmres) {
    require_memory(2 * static_cast<double>(std::min(options.restart, x0.size()) * x0.size()),
                   "GMRES", "Lower 'restart'.");
  }
  return run.solve(named.name, [&] { RootSearch(run, named.method).loop(); });
}

}  // namespace thalweg

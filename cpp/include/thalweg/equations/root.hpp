#pragma once

#include <array>
#include <string>

#include "thalweg/core/methods.hpp"
#include "thalweg/equations/api.hpp"
#include "thalweg/equations/root_search.hpp"

namespace thalweg {
namespace detail {

struct NamedRootMethod {
  const char* name;
  RootMethod method;
};

inline constexpr std::array<NamedRootMethod, 5> root_methods{{
    {"newton", RootMethod::newton},
    {"chord", RootMethod::chord},
    {"broyden", RootMethod::broyden},
    {"sr1", RootMethod::sr1},
    {"newton-krylov", RootMethod::newton_krylov},
}};

}  // namespace detail

THALWEG_API ResidualResult root(const Residuals& residuals, const Vector& x0, const Bounds& bounds,
                                const RootOptions& options) {
  using namespace detail;
  const Vector& start = start_of(options, x0);
  validate(options);
  RootRun run(residuals, start, bounds, options);
  const bool large = x0.size() > 1000 && !run.evaluator.has_jac() && !run.evaluator.has_pattern();
  const char* usual = large || options.preconditioner ? "newton-krylov" : "newton";
  const NamedRootMethod& named =
      find_method(root_methods, options.method.empty() ? usual : options.method);
  if (named.method == RootMethod::newton_krylov && options.inner == Krylov::gmres) {
    require_memory(2 * static_cast<double>(std::min(options.restart, x0.size()) * x0.size()),
                   "GMRES", "Lower 'restart'.");
  }
  return run.solve(named.name, [&](RootRun&) { RootSearch(run, named.method).loop(); });
}

}  // namespace thalweg

#pragma once

#include <array>
#include <string>

#include "thalweg/equations/root.hpp"
#include "thalweg/solve/methods.hpp"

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

inline void validate(const RootOptions& options) {
  const auto count = [](const char* name, Index value) {
    require_option(value >= 1, name, value, "at least 1");
  };
  count("refresh", options.refresh.value_or(1)), count("memory", options.memory.value_or(1));
  count("max_inner", options.max_inner), count("restart", options.restart);
  const double forcing = options.forcing.value_or(0);
  require_option(forcing >= 0 && forcing < 1, "forcing", forcing, "at least 0 and below 1");
}

}  // namespace detail

/// Solves as many equations as there are variables, within bounds. Bad input throws
/// std::invalid_argument; a numerical outcome is the result's status.
inline ResidualResult root(const Residuals& residuals, const Vector& x0, const Bounds& bounds = {},
                           const RootOptions& options = {}) {
  using namespace detail;
  const Vector& start = options.warm_start != nullptr ? options.warm_start->x : x0;
  require_size("warm_start.x", start.size(), x0.size());
  validate(options);
  RootRun run(residuals, start, bounds, options);
  const bool large =
      x0.size() > 1000 && !run.evaluator.has_jacobian() && !run.evaluator.has_pattern();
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

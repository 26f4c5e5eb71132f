#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "thalweg/core/options.hpp"
#include "thalweg/univariate/search_options.hpp"

namespace thalweg {

/// How the secant matrices are held: whole, or as the identity and two vectors for each update.
enum class Storage : std::uint8_t { automatic, dense, factored };

/// The options of `minimize_multi`. Those left unset depend on the method and the preset.
struct MultiOptions : Options {
  std::string method;  ///< a name as in Python, such as "newton"; empty to have one chosen
  std::optional<LineSearch> line_search;  ///< `wolfe` or `armijo`
  double c1 = 1e-4;
  double c2 = 0.1;
  Index max_trials = 100;
  std::optional<bool> scaling;      ///< of each objective by its gradient
  std::optional<double> lipschitz;  ///< of the gradients, for `unit-bfgs`
  Storage storage = Storage::automatic;
  std::optional<Index> memory;           ///< the most updates that factored matrices keep
  std::optional<double> subproblem_tol;  ///< the relative duality gap of a direction
  double difference_step = 0;            ///< relative; zero for the usual one
};

namespace detail {

inline void validate(const MultiOptions& options) {
  const auto search = options.line_search.value_or(LineSearch::wolfe);
  if (search != LineSearch::wolfe && search != LineSearch::armijo)
    throw OptionError("The option 'line_search' must be 'wolfe' or 'armijo' here.");
  require_option(options.c1 > 0 && options.c1 < 0.5, "c1", options.c1, "between 0 and 1/2");
  require_option(search == LineSearch::armijo || (options.c2 > options.c1 && options.c2 < 1), "c2",
                 options.c2, "between c1 and 1");
  require_at_least("max_trials", options.max_trials, 1);
  require_positive("lipschitz", options.lipschitz);
  require_at_least("memory", options.memory, 2);
  require_fraction("subproblem_tol", options.subproblem_tol);
  require_fraction("difference_step", options.difference_step);
}

}  // namespace detail
}  // namespace thalweg

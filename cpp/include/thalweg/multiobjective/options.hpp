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
  double c1 = 1e-4;  ///< with `c2`, as in the experiments of Souza's thesis (2023)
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

template <class Self, class Visit>
void each_multi_option(Self& o, Visit&& option) {
  option(
      "line_search", o.line_search,
      must_be::OneOf<LineSearch>{{"wolfe", LineSearch::wolfe}, {"armijo", LineSearch::armijo}},
      "The line search. The default is 'wolfe', but 'armijo' for the textbook `steepest-descent`.");
  option("c1", o.c1,
         must_be::Number{[](double v) { return v > 0 && v < 0.5; }, "between 0 and 1/2"},
         "The share of the predicted decrease that a step must achieve in each objective.");
  option("c2", o.c2, must_be::Special{"between c1 and 1"},
         "The share of the slope that may remain after a Wolfe search.");
  option("max_trials", o.max_trials, must_be::AtLeast{1}, "The most trial steps of one search.");
  option("scaling", o.scaling, must_be::Flag{},
         "Whether to divide each objective by the size of its gradient. The default is `True`, "
         "unless `lipschitz` is given.");
  option("lipschitz", o.lipschitz, must_be::positive,
         "A bound on the norm of every Hessian. Only the textbook preset requires it.");
  option(
      "storage", o.storage,
      must_be::OneOf<Storage>{
          {"auto", Storage::automatic}, {"dense", Storage::dense}, {"factored", Storage::factored}},
      "'factored' keeps two vectors for each update in place of a dense matrix. 'auto' starts "
      "factored above 40 variables, and turns dense when that is cheaper.");
  option("memory", o.memory, must_be::AtLeast{2},
         "Factored matrices drop their older half at this many updates. The default is what fits "
         "in 134 MB and, above 200 variables without the textbook preset, at most 20.");
  option("subproblem_tol", o.subproblem_tol, must_be::fraction,
         "The relative duality gap to which a direction is computed. The default is 1e-2, but 1e-8 "
         "for `newton`, `unit-bfgs` and the textbook preset.");
  option(
      "difference_step", o.difference_step, must_be::fraction,
      "The step of the first differences, relative to `x`. With 0 it follows from the precision.");
}

inline void validate(const MultiOptions& options) {
  each_multi_option(options, CheckOption{});
  const auto search = options.line_search.value_or(LineSearch::wolfe);
  if (search != LineSearch::wolfe && search != LineSearch::armijo)
    throw OptionError("The option 'line_search' must be 'wolfe' or 'armijo' here.");
  require_option(search == LineSearch::armijo || (options.c2 > options.c1 && options.c2 < 1), "c2",
                 options.c2, "between c1 and 1");
}

}  // namespace detail
}  // namespace thalweg

#pragma once

#include <cmath>
#include <stdexcept>
#include <utility>

#include "thalweg/core/run.hpp"
#include "thalweg/univariate/api.hpp"
#include "thalweg/univariate/searches.hpp"

namespace thalweg {

namespace detail {

/// Within a solver a search may settle for a mere decrease; asked for by name, it may not.
inline Ending judge_step(const Searcher& search, Path& path) {
  const double achieved = path.change() / path.predicted();
  const double slope = std::abs(path.slope() / path.first_slope());
  const StepConditions& asked = search.conditions();
  const bool met = search.kind() == LineSearch::wolfe       ? slope <= asked.c2
                   : search.kind() == LineSearch::goldstein ? achieved <= 1 - asked.c1
                                                            : true;
  if (!met && path.diverged()) return {Status::unbounded, "The objective appears unbounded below"};
  return {met ? Status::converged : Status::stalled,
          format("The step %.3g %s the conditions, with %.3g of the predicted decrease and %.3g of "
                 "the slope left",
                 path.step(), met ? "meets" : "does not meet", achieved, slope)};
}

}  // namespace detail

THALWEG_API LineSearchResult line_search(const Objective& objective, const Vector& x,
                                         const Vector& direction,
                                         const LineSearchOptions& options) {
  using namespace detail;
  require_size("direction", direction.size(), x.size());
  require_rule("step", options.step, must_be::positive);
  Searcher search(options);
  search.insist();
  for (const double value : options.previous_values) search.remember(value);

  const Bounds free;
  Run run(objective, x, free, options, 1);
  double step = 0;
  Result result = run.solve(name_of_choice(line_searches, search.kind()), [&] {
    const double slope = run.point().g.dot(direction);
    if (!(slope < 0)) {
      throw std::invalid_argument(format(
          "direction has the slope %g at x, but it must lead downhill. Try minus the gradient.",
          slope));
    }
    Path path(run.evaluator(), run.point(), direction, slope, run.trial());
    if (!search(path, options.step)) return run.end({Status::stalled, "No step lowers the value"});
    Ending ending = judge_step(search, path);
    step = path.step();
    run.accept();
    run.end(std::move(ending));
  });
  result.step = step;
  result.tolerance = infinity;  // the conditions are on the step, and put no limit on `optimality`
  return {std::move(result)};
}

}  // namespace thalweg

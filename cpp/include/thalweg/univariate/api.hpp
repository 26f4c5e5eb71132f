// What <thalweg/univariate.hpp> offers, without the bodies.
#pragma once

#include <vector>

#include "thalweg/core/objective.hpp"
#include "thalweg/univariate/scalar_problem.hpp"
#include "thalweg/univariate/search_options.hpp"

namespace thalweg {

struct LineSearchOptions : Options, SearchOptions {
  double step = 1;                      ///< the first step tried
  std::vector<double> previous_values;  ///< nonmonotone: f at the iterates before x, oldest first
};

/// A Result at x + step * direction. It is a success if the search's conditions hold there.
struct LineSearchResult : Result {};

/// Searches for a step from x along a direction of descent.
THALWEG_API LineSearchResult line_search(const Objective& objective, const Vector& x,
                                         const Vector& direction,
                                         const LineSearchOptions& options = {});

/// Minimizes a function of one variable. The result's `x` has one entry.
THALWEG_API ScalarResult minimize_scalar(const ScalarFunction& f,
                                         const ScalarOptions& options = {});

}  // namespace thalweg

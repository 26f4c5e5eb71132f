// What <thalweg/equations.hpp> offers, without the bodies.
#pragma once

#include "thalweg/core/bounds.hpp"
#include "thalweg/equations/options.hpp"
#include "thalweg/equations/problem.hpp"

namespace thalweg {

/// Minimizes half the sum of the residuals' squares, or a robust loss, within bounds. Bad input
/// throws std::invalid_argument; a numerical outcome is the result's status.
THALWEG_API ResidualResult least_squares(const Residuals& residuals, const Vector& x0,
                                         const Bounds& bounds = {},
                                         const LeastSquaresOptions& options = {});

/// Solves as many equations as there are variables, within bounds. Bad input throws
/// std::invalid_argument; a numerical outcome is the result's status.
THALWEG_API ResidualResult root(const Residuals& residuals, const Vector& x0,
                                const Bounds& bounds = {}, const RootOptions& options = {});

}  // namespace thalweg

// What <thalweg/semidefinite.hpp> offers, without the bodies.
#pragma once

#include "thalweg/core/objective.hpp"
#include "thalweg/semidefinite/options.hpp"
#include "thalweg/semidefinite/problem.hpp"

namespace thalweg {

/// Minimizes c'x within the constraints. Bad input throws std::invalid_argument; a numerical
/// outcome is the result's status.
THALWEG_API Result solve_sdp(const SemidefiniteProgram& program,
                             const SemidefiniteOptions& options = {});

/// Minimizes a smooth convex function within the constraints, from a start that need not meet them.
THALWEG_API Result solve_sdp(const Objective& objective, const Vector& x0,
                             const SemidefiniteConstraints& constraints,
                             const SemidefiniteOptions& options = {});

/// Minimizes a smooth convex function over the positive semidefinite matrices, from a positive
/// definite U0. The objective's argument and gradient, and the result's vectors, hold the entries
/// of m x m matrices.
THALWEG_API Result entropic_proximal(const Objective& objective, const Matrix& U0,
                                     const EntropicOptions& options = {});

}  // namespace thalweg

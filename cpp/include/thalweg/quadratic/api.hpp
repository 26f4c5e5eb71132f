// What <thalweg/quadratic.hpp> offers, without the bodies.
#pragma once

#include "thalweg/quadratic/options.hpp"
#include "thalweg/quadratic/problem.hpp"

namespace thalweg {

/// Minimizes a quadratic. Bad input throws std::invalid_argument; a numerical outcome is the
/// result's status.
THALWEG_API Result solve_qp(const QuadraticProgram& program, const QuadraticOptions& options = {});

}  // namespace thalweg

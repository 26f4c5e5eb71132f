#pragma once

#include <cstdint>
#include <functional>

#include "thalweg/linalg/types.hpp"

namespace thalweg::detail {

enum class QuadraticEnd : std::uint8_t {
  minimum,    // to the tolerance asked for; in a box, a stationary point
  truncated,  // by a limit, the ball's edge or a lack of progress
  unbounded,  // q falls without limit along `ray`
};

/// A curvature this small, beside the matrix's own size, is rounding.
inline constexpr double flat_curvature = 2e-15;

/// Sees x and the gradient after each step of an iterative solver, and returns whether to go on.
using QuadraticWatch = std::function<bool(const Vector& x, const Vector& gradient)>;

/// An approximate minimizer of q(x) = x'Gx / 2 + b'x.
struct QuadraticSolution {
  Vector x;
  double value = 0;
  QuadraticEnd end = QuadraticEnd::minimum;
  double multiplier = 0;  // of the ball
  Index iterations = 0;
  Vector ray = {};
};

}  // namespace thalweg::detail

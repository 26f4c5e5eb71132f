// The curved valley with its minimum at (1, 1).
#pragma once

#include "harness.hpp"

namespace thalweg::test {

template <class Number>
Number rosenbrock_of(Number x, Number y) {
  return 100.0 * (y - x * x) * (y - x * x) + (1.0 - x) * (1.0 - x);
}

inline double rosenbrock_value(const Vector& x) { return rosenbrock_of(x[0], x[1]); }

inline double rosenbrock(const Vector& x, Vector& g) {
  g[1] = 200 * (x[1] - x[0] * x[0]);
  g[0] = -2 * x[0] * g[1] - 2 * (1 - x[0]);
  return rosenbrock_value(x);
}

inline Matrix rosenbrock_hessian(const Vector& x) {
  return Matrix{{1200 * x[0] * x[0] - 400 * x[1] + 2, -400 * x[0]}, {-400 * x[0], 200}};
}

inline Vector rosenbrock_gradient(const Vector& x) {
  Vector g(2);
  rosenbrock(x, g);
  return g;
}

inline Vector rosenbrock_start() { return vector_of({-1.2, 1}); }

}  // namespace thalweg::test

#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/linalg/iterative/symmetric_operator.hpp"
#include "thalweg/quadratic/solution.hpp"

namespace thalweg::detail {

/// The t >= 0 at which x + t d leaves the ball.
inline double step_to_sphere(const Vector& x, const Vector& d, double radius) {
  const double length = d.norm(), along = x.dot(d) / (radius * length), inside = x.norm() / radius;
  const double room = std::max(0.0, (1 - inside) * (1 + inside));
  const double root = std::sqrt(along * along + room);
  return radius / length * (along > 0 ? room / (root + along) : root - along);
}

/// Conjugate gradients from zero (Martínez and Santos, 1995, Alg. 4.1.14), until the gradient has
/// shrunk by the factor `tolerance`. With a finite radius it stops at the ball's edge, as in
/// Steihaug, "The conjugate gradient method and trust regions in large scale optimization" (1983).
/// `inverse`, if given, is near the inverse of G and preconditions it. With a `watch`, a curvature
/// lost in rounding counts as none, and the caller must check the ray.
inline QuadraticSolution conjugate_gradient(const SymmetricOperator& G, const Vector& b,
                                            double tolerance, Index max_iterations,
                                            double radius = infinity,
                                            const SymmetricOperator* inverse = nullptr,
                                            const QuadraticWatch& watch = {}) {
  const Index n = b.size();
  QuadraticSolution result{Vector::Zero(n)};
  Vector& x = result.x;
  Vector g = b, d = Vector::Zero(n), Gd(n), preconditioned;
  const Vector& z = inverse != nullptr ? preconditioned : g;
  double gg = dot(g, g), gz = infinity;
  double dd = 0, most_curvature = 0;  // d'd and the largest d'Gd / d'd, both as preconditioned
  const double target = tolerance * tolerance * gg;
  for (; gg > target; ++result.iterations) {
    result.end = QuadraticEnd::truncated;
    if (result.iterations == max_iterations) return result;
    if (inverse != nullptr) inverse->apply(g, preconditioned);
    const double previous = gz;
    gz = inverse != nullptr ? dot(g, z) : gg;
    if (!(gz > 0)) return result;
    const double beta = gz / previous;
    d = beta * d - z;
    G.apply(d, Gd);
    const double curvature = dot(d, Gd);
    if (!std::isfinite(curvature)) return result;
    dd = gz + beta * beta * dd;
    if (watch) most_curvature = std::max(most_curvature, curvature / dd);
    const bool flat = curvature <= (watch ? 0.5 * flat_curvature * most_curvature * dd : 0);
    double t = flat ? infinity : gz / curvature;
    if (t == infinity && radius == infinity) {
      result.end = QuadraticEnd::unbounded;
      result.ray = d;
      return result;
    }
    const bool leaves = radius < infinity && !((x + t * d).norm() < radius);
    if (leaves) t = step_to_sphere(x, d, radius);
    axpy(n, t, d.data(), x.data());
    result.value += t * (0.5 * t * curvature - gz);
    if (leaves) return result;
    axpy(n, t, Gd.data(), g.data());
    gg = dot(g, g);
    if (watch && !watch(x, g)) return result;
  }
  result.end = QuadraticEnd::minimum;
  return result;
}

}  // namespace thalweg::detail

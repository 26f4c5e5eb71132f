// The global minimum of q(x) = x'Gx / 2 + b'x in the ball |x| <= radius, for any symmetric G
// (Martínez and Santos, 1995, section 4.2). It solves (G + mu I) x = -b with G + mu I
// semidefinite. `tolerance` is the relative error allowed in the radius.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "thalweg/linalg/dense/cholesky.hpp"
#include "thalweg/linalg/iterative/lanczos.hpp"
#include "thalweg/quadratic/solution.hpp"

namespace thalweg::detail {

/// By the eigendecomposition, which also settles the hard case: b with no part along the
/// eigenvectors of the least eigenvalue.
inline QuadraticSolution spectral_ball(const Matrix& G, const Vector& b, double radius) {
  constexpr int most_steps = 100;  // ours; Newton's method needs about ten
  const auto [values, Q] = eigh(G);
  const Eigen::ArrayXd c = (Q.transpose() * b).array();
  // Measured from the least shift, a root that is very close to it keeps its digits.
  const double least_shift = std::max(0.0, -values[0]);
  const Eigen::ArrayXd gaps = values.array() + least_shift;

  // Left of the root, Newton's method on 1 / |z| rises to it monotonically.
  double shift = std::max(0.0, (c.abs() / radius - gaps).maxCoeff());
  Eigen::ArrayXd z;
  for (int k = 0; k < most_steps; ++k) {
    const Eigen::ArrayXd inverse =
        (gaps + shift > least_divisor).select((gaps + shift).inverse(), 0);
    z = -c * inverse;
    const double norm = z.matrix().norm();
    if (norm <= radius * (1 + 4 * epsilon)) break;
    shift += (norm / radius - 1) / ((z / norm).square() * inverse).sum();
  }
  const double inside = z.matrix().norm() / radius;
  if (shift == 0 && least_shift > 0 && inside < 1) z[0] = radius * std::sqrt(1 - inside * inside);

  QuadraticSolution result{Q * z.matrix()};
  result.value = (z * (0.5 * values.array() * z + c)).sum();
  result.multiplier = least_shift + shift;
  return result;
}

/// Factors of G + shift I for a dense G, as SparseCholesky has them for a sparse one.
class DenseShifts {
 public:
  explicit DenseShifts(const Matrix& G) : G_(G) {}

  [[nodiscard]] double norm_bound() const { return detail::norm_bound(G_); }
  [[nodiscard]] double least_diagonal() const { return G_.diagonal().minCoeff(); }
  [[nodiscard]] Vector solve(Vector b) const { return factor_.solve(std::move(b)); }

  bool factor(double shift) {
    std::optional<Cholesky> found = cholesky(G_, shift);
    if (found) factor_ = std::move(*found);
    return found.has_value();
  }

 private:
  const Matrix& G_;
  Cholesky factor_;
};

/// By Cholesky factorizations alone, after Moré and Sorensen, "Computing a trust region step"
/// (1983). Returns nothing near the hard case, where they converge slowly.
template <class Shifts>
std::optional<QuadraticSolution> factored_ball(Shifts&& G, const Vector& b, double radius,
                                               double tolerance) {
  // Ours: the least share of the bracket that its safeguard cuts off, and the limits on
  // factorizations and on Newton steps that leave the bracket.
  constexpr double least_cut = 1e-2;
  constexpr int most_iterations = 40, most_setbacks = 5;
  const double least_diagonal = G.least_diagonal();
  double low = std::max(0.0, -least_diagonal), high = b.norm() / radius + G.norm_bound();
  const auto between = [&] {
    return std::max(std::sqrt(low * high), low + least_cut * (high - low));
  };
  double shift = least_diagonal > 0 ? 0 : between();
  for (int iterations = 1, setbacks = 0; iterations <= most_iterations && setbacks < most_setbacks;
       ++iterations) {
    double next = low;
    if (G.factor(shift)) {
      Vector x = G.solve(-b);
      const double norm = x.norm();
      if (!(norm > 0 && norm < infinity)) break;
      if (std::abs(norm - radius) <= tolerance * radius || (shift == 0 && norm <= radius)) {
        // A sum of terms of one sign, so it cannot cancel.
        const double value = 0.5 * (b.dot(x) - shift * norm * norm);
        return QuadraticSolution{std::move(x), value, QuadraticEnd::minimum, shift, iterations};
      }
      (norm > radius ? low : high) = shift;
      x /= norm;
      next = shift + (norm / radius - 1) / x.dot(G.solve(x));
    } else {
      low = shift;
    }
    const bool bracketed = next > low && next < high;
    if (!bracketed) ++setbacks;
    shift = bracketed ? next : between();
  }
  return std::nullopt;
}

/// For a dense G with finite entries.
inline QuadraticSolution minimize_in_ball(const Matrix& G, const Vector& b, double radius,
                                          double tolerance) {
  if (auto solution = factored_ball(DenseShifts(G), b, radius, tolerance))
    return std::move(*solution);
  return spectral_ball(G, b, radius);
}

/// From products alone: the dense solver on a subspace that grows by residuals, until they have
/// shrunk by the factor `tolerance`. That subspace misses the hard case, so an eigenvector from an
/// independent start then joins it (Hager, "Minimizing a quadratic over a sphere", 2001).
inline QuadraticSolution lanczos_ball(const SymmetricOperator& G, const Vector& b, double radius,
                                      double tolerance, Index max_iterations) {
  // Ours: the most vectors held, and the relative error allowed in the small dense problem and in
  // the semidefiniteness of G + mu I.
  constexpr Index restart = 30;
  constexpr double accuracy = 1e-10;
  const Index n = b.size();
  Subspace space(G, std::min(n, restart));
  QuadraticSolution result{Vector::Zero(n), 0, QuadraticEnd::truncated};
  std::optional<Eigenpair> least;
  Vector next = b, previous = result.x;
  for (; result.iterations < max_iterations; ++result.iterations) {
    if (space.add(next)) {
      const QuadraticSolution projected = minimize_in_ball(space.projection(), space.restrict(b),
                                                           radius, std::min(tolerance, accuracy));
      previous = std::exchange(result.x, space.expand(projected.x));
      result.value = projected.value;
      result.multiplier = projected.multiplier;
      next = space.image(projected.x) + projected.multiplier * result.x + b;
      if (next.norm() > tolerance * std::max(b.norm(), projected.multiplier * radius)) {
        if (!space.full() || space.size() == n) continue;
        space.clear();
        space.add(result.x);
        space.add(previous);  // the last step carries the momentum across a restart
        if (least) space.add(least->vector);
        continue;
      }
    }
    result.end = QuadraticEnd::minimum;
    if (least) break;
    least = least_eigenpair(G, tolerance, max_iterations);
    if (least->value + result.multiplier >= -accuracy * least->spread) break;
    result.end = QuadraticEnd::truncated;
    space.clear();
    space.add(result.x);
    next = least->vector;
  }
  return result;
}

}  // namespace thalweg::detail

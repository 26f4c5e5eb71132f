// A quick estimate of a least eigenvalue: Lanczos's recurrence with no basis kept.
#pragma once

#include <array>

#include "thalweg/linalg/kernels/loops.hpp"

namespace thalweg::detail {

/// The least eigenvalue of a tridiagonal matrix; beside[i] joins rows i - 1 and i. Laguerre's
/// iteration climbs to it from any point below.
inline double least_of_tridiagonal(int m, const double* diagonal, const double* beside) {
  // Ours: the iteration converges cubically, so a step of this share leaves almost no error.
  constexpr double last_step = 1e-3;
  constexpr int most_passes = 30;
  double x = infinity;
  for (int i = 0; i < m; ++i) {
    x = std::min(x, diagonal[i] - beside[i] - (i + 1 < m ? beside[i + 1] : 0));
  }
  for (int pass = 0; pass < most_passes; ++pass) {
    // The determinant is the product of pivots d; slope and curvature are d'/d and d''/d.
    double inverse = 0, slope = 0, curvature = 0, first = 0, second = 0;
    for (int i = 0; i < m; ++i) {
      const double carried = beside[i] * beside[i] * inverse, d = diagonal[i] - x - carried;
      if (!(d > 0)) return x;
      inverse = 1 / d;
      curvature = carried * (curvature - 2 * slope * slope) * inverse;
      slope = (carried * slope - 1) * inverse;
      first -= slope;
      second += slope * slope - curvature;
    }
    const double spread = std::max(0.0, (m - 1) * (m * second - first * first));
    const double step = m / (first + std::sqrt(spread));
    x += step;
    if (!(step > last_step * std::abs(x))) break;
  }
  return x;
}

/// Approaches from above the least eigenvalue of the symmetric map `apply(v, out)`, until two steps
/// change it by less than `tolerance` times max(|value|, `unit`). `start` has length 1, and `work`
/// room for three such vectors.
template <class Apply>
double least_ritz_value(const Apply& apply, const Vector& start, Index order, double tolerance,
                        double unit, double* work) {
  // Ours: the limit on steps, and the share of the tolerance at which the recurrence breaks down.
  constexpr int most = 40;
  constexpr double breakdown = 1e-3;
  const Index n = start.size();
  double *v = work, *before = work + n, *next = work + 2 * n;
  std::copy_n(start.data(), n, v);
  std::array<double, most + 1> diagonal{}, beside{};
  double value = infinity;
  for (int m = 1;; ++m) {
    apply(v, next);
    if (m > 1) axpy(n, -beside[m - 1], before, next);
    diagonal[m - 1] = dot(n, v, next);
    axpy(n, -diagonal[m - 1], v, next);
    beside[m] = std::sqrt(dot(n, next, next));
    const bool last = m == most || m == order || !(beside[m] > breakdown * tolerance * unit);
    if (last || (m >= 4 && m % 2 == 0)) {
      const double earlier = value;
      value = least_of_tridiagonal(m, diagonal.data(), beside.data());
      if (last || earlier - value < tolerance * std::max(std::abs(value), unit)) return value;
    }
    Eigen::Map<Vector>(before, n) = Eigen::Map<Vector>(next, n) * (1 / beside[m]);
    std::swap(before, v);
  }
}

}  // namespace thalweg::detail

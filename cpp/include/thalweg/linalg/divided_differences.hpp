// (f(a) - f(b)) / (a - b), which is f'(a) at a = b, in forms that do not cancel. Over the pairs of
// a matrix's eigenvalues they make the derivative of f(A): see Higham, "Functions of Matrices"
// (2008).
#pragma once

#include <algorithm>
#include <cmath>

namespace thalweg::detail {

/// Factoring out the larger exponential keeps a very negative argument from giving 0 * infinity.
inline double exp_divided_difference(double a, double b) {
  if (a == b) return std::exp(a);
  const double gap = std::abs(a - b);
  return std::exp(std::max(a, b)) * (-std::expm1(-gap) / gap);
}

/// For positive a and b.
inline double log_divided_difference(double a, double b) {
  if (a == b) return 1 / a;
  const double low = std::min(a, b), gap = std::abs(a - b), ratio = gap / low;
  return (std::isfinite(ratio) ? std::log1p(ratio) : std::log(gap) - std::log(low)) / gap;
}

inline double sqrt_divided_difference(double a, double b) {
  return 1 / (std::sqrt(a) + std::sqrt(b));
}

}  // namespace thalweg::detail

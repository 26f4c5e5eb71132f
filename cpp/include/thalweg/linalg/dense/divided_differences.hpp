// (f(a) - f(b)) / (a - b), which is f'(a) at a = b, in forms that do not cancel. Over the pairs of
// a matrix's eigenvalues they make the derivative of f(A): see Higham, "Functions of Matrices"
// (2008).
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "thalweg/linalg/types.hpp"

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

/// The symmetric matrix of `difference` over all pairs of the points t.
inline Matrix divided_differences(const Vector& t, double (*difference)(double, double)) {
  Matrix S(t.size(), t.size());
  for (Index j = 0; j < t.size(); ++j) {
    for (Index i = j; i < t.size(); ++i) S(i, j) = S(j, i) = difference(t[i], t[j]);
  }
  return S;
}

/// A function of one variable, applied to each entry.
using Elementwise = std::function<Vector(const Vector&)>;

/// The same for any f, from its values and slopes at t. The divided difference is also the mean of
/// f' between the two points, so where the quotient cancels, Simpson's rule stands in for it.
inline Matrix divided_differences(const Vector& t, const Vector& value, const Vector& slope,
                                  const Elementwise& derivative) {
  // Ours: the relative differences within which two points are alike, and the relative rounding
  // beyond which a quotient is doubted.
  constexpr double close_points = 1e-6, close_slopes = 1e-3, most_rounding = 100 * epsilon;
  const double closeness = close_points * max_abs(t);
  const auto rounding = [&](Index i, Index j) {
    return epsilon * (std::abs(value[i]) + std::abs(value[j])) / std::abs(t[i] - t[j]);
  };
  // Here Simpson's rule is accurate, however much f itself loses to rounding.
  const auto alike = [&](Index i, Index j) {
    return std::abs(t[i] - t[j]) <= closeness &&
           std::abs(slope[i] - slope[j]) <= close_slopes * std::abs(slope[i]);
  };

  Matrix S(t.size(), t.size());
  std::vector<std::pair<Index, Index>> doubtful;
  for (Index j = 0; j < t.size(); ++j) {
    for (Index i = j; i < t.size(); ++i) {
      const bool equal = t[i] == t[j];
      S(i, j) = S(j, i) = equal ? slope[i] : (value[i] - value[j]) / (t[i] - t[j]);
      if (!equal && (alike(i, j) || rounding(i, j) > most_rounding * std::abs(S(i, j)))) {
        doubtful.emplace_back(i, j);
      }
    }
  }
  if (doubtful.empty()) return S;

  Vector middle(doubtful.size());
  Index k = 0;
  for (const auto& [i, j] : doubtful) middle[k++] = t[i] / 2 + t[j] / 2;
  const Vector middle_slope = derivative(middle);
  k = 0;
  for (const auto& [i, j] : doubtful) {
    const double mean = (slope[i] + 4 * middle_slope[k++] + slope[j]) / 6;
    // A mean that the quotient contradicts has missed something between the points.
    const bool trusted = alike(i, j) || std::abs(mean - S(i, j)) <= 2 * rounding(i, j);
    if (trusted && std::isfinite(mean)) S(i, j) = S(j, i) = mean;
  }
  return S;
}

}  // namespace thalweg::detail

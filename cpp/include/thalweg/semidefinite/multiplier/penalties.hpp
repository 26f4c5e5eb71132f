// The penalty functions of Santos, "Métodos de penalidade e barreira para programação convexa
// semidefinida" (2009), section 4.1.1. Each has the value 0 and the slope 1 at zero.
#pragma once

#include "thalweg/linalg/dense/divided_differences.hpp"
#include "thalweg/semidefinite/options.hpp"

namespace thalweg::detail {

struct PenaltyFunction {
  double (*value)(double);
  double (*slope)(double);
  double (*slope_difference)(double, double);  ///< the slope's divided difference
  double limit;                                ///< it is infinite from here on
  double safe_argument;                        ///< Newton's method does well from those below it
};

/// The quadratic-logarithmic penalty, whose branches meet at -1/2 as in the text's equation (4.13).
inline double quadratic_log_value(double t) {
  return t >= -0.5 ? t + t * t / 2 : -std::log(-2 * t) / 4 - 3.0 / 8;
}

inline double quadratic_log_slope(double t) { return t >= -0.5 ? 1 + t : -0.25 / t; }

inline double quadratic_log_difference(double a, double b) {
  const double high = std::max(a, b), low = std::min(a, b);
  if (low >= -0.5) return 1;
  if (high < -0.5) return 0.25 / (high * low);
  const double above = (high + 0.5) / (high - low), below = (-0.5 - low) / (high - low);
  return above - below / (2 * low);
}

inline PenaltyFunction penalty_function(MatrixPenalty penalty) {
  // Ours. The exponential is cut off while its square is still finite.
  constexpr double exponential_limit = 300, safe_exponent = 10, safe_in_barrier = 0.7;
  switch (penalty) {
    case MatrixPenalty::quadratic_log:
      return {quadratic_log_value, quadratic_log_slope, quadratic_log_difference, infinity,
              infinity};
    case MatrixPenalty::exponential:
      return {[](double t) { return std::expm1(t); }, [](double t) { return std::exp(t); },
              exp_divided_difference, exponential_limit, safe_exponent};
    default:  // -log(1 - t) and t / (1 - t), which a Cholesky factor gives without eigenvalues
      return {nullptr, nullptr, nullptr, 1, safe_in_barrier};
  }
}

}  // namespace thalweg::detail

#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <type_traits>
#include <utility>
#include <vector>

#include "thalweg/core/bounds.hpp"
#include "thalweg/core/objective.hpp"

namespace thalweg {

/// Several smooth functions of the same variables, with whichever of their derivatives are known.
/// Set `fun` or `fun_and_jac`. A Jacobian has a row for each function.
struct VectorFunction {
  std::function<Vector(const Vector& x)> fun;
  std::function<Jacobian(const Vector& x)> jac;
  std::function<Vector(const Vector& x, Jacobian& jacobian)> fun_and_jac;
  std::function<std::vector<Matrix>(const Vector& x)> hess;
  std::function<ComplexVector(const ComplexVector& z)> complex_fun;
  Differences differences = Differences::forward;

  VectorFunction() = default;

  /// From a callable with the signature of `fun` or of `fun_and_jac`.
  template <
      class F, bool with_jacobian = std::is_invocable_r_v<Vector, F, const Vector&, Jacobian&>,
      class = std::enable_if_t<with_jacobian || std::is_invocable_r_v<Vector, F, const Vector&>>>
  VectorFunction(F callable) {
    if constexpr (with_jacobian) {
      fun_and_jac = std::move(callable);
    } else {
      fun = std::move(callable);
    }
  }
};

namespace detail {

/// x, F(x) and, unless it is empty, the Jacobian, always of the same x.
struct VectorPoint {
  Vector x, F;
  Jacobian J;
  bool steep = false;  // a slope in J stands for an infinite one, which a bound blocks
};

inline bool all_finite(const Vector& v) { return !std::isnan(checked_max_abs(v.size(), v.data())); }

inline const double* row(const Jacobian& J, Index j) { return J.data() + j * J.cols(); }

/// J d.
inline Vector slopes_along(const Jacobian& J, const Vector& d) {
  Vector slopes(J.rows());
  for (Index j = 0; j < J.rows(); ++j) slopes[j] = dot(d.size(), row(J, j), d.data());
  return slopes;
}

/// out = J' weights.
inline void weigh_rows(const Jacobian& J, const Vector& weights, Vector& out) {
  out.setZero(J.cols());
  for (Index j = 0; j < J.rows(); ++j) {
    if (weights[j] != 0) axpy(J.cols(), weights[j], row(J, j), out.data());
  }
}

/// The Jacobian less the variables that every function holds at a bound.
inline Jacobian without_blocked(const VectorPoint& point, const Bounds& bounds) {
  Jacobian J = point.J;
  for (Index i = 0; i < J.cols() && !bounds.empty(); ++i) {
    const auto blocked = [&](double slope) {
      return binding(point.x[i], slope, bounds.lower[i], bounds.upper[i]);
    };
    if (std::all_of(J.col(i).begin(), J.col(i).end(), blocked)) J.col(i).setZero();
  }
  return J;
}

/// The largest magnitude in each row.
inline Vector row_sizes(const Jacobian& J) {
  Vector sizes(J.rows());
  for (Index j = 0; j < J.rows(); ++j) sizes[j] = checked_max_abs(J.cols(), row(J, j));
  return sizes;
}

}  // namespace detail
}  // namespace thalweg

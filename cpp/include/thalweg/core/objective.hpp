#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <type_traits>
#include <utility>

#include "thalweg/linalg/iterative/symmetric_operator.hpp"

namespace thalweg {

/// How a gradient that is not given is estimated.
enum class Differences : std::uint8_t {
  forward,       ///< n values; it turns central near the solution
  central,       ///< 2n values
  complex_step,  ///< n values of `complex_fun`, exact to rounding
};

/// A smooth function, with whichever of its derivatives are known. Set `fun` or `fun_and_jac`.
/// Output vectors arrive with the right size.
struct Objective {
  std::function<double(const Vector& x)> fun;
  std::function<void(const Vector& x, Vector& gradient)> jac;
  std::function<double(const Vector& x, Vector& gradient)> fun_and_jac;
  std::function<SymmetricOperator(const Vector& x)> hess;
  std::function<void(const Vector& x, const Vector& v, Vector& product)> hessp;
  std::function<std::complex<double>(const ComplexVector& z)> complex_fun;
  Differences differences = Differences::forward;

  Objective() = default;

  /// From a callable with the signature of `fun` or of `fun_and_jac`.
  template <
      class F, bool with_gradient = std::is_invocable_r_v<double, F, const Vector&, Vector&>,
      class = std::enable_if_t<with_gradient || std::is_invocable_r_v<double, F, const Vector&>>>
  Objective(F callable) {
    if constexpr (with_gradient) {
      fun_and_jac = std::move(callable);
    } else {
      fun = std::move(callable);
    }
  }
};

namespace detail {

/// x, f(x) and the gradient, always of the same x.
struct Point {
  Vector x;
  double f = not_a_number;
  Vector g;
  bool has_gradient = false;
  // Of a nonsmooth term, if there is one: its value, and the subgradient nearest to -g.
  double h = 0;
  Vector h_slope{};

  [[nodiscard]] double total() const { return f + h; }
  [[nodiscard]] double slope(Index i) const {
    return h_slope.size() > 0 ? g[i] + h_slope[i] : g[i];
  }
};

}  // namespace detail
}  // namespace thalweg

// What minimize_scalar takes and returns.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "thalweg/core/options.hpp"
#include "thalweg/univariate/interval.hpp"

namespace thalweg {

/// A function of one variable, with those of its other forms that the method needs.
struct ScalarFunction {
  std::function<double(double)> fun, jac, hess;
  std::function<double(double, double&)> fun_and_jac;  ///< in place of `fun` and `jac`
  std::function<Interval(const Interval&)> interval;   ///< all that the method `interval` calls
};

/// `tol` bounds the error in x, or for a global method the width of the enclosure.
struct ScalarOptions : Options {
  std::string method = "brent";
  /// Two points to search downhill from, or three of which the middle one is lowest.
  std::vector<double> bracket;
  double lower = -infinity, upper = infinity;
  std::optional<double> xtol;       ///< an error in x that is accepted, relative to x
  std::optional<double> curvature;  ///< for `convex-envelope`: a bound on |f''|
};

struct ScalarResult : Result {
  /// From a global method: it holds the least value within the bounds, whatever the status.
  std::optional<Enclosure> enclosure;
};

namespace detail {

template <class Self, class Visit>
void each_scalar_option(Self& o, Visit&& option) {
  option(
      "xtol", o.xtol, must_be::not_negative,
      "An error in `x` that is accepted, relative to `x`. It is added to `tol`, if that is given.");
  option("curvature", o.curvature, must_be::not_negative,
         "A bound on the size of the second derivative. It has no default.");
}

}  // namespace detail
}  // namespace thalweg

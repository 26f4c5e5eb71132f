// Minimization in one variable: the checks, and the choice of method.
#pragma once

#include <array>
#include <cmath>
#include <stdexcept>
#include <string>

#include "thalweg/core/methods.hpp"
#include "thalweg/univariate/api.hpp"
#include "thalweg/univariate/global_search.hpp"
#include "thalweg/univariate/section.hpp"

namespace thalweg {
namespace detail {

struct ScalarMethod {
  const char* name;
  void (*search)(ScalarRun&);
  OptionNames options{};
};

inline constexpr std::array<ScalarMethod, 10> scalar_methods{{
    {"brent", search_locally<SectionRule::brent>, {"xtol"}},
    {"golden", search_locally<SectionRule::golden>, {"xtol"}},
    {"fibonacci", search_locally<SectionRule::fibonacci>, {"xtol"}},
    {"dsc-powell", search_locally<SectionRule::dsc_powell>, {"xtol"}},
    {"bisection", search_locally<SectionRule::bisection>, {"xtol"}},
    {"newton", search_locally<SectionRule::newton>, {"xtol"}},
    {"secant", search_locally<SectionRule::secant>, {"xtol"}},
    {"cubic", search_locally<SectionRule::cubic>, {"xtol"}},
    {"convex-envelope", search_globally<EnvelopeFloors>, {"curvature"}},
    {"interval", search_globally<IntervalFloors>},
}};

inline void validate_scalar_domain(const ScalarOptions& options) {
  const double lower = options.lower, upper = options.upper;
  if (!(lower <= upper && lower < infinity && upper > -infinity)) {
    throw std::invalid_argument(
        format("bounds is (%g, %g), but it must be (lower, upper), with a number between them.",
               lower, upper));
  }
  const auto& x = options.bracket;
  if (x.empty()) return;
  const auto require = [&](bool holds, const char* rule) {
    if (holds) return;
    std::string shown;
    for (const double point : x) shown += format(shown.empty() ? "%g" : ", %g", point);
    throw std::invalid_argument("bracket is (" + shown + "), but " + rule + ".");
  };
  require(x.size() == 2 || x.size() == 3, "it must have two or three points");
  for (const double point : x) {
    require(std::isfinite(point), "its points must be finite");
    require(point >= lower && point <= upper, "its points must be within the bounds");
  }
  require(x[0] != x[1] && std::isfinite(x.back() - x[0]),
          "its points must be a finite distance apart");
  require(x.size() == 2 || (x[0] < x[1] ? x[1] < x[2] : x[1] > x[2]),
          "its middle point must lie between the others");
}

}  // namespace detail

THALWEG_API ScalarResult minimize_scalar(const ScalarFunction& f, const ScalarOptions& options) {
  const detail::ScalarMethod& method = detail::find_method(
      detail::scalar_methods, options.method.empty() ? "brent" : options.method);
  detail::validate_scalar_domain(options);
  detail::each_scalar_option(options, detail::CheckOption{});
  return detail::ScalarRun(method.name, f, options).solve(method.search);
}

}  // namespace thalweg

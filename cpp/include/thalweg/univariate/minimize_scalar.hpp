// Minimization in one variable: the checks, and the choice of method.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "thalweg/core/methods.hpp"
#include "thalweg/univariate/api.hpp"
#include "thalweg/univariate/global_search.hpp"
#include "thalweg/univariate/section.hpp"

namespace thalweg {
namespace detail {

struct ScalarMethod {
  const char* name;
  std::optional<SectionRule> rule;  // none for a global method
};

inline constexpr std::array<ScalarMethod, 10> scalar_methods{{
    {"brent", SectionRule::brent},
    {"golden", SectionRule::golden},
    {"fibonacci", SectionRule::fibonacci},
    {"dsc-powell", SectionRule::dsc_powell},
    {"bisection", SectionRule::bisection},
    {"newton", SectionRule::newton},
    {"secant", SectionRule::secant},
    {"cubic", SectionRule::cubic},
    {"interval", std::nullopt},
    {"convex-envelope", std::nullopt},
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

inline Ending solve_scalar(ScalarRun& run, const ScalarMethod& method) {
  const ScalarFunction& f = run.f;
  const ScalarOptions& options = run.options;
  const auto need = [&](bool given, const char* what) {
    if (!given) throw std::invalid_argument(format("The method '%s' needs %s.", method.name, what));
  };
  const bool interval = std::string_view(method.name) == "interval";
  need(interval ? f.interval != nullptr : f.fun || f.fun_and_jac,
       interval ? "the function on intervals" : "fun");
  if (!method.rule) {
    need(options.upper - options.lower < infinity, "finite bounds");
    need(options.bracket.empty(), "bounds alone. Leave bracket out");
    if (interval) return search_globally(run, IntervalFloors(run));
    need(options.curvature.has_value(),
         "the option 'curvature', a bound on |f''|. Or use 'interval'");
    require_not_negative("curvature", options.curvature);
    return search_globally(run, EnvelopeFloors(run, options.curvature.value_or(0)));
  }
  const SectionRule rule = *method.rule;
  need(rule < SectionRule::bisection || f.jac || f.fun_and_jac, "jac. Without it, use 'brent'");
  need(rule != SectionRule::newton || f.hess, "hess. Without it, use 'secant'");
  require_not_negative("xtol", options.xtol);
  return Sectioning(run, rule).solve();
}

}  // namespace detail

THALWEG_API ScalarResult minimize_scalar(const ScalarFunction& f, const ScalarOptions& options) {
  const detail::ScalarMethod& method = detail::find_method(
      detail::scalar_methods, options.method.empty() ? "brent" : options.method);
  detail::validate_scalar_domain(options);
  detail::ScalarRun run(f, options, 100'000);
  detail::Ending ending{};
  try {
    ending = detail::solve_scalar(run, method);
    run.report();
  } catch (detail::Ending& early) {
    ending = std::move(early);
  }
  ScalarResult result;
  result.status = ending.status;
  result.message = std::move(ending.reason) + ".";
  result.method = method.name;
  result.x = Vector::Constant(1, run.best.t);
  result.fun = run.best.value;
  if (!std::isnan(run.best.slope)) result.jac = Vector::Constant(1, run.best.slope);
  if (run.global) result.enclosure = run.enclosure;
  result.optimality = run.global ? run.enclosure.upper - run.enclosure.lower : run.optimality;
  const bool cut_short =
      result.status >= Status::iteration_limit && result.status <= Status::stopped;
  if (cut_short)
    result.message.insert(result.message.size() - 1,
                          ": optimality is " + detail::brief(result.optimality));
  run.monitor.finish(result);
  return result;
}

}  // namespace thalweg

#pragma once

#include <array>
#include <stdexcept>
#include <string_view>

#include "thalweg/core/methods.hpp"
#include "thalweg/multiobjective/api.hpp"
#include "thalweg/multiobjective/descent/descent.hpp"

namespace thalweg {
namespace detail {

struct MultiMethod {
  const char* name;
  MultiRule rule;
  OptionNames options;
};

namespace multi_groups {

inline constexpr std::string_view basic =
                                      "preset scaling c1 max_trials subproblem_tol difference_step",
                                  search = "line_search c2", secant = "storage memory";

inline constexpr std::array<MultiMethod, 7> methods{{
    {"bfgs", MultiRule::bfgs, {basic, search, secant}},
    {"modified-bfgs", MultiRule::modified, {basic, search, secant}},
    {"cautious-bfgs", MultiRule::cautious, {basic, search, secant}},
    {"unit-bfgs", MultiRule::unit, {basic, secant, "lipschitz"}},
    {"standard-bfgs", MultiRule::standard, {basic, search, secant}},
    {"newton", MultiRule::newton, {basic, search}},
    {"steepest-descent", MultiRule::steepest, {basic, search}},
}};

}  // namespace multi_groups

inline constexpr const auto& multi_methods = multi_groups::methods;

}  // namespace detail

THALWEG_API Result minimize_multi(const VectorFunction& objectives, const Vector& x0,
                                  const Bounds& bounds, const MultiOptions& options) {
  using namespace detail;
  const bool automatic = options.method.empty();
  const char* usual = objectives.hess ? "newton" : "bfgs";
  const MultiRule rule = find_method(multi_methods, automatic ? usual : options.method).rule;
  constexpr Index steepest_maxiter = 20'000;  // ours: it converges only linearly
  const bool slow = rule == MultiRule::steepest && !textbook(options);
  Monitor monitor(options, slow ? steepest_maxiter : MultiDescent::default_maxiter);
  validate(options);
  if (rule == MultiRule::newton && !objectives.hess) {
    throw std::invalid_argument(
        "The method 'newton' needs hess, a Hessian for each objective. Without them, use 'bfgs'.");
  }
  if (rule == MultiRule::unit && textbook(options) && !options.lipschitz) {
    throw std::invalid_argument(
        "The textbook 'unit-bfgs' needs the option 'lipschitz', a bound on every Hessian's norm. "
        "Without one, use 'bfgs'.");
  }
  if (options.storage == Storage::dense) Curvatures::require_dense(x0.size(), 1);
  MultiDescent descent(objectives, start_of(options, x0), bounds, options, monitor, rule,
                       automatic);
  Result result = descent.solve();
  for (const MultiMethod& method : multi_methods) {
    if (method.rule == descent.rule()) result.method = method.name;
  }
  monitor.finish(result);
  return result;
}

}  // namespace thalweg

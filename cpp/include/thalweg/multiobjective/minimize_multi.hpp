#pragma once

#include <array>

#include "thalweg/core/methods.hpp"
#include "thalweg/multiobjective/api.hpp"
#include "thalweg/multiobjective/descent/descent.hpp"

namespace thalweg {
namespace detail {

struct MultiMethod {
  const char* name;
  MultiRule rule;
};

/// In the order of MultiRule.
inline constexpr std::array<MultiMethod, 7> multi_methods{{
    {"bfgs", MultiRule::bfgs},
    {"modified-bfgs", MultiRule::modified},
    {"cautious-bfgs", MultiRule::cautious},
    {"unit-bfgs", MultiRule::unit},
    {"standard-bfgs", MultiRule::standard},
    {"newton", MultiRule::newton},
    {"steepest-descent", MultiRule::steepest},
}};

}  // namespace detail

THALWEG_API Result minimize_multi(const VectorFunction& objectives, const Vector& x0,
                                  const Bounds& bounds, const MultiOptions& options) {
  using namespace detail;
  const bool automatic = options.method.empty();
  const char* usual = objectives.hess ? "newton" : "bfgs";
  const MultiRule rule = find_method(multi_methods, automatic ? usual : options.method).rule;
  Monitor monitor(options, rule == MultiRule::steepest && !textbook(options) ? 20'000 : 2000);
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
  result.method = multi_methods[static_cast<std::size_t>(descent.rule())].name;
  monitor.finish(result);
  return result;
}

}  // namespace thalweg

#pragma once

#include <cstdint>
#include <optional>

#include "thalweg/core/options.hpp"
#include "thalweg/univariate/searches.hpp"

namespace thalweg {

/// Where a trust region's quadratic model comes from.
enum class Model : std::uint8_t { exact, bfgs, dfp, sr1, psb };

/// How a trust region's step is found.
enum class Subproblem : std::uint8_t { automatic, exact, cg, lanczos };

/// How Newton's method makes an indefinite Hessian definite.
enum class Modification : std::uint8_t { shift, cholesky };

/// The options of the methods for a smooth function, free or in a box. docs/minimize.md says
/// which method reads which.
struct SmoothOptions : Options, SearchOptions {
  std::optional<double> difference_step;  ///< the first differences' step, relative to x
  Index memory = 10;                      ///< pairs kept by lbfgs
  Modification modification = Modification::shift;

  std::optional<double> forcing;  ///< the relative residual at which an inner solve stops
  std::optional<Index> max_inner;
  double min_gain = 0;  ///< ends a box subproblem when a step gains this share of the best gain

  Model model = Model::exact;
  Subproblem subproblem = Subproblem::automatic;
  std::optional<double> radius;      ///< the first one
  std::optional<double> min_radius;  ///< the least with which an iteration starts
  double max_radius = infinity;
  std::optional<double> acceptance;  ///< the share of the predicted decrease that a step needs

  double min_cosine = 1e-6;   ///< textbook: theta, between the direction and minus the gradient
  double min_length = 1e-12;  ///< textbook: beta, the direction's length over the gradient's
};

namespace detail {

inline void validate(const SmoothOptions& options) {
  const auto positive = [](const char* name, std::optional<double> value) {
    if (value) require_option(*value > 0 && *value < infinity, name, *value, "positive and finite");
  };
  const auto fraction = [](const char* name, std::optional<double> value) {
    if (value) require_option(*value >= 0 && *value < 1, name, *value, "at least 0 and below 1");
  };
  positive("difference_step", options.difference_step);
  positive("radius", options.radius);
  positive("min_radius", options.min_radius);
  positive("min_length", options.min_length);
  fraction("forcing", options.forcing);
  fraction("min_gain", options.min_gain);
  fraction("acceptance", options.acceptance);
  fraction("min_cosine", options.min_cosine);
  const Index max_inner = options.max_inner.value_or(1);
  require_option(max_inner >= 1, "max_inner", max_inner, "at least 1");
  require_option(options.memory >= 1, "memory", options.memory, "at least 1");
  require_option(options.max_radius > 0, "max_radius", options.max_radius, "positive");
}

inline bool textbook(const Options& options) { return options.preset == Preset::textbook; }

}  // namespace detail
}  // namespace thalweg

#pragma once

#include <cstdint>
#include <functional>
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

/// How the interior proximal method weighs its steps: rules N, Q and S.
enum class ProximalRule : std::uint8_t { newton, quasi_newton, scalar };

/// A convex term h that is added to the objective, and need not be smooth. Set `l1` or `map`.
struct Prox {
  Vector l1;  ///< h(x) is the sum of l1[i] |x[i]|
  /// Replaces v by the minimizer of step h(x) + |x - v|^2 / 2.
  std::function<void(Vector& v, double step)> map;
  std::function<double(const Vector& x)> value;  ///< of h; without it, `fun` leaves h out

  [[nodiscard]] bool empty() const { return l1.size() == 0 && !map; }
};

/// The options of the methods for a smooth function, free or in a box. docs/options.md says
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

  std::optional<double> lipschitz;  ///< of the gradient
  double convexity = 0;             ///< a lower bound on the curvature
  std::optional<double> step;       ///< a fixed one, for `gradient` and `multiplicative`
  bool adaptive = true;             ///< gonzaga_karas: Alg. 2 rather than Alg. 1
  std::optional<bool> restart;      ///< of Nesterov's momentum, when it leads uphill
  Prox prox;

  std::optional<ProximalRule> rule;
  std::optional<double> exponent;  ///< r, of the interior metric
  double sigma = 1e-3;             ///< textbook: what the exact method adds to its weight
  bool inexact = false;            ///< textbook: Alg. 4.2.1 rather than Alg. 2.3.1

  double min_cosine = 1e-6;   ///< textbook: theta, between the direction and minus the gradient
  double min_length = 1e-12;  ///< textbook: beta, the direction's length over the gradient's
};

namespace detail {

inline void validate(const SmoothOptions& options) {
  require_positive("difference_step", options.difference_step);
  require_positive("radius", options.radius);
  require_positive("step", options.step);
  require_positive("sigma", options.sigma);
  const double L = options.lipschitz.value_or(infinity), r = options.exponent.value_or(1);
  require_option(L > 0 && options.lipschitz != infinity, "lipschitz", L,
                 "positive and finite. If it is unknown, leave it out and use 'nesterov-adaptive', "
                 "or with lower bounds 'interior-proximal'");
  require_option(options.convexity >= 0 && options.convexity <= L && options.convexity < infinity,
                 "convexity", options.convexity,
                 "finite, at least 0 and at most 'lipschitz'. If it is unknown, leave it out and "
                 "use 'gonzaga-karas'");
  require_option(r >= 1 && r < infinity, "exponent", r, "finite and at least 1");
  require_positive("min_radius", options.min_radius);
  require_positive("min_length", options.min_length);
  require_fraction("forcing", options.forcing);
  require_fraction("min_gain", options.min_gain);
  require_fraction("acceptance", options.acceptance);
  require_fraction("min_cosine", options.min_cosine);
  require_at_least("max_inner", options.max_inner, 1);
  require_at_least("memory", options.memory, 1);
  require_option(options.max_radius > 0, "max_radius", options.max_radius, "positive");
}

}  // namespace detail
}  // namespace thalweg

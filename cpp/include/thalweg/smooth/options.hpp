#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "thalweg/core/options.hpp"
#include "thalweg/univariate/search_options.hpp"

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

/// The options of the methods for a smooth function, free or in a box. docs/reference/options.md
/// says which method reads which.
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

template <class Self, class Visit>
void each_smooth_option(Self& o, Visit&& option) {
  each_search_option(o, option);
  option("difference_step", o.difference_step, must_be::positive,
         "The step of the first differences, relative to `x`. The default is 1.5e-8 for forward "
         "differences and 6e-6 for central ones.");
  option("memory", o.memory, must_be::AtLeast{1},
         "The pairs of steps and gradient changes that a limited-memory matrix keeps.");
  option("hess_inv0", o.warm_start, must_be::Special{"a positive definite matrix"},
         "The first inverse Hessian. By default it is scaled from the first step.");
  option("modification", o.modification,
         must_be::OneOf<Modification>{{"shift", Modification::shift},
                                      {"cholesky", Modification::cholesky}},
         "Whether an indefinite Hessian is repaired by a shift or by a modified factorization.");
  option("forcing", o.forcing, must_be::fraction,
         "The relative residual at which an inner solve stops. By default it falls with the "
         "gradient; with the textbook preset it is a tenth.");
  option("max_inner", o.max_inner, must_be::AtLeast{1},
         "The most iterations of an inner solve. The default is 2n + 20.");
  option(
      "min_gain", o.min_gain, must_be::fraction,
      "A subproblem in a box ends when a step gains less than this share of its best step's gain.");
  option("model", o.model,
         must_be::OneOf<Model>{{"exact", Model::exact},
                               {"bfgs", Model::bfgs},
                               {"dfp", Model::dfp},
                               {"sr1", Model::sr1},
                               {"psb", Model::psb}},
         "Whether the model's curvature is the Hessian or a secant update.");
  option(
      "subproblem", o.subproblem,
      must_be::OneOf<Subproblem>{{"auto", Subproblem::automatic},
                                 {"exact", Subproblem::exact},
                                 {"cg", Subproblem::cg},
                                 {"lanczos", Subproblem::lanczos}},
      "'exact' factors the model as a dense matrix, while 'cg' and 'lanczos' use products alone. "
      "'auto' factors a dense or sparse Hessian where that is cheap enough, and otherwise uses "
      "'cg'.");
  option("radius", o.radius, must_be::positive,
         "The first radius of the trust region. By default it comes from the first model; "
         "with the textbook preset it is 1.");
  option("min_radius", o.min_radius, must_be::positive,
         "The least radius with which an iteration starts. By default there is none; with the "
         "textbook preset it is 1e-4.");
  option("max_radius", o.max_radius, must_be::Number{[](double v) { return v > 0; }, "positive"},
         "The largest radius.");
  option("acceptance", o.acceptance, must_be::fraction,
         "The share of the predicted decrease that a step must achieve. The default is 1e-4; "
         "with the textbook preset it is a tenth.");
  option("lipschitz", o.lipschitz,
         must_be::Number{
             must_be::positive.holds,
             "positive and finite. If it is unknown, leave it out and use 'nesterov-adaptive', "
             "or with lower bounds 'interior-proximal'"},
         "A Lipschitz constant L of the gradient. `nesterov` and the textbook `interior-proximal` "
         "need it, `gradient` takes steps of 1/L, and the other methods use it as a first guess.");
  option("convexity", o.convexity, must_be::Special{"from 0 to lipschitz"},
         "A lower bound on the curvature. `nesterov-adaptive` uses it only to time its restarts.");
  option("step", o.step, must_be::positive,
         "A fixed multiple of the direction to take as each step. By default the steps come from a "
         "line search.");
  option(
      "adaptive", o.adaptive, must_be::Flag{},
      "Whether to estimate the convexity, as Delfino's Algorithm 2 does and Algorithm 1 does not.");
  option("restart", o.restart, must_be::Flag{},
         "Whether to drop the momentum when it leads uphill. The default is `True`; with the "
         "textbook preset it is `False`.");
  option(
      "prox", o.prox, must_be::Special{"a pair, or a function"},
      "A convex term that is added to the objective and need not be smooth: `('l1', weight)`, or "
      "its proximal map `prox(v, step)`.");
  option(
      "prox_value", o.prox, must_be::Special{"a function"},
      "The value `prox_value(x)` of the term whose map is `prox`. Without it, `fun` in the result "
      "leaves the term out.");
  option("rule", o.rule,
         must_be::OneOf<ProximalRule>{{"n", ProximalRule::newton},
                                      {"q", ProximalRule::quasi_newton},
                                      {"s", ProximalRule::scalar}},
         "Whether steps use the Hessian ('n'), a quasi-Newton matrix ('q') or the Hessian with one "
         "scalar weight ('s'). The default is 's' with `exponent`, else 'n' with a Hessian, else "
         "'q'.");
  option("exponent", o.exponent,
         must_be::Number{[](double v) { return v >= 1 && v < infinity; }, "finite and at least 1"},
         "The exponent r of the interior metric. The default is 2 for the rule 's', and 1 with the "
         "textbook preset.");
  option("sigma", o.sigma, must_be::positive,
         "What Oliveira's exact method adds to the weight of its proximal term.");
  option("inexact", o.inexact, must_be::Flag{},
         "Whether to run Oliveira's inexact method in place of the exact one.");
  option("min_cosine", o.min_cosine, must_be::fraction,
         "The least cosine of the angle between a direction and minus the gradient.");
  option("min_length", o.min_length, must_be::positive,
         "The least length of a direction, as a multiple of the gradient's length.");
}

inline void validate(const SmoothOptions& options) {
  each_smooth_option(options, CheckOption{});
  const double convexity = options.convexity;
  require_option(
      must_be::not_negative.holds(convexity) && convexity <= options.lipschitz.value_or(infinity),
      "convexity", convexity,
      "finite, at least 0 and at most 'lipschitz'. If it is unknown, leave it out and "
      "use 'gonzaga-karas'");
}

}  // namespace detail
}  // namespace thalweg

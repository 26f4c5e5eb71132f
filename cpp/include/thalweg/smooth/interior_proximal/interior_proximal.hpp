// The interior proximal method of Oliveira's thesis (2002).
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "thalweg/smooth/api.hpp"
#include "thalweg/smooth/interior_proximal/interior_rules.hpp"
#include "thalweg/smooth/interior_proximal/interior_steps.hpp"

namespace thalweg {
namespace detail {

/// The next iterate z solves z = x - w grad f(z), with w = u^r / beta: Alg. 2.3.1, or to a loose
/// tolerance Alg. 4.2.1. The text leaves that solve open, so its constants are ours.
class ProximalAsInTheText {
 public:
  ProximalAsInTheText(InteriorSteps& steps, const SmoothOptions& options, bool has_hessian)
      : steps_(steps), options_(options), has_hessian_(has_hessian) {}

  /// Sets the run's trial point to the next iterate, or returns false.
  bool step() {
    constexpr double inner_tolerance = 1e-13;  // of the step
    constexpr int max_passes = 100;
    Run& run = steps_.run;
    const Point& x = run.point();
    Point& z = run.trial();
    prepare(x.g);
    Vector d = Vector::Zero(run.size()), error = x.g;
    double last = infinity;
    for (int pass = 0; pass < max_passes; ++pass) {
      const Vector move = correction(error.array() - aim_);
      const double length = move.norm();
      const bool settled =
          length <= inner_tolerance * d.norm() + epsilon * x.x.norm() || length >= last;
      if (pass > 0 && settled) break;
      d += move;
      last = length;
      if (steps_.place(d, 1, 0) == 0 && z.x == x.x) return false;
      if (!evaluate_fully(run.evaluator(), z)) return steps_.search(d / 2, 0);
      error = z.g + d.cwiseQuotient(w_);
      if (options_.inexact && error.minCoeff() >= 0 &&
          error.norm() <= std::min(x.g.norm(), d.norm()))
        break;  // the error test of Alg. 4.2.1
    }
    steps_.known.observe(x, z);
    return z.f <= x.f + run.evaluator().resolution(x.f);
  }

 private:
  /// Sets up the subproblem with the text's beta, at a point whose gradient is g.
  void prepare(const Vector& g) {
    constexpr double least_weight = 1e-280;  // so that its reciprocal is finite
    const double r = options_.exponent.value_or(1), L = options_.lipschitz.value_or(0);
    const double M = steps_.u.maxCoeff(), size = g.norm(), power = std::pow(M, r);
    const double beta = options_.inexact ? 2 * power / M * size + (L + 1) * power
                                         : power / M * size + L * power + options_.sigma;
    w_ = (steps_.u.array().pow(r) / beta).max(least_weight);
    // Aiming a little above zero keeps every entry of the error positive, as the text asks.
    if (options_.inexact)
      aim_ = std::min(size, w_.cwiseProduct(g).norm() / 2) / (2 * std::sqrt(g.size()));
    // The map's slopes lie between -q and 0, so this damping makes it contract by a third at least.
    damping_ = 2 / (2 + L * power / beta);
    if (has_hessian_) H_ = steps_.hessian();
  }

  /// Newton's step on the subproblem, which for a quadratic is the closed form of section 2.5; or
  /// else a step of the fixed-point iteration.
  Vector correction(const Vector& error) {
    constexpr double forcing = 1e-12;
    if (has_hessian_) return steps_.solve(H_, w_.cwiseInverse(), error, forcing);
    return -damping_ * w_.cwiseProduct(error);
  }

  InteriorSteps& steps_;
  const SmoothOptions& options_;
  bool has_hessian_;
  SymmetricOperator H_;
  Vector w_;
  double aim_ = 0, damping_ = 1;
};

}  // namespace detail

THALWEG_API Result interior_proximal(const Objective& objective, const Vector& x0,
                                     const Bounds& bounds, const SmoothOptions& options) {
  using namespace detail;
  validate(options);
  const bool has_hessian = objective.hess || objective.hessp;
  const ProximalRule usual = options.exponent ? ProximalRule::scalar
                             : has_hessian    ? ProximalRule::newton
                                              : ProximalRule::quasi_newton;
  const ProximalRule rule = options.rule.value_or(usual);
  if (textbook(options) && !options.lipschitz) {
    throw std::invalid_argument(
        "The textbook 'interior-proximal' needs the option 'lipschitz'. Without the preset, "
        "'interior-proximal' needs none.");
  }
  if (!textbook(options) && options.exponent && rule != ProximalRule::scalar)
    throw OptionError("The option 'exponent' belongs to the rule 'S' and to the textbook preset.");
  constexpr double work_vectors = 12;
  const double vectors = 2 * static_cast<double>(options.memory) + work_vectors;
  require_memory(vectors * static_cast<double>(x0.size()), "The method 'interior-proximal'",
                 "Lower the option 'memory'.");
  const auto method = [&](InteriorSteps& steps) {
    if (textbook(options)) {
      ProximalAsInTheText text(steps, options, has_hessian);
      steps.iterate([&] { return text.step(); });
    } else if (rule == ProximalRule::scalar) {
      proximal_rule_s(steps, options.exponent.value_or(2));
    } else if (rule == ProximalRule::newton) {
      proximal_rule_n(steps);
    } else {
      proximal_rule_q(steps, options.memory);
    }
  };
  return solve_inside("interior-proximal", objective, x0, bounds, options, method);
}

}  // namespace thalweg

// The interior proximal method of Oliveira's thesis (2002), three rules for its weights that need
// no Lipschitz constant, and the multiplicative step that it grew from.
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "thalweg/smooth/api.hpp"
#include "thalweg/smooth/interior_proximal/interior_memory.hpp"
#include "thalweg/smooth/interior_proximal/interior_steps.hpp"

namespace thalweg {
namespace detail {

/// The next iterate z solves z = x - w grad f(z), with w = u^r / beta: Alg. 2.3.1, or to a loose
/// tolerance Alg. 4.2.1.
inline void proximal_as_in_the_text(InteriorSteps& steps, const SmoothOptions& options,
                                    bool has_hessian) {
  Run& run = steps.run;
  const double r = options.exponent.value_or(1), L = options.lipschitz.value_or(0);
  steps.iterate([&] {
    const Point& x = run.point();
    Point& z = run.trial();
    const double M = steps.u.maxCoeff(), size = x.g.norm(), power = std::pow(M, r);
    const double beta = options.inexact ? 2 * power / M * size + (L + 1) * power
                                        : power / M * size + L * power + options.sigma;
    const Vector w = (steps.u.array().pow(r) / beta).max(1e-280);
    // Aiming a little above zero keeps every entry of the error positive, as the text asks.
    const double aim = std::min(size, w.cwiseProduct(x.g).norm() / 2) / (2 * std::sqrt(run.size()));
    const double lift = options.inexact ? aim : 0;
    // The map's slopes lie between -q and 0, so this damping makes it contract by a third at least.
    const double damping = 2 / (2 + L * power / beta);
    const SymmetricOperator H = has_hessian ? steps.hessian() : SymmetricOperator();
    Vector d = Vector::Zero(run.size()), error = x.g;
    double last = infinity;
    for (int pass = 0; pass < 100; ++pass) {
      const Vector rest = error.array() - lift;
      // With a Hessian, the first pass is the closed form for a quadratic.
      const Vector move = has_hessian ? steps.solve(H, w.cwiseInverse(), rest, 1e-12)
                                      : Vector(-damping * w.cwiseProduct(rest));
      const double length = move.norm();
      if (pass > 0 && (length <= 1e-13 * d.norm() + epsilon * x.x.norm() || length >= last)) break;
      d += move, last = length;
      if (steps.place(d, 1, 0) == 0 && z.x == x.x) return false;
      if (!evaluate_fully(run.evaluator(), z)) return steps.search(d / 2, 0);
      error = z.g + d.cwiseQuotient(w);
      if (options.inexact && error.minCoeff() >= 0 && error.norm() <= std::min(size, d.norm()))
        break;
    }
    steps.known.observe(x, z);
    return z.f <= x.f + run.evaluator().resolution(x.f);
  });
}

/// Rule S: the text's metric, with beta as small as positivity and descent allow.
inline void proximal_rule_s(InteriorSteps& steps, double r) {
  constexpr double tau = 0.9;  // the most of its distance that a variable may lose
  double beta = 0;
  steps.iterate([&] {
    const Vector& g = steps.run.point().g;
    const Vector metric = steps.u.array().pow(-r).min(1e250);
    if (beta == 0) beta = (steps.u.array().pow(r - 1) * g.array().abs()).maxCoeff();
    const SymmetricOperator H = steps.hessian();
    for (int trial = 0; trial < 100; ++trial) {
      const Vector d = steps.solve(H, beta * metric, g, 1e-6);
      const double loss = (-d.array() / steps.u.array()).maxCoeff();
      if (!(loss > tau) && steps.descends(steps.place(d, 1, 0)))
        return beta *= std::clamp(loss / (0.8 * tau), 0.25, 1.0), true;
      beta *= std::max(2.0, loss / tau);
    }
    return beta = 0, false;
  });
}

/// Rule N: Newton's step, with each variable held back by its own gradient over its distance.
inline void proximal_rule_n(InteriorSteps& steps) {
  const double G = max_abs(steps.run.point().g);
  steps.iterate([&] {
    const Vector& g = steps.run.point().g;
    const double M = steps.u.maxCoeff(), error = max_abs((steps.u / M).cwiseMin(g / G));
    Vector weights = g.array().max(0.0) / steps.u.array() + 0.01 * error * G / M;
    const double forcing = std::min(0.01, std::sqrt(error)), share = std::min(0.1, error);
    const SymmetricOperator H = steps.hessian();
    const Vector d = steps.solve(H, weights, g, forcing);
    if ((d + 1.5 * steps.u).minCoeff() >= 0) return steps.search(d, share);
    // The other variables counted on moves that the bounds forbid, so they are solved for again.
    Vector held = Vector::Zero(d.size());
    for (Index i = 0; i < d.size(); ++i) {
      if (d[i] < -steps.u[i]) held[i] = (share - 1) * steps.u[i], weights[i] = 1e200;
    }
    Vector rest = g + H * held;
    for (Index i = 0; i < d.size(); ++i) rest[i] = held[i] == 0 ? rest[i] : 0;
    const Vector second = held + steps.solve(H, weights, rest, forcing);
    return (dot(g, second) < 0 && steps.search(second, share)) || steps.search(d, share);
  });
}

/// Rule Q: the same with a limited-memory BFGS matrix.
inline void proximal_rule_q(InteriorSteps& steps, Index pairs) {
  Run& run = steps.run;
  InteriorMemory memory(pairs);
  Vector d;
  steps.iterate([&] {
    while (!memory.direction(steps.u, run.point().g, d) || !steps.search(d, 0.1)) {
      if (!memory.clear()) return false;
    }
    return memory.push(run.point(), run.trial()), true;
  });
}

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
  require_memory((2 * static_cast<double>(options.memory) + 12) * static_cast<double>(x0.size()),
                 "The method 'interior-proximal'", "Lower the option 'memory'.");
  return solve_inside("interior-proximal", objective, x0, bounds, options,
                      [&](InteriorSteps& steps) {
                        if (textbook(options))
                          return proximal_as_in_the_text(steps, options, has_hessian);
                        if (rule == ProximalRule::scalar)
                          return proximal_rule_s(steps, options.exponent.value_or(2));
                        rule == ProximalRule::newton ? proximal_rule_n(steps)
                                                     : proximal_rule_q(steps, options.memory);
                      });
}

THALWEG_API Result multiplicative(const Objective& objective, const Vector& x0,
                                  const Bounds& bounds, const SmoothOptions& options) {
  using namespace detail;
  validate(options);
  return solve_inside("multiplicative", objective, x0, bounds, options, [&](InteriorSteps& steps) {
    Run& run = steps.run;
    Vector d(run.size());
    double t = infinity;
    steps.iterate([&] {
      const Vector& g = run.point().g;
      double highest = 0;
      for (Index i = 0; i < d.size(); ++i) {
        const bool spent = g[i] > 0 && steps.u[i] < 200 * least_distance(bounds.lower[i]);
        d[i] = spent ? 0 : -steps.u[i] * g[i];
        highest = std::max(highest, spent ? 0 : g[i]);
      }
      if (options.step) return steps.search(*options.step * d, 1e-10);
      const double longest = highest > 0         ? 0.99 / highest
                             : textbook(options) ? 1 / max_abs(g)
                                                 : infinity;
      if (t == infinity) t = first_step_share / max_abs(g);
      Path path(run.evaluator(), run.point(), d, dot(g, d), run.trial());
      const bool found = textbook(options) ? exact_search(path, t, 50, longest)
                                           : wolfe_search(path, t, 1e-4, 0.9, 50, 1e-4, longest);
      if (!found) return t = infinity, false;
      // The next first trial is Barzilai and Borwein's step in this metric.
      const double curvature = d.dot(run.trial().g - g);
      t = path.step() * (curvature > 0 ? -path.first_slope() / curvature : 4);
      return true;
    });
  });
}

}  // namespace thalweg

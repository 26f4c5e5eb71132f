// Three rules for the weights of the interior proximal method that need no Lipschitz constant. They
// and all their constants are ours, and rest on experiment.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "thalweg/smooth/interior_proximal/interior_memory.hpp"
#include "thalweg/smooth/interior_proximal/interior_steps.hpp"

namespace thalweg::detail {

/// The share of its distance from its bound that a variable keeps in a step of rule Q, and in those
/// of rule N far from the solution.
inline constexpr double kept_distance = 0.1;

/// Rule S: the text's metric, with beta as small as positivity and descent allow.
inline void proximal_rule_s(InteriorSteps& steps, double r) {
  double beta = 0;
  steps.iterate([&] {
    constexpr double most_loss = 0.9;               // of a variable's distance
    constexpr double aimed_loss = 0.8 * most_loss;  // by the next step
    constexpr double fastest_fall = 0.25;           // of beta
    constexpr double largest_metric = 1e250, forcing = 1e-6;
    constexpr int max_trials = 100;
    const Vector& g = steps.run.point().g;
    const Vector metric = steps.u.array().pow(-r).min(largest_metric);
    if (beta == 0) beta = (steps.u.array().pow(r - 1) * g.array().abs()).maxCoeff();
    const SymmetricOperator H = steps.hessian();
    for (int trial = 0; trial < max_trials; ++trial) {
      const Vector d = steps.solve(H, beta * metric, g, forcing);
      const double loss = (-d.array() / steps.u.array()).maxCoeff();
      if (!(loss > most_loss) && steps.descends(steps.place(d, 1, 0))) {
        beta *= std::clamp(loss / aimed_loss, fastest_fall, 1.0);
        return true;
      }
      beta *= std::max<double>(2, loss / most_loss);
    }
    beta = 0;
    return false;
  });
}

/// Rule N's step once the variables that d takes past their bounds are held just above them. The
/// others counted on those moves, so they are solved for again.
inline Vector step_with_held_variables(InteriorSteps& steps, const SymmetricOperator& H,
                                       Vector weights, const Vector& d, double share,
                                       double forcing) {
  constexpr double holding_weight = 1e200;
  Vector held = Vector::Zero(d.size());
  for (Index i = 0; i < d.size(); ++i) {
    if (!(d[i] < -steps.u[i])) continue;
    held[i] = (share - 1) * steps.u[i];
    weights[i] = holding_weight;
  }
  Vector rest = steps.run.point().g + H * held;
  for (Index i = 0; i < d.size(); ++i) rest[i] = held[i] == 0 ? rest[i] : 0;
  return held + steps.solve(H, weights, rest, forcing);
}

/// Rule N: Newton's step, with each variable held back by its own gradient over its distance.
inline void proximal_rule_n(InteriorSteps& steps) {
  const double G = max_abs(steps.run.point().g);
  steps.iterate([&] {
    // The shift and the forcing vanish with the error, so that convergence is superlinear.
    constexpr double shift_share = 0.01, most_forcing = 0.01;
    constexpr double most_overshoot = 1.5;  // of a distance, for the step to be merely cut there
    const Vector& g = steps.run.point().g;
    const double M = steps.u.maxCoeff(), error = max_abs((steps.u / M).cwiseMin(g / G));
    Vector weights = g.array().max(0.0) / steps.u.array() + shift_share * error * G / M;
    const double forcing = std::min(most_forcing, std::sqrt(error));
    const double share = std::min(kept_distance, error);
    const SymmetricOperator H = steps.hessian();
    const Vector d = steps.solve(H, weights, g, forcing);
    if ((d + most_overshoot * steps.u).minCoeff() >= 0) return steps.search(d, share);
    const Vector second = step_with_held_variables(steps, H, std::move(weights), d, share, forcing);
    return (dot(g, second) < 0 && steps.search(second, share)) || steps.search(d, share);
  });
}

/// Rule Q: the same with a limited-memory BFGS matrix.
inline void proximal_rule_q(InteriorSteps& steps, Index pairs) {
  Run& run = steps.run;
  InteriorMemory memory(pairs);
  Vector d;
  steps.iterate([&] {
    while (!memory.direction(steps.u, run.point().g, d) || !steps.search(d, kept_distance)) {
      if (!memory.clear()) return false;
    }
    memory.push(run.point(), run.trial());
    return true;
  });
}

}  // namespace thalweg::detail

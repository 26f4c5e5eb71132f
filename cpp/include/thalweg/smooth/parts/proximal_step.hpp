// Gradient steps that keep the bounds and take in a nonsmooth term.
#pragma once

#include <algorithm>
#include <stdexcept>

#include "thalweg/smooth/parts/hypotheses.hpp"

namespace thalweg::detail {

class ProximalStep {
 public:
  /// The references must outlive this object.
  ProximalStep(Run& run, const Prox& prox) : run_(run), prox_(prox) {
    if (prox.l1.size() > 0) require_size("prox.l1", prox.l1.size(), run.size());
    if (prox.l1.size() > 0 && (prox.map || !(prox.l1.array() >= 0).all()))
      throw std::invalid_argument("prox.l1 cannot be negative, nor be given with prox.map.");
    if (prox.map && !run.bounds().empty()) {
      throw std::invalid_argument(
          "bounds cannot be combined with a function as 'prox'. Keep them within that function, or "
          "use prox=('l1', weight), which takes bounds.");
    }
    if (prox.empty()) return;
    run.add_term([this](Point& start) { complete_start(start); }, valued());
  }

  ProximalStep(const ProximalStep&) = delete;
  ProximalStep& operator=(const ProximalStep&) = delete;

  [[nodiscard]] bool smooth() const { return prox_.empty(); }
  [[nodiscard]] bool valued() const { return !prox_.map || prox_.value; }

  /// Whether a step that goes nowhere still tells something: a better subgradient.
  [[nodiscard]] bool learns_in_place() const { return static_cast<bool>(prox_.map); }

  /// Replaces v by the minimizer of step h(x) + |x - v|^2 / 2 within the bounds.
  void map(Vector& v, double step) const {
    if (prox_.map) prox_.map(v, step);
    for (Index i = 0; i < prox_.l1.size(); ++i)
      v[i] -= std::clamp(v[i], -step * prox_.l1[i], step * prox_.l1[i]);
    project(run_.bounds(), v);
  }

  void take(const Point& from, double step, Vector& x) const {
    x = from.x - step * from.g;
    map(x, step);
  }

  /// Adds the term to a point that `take` reached. The step itself yields a subgradient there.
  void complete(const Point& from, double step, Point& to) const {
    if (prox_.map) {
      to.h_slope = ((from.x - step * from.g) - to.x) / step;  // with the rounding that `map` saw
      to.h = prox_.value ? prox_.value(to.x) : 0;
    } else if (!smooth()) {
      to.h = prox_.l1.dot(to.x.cwiseAbs());
      to.h_slope.resize(to.x.size());
      for (Index i = 0; i < to.x.size(); ++i) {
        const double weight = prox_.l1[i];
        to.h_slope[i] =
            to.x[i] == 0 ? std::clamp(-to.g[i], -weight, weight) : std::copysign(weight, to.x[i]);
      }
    }
  }

 private:
  /// No step leads to the start, so it is judged by how far a short one would move it.
  void complete_start(Point& start) const {
    if (!prox_.map) return complete(start, 1, start);
    constexpr double short_step = 1e-3, no_step = 1e-9;  // ours: of the lengths, and of that step
    const double size = run_.evaluator().lengths().relative(start.x, start.g);
    const double step = short_step / (size > 0 ? size : 1);
    // What the map does even with no step at all is to bring a point into the term's domain.
    Vector moved = start.x, inside = start.x;
    map(moved, step);
    map(inside, no_step * step);
    if ((inside - start.x).norm() > (moved - start.x).norm() / 2 && inside.allFinite()) {
      start.x = inside;
      if (!evaluate_fully(run_.evaluator(), start))
        throw Ending{Status::not_finite, "fun or jac is not finite where prox moved the start"};
    }
    take(start, step, moved);
    start.h_slope = ((start.x - step * start.g) - moved) / step;
    start.h = prox_.value ? prox_.value(start.x) : 0;
    if (!start.h_slope.allFinite())
      throw Ending{Status::not_finite, "prox returned nan or infinity at the start"};
  }

  Run& run_;
  const Prox& prox_;
};

}  // namespace thalweg::detail

// The step of Eggermont and Iusem, u (1 - t g), from which the interior proximal method grew: (0.5)
// of Oliveira's thesis (2002). The constants are ours.
#pragma once

#include <algorithm>

#include "thalweg/smooth/api.hpp"
#include "thalweg/smooth/interior_proximal/interior_steps.hpp"

namespace thalweg {
namespace detail {

class MultiplicativeSteps {
 public:
  MultiplicativeSteps(InteriorSteps& steps, const SmoothOptions& options)
      : steps_(steps), options_(options), d_(steps.run.size()) {}

  /// Sets the run's trial point to the next iterate, or returns false.
  bool step() {
    constexpr double least_kept = 1e-10, most_lost = 0.99;  // shares of a distance
    const double highest = set_direction();
    if (options_.step) return steps_.search(*options_.step * d_, least_kept);
    if (highest > 0) return search(most_lost / highest);
    return search(textbook(options_) ? 1 / max_abs(steps_.run.point().g) : infinity);
  }

 private:
  /// d = -u g, but for the variables that are as near their bounds as they can get. Returns the
  /// highest gradient among the others, or zero, since that limits the step.
  double set_direction() {
    constexpr double nearest = 200;  // times the least distance: about one more step from it
    const Vector &g = steps_.run.point().g, &u = steps_.u, &lower = steps_.run.bounds().lower;
    double highest = 0;
    for (Index i = 0; i < d_.size(); ++i) {
      const bool on_bound = g[i] > 0 && u[i] < nearest * least_distance(lower[i]);
      d_[i] = on_bound ? 0 : -u[i] * g[i];
      highest = std::max(highest, on_bound ? 0 : g[i]);
    }
    return highest;
  }

  bool search(double longest) {
    constexpr double concave_growth = 4;
    Run& run = steps_.run;
    const Vector& g = run.point().g;
    if (t_ == infinity) t_ = first_step_share / max_abs(g);
    Path path(run.evaluator(), run.point(), d_, dot(g, d_), run.trial());
    const StepConditions usual;
    const bool found = textbook(options_) ? exact_search(path, t_, usual.max_trials, longest)
                                          : wolfe_search(path, t_, usual, longest);
    if (!found) {
      t_ = infinity;
      return false;
    }
    // The next first trial is Barzilai and Borwein's step in this metric.
    const double curvature = d_.dot(run.trial().g - g);
    t_ = path.step() * (curvature > 0 ? -path.first_slope() / curvature : concave_growth);
    return true;
  }

  InteriorSteps& steps_;
  const SmoothOptions& options_;
  Vector d_;
  double t_ = infinity;  // the next first trial, once there is one
};

}  // namespace detail

THALWEG_API Result multiplicative(const Objective& objective, const Vector& x0,
                                  const Bounds& bounds, const SmoothOptions& options) {
  using namespace detail;
  validate(options);
  return solve_inside("multiplicative", objective, x0, bounds, options, [&](InteriorSteps& steps) {
    MultiplicativeSteps method(steps, options);
    steps.iterate([&] { return method.step(); });
  });
}

}  // namespace thalweg

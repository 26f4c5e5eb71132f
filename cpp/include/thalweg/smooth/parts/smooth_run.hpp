// How the methods of this family set up their run.
#pragma once

#include "thalweg/core/run.hpp"
#include "thalweg/smooth/options.hpp"

namespace thalweg::detail {

/// The arguments must outlive the run.
inline Run smooth_run(const Objective& objective, const Vector& x0, const Bounds& bounds,
                      const SmoothOptions& options) {
  constexpr Index default_maxiter = 100'000;
  return {objective, x0, bounds, options, default_maxiter, options.difference_step.value_or(0)};
}

/// The stopping test of Delfino's dissertation (2010), section 3.1. It applies to that text's own
/// problem: smooth, and without bounds.
inline void use_delfino_test(Run& run, const SmoothOptions& options) {
  constexpr double tolerance = 1e-5;
  if (textbook(options) && run.bounds().empty() && options.prox.empty())
    run.use_text_test(tolerance);
}

/// Calls `step`, which sets the trial point or returns false, until the solve ends.
template <class Step>
void step_until_ended(Run& run, const Step& step) {
  while (run.proceed()) {
    if (step()) {
      run.accept();
    } else if (!run.recover()) {
      run.give_up();
    }
  }
}

}  // namespace thalweg::detail

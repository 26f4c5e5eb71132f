// What <thalweg/multiobjective.hpp> offers, without the bodies.
#pragma once

#include <functional>
#include <vector>

#include "thalweg/core/vector_function.hpp"
#include "thalweg/multiobjective/front.hpp"
#include "thalweg/multiobjective/options.hpp"

namespace thalweg {

/// For each column of `points`, whether no other is nowhere above it and somewhere below.
THALWEG_API std::vector<bool> non_dominated(const Matrix& points);

/// The volume that the columns of `points` dominate below `reference`. The time grows
/// exponentially with the objectives, so `poll` is called often, and may throw.
THALWEG_API double hypervolume(const Matrix& points, const Vector& reference,
                               const std::function<void()>& poll = {});

/// Descends from x0 to a Pareto critical point of several objectives, within the bounds. Bad input
/// throws std::invalid_argument; a numerical outcome is the result's status.
THALWEG_API Result minimize_multi(const VectorFunction& objectives, const Vector& x0,
                                  const Bounds& bounds = {}, const MultiOptions& options = {});

/// Finds evenly spread Pareto critical points within a finite box, of which none dominates another.
THALWEG_API Front pareto_front(const VectorFunction& objectives, const Bounds& bounds,
                               const FrontOptions& options = {});

}  // namespace thalweg

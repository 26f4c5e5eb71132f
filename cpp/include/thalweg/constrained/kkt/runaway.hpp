#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "thalweg/constrained/program/scaled_problem.hpp"
#include "thalweg/core/escape.hpp"

namespace thalweg::detail {

/// Watches for signs that the objective has no minimum within the constraints. Its constants are
/// ours.
class RunawayWatch {
 public:
  /// The problem must outlive this object.
  explicit RunawayWatch(ScaledProblem& problem)
      : problem_(problem), escape_(problem.evaluator().lengths()) {}

  void mark_start(const NlpPoint& start) {
    start_value_ = start.f;
    start_items_ = start.values;
  }

  /// Whether f has fallen well, at a point that is this many lengths out or has a vast value.
  [[nodiscard]] bool beyond(const NlpPoint& point, double horizon) const {
    constexpr double abyss = -1e100, least_fall = 10;
    const double distance = std::min(max_abs(point.x()), max_abs(point.user.x));
    return (distance > horizon || point.f < abyss) && point.f < start_value_ - least_fall;
  }

  /// Whether an item has come a real part of the way with the iterates, and has a limit ahead.
  [[nodiscard]] bool heads_for_limit(const NlpPoint& point) const {
    const Vector moved = point.values - start_items_;
    const double least = ScaledProblem::in_sight * max_abs(moved.head(problem_.variables()));
    for (Index k = 0; k < moved.size(); ++k) {
      const double ahead = problem_.limits.limit(k, -moved[k]) - start_items_[k];
      if (std::isfinite(ahead) && std::abs(ahead) > least && std::abs(moved[k]) > least)
        return true;
    }
    return false;
  }

  /// As Escape's, on the line from the first feasible iterate.
  std::optional<Ending> watch(Index nit, const NlpPoint& point, bool feasible) {
    if (!escape_.anchored() && feasible) {
      origin_ = point.user.x;
      escape_.anchor(origin_, point.user.f);
    }
    return escape_.watch(nit, problem_.evaluator().value_function(), point.user.x, point.user.f,
                         rows_met(point));
  }

  std::optional<Ending> look(const NlpPoint& point) {
    return escape_.look(problem_.evaluator().value_function(), point.user.x, point.user.f,
                        rows_met(point));
  }

 private:
  static constexpr double ahead_margin = 1e5;  // roundings, since the line magnifies their errors

  /// To the rounding of a point far beyond the present one.
  Escape::Feasible rows_met(const NlpPoint& point) {
    return [this, &point](const Vector& x) {
      NlpPoint ahead;
      problem_.place_at(point, x, ahead);
      if (!problem_.evaluate_rows(ahead)) return false;
      const Vector allowed =
          ahead_margin * max_abs(ahead.x()) / max_abs(point.x()) * problem_.row_noise(point);
      return (problem_.shortfalls(ahead.c()).array().abs() <= allowed.array()).all();
    };
  }

  ScaledProblem& problem_;
  Escape escape_;
  Vector origin_;  // of its line
  Vector start_items_;
  double start_value_ = 0;
};

}  // namespace thalweg::detail

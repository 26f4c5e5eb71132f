#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "thalweg/core/options.hpp"

namespace thalweg {

enum class MatrixPenalty : std::uint8_t {
  quadratic_log,
  modified_barrier,
  exponential,
  reciprocal
};

/// How accurately the textbook preset solves a subproblem.
enum class SubproblemRule : std::uint8_t { exact, loose_first, bertsekas };

/// How the Newton systems of a subproblem are solved: by a factorization, or by conjugate
/// gradients on exact products or on differences of gradients.
enum class PenaltyHessianForm : std::uint8_t { assembled, products, differences };

struct SemidefiniteOptions : Options {
  std::string method;  ///< a name as in Python; empty for "interior-point"
  /// A bound on the Euclidean norm of some solution, which makes `dual_bound` rigorous.
  std::optional<double> solution_bound;

  // The rest is for the multiplier methods. What is unset depends on the method and the preset.
  std::optional<MatrixPenalty> penalty;      ///< of "penalty-barrier"
  std::optional<double> initial_multiplier;  ///< the first multiplier is this times the identity
  std::optional<double> penalty_parameter;   ///< the first p; a smaller one penalizes harder
  std::optional<double> penalty_factor;      ///< by which p is reduced
  std::optional<double> proximal_radius;     ///< a subproblem's steps are damped beyond this length
  std::optional<SubproblemRule> subproblem;
  PenaltyHessianForm hessian = PenaltyHessianForm::assembled;
  bool update_multiplier = true;   ///< false gives the pure penalty method
  std::optional<Index> max_inner;  ///< Newton steps in a subproblem
};

struct EntropicOptions : Options {
  /// The first step mu. By default it changes ln U by about one.
  std::optional<double> step;
  /// Each step over the one before. If it is set, the iterates are exact proximal points; if not,
  /// they are approximate, and the steps adapt to how hard they are to find.
  std::optional<double> step_factor;
  /// Newton steps in an iteration: by default 30, or 500 with `step_factor`.
  std::optional<Index> max_inner;
};

namespace detail {

inline void validate(const SemidefiniteOptions& options) {
  const double bound = options.solution_bound.value_or(0);
  const double factor = options.penalty_factor.value_or(1);
  const double radius = options.proximal_radius.value_or(1);
  require_option(bound >= 0, "solution_bound", bound, "at least 0");
  require_positive("initial_multiplier", options.initial_multiplier);
  require_positive("penalty_parameter", options.penalty_parameter);
  require_option(factor > 0 && factor <= 1, "penalty_factor", factor, "above 0 and at most 1");
  require_option(radius > 0, "proximal_radius", radius, "positive");
  require_at_least("max_inner", options.max_inner, 1);
  if (options.subproblem && !textbook(options)) {
    throw OptionError("The option 'subproblem' is a rule of the text: add preset='textbook'.");
  }
}

}  // namespace detail
}  // namespace thalweg

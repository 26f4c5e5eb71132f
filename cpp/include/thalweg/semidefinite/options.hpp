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

template <class Self, class Visit>
void each_semidefinite_option(Self& o, Visit&& option) {
  option("solution_bound", o.solution_bound,
         must_be::Number{[](double v) { return v >= 0; }, "at least 0"},
         "A bound on the Euclidean norm of some solution, which makes `dual_bound` rigorous. By "
         "default it is taken as 10 (1 + the norm of `x`).");
  option("penalty", o.penalty,
         must_be::OneOf<MatrixPenalty>{{"quadratic-log", MatrixPenalty::quadratic_log},
                                       {"modified-barrier", MatrixPenalty::modified_barrier},
                                       {"exponential", MatrixPenalty::exponential},
                                       {"reciprocal", MatrixPenalty::reciprocal}},
         "The penalty function. The default is 'modified-barrier', or 'quadratic-log' with the "
         "textbook preset.");
  option("initial_multiplier", o.initial_multiplier, must_be::positive,
         "The first multiplier, as a multiple of the identity. By default it comes from the data. "
         "With the textbook preset it is a million for 'quadratic-log', and otherwise 1.");
  option("penalty_parameter", o.penalty_parameter, must_be::positive,
         "The first penalty parameter p; a smaller one penalizes harder. By default it comes from "
         "the data, and with the textbook preset it is 1.");
  option("penalty_factor", o.penalty_factor,
         must_be::Number{[](double v) { return v > 0 && v <= 1; }, "above 0 and at most 1"},
         "The factor that reduces p, although a barrier may hold p higher. The default is from 0.2 "
         "to 0.6, depending on the penalty, and the textbook preset takes the largest.");
  option("proximal_radius", o.proximal_radius,
         must_be::Number{[](double v) { return v > 0; }, "positive"},
         "The length beyond which a subproblem's steps are damped; infinity removes the damping. "
         "By default it grows whenever it holds the iterates back.");
  option("subproblem", o.subproblem,
         must_be::OneOf<SubproblemRule>{{"exact", SubproblemRule::exact},
                                        {"loose-first", SubproblemRule::loose_first},
                                        {"bertsekas", SubproblemRule::bertsekas}},
         "How accurately the textbook preset solves a subproblem. The default is 'bertsekas', or "
         "'exact' for `exponential-multiplier`.");
  option("hessian", o.hessian,
         must_be::OneOf<PenaltyHessianForm>{{"assembled", PenaltyHessianForm::assembled},
                                            {"products", PenaltyHessianForm::products},
                                            {"differences", PenaltyHessianForm::differences}},
         "Whether Newton systems are factored, or solved by conjugate gradients on exact products "
         "or on differences of gradients.");
  option("update_multiplier", o.update_multiplier, must_be::Flag{},
         "Whether to update the multiplier. Without that, the method is a pure penalty method.");
  option("max_inner", o.max_inner, must_be::AtLeast{1},
         "The most Newton steps in a subproblem. The default is 200, which falls to 50 after five "
         "subproblems unless the preset is the textbook's.");
}

inline void validate(const SemidefiniteOptions& options) {
  each_semidefinite_option(options, CheckOption{});
  if (options.subproblem && !textbook(options)) {
    throw OptionError("The option 'subproblem' is a rule of the text: add preset='textbook'.");
  }
}

template <class Self, class Visit>
void each_entropic_option(Self& o, Visit&& option) {
  option("step", o.step, must_be::positive,
         "The first step. By default it changes the logarithm of U by about 1.");
  option("step_factor", o.step_factor,
         must_be::Number{[](double v) { return v >= 1 && v < infinity; }, "finite and at least 1"},
         "The ratio of each step to the one before. If it is given, the iterates are exact "
         "proximal points. By default they are approximate, and the steps adapt.");
  option("max_inner", o.max_inner, must_be::AtLeast{1},
         "The most Newton steps in an iteration. The default is 30, or 500 with `step_factor`.");
}

inline void validate(const EntropicOptions& options) {
  each_entropic_option(options, CheckOption{});
}

}  // namespace detail
}  // namespace thalweg

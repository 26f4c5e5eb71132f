#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "thalweg/core/options.hpp"

namespace thalweg {

/// Where the Hessian of the Lagrangian comes from. With `none`, the model is linear.
enum class LagrangianHessian : std::uint8_t { exact, differences, bfgs, sr1, lbfgs, none };

/// What judges a step of `sqp`.
enum class Merit : std::uint8_t { augmented_lagrangian, quadratic, l1, fletcher, kkt, slack };

enum class BarrierFunction : std::uint8_t { logarithmic, inverse };
enum class ExactPenalty : std::uint8_t { l1, l2, fletcher };

/// The options of the methods for constraints. docs/reference/options.md says which method reads
/// which.
struct ConstrainedOptions : Options {
  std::string method;  ///< a name as in Python, such as "sqp"; empty to have one chosen
  std::optional<LagrangianHessian> hessian;  ///< by default, the best that the derivatives allow
  Index memory = 8;                          ///< pairs kept by the limited-memory Hessian
  std::optional<double> difference_step;     ///< the first differences' step, relative to x
  std::optional<double> radius;              ///< of the first trust region, in scaled variables

  Merit merit = Merit::augmented_lagrangian;
  BarrierFunction barrier = BarrierFunction::logarithmic;
  ExactPenalty penalty = ExactPenalty::l1;
  std::optional<double> parameter;  ///< the first barrier or penalty parameter
  double factor = 10;               ///< by which that parameter falls or rises
  std::optional<Index> max_outer;   ///< the most subproblems to solve
};

namespace detail {

template <class Self, class Visit>
void each_constrained_option(Self& o, Visit&& option) {
  option("hessian", o.hessian,
         must_be::OneOf<LagrangianHessian>{{"exact", LagrangianHessian::exact},
                                           {"differences", LagrangianHessian::differences},
                                           {"bfgs", LagrangianHessian::bfgs},
                                           {"sr1", LagrangianHessian::sr1},
                                           {"lbfgs", LagrangianHessian::lbfgs},
                                           {"none", LagrangianHessian::none}},
         "Where the Hessian of the Lagrangian comes from. The default is 'exact' if every Hessian "
         "is given, and otherwise depends on the derivatives and the size.");
  option("memory", o.memory, must_be::AtLeast{1}, "The pairs of vectors that 'lbfgs' keeps.");
  option("difference_step", o.difference_step, must_be::positive,
         "The step of the first differences, relative to `x`. The default is 1.5e-8 for forward "
         "differences and 6e-6 for central ones.");
  option("radius", o.radius, must_be::positive,
         "Half the width of the first trust region, a cube in the scaled variables. The default is "
         "about the largest magnitude in the scaled start, or about 1 if that is more.");
  option("merit", o.merit,
         must_be::OneOf<Merit>{{"augmented-lagrangian", Merit::augmented_lagrangian},
                               {"quadratic", Merit::quadratic},
                               {"l1", Merit::l1},
                               {"fletcher", Merit::fletcher},
                               {"kkt", Merit::kkt},
                               {"slack", Merit::slack}},
         "The merit function that judges a step.");
  option("barrier", o.barrier,
         must_be::OneOf<BarrierFunction>{{"logarithmic", BarrierFunction::logarithmic},
                                         {"inverse", BarrierFunction::inverse}},
         "Whether the barrier is minus the logarithm of each slack, or its reciprocal.");
  option(
      "penalty", o.penalty,
      must_be::OneOf<ExactPenalty>{
          {"l1", ExactPenalty::l1}, {"l2", ExactPenalty::l2}, {"fletcher", ExactPenalty::fletcher}},
      "The norm of the violation that is penalized. 'fletcher' runs `sqp` with that merit.");
  option("parameter", o.parameter, must_be::positive,
         "The first barrier or penalty parameter, in the scaled problem. The default is 0.1 for "
         "`interior-point` and 1 for `barrier`, or 1e-6 after a warm start. For a penalty it is "
         "10, or 1 with the textbook preset.");
  option("factor", o.factor,
         must_be::Number{[](double v) { return v > 1 && v < infinity; }, "finite and above 1"},
         "The factor by which the barrier parameter falls, or the penalty parameter rises.");
  option("max_outer", o.max_outer, must_be::AtLeast{1},
         "The most subproblems to solve; the last one's solution is returned. By default there is "
         "no limit.");
}

inline void validate(const ConstrainedOptions& options) {
  each_constrained_option(options, CheckOption{});
}

}  // namespace detail
}  // namespace thalweg

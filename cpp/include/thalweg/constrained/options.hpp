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

/// The options of the methods for constraints. docs/constrained-options.md says which method reads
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
  std::optional<double> parameter;  ///< the first weight of a barrier or a penalty
  double factor = 10;               ///< by which that weight falls or rises
  std::optional<Index> max_outer;   ///< the most subproblems to solve
};

namespace detail {

inline void validate(const ConstrainedOptions& options) {
  require_positive("difference_step", options.difference_step);
  require_positive("radius", options.radius);
  require_positive("parameter", options.parameter);
  require_option(options.factor > 1 && options.factor < infinity, "factor", options.factor,
                 "finite and above 1");
  require_at_least("memory", options.memory, 1);
  require_at_least("max_outer", options.max_outer, 1);
}

}  // namespace detail
}  // namespace thalweg

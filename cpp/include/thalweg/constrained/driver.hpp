#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <utility>

#include "thalweg/constrained/api.hpp"
#include "thalweg/constrained/methods/box_reduction.hpp"
#include "thalweg/constrained/methods/interior_point.hpp"
#include "thalweg/constrained/methods/linear_methods.hpp"
#include "thalweg/constrained/methods/penalties.hpp"
#include "thalweg/constrained/methods/reduced_gradient.hpp"
#include "thalweg/constrained/methods/sqp.hpp"
#include "thalweg/core/methods.hpp"

namespace thalweg {
namespace detail {

enum class Takes : std::uint8_t { equalities, linear, any };

struct ConstrainedMethod {
  const char* name;
  void (*solve)(ConstrainedRun&);
  Takes takes = Takes::any;
  bool interior = false;
};

inline constexpr std::array<ConstrainedMethod, 12> constrained_methods{{
    {"sqp", sequential_quadratic},
    {"interior-point", filter_interior_point, Takes::any, true},
    {"augmented-lagrangian", augmented_lagrangian},
    {"grg", reduced_gradient},
    {"barrier", classical_barrier, Takes::any, true},
    {"penalty", quadratic_penalty},
    {"exact-penalty", exact_penalty},
    {"slp", sequential_linear},
    {"null-space", affine_scaling, Takes::equalities},
    {"active-set", face_descent, Takes::linear},
    {"affine-scaling", affine_scaling, Takes::linear, true},
    {"box-reduction", box_reduction, Takes::linear},
}};

inline void require_fit(const ConstrainedMethod& method, const Constraints& constraints) {
  const auto refuse = [&](const std::string& name, const char* fault, const char* advice) {
    throw std::invalid_argument(
        format("%s %s, but the method '%s' takes only linear %s. %s", name.c_str(), fault,
               method.name, method.takes == Takes::linear ? "constraints" : "equalities", advice));
  };
  if (method.takes != Takes::any && !constraints.nonlinear.empty()) {
    refuse(name_of(constraints, constraints.linear.size()), "is given as a function",
           "Give it as a LinearConstraint, or use 'sqp'.");
  }
  const auto check = [&](const std::string& name, const Vector& lower, const Vector& upper) {
    for (Index i = 0; i < std::min(lower.size(), upper.size()); ++i) {
      if (lower[i] < upper[i] && (lower[i] > -no_limit || upper[i] < no_limit))
        refuse(name, "holds an inequality", "Use 'active-set'.");
    }
  };
  if (method.takes != Takes::equalities) return;
  check("bounds", constraints.bounds.lower, constraints.bounds.upper);
  for (std::size_t k = 0; k < constraints.linear.size(); ++k)
    check(name_of(constraints, k), constraints.linear[k].lower, constraints.linear[k].upper);
}

inline void require_hessians(const Objective& objective, const Constraints& constraints) {
  const auto known = [](const NonlinearConstraint& constraint) {
    return constraint.hess != nullptr;
  };
  if ((objective.hess || objective.hessp) &&
      std::all_of(constraints.nonlinear.begin(), constraints.nonlinear.end(), known))
    return;
  throw OptionError(
      "The option 'hessian' is 'exact', but fun or a constraint has no hess. Give them all, or use "
      "'differences'.");
}

/// Active sets need fewer evaluations, and so win while their own work is small. That lasts longer
/// when the Hessian is a dense secant matrix or the Jacobian is dense, and sparsity cannot help.
inline bool suits_active_sets(ConstrainedRun& run) {
  const Index n = run.problem.variables(), m = run.problem.rows();
  const bool sparse = 10 * run.point.J.nonZeros() < n * m;
  const bool exact = usual_hessian(run.problem, 0) == LagrangianHessian::exact;
  return n <= (exact && sparse ? 100 : 300) && m <= (sparse && exact ? 100 : 1000) &&
         run.options().hessian != LagrangianHessian::lbfgs;
}

/// Whether the second method's result should replace the first's.
inline bool improves(const Result& second, const Result& first) {
  if (second.success() || second.status == Status::unbounded) return true;
  if (second.status == Status::not_finite || std::isnan(second.constr_violation)) return false;
  const bool both_feasible = std::max(first.constr_violation, second.constr_violation) <= 1e-8;
  if (both_feasible) return second.fun < first.fun;
  return second.constr_violation <
         (second.status == Status::infeasible && first.status != Status::infeasible ? 2 : 0.5) *
             first.constr_violation;
}

}  // namespace detail

THALWEG_API Result minimize(const Objective& objective, const Vector& x0,
                            const Constraints& constraints, const ConstrainedOptions& options) {
  using namespace detail;
  const Vector& start = start_of(options, x0);
  validate(options);
  Monitor monitor(options, 3000);
  monitor.display_constraints();
  const bool automatic = options.method.empty();
  const ConstrainedMethod &active = constrained_methods[0], &interior = constrained_methods[1];
  const ConstrainedMethod* method = !automatic ? &find_method(constrained_methods, options.method)
                                    : x0.size() > 300 ? &interior
                                                      : &active;
  require_fit(*method, constraints);
  if (options.hessian == LagrangianHessian::exact) require_hessians(objective, constraints);
  bool modest = false;
  const auto attempt = [&](bool choose) {
    Result result;
    bool far_limits = false;
    for (int leg = 0;; ++leg) {
      const Vector from = leg == 0 ? start : result.x;
      ConstrainedRun run(objective, from, constraints, options, monitor,
                         {leg > 0, leg >= 20, far_limits});
      const double margin = !method->interior || leg > 0    ? 0
                            : options.warm_start != nullptr ? 1e-6
                                                            : 1e-2;
      Result next = run.solve(margin, [&](ConstrainedRun&) {
        modest = run.point.values.size() <= 2000;
        if (std::exchange(choose, false) && !suits_active_sets(run)) method = &interior;
        method->solve(run);
      });
      const bool unstarted = leg > 0 && std::isnan(next.optimality);
      if (unstarted) result.status = next.status, result.message = next.message;
      if (!unstarted) result = std::move(next);
      result.method = method->name;
      if (!run.outgrown()) return result;
      far_limits = run.needs_far_limits();
    }
  };
  Result result = attempt(automatic);
  const bool failed = result.status == Status::stalled ||
                      (result.status == Status::infeasible && !constraints.nonlinear.empty());
  if (automatic && failed && modest && !monitor.limit()) {
    method = method == &active ? &interior : &active;
    monitor.count_iteration();  // the new start
    Result second = attempt(false);
    const char* outcome = result.status == Status::stalled ? "stalled" : "found no feasible point";
    if (improves(second, result)) {
      second.message +=
          format(" The method '%s' was tried first, and %s.", result.method.c_str(), outcome);
      result = std::move(second);
    } else {
      if (second.status == Status::stopped) result.status = Status::stopped;
      result.message += format(" The method '%s' was tried next, and did no better.", method->name);
    }
  }
  monitor.finish(result);
  return result;
}

}  // namespace thalweg

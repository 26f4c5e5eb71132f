// The table of the methods for constraints, and the choice among them.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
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
  OptionNames options;
  Takes takes = Takes::any;
  bool interior = false;  // it starts strictly inside the bounds
};

namespace constrained_groups {

inline constexpr std::string_view basic = "preset difference_step",
                                  curved = "preset difference_step hessian memory",
                                  parameter = "parameter factor";

inline constexpr std::array<ConstrainedMethod, 12> methods{{
    {"sqp", sequential_quadratic, {curved, "radius merit"}},
    {"interior-point", filter_interior_point, {curved, "parameter"}, Takes::any, true},
    {"augmented-lagrangian", augmented_lagrangian, {curved, parameter, "radius max_outer"}},
    {"grg", reduced_gradient, {curved, "radius"}},
    {"barrier", classical_barrier, {curved, parameter, "max_outer barrier"}, Takes::any, true},
    {"penalty", quadratic_penalty, {curved, parameter, "radius max_outer"}},
    {"exact-penalty", exact_penalty, {curved, parameter, "radius penalty"}},
    {"slp", sequential_linear, {basic, parameter, "radius"}},
    {"null-space", affine_scaling, {curved}, Takes::equalities},
    {"active-set", face_descent, {curved, "radius"}, Takes::linear},
    {"affine-scaling", affine_scaling, {curved}, Takes::linear, true},
    {"box-reduction", box_reduction, {curved}, Takes::linear},
}};

}  // namespace constrained_groups

inline constexpr const auto& constrained_methods = constrained_groups::methods;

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

/// Runs the method named, or else chooses between `sqp` and `interior-point`, and tries the other
/// if that one fails. Its constants are ours.
class ConstrainedDriver {
 public:
  /// The references must outlive this object.
  ConstrainedDriver(const Objective& objective, const Vector& x0, const Constraints& constraints,
                    const ConstrainedOptions& options, Monitor& monitor)
      : objective_(objective),
        x0_(x0),
        constraints_(constraints),
        options_(options),
        monitor_(monitor) {}

  Result solve() {
    const bool automatic = options_.method.empty();
    if (automatic) {
      method_ = x0_.size() > most_dense_variables ? interior_ : sqp_;
    } else {
      method_ = &find_method(constrained_methods, options_.method);
    }
    require_fit(*method_, constraints_);
    if (options_.hessian == LagrangianHessian::exact) require_hessians(objective_, constraints_);
    undecided_ = automatic;
    Result result = attempt();
    if (automatic && deserves_second_try(result)) try_other_method(result);
    return result;
  }

 private:
  // The largest problems for active sets. They need fewer evaluations, and so win while their own
  // work is small. That lasts longer if sparsity cannot help the interior-point method.
  static constexpr Index most_dense_variables = 300, most_dense_rows = 1000, most_sparse = 100;

  static bool suits_active_sets(const ConstrainedRun& run) {
    constexpr Index sparse_ratio = 10;  // of a Jacobian's entries to those that are not zero
    const Index n = run.problem.variables(), m = run.problem.rows();
    if (run.options().hessian == LagrangianHessian::lbfgs) return false;
    const bool sparse = sparse_ratio * run.point.J.nonZeros() < n * m &&
                        usual_hessian(run.problem, 0) == LagrangianHessian::exact;
    return sparse ? std::max(n, m) <= most_sparse
                  : n <= most_dense_variables && m <= most_dense_rows;
  }

  /// One method, in as many runs as its units need.
  Result attempt() {
    constexpr int last_leg = 20;
    Result result;
    bool far_limits = false;
    for (int leg = 0;; ++leg) {
      const bool resumed = leg > 0;
      const Vector from = resumed ? result.x : x0_;
      ConstrainedRun run(objective_, from, constraints_, options_, monitor_,
                         {resumed, leg >= last_leg, far_limits});
      const double margin =
          method_->interior && !resumed ? interior_margin(options_.warm_start != nullptr) : 0;
      Result next = run.solve(margin, [this](ConstrainedRun& started) { run_method(started); });
      if (resumed && std::isnan(next.optimality)) {  // it ended before its start was measured
        result.status = next.status;
        result.message = std::move(next.message);
      } else {
        result = std::move(next);
      }
      result.method = method_->name;
      if (!run.outgrown()) return result;
      far_limits = run.needs_far_limits();
    }
  }

  /// The automatic choice needs the Jacobian, and so waits for the start to be evaluated.
  void run_method(ConstrainedRun& run) {
    items_ = run.point.values.size();
    if (undecided_ && !suits_active_sets(run)) method_ = interior_;
    undecided_ = false;
    method_->solve(run);
  }

  /// Linear constraints that are infeasible in one place are so everywhere.
  [[nodiscard]] bool deserves_second_try(const Result& first) const {
    constexpr Index most_items = 2000;
    const bool failed = first.status == Status::stalled ||
                        (first.status == Status::infeasible && !constraints_.nonlinear.empty());
    return failed && items_ <= most_items && !monitor_.limit();
  }

  void try_other_method(Result& result) {
    method_ = method_ == sqp_ ? interior_ : sqp_;
    monitor_.count_iteration();  // the new start
    Result second = attempt();
    if (improves(second, result)) {
      const char* outcome =
          result.status == Status::stalled ? "stalled" : "found no feasible point";
      second.message +=
          format(" The method '%s' was tried first, and %s.", result.method.c_str(), outcome);
      result = std::move(second);
    } else {
      if (second.status == Status::stopped) result.status = Status::stopped;
      result.message +=
          format(" The method '%s' was tried next, and did no better.", method_->name);
    }
  }

  /// Between infeasible points, a certificate is worth a factor of two in the violation.
  static bool improves(const Result& second, const Result& first) {
    if (second.success() || second.status == Status::unbounded) return true;
    if (second.status == Status::not_finite || std::isnan(second.constr_violation)) return false;
    if (std::max(first.constr_violation, second.constr_violation) <= ConstrainedTest::default_tol)
      return second.fun < first.fun;
    const bool certified =
        second.status == Status::infeasible && first.status != Status::infeasible;
    return second.constr_violation < (certified ? 2 : 0.5) * first.constr_violation;
  }

  const Objective& objective_;
  const Vector& x0_;
  const Constraints& constraints_;
  const ConstrainedOptions& options_;
  Monitor& monitor_;
  const ConstrainedMethod* sqp_ = &find_method(constrained_methods, "sqp");
  const ConstrainedMethod* interior_ = &find_method(constrained_methods, "interior-point");
  const ConstrainedMethod* method_ = nullptr;
  bool undecided_ = false;
  Index items_ = 0;  // variables and rows
};

}  // namespace detail

THALWEG_API Result minimize(const Objective& objective, const Vector& x0,
                            const Constraints& constraints, const ConstrainedOptions& options) {
  constexpr Index default_maxiter = 3000;
  const Vector& start = detail::start_of(options, x0);
  detail::validate(options);
  detail::Monitor monitor(options, default_maxiter);
  monitor.display_constraints();
  Result result =
      detail::ConstrainedDriver(objective, start, constraints, options, monitor).solve();
  monitor.finish(result);
  return result;
}

}  // namespace thalweg

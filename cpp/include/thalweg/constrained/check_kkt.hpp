#pragma once

#include <algorithm>
#include <optional>
#include <stdexcept>
#include <utility>

#include "thalweg/constrained/api.hpp"
#include "thalweg/constrained/kkt/audit.hpp"
#include "thalweg/constrained/kkt/multiplier_fit.hpp"
#include "thalweg/constrained/kkt/noise.hpp"
#include "thalweg/constrained/kkt/second_order.hpp"
#include "thalweg/constrained/program/curvature.hpp"
#include "thalweg/core/termination/termination.hpp"

namespace thalweg {
namespace detail {

/// The scaled problem serves to fit the multipliers and to find the curvature. The verdict on the
/// first-order conditions is the audit's alone.
class KktCheck {
 public:
  /// The references must outlive this object.
  KktCheck(const Objective& objective, const Vector& x, const Constraints& constraints,
           std::optional<double> tol, bool near_zero)
      : x_(x),
        options_(options_with(tol)),
        problem_(objective, x, constraints, options_, monitor_) {
    problem_.keep_far_limits();
    if (near_zero) problem_.distrust_small_start();
  }

  KktReport run() {
    KktReport report;
    Termination termination(monitor_);
    if (!termination.guard([&] { judge(report); })) {
      if (termination.status() == Status::stopped) throw interruption();
      termination.finish(report, {});
      throw std::invalid_argument(report.message + " So x cannot be judged.");
    }
    report.status = report.passed() ? Status::converged : Status::stalled;
    return report;
  }

 private:
  static ConstrainedOptions options_with(std::optional<double> tol) {
    ConstrainedOptions options;
    options.tol = tol;
    return options;
  }

  void judge(KktReport& report) {
    constexpr Index most_dense_variables = 2000;  // ours
    const Index n = x_.size();
    const ProgramUnits& units = problem_.units;
    problem_.start(x_, 0, point_);
    Vector slope_errors = Vector::Zero(n);
    if (problem_.differenced()) {
      // The errors that the rows' differences cause grow with their multipliers.
      const KktAudit rough = fit_multipliers();
      slope_errors = units.cost * sharpen_derivatives(problem_, point_, negligible_product(rough))
                                      .cwiseQuotient(units.item.head(n));
    }
    KktAudit audit = fit_multipliers();

    const bool exact = problem_.evaluator().has_hessian() && problem_.constraints().has_hessians();
    const bool dense = n <= most_dense_variables;
    LagrangianCurvature curvature(problem_,
                                  exact   ? LagrangianHessian::exact
                                  : dense ? LagrangianHessian::differences
                                          : LagrangianHessian::none,
                                  /*memory=*/1);
    curvature.evaluate(point_, point_.y);
    audit.note_curvature(units.cost * max_abs(curvature.H.coeffs().matrix()));

    const Vector y = units.cost * point_.y.cwiseQuotient(units.item.tail(problem_.rows()));
    report.x = point_.user.x;
    report.fun = point_.user.f;
    report.jac = point_.user.g;
    problem_.constraints().split(y, report);
    audit.judge(x_, y, slope_errors, report);
    if (report.passed() && dense) judge_second_order(curvature, negligible_product(audit), report);
  }

  /// Of a multiplier and its slack, in scaled units.
  [[nodiscard]] double negligible_product(const KktAudit& audit) const {
    return options_.tol.value_or(KktAudit::default_tol) * audit.product_size() /
           problem_.units.cost;
  }

  /// Sets the point's multipliers to suit an audit of its present derivatives, which is returned.
  KktAudit fit_multipliers() {
    const ProgramUnits& units = problem_.units;
    KktAudit audit(point_.user, problem_.constraints(), units.item, options_.tol);
    point_.y.setZero();
    if (problem_.rows() == 0 || point_.g.isZero(0)) return audit;
    const Vector sizes = Vector::NullaryExpr(
        x_.size(), [&](Index j) { return audit.slope_size(j) * units.item[j] / units.cost; });
    point_.y =
        MultiplierFit(problem_.limits, point_, sizes, audit.product_size() / units.cost, monitor_)
            .solve();
    return audit;
  }

  void judge_second_order(LagrangianCurvature& curvature, double negligible, KktReport& report) {
    // Ours. A multiplier below this share of the gradient counts as none, and differences with
    // steps so much longer show the error of the first.
    constexpr double multiplier_share = 1e-5, longer_steps = 10;
    const ProgramUnits& units = problem_.units;
    Vector multipliers(point_.values.size());
    multipliers << report.bound_multipliers.cwiseProduct(units.item.head(x_.size())) / units.cost,
        point_.y;
    const CriticalCone cone(problem_, point_, multipliers,
                            std::max(multiplier_share * max_abs(point_.g), negligible));
    const SparseMatrix H = curvature.H;
    curvature.stretch = longer_steps;
    if (curvature.kind() == LagrangianHessian::differences) curvature.evaluate(point_, point_.y);
    judge_curvature(problem_, point_, cone, H, max_abs(H.toDense() - curvature.H.toDense()),
                    monitor_, report);
  }

  const Vector& x_;
  ConstrainedOptions options_;
  Monitor monitor_{options_, 0};
  ScaledProblem problem_;
  NlpPoint point_;
};

}  // namespace detail

THALWEG_API KktReport check_kkt(const Objective& objective, const Vector& x,
                                const Constraints& constraints, std::optional<double> tol) {
  KktReport report = detail::KktCheck(objective, x, constraints, tol, /*near_zero=*/false).run();
  // A small x may be in small units, or else near a solution at zero.
  const bool settled = report.feasible && report.stationary;
  if (settled || detail::max_abs(x) >= detail::ScaledProblem::small_start) return report;
  return detail::KktCheck(objective, x, constraints, tol, /*near_zero=*/true).run();
}

}  // namespace thalweg

#pragma once

#include <algorithm>
#include <optional>
#include <utility>

#include "thalweg/core/termination/termination.hpp"
#include "thalweg/quadratic/convexity.hpp"
#include "thalweg/quadratic/options.hpp"
#include "thalweg/quadratic/outcome.hpp"
#include "thalweg/quadratic/polytope/certificates.hpp"
#include "thalweg/quadratic/problem.hpp"

namespace thalweg::detail {

/// One solve on a polytope. A method sees only the scaled program, and offers its iterates to
/// `proceed`; what is reported is measured again on the user's own data.
class PolytopeRun {
 public:
  Convexity convexity;

  /// The references must outlive this object, and P must have entries.
  PolytopeRun(const QuadraticProgram& user, const QuadraticOptions& options, Monitor& monitor,
              Convexity known)
      : convexity(known),
        user_(user),
        options_(options),
        monitor_(monitor),
        n_(user.q.size()),
        sense_(user.maximize ? -1 : 1),
        full_(make_polytope(user.constraints, user.bounds, n_)),
        folding_(full_, program_.polytope),
        units_(scale()),
        test_(program_, units_, sense_ * user.offset, options.tol) {
    monitor.display_constraints();
  }

  [[nodiscard]] const PolytopeProgram& program() const { return program_; }
  [[nodiscard]] const QuadraticOptions& options() const { return options_; }
  Monitor& monitor() { return monitor_; }
  [[nodiscard]] const StallWatch& stall() { return termination_.stall(); }

  /// Counts the last iterate as idle unless the least excess has halved.
  Stall watch() { return termination_.watch(least_, false); }

  [[nodiscard]] Vector scaled_point(const Vector& x) const {
    return x.cwiseQuotient(units_.item.head(n_));
  }

  /// The warm start's multipliers, scaled; empty if it has none that fit.
  [[nodiscard]] Vector warm_multipliers() const {
    const Result* earlier = options_.warm_start;
    if (earlier == nullptr || earlier->status == Status::infeasible) return {};
    Index size = earlier->bound_multipliers.size();
    for (const Vector& y : earlier->linear_multipliers) size += y.size();
    if (size != full_.items() || earlier->bound_multipliers.size() != n_) return {};
    Vector y(size);
    double* next = std::copy_n(earlier->bound_multipliers.data(), n_, y.data());
    for (const Vector& part : earlier->linear_multipliers)
      next = std::copy_n(part.data(), part.size(), next);
    return sense_ * folding_.fold(y).cwiseQuotient(units_.multiplier);
  }

  /// Reports an iterate that improves on all before it, and yet cannot be the solution. Returns
  /// whether to take another step.
  bool pass_through(Vector x, Vector y) {
    best_.x = std::move(x);
    best_.y = std::move(y);
    return report(best_, false);
  }

  /// The same for an iterate that may be the solution, or worse than an earlier one.
  bool proceed(const PolytopePoint& point) {
    double excess = test_.excess(point);
    const double roundings = rounding_may_matter(excess) ? polytope_margins.usual : 0;
    if (roundings > 0) excess = test_.excess(point, roundings);
    if (excess < least_ || best_.x.size() == 0) {
      least_ = excess;
      best_.x = point.x;
      best_.y = point.y;
    }
    bool passed = excess <= 1;
    if (passed) roundings_ = roundings;
    if (passed && least_ == excess && program_.polytope.within_bounds(point.x)) {
      best_ = point;
    } else if (passed) {
      passed = passes(roundings);
    }
    return report(passed ? best_ : point, passed);
  }

  /// Ends the solve if y proves that no point is feasible, and none at hand says otherwise.
  bool end_if_infeasible(const Vector& x, Vector y) {
    const auto feasible = [&](const Vector& point) {
      return point.size() > 0 && keeps_limits(program_.polytope, point, rounding_margin * epsilon);
    };
    if (!proves_infeasible(program_.polytope, x, y) || feasible(x) || feasible(best_.x))
      return false;
    best_.x = x;
    best_.y = std::move(y);
    termination_.end(
        {Status::infeasible,
         "No point meets the constraints: the certificate proves it, and the violation at x is " +
             brief(measure(best_).constr_violation),
         /*explained=*/true});
    return true;
  }

  /// Ends the solve if x is feasible and the cost falls for ever along d.
  bool end_if_unbounded(const Vector& x, Vector d) {
    constexpr double feasible_share = 1e-8;  // ours: as in the default test
    if (!keeps_limits(program_.polytope, x, feasible_share) || !proves_unbounded(program_, x, d))
      return false;
    best_.x = x;
    best_.y.setZero();
    ray_ = d.cwiseProduct(units_.item.head(n_)).stableNormalized();
    termination_.end(unbounded_along_ray());
    return true;
  }

  /// Seeks a proof that there is no solution, once. Returns true if it ended the solve.
  bool diagnose() {
    if (diagnosed_) return false;
    diagnosed_ = true;
    const PolytopePoint nearest = least_violation(program_.polytope, monitor_);
    return end_if_infeasible(nearest.x, nearest.y) ||
           end_if_unbounded(nearest.x, steepest_ray(program_, monitor_));
  }

  void give_up() {
    termination_.give_up(passes(polytope_margins.last_chance));
    if (!termination_.converged()) diagnose();
  }

  /// Returns nothing if the method declines the problem.
  template <class Method>
  std::optional<Result> solve(const Method& method) {
    termination_.guard([&] { method(*this); });
    if (best_.x.size() == 0) return std::nullopt;
    Result result = measure(best_);
    termination_.finish(result, assess(result));
    if (result.success()) result.message += caveat(convexity);
    result.ray = std::move(ray_);
    return result;
  }

 private:
  static constexpr StallRule stall_rule{/*gain=*/0.5, /*patience=*/50};  // ours

  /// The allowance for rounding costs two products, so it waits until progress is slow or the
  /// tolerance tight, and without a tolerance until the test is within reach. The numbers are ours.
  [[nodiscard]] bool rounding_may_matter(double excess) const {
    constexpr double slow = 0.1, tight = 1e-10, within_reach = 1e6;
    return excess > 1 && (excess > slow * least_ || options_.tol.value_or(1) < tight) &&
           (excess < within_reach || options_.tol);
  }

  ProgramUnits scale() {
    if (const SparseMatrix* P = user_.P.sparse()) program_.P = *P;
    if (const Matrix* P = user_.P.dense()) sparse_copy(*P).swap(program_.P);
    if (user_.P.size() == 0) program_.P.resize(n_, n_);
    program_.P.makeCompressed();
    if (user_.maximize) program_.P.coeffs() *= -1;
    program_.q = sense_ * user_.q;
    return equilibrate(program_, convexity == Convexity::convex);
  }

  bool report(const PolytopePoint& point, bool passed) {
    if (monitor_.watched()) {
      const Result seen = measure(point);
      if (termination_.report(seen.x, seen.fun, seen.optimality, seen.constr_violation))
        return false;
    }
    if (passed) termination_.converge();
    return termination_.proceed();
  }

  /// Whether the best point passes once it is within its bounds.
  bool passes(double roundings) {
    program_.polytope.clip(best_.x);
    best_.complete(program_);
    roundings_ = roundings;
    least_ = test_.excess(best_, roundings);
    return least_ <= 1;
  }

  [[nodiscard]] Result measure(const PolytopePoint& point) const {
    Result result;
    result.x = point.x;
    Vector& x = result.x;
    program_.polytope.clip(x);
    x.array() *= units_.item.head(n_).array();
    Vector y = folding_.unfold(point.y.cwiseProduct(units_.multiplier));
    result.jac = user_.q;
    if (const SparseMatrix* P = user_.P.sparse()) add_product(*P, x.data(), result.jac.data());
    for (Index j = 0; j < user_.P.size() && user_.P.dense() != nullptr; ++j) {
      if (x[j] != 0) axpy(n_, x[j], user_.P.dense()->col(j).data(), result.jac.data());
    }
    result.fun = 0.5 * x.dot(result.jac + user_.q) + user_.offset;
    const Vector values = full_.values(x);
    result.optimality = max_abs(sense_ * result.jac - full_.normal(y));
    for (Index k = 0; k < y.size(); ++k) {
      result.constr_violation = std::max(result.constr_violation, full_.violation(k, values[k]));
      if (y[k] == 0 || full_.lower[k] == full_.upper[k]) continue;
      const double slack = std::copysign(1.0, y[k]) * (values[k] - full_.limit(k, y[k]));
      result.optimality = std::max(result.optimality, std::abs(y[k]) * slack);
    }
    y *= termination_.status() == Status::infeasible ? 1 / max_abs(y) : sense_;
    result.bound_multipliers = y.head(n_);
    result.linear_multipliers = split_multipliers(user_.constraints, y.data() + n_);
    return result;
  }

  /// Of the best point, which `measured` describes.
  Assessment assess(const Result& measured) {
    const bool converged = termination_.converged();
    if (!converged) best_.complete(program_);
    Assessment found{measured.optimality, test_.tolerance(best_), measured.constr_violation};
    if (!converged) return found;
    const bool rounded = roundings_ > 0 && test_.excess(best_) > 1;
    allow_for_rounding(found, rounded ? test_.tolerance(best_, roundings_) : 0);
    return found;
  }

  const QuadraticProgram& user_;
  const QuadraticOptions& options_;
  Monitor& monitor_;
  Termination termination_{monitor_, stall_rule};
  Index n_;
  double sense_;
  Polytope full_;
  PolytopeProgram program_;
  FoldedPolytope folding_;
  ProgramUnits units_;
  PolytopeTest test_;
  PolytopePoint best_;
  Vector ray_;
  double least_ = infinity, roundings_ = 0;
  bool diagnosed_ = false;
};

}  // namespace thalweg::detail

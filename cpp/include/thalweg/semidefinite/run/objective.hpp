// The objective, linear or not, in the variables and the units of a ConicForm.
#pragma once

#include <optional>

#include "thalweg/core/escape.hpp"
#include "thalweg/core/evaluator.hpp"
#include "thalweg/semidefinite/presolve/reduction.hpp"

namespace thalweg::detail {

/// What is minimized: c'x if `nonlinear` is null, else that function from the start x0.
struct Goal {
  const Vector& c_or_x0;
  const Objective* nonlinear = nullptr;
};

/// A point of the conic form, with its value and gradient.
struct FormPoint {
  Vector z;
  double f = not_a_number;
  Vector g;
  Point user;          ///< as the user sees it; filled only if the objective is nonlinear
  bool moved = false;  ///< whether user.x was moved into the bounds, and so is not quite z
};

class FormObjective {
 public:
  FormObjective(const Goal& goal, const Bounds& bounds, const Reduction& reduction,
                Monitor& monitor)
      : goal_(goal), bounds_(bounds), reduction_(reduction) {
    if (!linear()) {
      // Forward differences would leave too little accuracy for the usual tolerance.
      function_ = *goal.nonlinear;
      if (function_.differences == Differences::forward)
        function_.differences = Differences::central;
      evaluator_.emplace(function_, goal.c_or_x0, bounds, monitor);
      if (const SparseMatrix& N = reduction.N(); reduction.scaled() && N.nonZeros() > 0)
        evaluator_->assume_unit(N.coeffs().abs().maxCoeff());
      return;
    }
    c_ = reduction.N().transpose() * goal.c_or_x0;
    noise_ = presolve_rounding * (reduction.N().cwiseAbs().transpose() * goal.c_or_x0.cwiseAbs());
    c_ = (c_.cwiseAbs().array() > noise_.array()).select(c_, 0);
    const double size = max_abs(c_);
    const double value = size * max_abs(reduction.form().constant);
    if (size > 0 && (reduction.scaled() || extreme(size) || extreme(std::min(value, 1.0)))) {
      factor_ = 1 / power_of_two_near(value > 0 ? std::min(size, value) : size);
    }
    c_ *= factor_;
    noise_ *= factor_;
    offset_ = factor_ * goal.c_or_x0.dot(reduction.origin());
  }

  [[nodiscard]] bool linear() const { return goal_.nonlinear == nullptr; }

  /// The ConicForm's objective over the user's.
  [[nodiscard]] double factor() const { return factor_; }

  /// These three are for a linear objective.
  [[nodiscard]] const Vector& user_costs() const { return goal_.c_or_x0; }
  [[nodiscard]] const Vector& costs() const { return c_; }
  [[nodiscard]] const Vector& cost_noise() const { return noise_; }

  /// The user's start, clear of the bounds, or zero for a linear objective.
  [[nodiscard]] Vector start(const Vector* warm) const {
    if (linear()) return warm != nullptr ? reduction_.to_form(*warm) : Vector::Zero(c_.size());
    Vector x = warm != nullptr ? *warm : goal_.c_or_x0;
    for (Index i = 0; i < bounds_.lower.size(); ++i) {
      const double lower = bounds_.lower[i], upper = bounds_.upper[i];
      if (x[i] <= lower) x[i] = lower + margin(i, lower);
      if (x[i] >= upper) x[i] = upper - margin(i, upper);
    }
    return reduction_.to_form(x);
  }

  /// Sets the value at point.z, and returns whether it is finite.
  bool evaluate(FormPoint& point) {
    if (!evaluator_) {
      point.f = c_.dot(point.z) + offset_;
    } else {
      point.user.x = position(point.z, point.moved);
      evaluator_->evaluate(point.user);
      point.f = factor_ * point.user.f;
    }
    return std::isfinite(point.f);
  }

  /// Sets the gradient of an evaluated point, and returns whether it is finite.
  bool differentiate(FormPoint& point) {
    if (evaluator_) evaluator_->differentiate(point.user);
    point.g = evaluator_ ? factor_ * (reduction_.N().transpose() * point.user.g) : c_;
    return point.g.allFinite() && point.user.g.allFinite();
  }

  /// Empty if the objective is linear. Entries that are not finite count as zero.
  [[nodiscard]] Matrix hessian(const FormPoint& point) {
    if (!evaluator_) return {};
    if (first_hessian_.size() > 0 && point.z == first_z_) return std::exchange(first_hessian_, {});
    Matrix H = evaluator_->hessian(point.user).to_dense();
    H = H.array().isFinite().select(H, 0);
    const Matrix reduced = reduction_.N().transpose() * (H * reduction_.N());
    return 0.5 * factor_ * (reduced + reduced.transpose());
  }

  /// Notes the scales of a nonlinear objective at its first point, and enlarges it if it is tiny.
  void settle_units(FormPoint& start) {
    suit_noise(start);
    if (!evaluator_) return;
    evaluator_->mark_start(start.user);
    first_x_ = start.user.x;
    escape_.emplace(evaluator_->lengths()).anchor(first_x_, start.user.f);
    if (max_abs(start.g) >= least_plain_size) return;
    first_hessian_ = hessian(start);
    first_z_ = start.z;
    const double size = std::max(max_abs(start.g), max_abs(first_hessian_));
    if (size == 0 || size >= least_plain_size) return;
    factor_ = 1 / power_of_two_near(size);
    first_hessian_ *= factor_;
    start.f *= factor_;
    start.g *= factor_;
  }

  /// If the values are much coarser than doubles, fits the differences to that. Returns the norm of
  /// the gradient's error then, and otherwise zero.
  double suit_noise(FormPoint& point) {
    if (!evaluator_) return 0;
    DifferenceGradient* differences = evaluator_->differences();
    if (differences == nullptr) return 0;
    Point& user = point.user;
    evaluator_->measure_noise(user);
    const double noise = evaluator_->noise(user.f);
    coarse_ = noise > coarse_noise * epsilon *
                          (std::abs(user.f) + user.g.cwiseAbs().dot(user.x.cwiseAbs()));
    if (!coarse_) return 0;
    differences->sharpen(user.x, user.f, noise, 0, user.g);
    point.g = factor_ * (reduction_.N().transpose() * user.g);
    return differences->error().norm();
  }

  [[nodiscard]] bool diverged(const FormPoint& point, Index nit, const Escape::Feasible& feasible) {
    if (!evaluator_ || !escape_) return false;
    return evaluator_->diverged(point.user) ||
           escape_->watch(nit, evaluator_->value_function(), point.user.x, point.user.f, feasible);
  }

  /// Two values near f that differ by less than this cannot be told apart.
  [[nodiscard]] double resolution(double f) const {
    if (evaluator_ && coarse_) return factor_ * evaluator_->resolution(f / factor_);
    return usual_noise * epsilon * std::abs(f);
  }

  /// The point in the user's variables. `tolerance` is the violation that a face may add.
  [[nodiscard]] Point to_user(const FormPoint& point, double tolerance) const {
    if (!linear() && point.user.x.size() > 0) return point.user;
    Vector x = reduction_.origin() + reduction_.N() * point.z;
    project(bounds_, x);
    if (!linear()) return {x, not_a_number, {}};
    reduction_.restore_faces(x, tolerance);
    return {x, goal_.c_or_x0.dot(x), goal_.c_or_x0, true};
  }

 private:
  // Ours. The noise of a value in epsilons: what is assumed, and what counts as coarse.
  static constexpr double usual_noise = 500, coarse_noise = 1e5;

  /// How far inside a bound a point is put.
  [[nodiscard]] double margin(Index i, double bound) const {
    constexpr double share = 0.01;  // ours: of the bound's size, or of the box's width
    return share * std::min(std::max(1.0, std::abs(bound)), bounds_.upper[i] - bounds_.lower[i]);
  }

  /// Equalities can put early iterates outside the bounds. Those are reflected a little way in,
  /// since many objectives have no gradient on a bound.
  Vector position(const Vector& z, bool& moved) const {
    constexpr double least_depth = 1e-12;  // ours: the share of the margin for a point on a bound
    constexpr double rounding = 1e-14;     // a smaller move does not count
    const auto depth = [&](Index i, double bound, double beyond) {
      return beyond > 0 ? std::min(beyond, margin(i, bound)) : least_depth * margin(i, bound);
    };
    Vector x = reduction_.origin() + reduction_.N() * z;
    moved = false;
    for (Index i = 0; i < bounds_.lower.size(); ++i) {
      const double lower = bounds_.lower[i], upper = bounds_.upper[i], given = x[i];
      if (given <= lower) x[i] = lower + depth(i, lower, lower - given);
      if (given >= upper) x[i] = upper - depth(i, upper, given - upper);
      moved = moved || std::abs(x[i] - given) > rounding * (1 + std::abs(given));
    }
    return x;
  }

  Goal goal_;
  const Bounds& bounds_;
  const Reduction& reduction_;
  Objective function_;
  std::optional<Evaluator> evaluator_;
  std::optional<Escape> escape_;
  bool coarse_ = false;
  Vector c_, noise_, first_x_;
  double offset_ = 0, factor_ = 1;
  Matrix first_hessian_;
  Vector first_z_;
};

}  // namespace thalweg::detail

// The generalized reduced gradient method with bounds and a trust region: Martínez and Santos
// (1995), Alg. 11.2.1, with the basis exchange of Lasdon, Waren, Jain and Ratner, "Design and
// testing of a generalized reduced gradient code for nonlinear programming" (1978).
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "thalweg/constrained/methods/restoration.hpp"

namespace thalweg::detail {

/// A basic variable for each independent row of a Jacobian, chosen by complete pivoting. A
/// variable's `appeal` weighs its pivots; one with none stays nonbasic.
class Basis {
 public:
  Basis(const Matrix& A, Vector appeal) : basic_(A.rows(), -1) {
    constexpr double empty_row = 1e-100, least_pivot = 1e-11;  // ours
    const Index m = A.rows(), n = A.cols();
    Matrix T(n + m, m);  // each column is a row of [A I], reduced by Gauss and Jordan's method
    T << A.transpose(), Matrix::Identity(m, m);
    for (Index i = 0; i < m; ++i) T.col(i) /= std::max(max_abs(T.col(i).head(n)), empty_row);
    for (Index rank = 0; rank < m; ++rank) {
      double best = least_pivot;
      Index row = -1, column = 0;
      for (Index i = 0, j = 0; i < m; ++i) {
        const double size =
            basic_[i] < 0 ? T.col(i).head(n).cwiseAbs().cwiseProduct(appeal).maxCoeff(&j) : 0;
        if (!(size > best)) continue;
        best = size;
        row = i;
        column = j;
      }
      if (row < 0) break;
      basic_[row] = column;
      appeal[column] = 0;
      T.col(row) /= double{T(column, row)};
      for (Index i = 0; i < m; ++i) {
        if (i != row) axpy(n + m, -T(column, i), &T(0, row), &T(0, i));
      }
    }
    inverse_ = T.bottomRows(m);
  }

  /// The step in the basic variables alone that changes the rows by `change`.
  [[nodiscard]] Vector step(const Vector& change, Index variables) const {
    Vector d = Vector::Zero(variables);
    for (Index i = 0; i < change.size(); ++i) {
      if (basic_[i] >= 0) d[basic_[i]] = inverse_.col(i).dot(change);
    }
    return d;
  }

  /// The y for which g - A'y, the reduced gradient, is zero in the basic variables.
  [[nodiscard]] Vector multipliers(const Vector& g) const {
    Vector y = Vector::Zero(inverse_.rows());
    for (Index i = 0; i < y.size(); ++i) {
      if (basic_[i] >= 0) y += g[basic_[i]] * inverse_.col(i);
    }
    return y;
  }

 private:
  std::vector<Index> basic_;
  Matrix inverse_;
};

/// A step minimizes the model along the tangents, and then Newton's method on the basic variables
/// brings the rows back, so that every iterate is feasible and f alone judges it.
class ReducedGradient final : public TrustSteps {
 public:
  explicit ReducedGradient(ConstrainedRun& run) : TrustSteps(run, subproblem_curvature(run)) {
    const auto n = static_cast<double>(problem_.variables()),
               m = static_cast<double>(problem_.rows());
    require_memory(3 * m * (n + m), "The dense basis of the method 'grg'", "Use 'interior-point'.");
  }

  void loop() {
    if (!restore_feasibility(run_)) return;
    Setbacks setbacks(run_);
    while (run_.proceed()) {
      if (!advance()) setbacks.handle();
    }
  }

 protected:
  double propose(const Vector& values, bool /*correcting*/) override {
    const Vector zero = Vector::Zero(problem_.variables());
    step_.solve(point_, curvature_.H, point_.g, no_worse_limits(values), radius_, {}, &zero);
    return -step_.value;
  }

  /// What is left of the violation is priced, or it would hide the last gains.
  double gain() override {
    if (!restored_) return refused;
    return point_.f - trial_.f +
           step_.y.dot(problem_.shortfalls(point_.c()) - problem_.shortfalls(trial_.c()));
  }

  bool correct() override { return false; }

  /// The rows that are broken, or that the step held, with how far each is from its limit.
  std::vector<Index> active_rows(const NlpPoint& at, Vector& change) const {
    std::vector<Index> rows;
    change = problem_.shortfalls(at.c());
    for (Index i = 0; i < problem_.rows(); ++i) {
      const Index k = problem_.variables() + i;
      const bool held = step_.y[i] != 0;
      if (held && change[i] == 0) change[i] = problem_.limits.limit(k, step_.y[i]) - at.values[k];
      if (held || change[i] != 0 || problem_.equality(k)) rows.push_back(i);
    }
    return rows;
  }

  /// Variables far from their bounds are preferred, so one that reaches a bound leaves the basis.
  [[nodiscard]] Basis basis(const NlpPoint& at, const SparseMatrix& J,
                            const std::vector<Index>& rows) const {
    constexpr double least_appeal = 1e-6;  // ours: at a degenerate point, one on a bound must serve
    const Index n = problem_.variables();
    const Vector room =
        (at.x() - problem_.limits.lower.head(n)).cwiseMin(problem_.limits.upper.head(n) - at.x());
    const Vector appeal = Vector::NullaryExpr(n, [&](Index j) {
      return problem_.equality(j) ? 0 : std::clamp(room[j] / max_abs(step_.d), least_appeal, 1.0);
    });
    return {Matrix(J.toDense())(rows, Eigen::seqN(0, n)), appeal};
  }

  /// The largest of these rows' changes, as a multiple of what may be left of it.
  [[nodiscard]] double excess_of(const std::vector<Index>& rows, const Vector& change) const {
    constexpr double share = 1e-3;  // ours: of the tolerance, so that what is left does not hide f
    const Vector noise = row_margins.usual * problem_.row_noise(point_);
    double excess = 0;
    for (const Index i : rows) {
      const double allowed = share * run_.test().allowed_violation(problem_.variables() + i);
      excess = std::max(excess, std::abs(change[i]) / (allowed + noise[i]));
    }
    return excess;
  }

  /// Newton's method on the trial's basic variables. Returns whether it met the rows.
  bool restore() {
    // Ours. The first steps may overshoot, and if it is stuck, half the tolerance will do.
    constexpr int max_steps = 20, early_steps = 3;
    constexpr double early_growth = 2, least_fall = 0.7, stuck_excess = 500;
    NlpPoint next;
    Vector change;
    double before = infinity;
    for (int k = 0; k < max_steps && problem_.evaluate_rows(trial_); ++k) {
      const std::vector<Index> rows = active_rows(trial_, change);
      const double excess = excess_of(rows, change), size = change.norm();
      const bool stuck = size > (k < early_steps ? early_growth : least_fall) * before;
      if (excess <= 1 || (stuck && excess <= stuck_excess)) return true;
      if (stuck || !problem_.differentiate_rows(trial_)) break;
      before = size;
      problem_.place(trial_, basis(trial_, trial_.J, rows).step(change(rows), problem_.variables()),
                     next);
      trial_.values.swap(next.values);
    }
    return false;
  }

  bool evaluate() override {
    restored_ = restore();
    return !restored_ || problem_.evaluate_objective(trial_);
  }

  void estimate_multipliers() override {
    if (!textbook_) return TrustSteps::estimate_multipliers();
    Vector change;
    const std::vector<Index> rows = active_rows(trial_, change);
    trial_.y.setZero();
    trial_.y(rows) = basis(trial_, trial_.J, rows).multipliers(trial_.g);
  }

  bool restored_ = false;
};

inline void reduced_gradient(ConstrainedRun& run) { ReducedGradient(run).loop(); }

}  // namespace thalweg::detail

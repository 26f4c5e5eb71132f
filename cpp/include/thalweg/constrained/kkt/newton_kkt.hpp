#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/constrained/kkt/run.hpp"
#include "thalweg/linalg/sparse/kkt.hpp"

namespace thalweg::detail {

/// Systems in [W + diag(above), J'; J, -diag(below)], with W shifted until it is definite along the
/// rows: Wächter and Biegler, "On the implementation of an interior-point filter line-search
/// algorithm for large-scale nonlinear programming" (2006), Algorithm IC.
class NewtonKkt {
 public:
  static constexpr double largest_error = 1e-4;  // ours: a solve with a larger residual has failed

  explicit NewtonKkt(const Monitor& monitor) : monitor_(monitor) { solver_.keep_old_entries(); }

  /// The references must outlive the solves.
  void set(const LagrangianCurvature& W, const SparseMatrix& J) {
    constexpr double worth_threads = 5e6;  // ours: entries of the factors
    W_ = &W;
    n_ = J.cols();
    solver_.set(W.H, J);
    require_memory(solver_.memory(), "Factoring the Newton system",
                   "Its factors fill in too much.");
    if (solver_.memory() > worth_threads) monitor_.welcome_threads();
  }

  /// `diagonal` holds `above` and then `below`. Factors, and solves for `right`; returns false if
  /// no shift makes that possible. `delta_c` regularizes rows that depend on others.
  bool solve_first(Vector diagonal, double delta_c, const Vector& right, Vector& out) {
    const Index m = diagonal.size() - n_;
    diagonal.tail(m) *= -1;
    double below = dependent_ >= always_dependent ? delta_c : 0;
    for (double shift = 0; shift < max_shift;) {
      Vector shifted = diagonal;
      shifted.head(n_).array() += shift;
      shifted.tail(m).array() -= below;
      const Inertia inertia = solver_.factor(shifted, shift > 0 ? 0 : static_shift, static_shift);
      const bool regular = inertia.zero == 0 && inertia.positive == n_;
      if (regular) prepare_update();
      if (regular && solve(right, out) < largest_error) {  // IC-1 and IC-4
        if (shift > 0) last_shift_ = shift;
        return true;
      }
      monitor_.poll();
      if (below == 0 && m > 0 && inertia.negative <= m && (inertia.negative < m || regular)) {
        below = delta_c;  // IC-2
        ++dependent_;
      } else if (shift == 0) {  // IC-3
        shift = last_shift_ == 0 ? first_shift : std::max(min_shift, last_shift_ / shift_fall);
      } else {  // IC-5
        shift *= last_shift_ == 0 ? first_growth : growth;
      }
    }
    return false;
  }

  /// With the same factors. Returns the relative residual.
  double solve(const Vector& right, Vector& out) {
    constexpr double tolerance = 1e-9;  // ours, as are the steps of refinement
    constexpr int max_refinements = 10;
    const double error = solver_.solve(right, out, tolerance, max_refinements);
    if (solved_.cols() > 0) {
      Vector weights(solved_.cols());
      for (Index k = 0; k < weights.size(); ++k) weights[k] = W_->U.col(k).dot(out.head(n_));
      weights = capacitance_.solve(weights);
      for (Index k = 0; k < weights.size(); ++k) out -= weights[k] * solved_.col(k);
    }
    return out.allFinite() ? error : infinity;
  }

 private:
  // The paper's bounds on delta_w, its first value, and its two rates of growth.
  static constexpr double min_shift = 1e-20, max_shift = 1e40, first_shift = 1e-4;
  static constexpr double first_growth = 100, growth = 8;
  // Ours. A sparse factorization does not pivot, so it needs a shift that refinement takes back.
  static constexpr double shift_fall = 4, static_shift = 1e-10;
  static constexpr int always_dependent = 3;  // times, after which delta_c is used at once

  /// The low-rank part of W enters by the formula of Sherman, Morrison and Woodbury.
  void prepare_update() {
    constexpr double tolerance = 1e-10;  // ours, as are the steps of refinement
    constexpr int max_refinements = 5;
    const Matrix& U = W_->U;
    solved_.resize(solver_.order(), U.cols());
    if (U.cols() == 0) return;
    Vector column = Vector::Zero(solver_.order()), image;
    for (Index k = 0; k < U.cols(); ++k) {
      column.head(n_) = U.col(k);
      solver_.solve(column, image, tolerance, max_refinements);
      solved_.col(k) = image;
    }
    Matrix C = W_->signs.asDiagonal();
    gemm(Op::transposed, Op::plain, 1, U, solved_.topRows(n_), 1, C);
    capacitance_ = ldl(std::move(C));
    if (capacitance_.inertia.zero > 0) solved_.resize(0, 0);
  }

  const Monitor& monitor_;
  KktSolver solver_{PivotSigns::unknown};
  const LagrangianCurvature* W_ = nullptr;
  Index n_ = 0;
  Matrix solved_;
  Ldl capacitance_;
  double last_shift_ = 0;
  int dependent_ = 0;  // times that the rows proved so
};

/// On the diagonal, holds a fixed variable still.
inline constexpr double immovable = 1e30;

/// Ours. The least Sigma of a slack, whose reciprocal goes on the diagonal.
inline constexpr double least_slack_sigma = 1e-20;

/// Ours. Beyond so many variables, a dense secant matrix would be the whole cost of a Newton step.
inline constexpr Index dense_newton_variables = 300;

inline LagrangianCurvature& newton_curvature(ConstrainedRun& run) {
  return run.curvature(usual_hessian(run.problem, dense_newton_variables));
}

}  // namespace thalweg::detail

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
  explicit NewtonKkt(const Monitor& monitor) : monitor_(monitor) { solver_.keep_old_entries(); }

  /// The references must outlive the solves.
  void set(const LagrangianCurvature& W, const SparseMatrix& J) {
    W_ = &W, n_ = J.cols();
    solver_.set(W.H, J);
    require_memory(solver_.memory(), "Factoring the Newton system",
                   "Its factors fill in too much.");
    if (solver_.memory() > 5e6) monitor_.welcome_threads();
  }

  /// `diagonal` holds `above` and then `below`. Factors, and solves for `right`; returns false if
  /// no shift makes that possible. `slight` is the regularization for rows that depend on others.
  bool solve_first(Vector diagonal, double slight, const Vector& right, Vector& out) {
    const Index m = diagonal.size() - n_;
    diagonal.tail(m) *= -1;
    for (double shift = 0, below = dependent_ > 2 ? slight : 0; shift < 1e40;) {
      Vector shifted = diagonal;
      shifted.head(n_).array() += shift, shifted.tail(m).array() -= below;
      const Inertia inertia = solver_.factor(shifted, shift > 0 ? 0 : 1e-10, 1e-10);
      const bool regular = inertia.zero == 0 && inertia.positive == n_;
      if (regular && (prepare_update(), solve(right, out)) < 1e-4) {
        if (shift > 0) last_shift_ = shift;
        return true;
      }
      monitor_.poll();
      if (below == 0 && m > 0 && inertia.negative <= m && (inertia.negative < m || regular)) {
        below = slight, ++dependent_;
      } else if (shift == 0) {
        shift = last_shift_ == 0 ? 1e-4 : std::max(1e-20, last_shift_ / 4);
      } else {
        shift *= last_shift_ == 0 ? 100 : 8;
      }
    }
    return false;
  }

  /// With the same factors. Returns the relative residual.
  double solve(const Vector& right, Vector& out) {
    const double error = solver_.solve(right, out, 1e-9, 10);
    if (solved_.cols() > 0) {
      Vector weights(solved_.cols());
      for (Index k = 0; k < weights.size(); ++k) weights[k] = W_->U.col(k).dot(out.head(n_));
      weights = capacitance_.solve(weights);
      for (Index k = 0; k < weights.size(); ++k) out -= weights[k] * solved_.col(k);
    }
    return out.allFinite() ? error : infinity;
  }

 private:
  /// The low-rank part of W enters by the formula of Sherman, Morrison and Woodbury.
  void prepare_update() {
    const Matrix& U = W_->U;
    solved_.resize(solver_.order(), U.cols());
    if (U.cols() == 0) return;
    Vector column = Vector::Zero(solver_.order()), image;
    for (Index k = 0; k < U.cols(); ++k) {
      column.head(n_) = U.col(k);
      solver_.solve(column, image, 1e-10, 5);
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

/// Beyond some hundreds of variables, a dense secant matrix would be the whole cost of a step.
inline LagrangianCurvature& newton_curvature(ConstrainedRun& run) {
  return run.curvature(usual_hessian(run.problem, 300));
}

}  // namespace thalweg::detail

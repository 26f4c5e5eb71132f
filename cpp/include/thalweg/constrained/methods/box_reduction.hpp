// A convex problem on a polytope as least squares in a box: Martínez and Santos (1995), section
// 9.4. On a bounded polytope every stationary point of the sum of squares is a solution.
#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/constrained/kkt/barrier_sides.hpp"
#include "thalweg/constrained/methods/restoration.hpp"
#include "thalweg/quadratic/gradient/box.hpp"

namespace thalweg::detail {

/// The unknowns are the items v = (x, s), the rows' multipliers y and the sides' z >= 0. The
/// residuals are the Lagrangian's gradient in v, then A x - s, then the one sum z'distances. They
/// are minimized by the method of Levenberg and Marquardt.
class BoxReduction {
 public:
  explicit BoxReduction(ConstrainedRun& run)
      : run_(run),
        problem_(run.problem),
        n_(problem_.variables()),
        m_(problem_.rows()),
        items_(n_ + m_),
        sides_(problem_.limits, 1),
        size_(items_ + m_ + sides_.size()) {
    constexpr double copies = 5;  // of the normal equations, that a step holds at once
    require_memory(copies * static_cast<double>(size_ * size_), "The method 'box-reduction'",
                   "Use 'interior-point'.");
    box_ = {Vector::Constant(size_, -infinity), Vector::Constant(size_, infinity)};
    box_.lower.head(items_) = problem_.limits.lower;
    box_.upper.head(items_) = problem_.limits.upper;
    box_.lower.tail(sides_.size()).setZero();
    w_.setZero(size_);
    w_.head(items_) = run.point.values;
    w_.segment(items_, m_) = run.point.y;
    project(box_, w_);
  }

  void loop() {
    const bool known = problem_.evaluator().has_hessian();
    LagrangianCurvature& curvature =
        run_.curvature(known ? LagrangianHessian::exact : LagrangianHessian::differences);
    while (run_.proceed()) {
      curvature.evaluate(run_.point, run_.point.y);
      if (advance(jacobian(curvature.H), curvature) || run_.recover()) continue;
      if (run_.clearly_infeasible() && !restore_feasibility(run_)) return;
      run_.give_up();
    }
  }

 private:
  // These are ours. The damping is relative to the residuals.
  static constexpr double first_damping = 1e-2, least_damping = 1e-12;
  static constexpr double damping_rise = 10, damping_fall = 0.1;

  [[nodiscard]] Vector residuals(const NlpPoint& at, const Vector& w) const {
    const Vector y = w.segment(items_, m_), z = w.tail(sides_.size());
    Vector r(items_ + m_ + 1);
    r << at.lagrangian_gradient(y), y, at.c() - w.segment(n_, m_),
        z.dot(sides_.gaps(w.head(items_)));
    r.head(items_) -= sides_.signed_sums(z);
    for (Index k = 0; k < items_; ++k) r[k] *= problem_.equality(k) ? 0 : 1;
    return r;
  }

  [[nodiscard]] Matrix jacobian(const SparseMatrix& H) const {
    const Matrix A = run_.point.J.toDense();
    Matrix D = Matrix::Zero(items_ + m_ + 1, size_);
    D.topLeftCorner(n_, n_) = H.toDense();
    D.block(0, items_, n_, m_) = -A.transpose();
    D.block(n_, items_, m_, m_).setIdentity();
    D.block(items_, 0, m_, n_) = A;
    D.block(items_, n_, m_, m_).diagonal().setConstant(-1);
    for (Index i = 0; i < sides_.size(); ++i)
      D.col(items_ + m_ + i).head(items_) = -sides_.signed_sums(Vector::Unit(sides_.size(), i));
    D.bottomRows(1) << sides_.signed_sums(w_.tail(sides_.size())).transpose(),
        Vector::Zero(m_).transpose(), sides_.gaps(w_.head(items_)).transpose();
    for (Index k = 0; k < items_; ++k) D.row(k) *= problem_.equality(k) ? 0 : 1;
    return D;
  }

  /// Minimizes b's + s'Gs / 2 in the box, with G damped.
  [[nodiscard]] QuadraticSolution damped_step(Matrix G, const Vector& b, double damping) const {
    constexpr double rounding = 1e-14;  // of G's diagonal
    constexpr Index base_iterations = 20, iterations_per_unknown = 3;
    BoxOptions options;
    options.tolerance = 0;
    options.max_iterations = base_iterations + iterations_per_unknown * size_;
    G.diagonal() += rounding * G.diagonal() + Vector::Constant(size_, damping);
    return minimize_in_box(SymmetricOperator(std::move(G)), b, {box_.lower - w_, box_.upper - w_},
                           Vector::Zero(size_), options);
  }

  bool advance(const Matrix& D, LagrangianCurvature& curvature) {
    constexpr int max_tries = 30;
    constexpr double least_prediction = 1e-10, least_ratio = 0.01;
    NlpPoint& trial = run_.trial;
    const Vector r = residuals(run_.point, w_);
    Matrix G(size_, size_);
    Vector b(size_);
    gemm(Op::transposed, Op::plain, 1, D, D, 0, G);
    gemm(Op::transposed, Op::plain, 1, D, r, 0, b);
    if (!G.allFinite() || !b.allFinite()) return false;
    for (int tries = 0; tries < max_tries; ++tries) {
      if (tries > 0) damping_ *= damping_rise;
      const QuadraticSolution step = damped_step(G, b, damping_ * std::min(1.0, r.norm()));
      const Vector w = Vector::NullaryExpr(size_, [&](Index k) {
        return step_within(w_[k], step.x[k], box_.lower[k], box_.upper[k]);
      });
      if (!(step.value < -least_prediction * r.squaredNorm()) || w == w_) break;
      problem_.place(run_.point, step.x.head(n_), trial);
      if (!problem_.evaluate_with_derivatives(trial)) continue;
      const double change = 0.5 * (residuals(trial, w).squaredNorm() - r.squaredNorm());
      if (!(change <= least_ratio * step.value)) continue;
      w_ = w;
      trial.y = w.segment(items_, m_);
      damping_ = std::max(damping_fall * damping_, least_damping);
      curvature.update(run_.point, trial, trial.y);
      run_.accept();
      return true;
    }
    damping_ = first_damping;
    return false;
  }

  ConstrainedRun& run_;
  ScaledProblem& problem_;
  Index n_, m_, items_;
  BarrierSides sides_;
  Index size_;
  Bounds box_;
  Vector w_;
  double damping_ = first_damping;
};

inline void box_reduction(ConstrainedRun& run) { BoxReduction(run).loop(); }

}  // namespace thalweg::detail

#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "thalweg/core/memory.hpp"
#include "thalweg/core/monitor.hpp"
#include "thalweg/linalg/dense/qr.hpp"
#include "thalweg/linalg/iterative/linear_map.hpp"
#include "thalweg/linalg/sparse/kkt.hpp"
#include "thalweg/quadratic/gradient/conjugate_gradient.hpp"

namespace thalweg::detail {

/// Minimizes |A z + r| within |z| <= radius, for A = diag(rows) J diag(columns): Moré, "The
/// Levenberg-Marquardt algorithm: implementation and theory" (1978). A dense A is triangularized
/// and a sparse one goes into the augmented system, so neither has its conditioning squared.
class LinearResiduals {
 public:
  explicit LinearResiduals(const Monitor& monitor) : monitor_(monitor) { kkt_.keep_old_entries(); }

  /// J must outlive the steps. A column whose scale is zero takes no part; `rows` may be empty.
  void set(const LinearMap& J, const Vector& rows, const Vector& columns, const Vector& r) {
    J_ = &J;
    rows_ = rows;
    columns_ = columns;
    r_ = r;
    newton_.resize(0);
    if (const SparseMatrix* sparse = J.sparse()) {
      SparseMatrix A = *sparse;
      scale_entries(A, rows.size() > 0 ? rows : Vector::Ones(r.size()), columns);
      kkt_.set(SparseMatrix(A.cols(), A.cols()), A);
      require_memory(kkt_.memory(), "Factoring the Jacobian", "Give jac as a LinearOperator.");
    } else if (const Matrix* dense = J.dense()) {
      triangulate(*dense);
    }
  }

  [[nodiscard]] Vector image(const Vector& z) const {
    return weighted(*J_ * columns_.cwiseProduct(z));
  }

  /// How much of r the best step of any length would remove: the relative offset of Bates and
  /// Watts, "A relative offset orthogonality convergence criterion for nonlinear least squares"
  /// (1981), times |r|.
  double removable() {
    constexpr double forcing = 1e-8;  // ours: for an operator
    if (J_->dense() != nullptr) return R_.col(R_.cols() - 1).norm();
    if (J_->sparse() == nullptr) return image(iterate(infinity, forcing)).norm();
    newton_ = damped(0, nullptr);  // anew, since `complete` needs the undamped factors
    complete(newton_);
    return image(newton_).norm();
  }

  /// Moré's iteration finds the damping. `forcing` is the accuracy if A has no entries.
  Vector step(double radius, double forcing) {
    // Moré's: by what share the step may miss the radius, and a safeguard within the bracket.
    constexpr double sigma = 0.1, least_share = 1e-3;
    constexpr int most_trials = 20;  // ours
    if (!J_->has_entries()) return iterate(radius, forcing);
    if (newton().norm() <= (1 + sigma) * radius) return newton_;
    double low = 0, high = gradient().norm() / radius;
    Vector z = newton_;
    for (int k = 0; k < most_trials && high > 0; ++k) {
      if (!(damping_ > low && damping_ < high))
        damping_ = std::max(least_share * high, std::sqrt(low * high));
      double slope = 0;
      z = damped(damping_, &slope);
      const double norm = z.norm();
      if (std::abs(norm - radius) <= sigma * radius) return z;
      if (norm > radius) {
        low = damping_;
      } else {
        high = damping_;
      }
      damping_ += (norm / radius - 1) * norm * norm / slope;
    }
    return z * std::min(1.0, radius / z.norm());
  }

  /// inverse(A'A) for a dense A, in the columns that take part; empty unless each of those differs
  /// from a combination of the others by `least` of its norm.
  [[nodiscard]] Matrix inverse_gram(double least) const {
    const auto count = static_cast<Index>(order_.size());
    if (R_.rows() < count) return {};
    Matrix U = Matrix::Identity(count, count), reduced(count, count);
    for (Index j = 0; j < count; ++j) solve_upper(R_, j + 1, &U(0, j));
    gemm(Op::plain, Op::transposed, 1, U, U, 0, reduced);
    Matrix whole = Matrix::Zero(columns_.size(), columns_.size());
    for (Index j = 0; j < count; ++j) {
      if (!(reduced(j, j) * R_.col(j).squaredNorm() * least * least < 1)) return {};
      for (Index i = 0; i < count; ++i) whole(order_[i], order_[j]) = reduced(i, j);
    }
    return whole;
  }

 private:
  [[nodiscard]] Vector weighted(Vector v) const {
    if (rows_.size() > 0) v.array() *= rows_.array();
    return v;
  }

  [[nodiscard]] Vector gradient() const {
    return columns_.cwiseProduct(J_->transposed_times(weighted(r_)));
  }

  /// R_ becomes [R, Q'r], with as many rows as A has rank.
  void triangulate(const Matrix& J) {
    constexpr double least_norm = 1e-140;    // ours: its square does not underflow
    constexpr double doubtful_pivot = 1e-7;  // ours: below it, columns are pivoted to find the rank
    constexpr double rounding = 4 * epsilon;  // ours: of each entry
    order_.clear();
    for (Index j = 0; j < J.cols(); ++j) {
      if (columns_[j] != 0) order_.push_back(j);
    }
    const auto count = static_cast<Index>(order_.size());
    Matrix A(J.rows(), count + 1);
    Vector norms(J.cols());
    // Columns of equal norm make the rank independent of the variables' units.
    for (Index k = 0; k < count; ++k) {
      const Index j = order_[k];
      A.col(k) = columns_[j] * J.col(j);
      if (rows_.size() > 0) A.col(k).array() *= rows_.array();
      norms[j] = std::max(A.col(k).norm(), least_norm);
      A.col(k) /= norms[j];
    }
    A.col(count) = r_;
    triangularize(A, count);
    Index rank = std::min(count, A.rows());
    R_ = A.topRows(rank);
    if (rank > 0 && (rank < count || R_.diagonal().cwiseAbs().minCoeff() < doubtful_pivot))
      rank = triangularize_by_rank(R_, order_, rounding * std::sqrt(static_cast<double>(A.size())));
    R_.conservativeResize(rank, count + 1);
    for (Index k = 0; k < count; ++k) R_.col(k) *= norms[order_[k]];
  }

  /// The shortest of the steps that remove most.
  const Vector& newton() {
    if (newton_.size() == 0) newton_ = damped(0, nullptr);
    return newton_;
  }

  /// Minimizes |A z + r|^2 + damping |z|^2. `slope` receives z' inverse(A'A + damping I) z.
  Vector damped(double damping, double* slope) {
    // Ours. So little damping, beside the least pivot, only selects the shortest of the solutions.
    constexpr double least_damping = 1e-9;
    if (J_->sparse() != nullptr) return augmented(damping, slope);
    const Index rank = R_.rows(), count = R_.cols() - 1;
    Matrix stacked;
    if (damping > 0 || rank < count) {
      const double least = rank > 0 ? least_damping * R_.diagonal().cwiseAbs().minCoeff() : 1;
      stacked.setZero(rank + count, count + 1);
      stacked.topRows(rank) = R_;
      stacked.bottomRows(count).diagonal().setConstant(damping > 0 ? std::sqrt(damping) : least);
      triangularize(stacked, count);
    }
    const Matrix& R = stacked.size() > 0 ? stacked : R_;
    Vector reduced = -R.col(count).head(count), z = Vector::Zero(columns_.size());
    solve_upper(R, count, reduced.data());
    for (Index k = 0; k < count; ++k) z[order_[k]] = reduced[k];
    if (slope == nullptr) return z;
    solve_upper_transposed(R, count, reduced.data());
    *slope = reduced.squaredNorm();
    return z;
  }

  /// By [a I, A'; A, -b I] with a b = damping: Saunders, "Solution of sparse rectangular systems
  /// using LSQR and CRAIG" (1995).
  Vector augmented(double damping, double* slope) {
    // Ours. The floors keep the matrix quasi-definite, and refinement undoes the factors' shift.
    constexpr double least_b = 1e-7, least_damping = 1e-22, shift = 1e-8;
    // Ours. The slope only guides the search for the damping, so it may be rough.
    constexpr double step_accuracy = 1e-14, slope_accuracy = 1e-3;
    constexpr int step_refinements = 10, slope_refinements = 2;
    const Index n = columns_.size(), m = r_.size();
    const double b = std::max(std::sqrt(damping), least_b);
    const double a = std::max(damping, least_damping) / b;
    Vector diagonal(n + m), right(n + m), out;
    diagonal << Vector::Constant(n, a), Vector::Constant(m, -b);
    monitor_.poll();
    kkt_.factor(diagonal, a < shift ? shift : 0);
    right << Vector::Zero(n), -r_;
    kkt_.solve(right, out, step_accuracy, step_refinements);
    Vector z = out.head(n);
    if (slope == nullptr) return z;
    right << z / b, Vector::Zero(m);
    kkt_.solve(right, out, slope_accuracy, slope_refinements);
    *slope = z.dot(out.head(n));
    return z;
  }

  /// The factors are regularized, so they all but miss the singular values below 1e-8. They still
  /// point the way: this minimizes the residual over the steps that they give for what is left.
  void complete(Vector& z) {
    constexpr int most_completions = 20;  // ours
    constexpr double rounding = 10 * epsilon;
    Vector left = r_ + image(z), both(z.size() + r_.size());
    std::vector<std::pair<Vector, Vector>> earlier;  // steps, and their orthonormal images
    earlier.reserve(most_completions);
    for (int k = 0; k < most_completions; ++k) {
      both << Vector::Zero(z.size()), -left;
      kkt_.apply_inverse(both);
      Vector step = both.head(z.size());
      Vector effect = image(step);
      for (const auto& [old_step, old_effect] : earlier) {
        const double overlap = dot(effect, old_effect);
        step -= overlap * old_step;
        effect -= overlap * old_effect;
      }
      const double length = effect.norm();
      step /= length;
      effect /= length;
      // The image of a step along the null space is only rounding, and so is what it removes.
      const double t = -dot(left, effect);
      if (!(std::abs(t) > rounding * (step.norm() * left.norm() + r_.norm()))) return;
      z += t * step;
      left += t * effect;
      earlier.emplace_back(std::move(step), std::move(effect));
    }
  }

  Vector iterate(double radius, double forcing) const {
    const Index n = columns_.size();
    const SymmetricOperator gram(n, [this](const Vector& z, Vector& out) {
      monitor_.poll();
      out = columns_.cwiseProduct(J_->transposed_times(weighted(image(z))));
    });
    // Ours. Past the gradient's rounding, the steps would only wander along the null space.
    constexpr double rounding = 100 * epsilon;
    const Index most_iterations = 50 + 4 * n;
    const Vector g = gradient();
    const double least = rounding * r_.norm() / std::max(g.norm(), least_divisor);
    return conjugate_gradient(gram, g, std::max(forcing, least), most_iterations, radius).x;
  }

  const Monitor& monitor_;
  const LinearMap* J_ = nullptr;
  Vector rows_, columns_, r_, newton_;
  Matrix R_;
  std::vector<Index> order_;  // the variable of each of R's columns
  KktSolver kkt_{PivotSigns::known};
  double damping_ = 0;
};

}  // namespace thalweg::detail

#pragma once

#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

#include "thalweg/linalg/dense/ldl.hpp"
#include "thalweg/linalg/sparse/sparse.hpp"
#include "thalweg/linalg/sparse/supernodal_factor.hpp"

namespace thalweg::detail {

/// Stands in for the size of a zero right side, so that any tolerance times it has a reciprocal.
inline constexpr double least_right_side = 1e-200;

/// Improves x until no entry of the residual, times its weight, exceeds one, and returns the
/// largest. `correct` applies an approximate inverse in place. Each correction is combined with
/// the earlier ones (Eisenstat, Elman and Schultz, "Variational iterative methods for nonsymmetric
/// systems of linear equations", 1983), so that a few badly approximated directions cost few steps.
template <class Correct>
double refine(const SparseMatrix& lower, const Vector& diagonal, const Vector& b,
              const Vector& weights, Vector& x, int steps, const Correct& correct) {
  // Ours: it ends after so many steps in a row that remove under this share of the squared
  // residual.
  constexpr int most_idle = 3;
  constexpr double least_gain = 0.05;
  Vector residual;
  const auto measure = [&](const Vector& of) {
    residual = b;
    subtract_symmetric(lower, diagonal, of, residual);
    residual.array() *= weights.array();
    return checked_max_abs(b.size(), residual.data());
  };
  const double first = measure(x);
  if (!(first > 1) || steps == 0) return first;
  Vector better = x;
  std::vector<std::pair<Vector, Vector>> earlier;  // corrections, and their orthonormal effects
  earlier.reserve(steps);
  for (int k = 0, idle = 0; k < steps && idle < most_idle && max_abs(residual) > 1; ++k) {
    Vector step = residual.cwiseQuotient(weights), effect = Vector::Zero(b.size());
    correct(step);
    subtract_symmetric(lower, diagonal, step, effect);
    effect.array() *= weights.array();
    for (const auto& [old_step, old_effect] : earlier) {
      const double overlap = dot(effect, old_effect);
      step -= overlap * old_step;
      effect -= overlap * old_effect;
    }
    const double length = effect.norm();
    if (!(length > 0 && length < infinity)) break;
    step /= length;
    effect /= length;
    const double t = -dot(residual, effect);
    idle = t * t < least_gain * dot(residual, residual) ? idle + 1 : 0;
    better += t * step;
    residual += t * effect;
    earlier.emplace_back(std::move(step), std::move(effect));
  }
  const double last = measure(better);
  if (!(last < first)) return first;
  x.swap(better);
  return last;
}

/// Solves systems in [H A'; A 0] + diag(diagonal), for data of about unit size. The analysis is
/// kept for as long as the pattern does not grow.
class KktSolver {
 public:
  /// If the signs are known, the matrix is quasi-definite and needs no pivoting (Vanderbei,
  /// "Symmetric quasidefinite matrices", 1995). If not, it is pivoted where a dense factorization
  /// is affordable, and elsewhere regularized.
  explicit KktSolver(PivotSigns signs) : signs_(signs) {}

  void set(const SparseMatrix& H, const SparseMatrix& A) { set(saddle_triangle(H, A), H.cols()); }

  /// From a lower triangle as `saddle_triangle` gives it, with `primal` columns of H.
  void set(SparseMatrix lower, Index primal) {
    const Index n = lower.rows();
    const bool same_shape = primal == primal_ && n == lower_.rows() && !dense_ && !insist_;
    if (same_shape && copy_into_pattern(lower, lower_)) return;
    // A Jacobian that drops its zeros has a pattern that comes and goes.
    if (same_shape && growing_) lower = SparseMatrix(lower + 0.0 * lower_);
    lower_.swap(lower);
    primal_ = primal;
    dense_ = signs_ == PivotSigns::unknown &&
             (insist_ || n <= dense_order || dense_sparsity * lower_.nonZeros() > n * n);
    if (dense_) return;
    sparse_ = SupernodalFactor(lower_);
    floors_.setConstant(n, -least_pivot);
    floors_.head(primal) *= -1;
  }

  void insist_on_pivoting(bool insist) { insist_ = insist; }
  void keep_old_entries() { growing_ = true; }
  void set_least_pivot(double size) { floors_ = size * floors_.cwiseSign(); }

  [[nodiscard]] const SupernodalFactor& factors() const { return sparse_; }
  [[nodiscard]] Index order() const { return lower_.rows(); }
  [[nodiscard]] bool pivoted() const { return dense_; }
  [[nodiscard]] const Supernodes& shape() const { return sparse_.shape(); }

  /// Doubles needed by `factor`.
  [[nodiscard]] double memory() const {
    return static_cast<double>(dense_ ? lower_.size() : shape().values);
  }

  /// The inertia counts a replaced pivot as zero, and all as zero after an overflow. A sparse
  /// factorization adds `above` to H and subtracts `below` from the rest, and refinement takes them
  /// back. It is stable if their product is not far below the unit of rounding.
  Inertia factor(const Vector& diagonal, double above = 0, double below = 0) {
    const Index n = diagonal.size();
    diagonal_ = diagonal;
    if (dense_) {
      Matrix K = Matrix::Zero(n, n);
      for (Index j = 0; j < n; ++j) each_entry(lower_, j, [&](Index i, double v) { K(i, j) = v; });
      K.diagonal() += diagonal;
      pivoted_ = ldl(std::move(K));
      return pivoted_.diagonal.allFinite() ? pivoted_.inertia : Inertia{0, 0, n};
    }
    room_ = diagonal;
    room_.head(primal_).array() += above;
    room_.tail(n - primal_).array() -= below;
    if (!sparse_.factor(lower_.valuePtr(), room_, floors_, signs_)) return {0, 0, n};
    const Index positive = (sparse_.pivots().array() > 0).count();
    return {positive, n - positive, sparse_.replaced()};
  }

  /// With the factors alone. A pivoted factorization must have no zero in its inertia.
  void apply_inverse(Vector& x) {
    if (dense_) {
      x = pivoted_.solve(x);
    } else {
      sparse_.solve(x, x, room_);
    }
  }

  /// As `refine`.
  double solve(const Vector& b, Vector& x, const Vector& weights, int steps) {
    x = b;
    apply_inverse(x);
    return refine(lower_, diagonal_, b, weights, x, steps, [this](Vector& r) { apply_inverse(r); });
  }

  /// Refines until the residual is within `tolerance` times b, and returns that ratio.
  double solve(const Vector& b, Vector& x, double tolerance, int steps) {
    const double wanted = tolerance * std::max(max_abs(b), least_right_side);
    return tolerance * solve(b, x, Vector::Constant(b.size(), 1 / wanted), steps);
  }

 private:
  // Ours: a dense factorization is affordable up to this order, or if one entry in so many is
  // stored.
  static constexpr Index dense_order = 60, dense_sparsity = 8;
  static constexpr double least_pivot = 1e-14;  // ours: a smaller one is rounding, and is replaced

  PivotSigns signs_;
  SparseMatrix lower_;
  Index primal_ = -1;
  bool dense_ = false, growing_ = false, insist_ = false;
  Ldl pivoted_;
  SupernodalFactor sparse_;
  Vector diagonal_, floors_, room_;
};

}  // namespace thalweg::detail

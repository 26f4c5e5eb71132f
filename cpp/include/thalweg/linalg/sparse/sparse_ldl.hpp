#pragma once

#include <algorithm>
#include <cmath>
#include <memory>
#include <stdexcept>
#include <vector>

#include "thalweg/linalg/api.hpp"
#include "thalweg/linalg/sparse/kkt.hpp"

namespace thalweg {
namespace detail {

/// The work behind SparseLdl.
class RefinedLdl {
 public:
  explicit RefinedLdl(const SparseMatrix& A) : lower_(triangle(A)), factor_(lower_) {}

  void factor(const Eigen::Map<const SparseMatrix>& A, const Vector& regularization) {
    const Index n = lower_.rows();
    if (regularization.size() > 0) require_size("regularization", regularization.size(), n);
    require_size("A row of the matrix", A.cols(), n);
    require_size("A column of the matrix", A.rows(), n);
    if (!each_place(A, [](int, double) {})) {
      throw std::invalid_argument(
          "The matrix has entries outside the pattern that was analysed. Factor it anew.");
    }
    ready_ = false;
    lower_.coeffs().setZero();
    each_place(A, [&](int place, double value) { lower_.valuePtr()[place] = value; });
    const Vector shift = regularization.size() > 0 ? regularization : Vector::Zero(n);
    const Vector floors = least_pivots(shift);
    if (!factor_.factor(lower_.valuePtr(), shift, floors, PivotSigns::unknown))
      throw std::invalid_argument("The factorization overflowed: is every entry finite?");
    inertia_ = {};
    for (Index k = 0; k < n; ++k) {
      const double pivot = factor_.pivots()[k];
      ++(pivot == floors[permutation()[k]] ? inertia_.zero
         : pivot > 0                       ? inertia_.positive
                                           : inertia_.negative);
    }
    ready_ = true;
  }

  [[nodiscard]] Inertia inertia() const { return inertia_; }
  [[nodiscard]] const std::vector<int>& permutation() const { return factor_.shape().order; }
  [[nodiscard]] Index stored() const { return factor_.shape().values; }

  [[nodiscard]] Vector solve(const Vector& b) const {
    require_size("b", b.size(), lower_.rows());
    if (!ready_) throw std::invalid_argument("There are no factors: call factor first.");
    // Ours, and all shares of b: the residual that refinement aims at, the one that is not worth
    // another round, and the one accepted. The last grows with the rounding of A x, up to a cap.
    constexpr double aim = 64 * epsilon, good = 1e-12, accepted = 1e-10;
    constexpr double product_rounding = 1e-13, cap = 1e-3;
    constexpr int steps_per_round = 10;
    Vector x, room;
    factor_.solve(b, x, room);
    const double size = std::max(max_abs(b), least_right_side), wanted = aim * size;
    const Vector zero = Vector::Zero(b.size()), weights = Vector::Constant(b.size(), 1 / wanted);
    double residual = infinity, before = 0;
    do {
      before = residual;
      residual = wanted * refine(lower_, zero, b, weights, x, steps_per_round,
                                 [&](Vector& r) { factor_.solve(r, r, room); });
    } while (residual > good * size && residual < 0.5 * before);
    const double terms = max_abs(lower_.coeffs().matrix()) * max_abs(x);
    if (residual <= accepted * size + std::min(product_rounding * terms, cap * size)) return x;
    throw std::invalid_argument(
        "Refinement did not converge: the matrix is singular, needs pivoting, or is regularized "
        "too strongly.");
  }

 private:
  static SparseMatrix triangle(const SparseMatrix& A) {
    require_size("A column of the matrix", A.rows(), A.cols());
    return saddle_triangle(A, {});
  }

  /// Visits A's lower triangle with each entry's place in `lower_`. Returns whether all have one.
  template <class Visit>
  bool each_place(const SparseView& A, const Visit& visit) {
    const int *starts = lower_.outerIndexPtr(), *rows = lower_.innerIndexPtr();
    bool within = true;
    for (Index j = 0; j < A.cols(); ++j) {
      int p = starts[j];
      each_entry(A, j, [&](Index i, double value) {
        while (p < starts[j + 1] && rows[p] < i) ++p;
        if (p < starts[j + 1] && rows[p] == i) return visit(p, value);
        within = within && (i < j || value == 0);
      });
    }
    return within;
  }

  /// A pivot is rounding if it is tiny beside its diagonal entry, or, with none, beside what its
  /// neighbours would add to that. The entry of a definite matrix outweighs those in any units.
  [[nodiscard]] Vector least_pivots(const Vector& shift) const {
    // Ours: the range of a pivot's relative rounding, and the floor, beside the neighbours' share,
    // where the diagonal entry is within that rounding of zero.
    constexpr double least_rounding = 1e-14, most_rounding = 1e-12, floor_share = 1e-9;
    const Index n = shift.size();
    const Vector own = Vector::NullaryExpr(
        n, [&](Index j) { return lower_.valuePtr()[lower_.outerIndexPtr()[j]] + shift[j]; });
    Vector sizes = Vector::Zero(n);
    const auto add = [&](Index j, Index other, double size) {
      const double pivot = std::abs(own[other]);
      sizes[j] = std::max(sizes[j], size < pivot ? size * (size / pivot) : size);
    };
    for (Index j = 0; j < n; ++j) {
      each_entry(lower_, j, [&](Index i, double value) {
        add(i, j, std::abs(value));
        add(j, i, std::abs(value));
      });
    }
    const double rounding =
        std::clamp(static_cast<double>(n) * epsilon, least_rounding, most_rounding);
    for (Index j = 0; j < n; ++j) {
      const bool negligible =
          own[j] == 0 || (shift[j] == 0 && std::abs(own[j]) <= most_rounding * sizes[j]);
      sizes[j] = negligible ? floor_share * (sizes[j] > 0 ? sizes[j] : 1) : rounding * own[j];
    }
    return sizes;
  }

  SparseMatrix lower_;
  SupernodalFactor factor_;
  Inertia inertia_;
  bool ready_ = false;
};

}  // namespace detail

THALWEG_API SparseLdl::SparseLdl(const SparseMatrix& A)
    : factors_(std::make_shared<detail::RefinedLdl>(A)) {}

THALWEG_API void SparseLdl::factor(const SparseMatrix& A, const Vector& regularization) {
  factor(detail::view_of(A), regularization);
}

THALWEG_API void SparseLdl::factor(const Eigen::Map<const SparseMatrix>& A,
                                   const Vector& regularization) {
  if (factors_.use_count() > 1) factors_ = std::make_shared<detail::RefinedLdl>(*factors_);
  factors_->factor(A, regularization);
}

THALWEG_API Inertia SparseLdl::inertia() const { return factors_->inertia(); }
THALWEG_API const std::vector<int>& SparseLdl::permutation() const {
  return factors_->permutation();
}
THALWEG_API Index SparseLdl::stored() const { return factors_->stored(); }
THALWEG_API Vector SparseLdl::solve(const Vector& b) const { return factors_->solve(b); }

THALWEG_API SparseLdl sparse_ldl(const SparseMatrix& A, const Vector& regularization) {
  SparseLdl factor(A);
  factor.factor(A, regularization);
  return factor;
}

}  // namespace thalweg

#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/linalg/sparse/kkt.hpp"

namespace thalweg::detail {

/// Factors of S H S + diag(shift), for sparse symmetric H, that tell whether it is definite. One
/// analysis serves all the matrices of a solve.
class SparseCholesky {
 public:
  SparseCholesky() { solver_.keep_old_entries(); }

  /// S = diag(scale). A variable whose scale is zero takes no part.
  void set(const SparseMatrix& H, const Vector& scale) {
    SparseMatrix lower = saddle_triangle(H, {});
    scale_entries(lower, scale, scale);
    entries_ = static_cast<double>(lower.nonZeros());
    Vector sums = Vector::Zero(H.cols());
    least_diagonal_ = infinity;
    for (Index j = 0; j < H.cols(); ++j) {
      each_entry(lower, j, [&](Index i, double value) {
        sums[j] += std::abs(value);
        if (i != j) sums[i] += std::abs(value);
        if (i == j && scale[j] != 0) least_diagonal_ = std::min(least_diagonal_, value);
      });
    }
    norm_bound_ = checked_max_abs(sums.size(), sums.data());
    idle_ = (scale.array() == 0).cast<double>();
    solver_.set(lower, H.cols());
    solver_.set_least_pivot(least_pivot * norm_bound_ + least_divisor);
  }

  /// Whether the entries are finite, and a factorization costs no more than the thousands of
  /// products that conjugate gradients may need.
  [[nodiscard]] bool affordable() const {
    return norm_bound_ < infinity &&
           solver_.shape().multiplications <= cheap_work + most_products * entries_ &&
           solver_.memory() < most_memory;
  }

  [[nodiscard]] double memory() const { return solver_.memory(); }
  [[nodiscard]] double norm_bound() const { return norm_bound_; }
  [[nodiscard]] double least_diagonal() const { return least_diagonal_; }

  bool factor(const Vector& shift) { return solver_.factor(shift + norm_bound_ * idle_).zero == 0; }
  bool factor(double shift) { return factor(Vector::Constant(idle_.size(), shift)); }

  /// Factors with the first shift of 0, `first`, 4 `first`, ... that is enough, and returns it.
  double factor_shifted(const Vector& diagonal, double first) {
    if (factor(diagonal)) return 0;
    double shift = std::max({first, -2 * least_diagonal_, least_divisor});
    while (!factor(Vector(diagonal.array() + shift)) && shift < largest_shift)
      shift *= shift_growth;
    return shift;
  }

  Vector solve(Vector b) {
    solver_.apply_inverse(b);
    return b;
  }

  /// After a failed `factor`, a direction whose curvature is the pivot that failed.
  [[nodiscard]] Vector flat_direction() const { return solver_.factors().first_replaced(); }

 private:
  // All ours. The limits of `affordable` are in multiplications, products and doubles.
  static constexpr double cheap_work = 1e8, most_products = 5000, most_memory = 5e8;
  static constexpr double least_pivot = 1e-15;  // beside the norm; a smaller one is rounding
  static constexpr double shift_growth = 4, largest_shift = 1e300;

  KktSolver solver_{PivotSigns::known};
  Vector idle_;
  double entries_ = 0, norm_bound_ = 0, least_diagonal_ = 0;
};

}  // namespace thalweg::detail

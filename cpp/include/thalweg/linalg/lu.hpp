#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "thalweg/linalg/qr.hpp"

namespace thalweg::detail {

/// Gaussian elimination with partial pivoting, on rows scaled to a largest entry of one.
class DenseLu {
 public:
  /// Returns false if a pivot is lost in the rounding of its column.
  bool factor(Matrix A) {
    constexpr Index panel = 32;
    const Index n = A.rows();
    LU_ = std::move(A);
    scale_ = LU_.cwiseAbs().rowwise().maxCoeff().cwiseMax(1e-300).cwiseInverse();
    LU_.array().colwise() *= scale_.array();
    const Vector sizes = LU_.cwiseAbs().colwise().maxCoeff();
    pivots_.resize(n);
    for (Index first = 0; first < n; first += panel) {
      const Index end = std::min(n, first + panel), rest = n - end;
      for (Index k = first; k < end; ++k) {
        if (!(LU_.col(k).tail(n - k).cwiseAbs().maxCoeff(&pivots_[k]) > 4 * epsilon * sizes[k]))
          return false;
        LU_.row(k).swap(LU_.row(pivots_[k] += k));
        LU_.col(k).tail(n - k - 1) /= double{LU_(k, k)};
        for (Index j = k + 1; j < end; ++j)
          axpy(n - k - 1, -LU_(k, j), &LU_(k, k) + 1, &LU_(k, j) + 1);
      }
      for (Index j = end; j < n; ++j) {
        for (Index k = first; k < end; ++k)
          axpy(end - k - 1, -LU_(k, j), &LU_(k, k) + 1, &LU_(k, j) + 1);
      }
      if (rest == 0) break;
      gemm(Op::plain, Op::plain, -1, LU_.block(end, first, rest, panel),
           LU_.block(first, end, panel, rest), 1, LU_.bottomRightCorner(rest, rest));
    }
    return true;
  }

  [[nodiscard]] Vector solve(const Vector& b) const {
    const Index n = b.size();
    Vector x = b.cwiseProduct(scale_);
    for (Index k = 0; k < n; ++k) std::swap(x[k], x[pivots_[k]]);
    for (Index k = 0; k < n; ++k)
      axpy(n - k - 1, -x[k], LU_.col(k).data() + k + 1, x.data() + k + 1);
    solve_upper(LU_, n, x.data());
    return x;
  }

 private:
  Matrix LU_;
  Vector scale_;
  std::vector<Index> pivots_;
};

}  // namespace thalweg::detail

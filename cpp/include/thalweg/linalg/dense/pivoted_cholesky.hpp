#pragma once

#include <numeric>
#include <vector>

#include "thalweg/linalg/kernels/loops.hpp"

namespace thalweg::detail {

/// A = L L' + the rest, where L has one column for each pivot and keeps the rows in A's order.
struct LowRank {
  Matrix L;
  std::vector<Index> pivots;
};

/// Takes the largest pivot left in the symmetric A, until none exceeds `least`.
inline LowRank pivoted_cholesky(const Matrix& A, double least) {
  const Index n = A.rows();
  LowRank factor;
  Matrix& L = factor.L;
  Vector left = A.diagonal();
  for (Index rank = 0, pivot = 0; rank < n && left.maxCoeff(&pivot) > least; ++rank) {
    if (rank == L.cols()) L.conservativeResize(n, std::min(n, 2 * rank + 4));
    L.col(rank) = A.col(pivot);
    for (Index j = 0; j < rank; ++j) axpy(n, -L(pivot, j), &L(0, j), &L(0, rank));
    for (const Index earlier : factor.pivots) L(earlier, rank) = 0;
    L.col(rank) /= std::sqrt(left[pivot]);
    left -= L.col(rank).cwiseAbs2();
    left[pivot] = -infinity;
    factor.pivots.push_back(pivot);
  }
  L.conservativeResize(n, static_cast<Index>(factor.pivots.size()));
  return factor;
}

}  // namespace thalweg::detail

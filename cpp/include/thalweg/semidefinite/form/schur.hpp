// The Schur matrix of a whole conic form.
#pragma once

#include <algorithm>
#include <vector>

#include "thalweg/semidefinite/form/block_schur.hpp"

namespace thalweg::detail {

/// Adds the blocks and the rows of a ConicForm to the lower triangle of a padded matrix.
class Schur {
 public:
  explicit Schur(const ConicForm& form) {
    std::vector<Terms> terms = split_terms(form);
    std::size_t places = 0;
    blocks_.reserve(terms.size());
    for (std::size_t b = 0; b < terms.size(); ++b) {
      places = std::max(places,
                        blocks_.emplace_back(form.blocks[b], std::move(terms[b])).places().size());
    }
    const Index k = form.largest_order();
    scratch_ = {Squares(2, k), AlignedArray(4 * lanes * BlockSchur::most_depth * k),
                AlignedArray(lanes * (static_cast<Index>(places) + 1))};
    if (form.rows > 0) rows_ = form.A.bottomRows(form.rows);
  }

  /// Two padded matrices of the largest order, which a caller may use between calls.
  [[nodiscard]] const Squares& scratch() const { return scratch_.squares; }

  [[nodiscard]] const std::vector<Place>& places(std::size_t b) const {
    return blocks_[b].places();
  }

  /// Z and Y are symmetric.
  void add_block(std::size_t b, Square Z, Square Y, Square M) { blocks_[b].add(Z, Y, M, scratch_); }

  /// Adds A' diag(weights) A for the rows; the weights are not negative.
  void add_rows(const Vector& weights, Square M) const {
    // Ours, from timings. Rows that are long, and over a fifth full, go to BLAS in batches.
    constexpr Index long_row = 32, sparse_cost = 5, batch = 128;
    const Index n = rows_.cols();
    const int *start = rows_.outerIndexPtr(), *column = rows_.innerIndexPtr();
    const double* value = rows_.valuePtr();
    Matrix dense;  // full rows, gathered for BLAS
    Index gathered = 0;
    for (Index r = 0; r < rows_.rows(); ++r) {
      if (n >= long_row && sparse_cost * Index{start[r + 1] - start[r]} > n) {
        if (gathered == 0) dense.setZero(n, std::min(batch, rows_.rows() - r));
        const double root = std::sqrt(weights[r]);
        for (int p = start[r]; p < start[r + 1]; ++p) dense(column[p], gathered) = root * value[p];
        ++gathered;
        if (gathered == dense.cols()) {
          add_gram(dense, M);
          gathered = 0;
        }
        continue;
      }
      for (int p = start[r]; p < start[r + 1]; ++p) {
        const double factor = weights[r] * value[p];
        for (int q = p; q < start[r + 1]; ++q) M(column[q], column[p]) += factor * value[q];
      }
    }
    if (gathered > 0) add_gram(dense.leftCols(gathered), M);
  }

  /// The lower triangle of M += T T'. Some entries above the diagonal change too.
  static void add_gram(const ConstMatrixRef& T, Square M) {
    const Index n = T.rows();
    constexpr Index panel = 96;  // columns: wide enough for BLAS, with little waste above
    for (Index j = 0; j < n; j += panel) {
      const Index width = std::min(panel, n - j);
      gemm(Op::plain, Op::transposed, 1, T.bottomRows(n - j), T.middleRows(j, width), 1,
           M.corner(n).block(j, j, n - j, width));
    }
  }

 private:
  std::vector<BlockSchur> blocks_;
  RowMatrix rows_;
  SchurScratch scratch_;
};

}  // namespace thalweg::detail

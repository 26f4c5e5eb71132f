// Cholesky's factorization in a layout that needs no packing: panels of four rows, each stored by
// columns. Frison and others, "BLASFEO: basic linear algebra subroutines for embedded
// optimization" (2018). Up to orders of some hundreds it is two or three times as fast as LAPACK.
#pragma once

#include "thalweg/linalg/dense/dense.hpp"
#include "thalweg/linalg/kernels/lapack.hpp"
#include "thalweg/linalg/kernels/tiles.hpp"

namespace thalweg::detail {

/// A view of a lower triangular matrix. Panel p holds rows 4p to 4p + 3, up to its diagonal tile.
struct Panels {
  double* data;
  double* reciprocals;  // of the diagonal
  Index count;

  [[nodiscard]] double* panel(Index p) const { return data + 8 * p * (p + 1); }
  [[nodiscard]] double* tile(Index p, Index q) const { return panel(p) + 16 * q; }
};

THALWEG_INLINE bool factor_tile(double* d, double* reciprocals) {
  bool definite = true;
  THALWEG_UNROLL
  for (Index j = 0; j < 4; ++j) {
    const double pivot = d[5 * j];
    definite = definite && pivot > 0 && pivot < infinity;
    // The next pivot waits only for the division, and not for the square root too.
    const double inverse = 1 / pivot, scale = std::sqrt(pivot) * inverse;
    THALWEG_UNROLL
    for (int c = j + 1; c < 4; ++c) {
      THALWEG_UNROLL
      for (int i = c; i < 4; ++i) d[i + 4 * c] -= d[i + 4 * j] * d[c + 4 * j] * inverse;
    }
    THALWEG_UNROLL
    for (int i = j; i < 4; ++i) d[i + 4 * j] *= scale;
    reciprocals[j] = scale;
  }
  return definite;
}

/// For a tile that holds B: B = (B - sum) inverse(D'), where D is L's diagonal tile q.
THALWEG_INLINE void solve_tile(const Panels& L, Index q, Tile& sum, double* tile) {
  const double* d = L.tile(q, q);
  THALWEG_UNROLL
  for (int j = 0; j < 4; ++j) {
    sum[j] = THALWEG_PACK(tile + Index{4} * j) - sum[j];
    THALWEG_UNROLL
    for (int c = 0; c < j; ++c) sum[j] -= d[j + 4 * c] * sum[c];
    sum[j] = L.reciprocals[4 * q + j] * sum[j];
  }
  store_tile(sum, tile, 4);
}

/// Finishes the panels from p on, in the columns of the tiles from `first` to p.
template <std::size_t Count>
THALWEG_INLINE bool factor_strip(const Panels& L, Index p, Index first) {
  std::array<const double*, Count> rows;
  THALWEG_UNROLL
  for (std::size_t r = 0; r < Count; ++r) rows[r] = L.panel(p + r);
  for (Index q = first; q <= p; ++q) {
    std::array<Tile, Count> sums{};
    add_products(sums, rows, L.panel(q), 4 * q, 4);
    if (q < p) {
      solve_tile(L, q, sums[0], L.tile(p, q));
    } else {
      THALWEG_UNROLL
      for (Index j = 0; j < 4; ++j) THALWEG_MUTABLE_PACK(L.tile(p, p) + 4 * j) -= sums[0][j];
      if (!factor_tile(L.tile(p, p), L.reciprocals + 4 * p)) return false;
    }
    THALWEG_UNROLL
    for (std::size_t r = 1; r < Count; ++r) solve_tile(L, q, sums[r], L.tile(p + r, q));
  }
  if constexpr (Count > 1) return factor_strip<Count - 1>(L, p + 1, p + 1);
  return true;
}

THALWEG_CLONES inline bool factor_panels(Panels L) noexcept {
  Index p = L.count % 3;  // the odd panels come first, where they are short
  if (p == 1 && !factor_strip<1>(L, 0, 0)) return false;
  if (p == 2 && !factor_strip<2>(L, 0, 0)) return false;
  for (; p < L.count; p += 3) {
    if (!factor_strip<3>(L, p, 0)) return false;
  }
  return true;
}

/// Rows of U = inverse(L'), as full panels in `U`; then the same rows of U U', up to the diagonal.
template <std::size_t Count>
THALWEG_INLINE void invert_strip(const Panels& L, Index p, double* U, Square out) {
  const Index width = 4 * L.count;
  const auto tile = [=](Index row, Index column) { return U + 4 * width * row + 16 * column; };
  std::array<const double*, Count> rows;
  THALWEG_UNROLL
  for (std::size_t r = 0; r < Count; ++r) {
    rows[r] = tile(p + r, p);
    std::fill(tile(p + r, p), tile(p + r + 1, 0), 0.0);
    for (Index j = 0; j < 4; ++j) tile(p + r, p + r)[5 * j] = 1;
  }
  for (Index q = p; q < L.count; ++q) {
    std::array<Tile, Count> sums{};
    add_products(sums, rows, L.tile(q, p), 4 * (q - p), 4);
    THALWEG_UNROLL
    for (std::size_t r = 0; r < Count; ++r) solve_tile(L, q, sums[r], tile(p + r, q));
  }
  for (Index q = 0; q < p + static_cast<Index>(Count); ++q) {
    std::array<Tile, Count> sums{};
    add_products(sums, rows, tile(q, p), width - 4 * p, 4);
    THALWEG_UNROLL
    for (std::size_t r = 0; r < Count; ++r) {
      store_tile(sums[r], &out(4 * (p + r), 4 * q), out.side);
      if (q < p) store_transposed(sums[r], &out(4 * q, 4 * (p + r)), out.side);
    }
  }
}

THALWEG_CLONES inline void invert_panels(Panels L, double* scratch, Square out) noexcept {
  Index p = 0;
  for (; p + 3 <= L.count; p += 3) invert_strip<3>(L, p, scratch, out);
  if (p + 2 == L.count) invert_strip<2>(L, p, scratch, out);
  if (p + 1 == L.count) invert_strip<1>(L, p, scratch, out);
}

THALWEG_CLONES inline void forward_panels(Panels L, double* x) noexcept {
  for (Index p = 0; p < L.count; ++p) {
    const double* row = L.panel(p);
    Tile sums{};
    for (Index k = 0; k < 4 * p; k += 4) {
      THALWEG_UNROLL
      for (Index c = 0; c < 4; ++c) sums[c] += x[k + c] * THALWEG_PACK(row + 4 * (k + c));
    }
    const Quad b = THALWEG_PACK(x + 4 * p) - ((sums[0] + sums[1]) + (sums[2] + sums[3]));
    const double *d = L.tile(p, p), *scale = L.reciprocals + 4 * p;
    const double x0 = b[0] * scale[0], x1 = (b[1] - d[1] * x0) * scale[1];
    const double x2 = (b[2] - d[2] * x0 - d[6] * x1) * scale[2];
    const double x3 = (b[3] - d[3] * x0 - d[7] * x1 - d[11] * x2) * scale[3];
    THALWEG_MUTABLE_PACK(x + 4 * p) = Quad{x0, x1, x2, x3};
  }
}

/// `sums` has room for four numbers a row, which spares adding across a register for each entry.
THALWEG_CLONES inline void backward_panels(Panels L, double* x, double* sums) noexcept {
  std::fill_n(sums, 16 * L.count, 0.0);
  for (Index p = L.count - 1; p >= 0; --p) {
    Tile t;
    load_tile(sums + 16 * p, 4, t);
    Quad b = THALWEG_PACK(x + 4 * p);
    THALWEG_UNROLL
    for (int i = 0; i < 4; ++i) b -= Quad{t[0][i], t[1][i], t[2][i], t[3][i]};
    const double *d = L.tile(p, p), *scale = L.reciprocals + 4 * p, *row = L.panel(p);
    const double x3 = b[3] * scale[3], x2 = (b[2] - d[11] * x3) * scale[2];
    const double x1 = (b[1] - d[7] * x3 - d[6] * x2) * scale[1];
    const Quad solved{(b[0] - d[3] * x3 - d[2] * x2 - d[1] * x1) * scale[0], x1, x2, x3};
    THALWEG_MUTABLE_PACK(x + 4 * p) = solved;
    for (Index k = 16 * (p - 1); k >= 0; k -= 16) {
      THALWEG_UNROLL
      for (Index c = k; c < k + 16; c += 4) {
        THALWEG_MUTABLE_PACK(sums + c) += solved * THALWEG_PACK(row + c);
      }
    }
  }
}

THALWEG_CLONES inline void pack_panels(Square A, Panels L) noexcept {
  constexpr Index group = 16;  // panels filled together, so that both sides stay in cache
  for (Index top = 0; top < L.count; top += group) {
    const Index bottom = std::min(top + group, L.count);
    for (Index q = 0; q < bottom; ++q) {
      for (Index p = std::max(top, q); p < bottom; ++p) {
        Tile tile;
        load_tile(&A(4 * p, 4 * q), A.side, tile);
        store_tile(tile, L.tile(p, q), 4);
      }
    }
  }
}

/// The factor L of a padded matrix A = L L'. Its vectors are padded too.
class TiledCholesky {
 public:
  explicit TiledCholesky(Index order = 0)
      : order_(order), count_((order + 3) / 4), storage_(8 * count_ * (count_ + 1) + 20 * count_) {}

  /// Reads the lower triangle; returns false unless A is definite. It may overwrite a large A.
  bool factor(Square A) {
    const Panels L = panels();
    const bool large = overwrites();
    if (large && !potrf(A.corner(order_))) return false;
    pack_panels(A, L);
    for (Index i = order_; i < 4 * count_; ++i) L.tile(i / 4, i / 4)[5 * (i % 4)] = 1;
    if (!large) return factor_panels(L);
    for (Index i = 0; i < 4 * count_; ++i) L.reciprocals[i] = 1 / L.tile(i / 4, i / 4)[5 * (i % 4)];
    return true;
  }

  /// Whether the matrix is so large that LAPACK, which works in place, is the faster.
  [[nodiscard]] bool overwrites() const {
    constexpr Index on_one_thread = 1000, on_several = 500;
    return order_ > (ThreadAllowance::current() == 1 ? on_one_thread : on_several);
  }

  void forward(double* x) const { forward_panels(panels(), x); }
  void backward(double* x) const {
    backward_panels(panels(), x, panels().reciprocals + 4 * count_);
  }

  /// The solution of A x = b, for vectors without padding.
  [[nodiscard]] Vector solve(const Vector& b) const {
    Vector x = Vector::Zero(4 * count_);
    x.head(order_) = b;
    forward(x.data());
    backward(x.data());
    return x.head(order_);
  }

  [[nodiscard]] double pivot(Index i) const { return std::pow(panels().reciprocals[i], -2); }

  /// out = inverse(A).
  void invert(Square out, Square scratch) const {
    invert_panels(panels(), scratch.data, out);
    for (Index i = order_; i < 4 * count_; ++i) out(i, i) = 0;
  }

 private:
  [[nodiscard]] Panels panels() const {
    return {storage_.data(), storage_.data() + 8 * count_ * (count_ + 1), count_};
  }

  Index order_, count_;
  AlignedArray storage_;
};

}  // namespace thalweg::detail

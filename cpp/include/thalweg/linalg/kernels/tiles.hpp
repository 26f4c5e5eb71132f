// Square matrices padded with zeros to whole 4 x 4 tiles, so that their loops have no ragged edge.
#pragma once

#include <array>
#include <memory>
#include <new>

#include "thalweg/linalg/kernels/kernels.hpp"
#include "thalweg/linalg/kernels/loops.hpp"

namespace thalweg::detail {

/// Zeros that start on a cache line.
class AlignedArray {
 public:
  AlignedArray() = default;
  explicit AlignedArray(Index size)
      : data_(static_cast<double*>(::operator new(size * sizeof(double), alignment))) {
    prefer_huge_pages(data_.get(), size);
    std::fill_n(data_.get(), size, 0.0);
  }

  [[nodiscard]] double* data() const { return data_.get(); }

 private:
  static constexpr std::align_val_t alignment{64};
  struct Release {
    void operator()(double* data) const { ::operator delete(data, alignment); }
  };
  std::unique_ptr<double, Release> data_;
};

/// The side of the padded matrix of order k. A multiple of 128 would crowd a few sets of the cache.
inline Index padded(Index k) {
  const Index side = (k + 3) / 4 * 4;
  return side % 128 == 0 && side > 0 ? side + 4 : side;
}

/// A view of a padded matrix, stored by columns.
struct Square {
  double* data = nullptr;
  Index side = 0;

  [[nodiscard]] double* col(Index j) const { return data + j * side; }
  [[nodiscard]] double& operator()(Index i, Index j) const { return data[i + j * side]; }
  [[nodiscard]] Eigen::Map<Matrix, 0, Eigen::OuterStride<>> corner(Index k) const {
    return {data, k, k, Eigen::OuterStride<>(side)};
  }
  void clear() const { std::fill_n(data, side * side, 0.0); }
};

/// Room for some padded matrices of one order, or of any smaller one.
class Squares {
 public:
  Squares() = default;
  Squares(Index count, Index order) : side_(padded(order)), storage_(count * side_ * side_) {}

  [[nodiscard]] Square operator[](Index i) const { return at(i, side_); }
  [[nodiscard]] Square at(Index i, Index side) const {
    return {storage_.data() + i * side * side, side};
  }

 private:
  Index side_ = 0;
  AlignedArray storage_;
};

using Tile = std::array<Quad, 4>;  // by columns

THALWEG_INLINE void load_tile(const double* from, Index stride, Tile& tile) {
  THALWEG_UNROLL
  for (int j = 0; j < 4; ++j) tile[j] = THALWEG_PACK(from + j * stride);
}

THALWEG_INLINE void store_tile(const Tile& tile, double* to, Index stride) {
  THALWEG_UNROLL
  for (int j = 0; j < 4; ++j) THALWEG_MUTABLE_PACK(to + j * stride) = tile[j];
}

THALWEG_INLINE void store_transposed(const Tile& t, double* to, Index stride) {
  THALWEG_UNROLL
  for (int i = 0; i < 4; ++i) {
    THALWEG_MUTABLE_PACK(to + i * stride) = Quad{t[0][i], t[1][i], t[2][i], t[3][i]};
  }
}

/// sums[r] += (four rows from a[r]) (four rows from b)', over `depth` columns that lie `step`
/// apart. Three tiles fill the registers of AVX2.
template <std::size_t Count>
THALWEG_INLINE void add_products(std::array<Tile, Count>& sums,
                                 const std::array<const double*, Count>& a, const double* b,
                                 Index depth, Index step) {
  for (Index at = 0; at < depth * step; at += step) {
    std::array<Quad, Count> left;
    THALWEG_UNROLL
    for (std::size_t r = 0; r < Count; ++r) left[r] = THALWEG_PACK(a[r] + at);
    THALWEG_UNROLL
    for (int j = 0; j < 4; ++j) {
      THALWEG_UNROLL
      for (std::size_t r = 0; r < Count; ++r) sums[r][j] += b[at + j] * left[r];
    }
  }
}

template <std::size_t Count>
THALWEG_INLINE void multiply_strip(Square A, Square B, const double* add, Square out, Index top) {
  const Index side = A.side;
  std::array<const double*, Count> rows;
  THALWEG_UNROLL
  for (std::size_t r = 0; r < Count; ++r) rows[r] = A.data + top + 4 * r;
  for (Index j = 0; j < side; j += 4) {
    std::array<Tile, Count> sums{};
    if (add != nullptr) {
      THALWEG_UNROLL
      for (std::size_t r = 0; r < Count; ++r)
        load_tile(add + top + 4 * r + j * side, side, sums[r]);
    }
    add_products(sums, rows, B.data + j, side, side);
    THALWEG_UNROLL
    for (std::size_t r = 0; r < Count; ++r) store_tile(sums[r], out.col(j) + top + 4 * r, side);
  }
}

THALWEG_CLONES inline void multiply_by_tiles(Square A, Square B, const double* add,
                                             Square out) noexcept {
  Index top = 0;
  for (; top + 12 <= A.side; top += 12) multiply_strip<3>(A, B, add, out, top);
  if (top + 8 == A.side) multiply_strip<2>(A, B, add, out, top);
  if (top + 4 == A.side) multiply_strip<1>(A, B, add, out, top);
}

/// out = A B + add, for a symmetric B. `add` may be null.
inline void multiply(Square A, Square B, const double* add, Square out) {
  constexpr Index most_by_tiles = 52;  // up to this side, BLAS would spend longer packing
  const Index side = A.side;
  if (side <= most_by_tiles) return multiply_by_tiles(A, B, add, out);
  if (add != nullptr) std::copy_n(add, side * side, out.data);
  gemm(Op::plain, Op::plain, 1, A.corner(side), B.corner(side), add != nullptr ? 1 : 0,
       out.corner(side));
}

THALWEG_CLONES inline void transpose(Square A, Square out) noexcept {
  for (Index top = 0; top < A.side; top += 16) {
    for (Index j = 0; j < A.side; j += 4) {
      for (Index i = top; i < std::min(top + 16, A.side); i += 4) {
        Tile tile;
        load_tile(&A(i, j), A.side, tile);
        store_transposed(tile, &out(j, i), A.side);
      }
    }
  }
}

/// out = a A + b B - (H + H') / 2, for symmetric A and B. `out` may be either of those.
THALWEG_CLONES inline void subtract_symmetric_part(double a, Square A, double b, Square B, Square H,
                                                   Square out) noexcept {
  const Index side = H.side;
  for (Index j = 0; j < side; j += 4) {
    for (Index i = j; i < side; i += 4) {
      Tile t, sum;
      load_tile(&H(j, i), side, t);
      THALWEG_UNROLL
      for (int c = 0; c < 4; ++c) {
        const Index at = i + (j + c) * side;
        sum[c] = a * THALWEG_PACK(A.data + at) + b * THALWEG_PACK(B.data + at) -
                 0.5 * (THALWEG_PACK(H.data + at) + Quad{t[0][c], t[1][c], t[2][c], t[3][c]});
      }
      store_tile(sum, &out(i, j), side);
      if (i != j) store_transposed(sum, &out(j, i), side);
    }
  }
}

/// out = A v for a symmetric A, from its lower half. The vectors are padded too.
THALWEG_CLONES inline void symmetric_product(Square A, const double* v, double* out) noexcept {
  std::fill_n(out, A.side, 0.0);
  for (Index j = 0; j < A.side; j += 4) {
    Tile t, sums;
    load_tile(&A(j, j), A.side, t);
    const double v0 = v[j], v1 = v[j + 1], v2 = v[j + 2], v3 = v[j + 3];
    THALWEG_UNROLL
    for (int c = 0; c < 4; ++c) sums[c] = t[c] * THALWEG_PACK(v + j);
    for (Index i = j + 4; i < A.side; i += 4) {
      load_tile(&A(i, j), A.side, t);
      const Quad part = THALWEG_PACK(v + i);
      THALWEG_MUTABLE_PACK(out + i) += v0 * t[0] + v1 * t[1] + v2 * t[2] + v3 * t[3];
      THALWEG_UNROLL
      for (int c = 0; c < 4; ++c) sums[c] += t[c] * part;
    }
    THALWEG_UNROLL
    for (int c = 0; c < 4; ++c) out[j + c] += (sums[c][0] + sums[c][2]) + (sums[c][1] + sums[c][3]);
  }
}

}  // namespace thalweg::detail

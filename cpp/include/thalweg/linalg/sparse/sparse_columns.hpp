// A padded dense matrix times a sparse one, or times the inverse of a sparse triangle. Both only
// combine columns, and do so for 32 rows at a time, which fit in the registers.
#pragma once

#include <vector>

#include "thalweg/linalg/kernels/tiles.hpp"

namespace thalweg::detail {

/// Step j sets column target[j] of the output to scale[j] times the sum of that column of the
/// addend and of value[p] times column index[p] of the input, for p from start[j] to start[j + 1].
/// An empty `target` stands for 0, 1, 2... and an empty `scale` for ones.
struct ColumnSteps {
  std::vector<int> start, index, target;
  std::vector<double> value, scale;

  [[nodiscard]] Index size() const { return static_cast<Index>(start.size()) - 1; }
  [[nodiscard]] Index target_of(Index j) const { return target.empty() ? j : target[j]; }
  [[nodiscard]] double scale_of(Index j) const { return scale.empty() ? 1.0 : scale[j]; }

  /// The steps on a single row.
  void apply(const double* in, const double* add, double* out) const {
    for (Index j = 0; j < size(); ++j) {
      double sum = add != nullptr ? add[target_of(j)] : 0;
      for (int p = start[j]; p < start[j + 1]; ++p) sum += value[p] * in[index[p]];
      out[target_of(j)] = scale_of(j) * sum;
    }
  }
};

/// Some adjacent rows of a matrix stored by columns.
struct Strip {
  double* data;
  Index stride;

  [[nodiscard]] double* col(Index j) const { return data + j * stride; }
};

template <int Quads>
THALWEG_INLINE void combine_strip(const ColumnSteps& steps, Strip in, Strip add, Strip out) {
  const int *start = steps.start.data(), *index = steps.index.data();
  const double* value = steps.value.data();
  for (Index j = 0, size = steps.size(); j < size; ++j) {
    const Index target = steps.target_of(j);
    std::array<Quad, Quads> sums{};
    if (add.data != nullptr) {
      THALWEG_UNROLL
      for (Index q = 0; q < Quads; ++q) sums[q] = THALWEG_PACK(add.col(target) + 4 * q);
    }
    for (int p = start[j]; p < start[j + 1]; ++p) {
      const double* column = in.col(index[p]);
      THALWEG_UNROLL
      for (Index q = 0; q < Quads; ++q) sums[q] += value[p] * THALWEG_PACK(column + 4 * q);
    }
    const double scale = steps.scale_of(j);
    THALWEG_UNROLL
    for (Index q = 0; q < Quads; ++q)
      THALWEG_MUTABLE_PACK(out.col(target) + 4 * q) = scale * sums[q];
  }
}

/// The steps on every row. `add` may be null.
THALWEG_CLONES inline void combine_columns(const ColumnSteps& steps, Square in, const double* add,
                                           Square out) noexcept {
  const Index side = in.side;
  for (Index top = 0, height = 0; top < side; top += height) {
    const Strip a{in.data + top, side}, c{out.data + top, side};
    const Strip b{add != nullptr ? const_cast<double*>(add) + top : nullptr, side};
    height = top + 32 <= side ? 32 : top + 12 <= side ? 12 : 4;
    if (height == 32) combine_strip<8>(steps, a, b, c);
    if (height == 12) combine_strip<3>(steps, a, b, c);
    if (height == 4) combine_strip<1>(steps, a, b, c);
  }
}

/// The copies go in order, which the processor foresees, while the steps jump about in cache.
template <int Quads>
THALWEG_INLINE void substitute_strip(const ColumnSteps& forward, const ColumnSteps& backward,
                                     Strip rows, double* buffer) {
  const Strip nearby{buffer, Index{4} * Quads};
  const Index count = forward.size();
  for (Index j = 0; j < count; ++j) {
    THALWEG_UNROLL
    for (Index i = 0; i < nearby.stride; i += 4)
      THALWEG_MUTABLE_PACK(nearby.col(j) + i) = THALWEG_PACK(rows.col(j) + i);
  }
  combine_strip<Quads>(forward, nearby, nearby, nearby);
  combine_strip<Quads>(backward, nearby, nearby, nearby);
  for (Index j = 0; j < count; ++j) {
    THALWEG_UNROLL
    for (Index i = 0; i < nearby.stride; i += 4)
      THALWEG_MUTABLE_PACK(rows.col(j) + i) = THALWEG_PACK(nearby.col(j) + i);
  }
}

/// Both substitutions on every row of G, in place. `buffer` has room for 32 rows.
THALWEG_CLONES inline void substitute_columns(const ColumnSteps& forward,
                                              const ColumnSteps& backward, Square G,
                                              double* buffer) noexcept {
  Index top = 0;
  for (; top + 32 <= G.side; top += 32)
    substitute_strip<8>(forward, backward, {G.data + top, G.side}, buffer);
  for (; top + 12 <= G.side; top += 12)
    substitute_strip<3>(forward, backward, {G.data + top, G.side}, buffer);
  for (; top < G.side; top += 4)
    substitute_strip<1>(forward, backward, {G.data + top, G.side}, buffer);
}

}  // namespace thalweg::detail

// A padded dense matrix times a sparse one, or times the inverse of a sparse triangle. Both only
// combine columns, and do so for 32 rows at a time, which fit in the registers.
#pragma once

#include <vector>

#include "thalweg/linalg/tiles.hpp"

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

template <int Quads>
THALWEG_INLINE void combine_strip(const ColumnSteps& steps, Square in, const double* add,
                                  Square out, Index top) {
  const int *start = steps.start.data(), *index = steps.index.data();
  const double* value = steps.value.data();
  for (Index j = 0, size = steps.size(); j < size; ++j) {
    const Index at = top + steps.target_of(j) * in.side;
    std::array<Quad, Quads> sums{};
    if (add != nullptr) {
      THALWEG_UNROLL
      for (Index q = 0; q < Quads; ++q) sums[q] = THALWEG_PACK(add + at + 4 * q);
    }
    for (int p = start[j]; p < start[j + 1]; ++p) {
      const double* column = in.col(index[p]) + top;
      THALWEG_UNROLL
      for (Index q = 0; q < Quads; ++q) sums[q] += value[p] * THALWEG_PACK(column + 4 * q);
    }
    const double scale = steps.scale_of(j);
    THALWEG_UNROLL
    for (Index q = 0; q < Quads; ++q) THALWEG_MUTABLE_PACK(out.data + at + 4 * q) = scale * sums[q];
  }
}

/// The steps on every row. `add` may be null, and the three matrices may be one.
THALWEG_CLONES inline void combine_columns(const ColumnSteps& steps, Square in, const double* add,
                                           Square out) {
  Index top = 0;
  for (; top + 32 <= in.side; top += 32) combine_strip<8>(steps, in, add, out, top);
  for (; top + 12 <= in.side; top += 12) combine_strip<3>(steps, in, add, out, top);
  for (; top < in.side; top += 4) combine_strip<1>(steps, in, add, out, top);
}

}  // namespace thalweg::detail

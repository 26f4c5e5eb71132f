// Products with symmetric matrices that are known by their slots, and products wanted only there.
#pragma once

#include <numeric>

#include "thalweg/linalg/sparse/sparse_columns.hpp"
#include "thalweg/semidefinite/form/form.hpp"

namespace thalweg::detail {

/// A symmetric matrix, held sparse or dense as its zeros suggest.
class SlotMatrix {
 public:
  explicit SlotMatrix(Index order) : order_(order), side_(padded(order)) {}

  void assign(const Place* places, const double* values, Index count) {
    const auto filled = count - std::count(values, values + count, 0.0);
    // Ours, from timings. A sparse product costs this many times as much for each entry.
    constexpr Index sparse_cost = 8, always_dense_side = 8;
    sparse_ = side_ > always_dense_side && sparse_cost * filled < side_ * side_;
    if (!sparse_) {
      if (dense_[0].side == 0) dense_ = Squares(1, order_);
      const Square S = dense_[0];
      S.clear();
      for (Index p = 0; p < count; ++p) {
        S(places[p].row, places[p].column) = S(places[p].column, places[p].row) = values[p];
      }
      return;
    }
    const auto for_each_entry = [&](const auto& visit) {
      for (Index p = 0; p < count; ++p) {
        if (values[p] == 0) continue;
        const auto [i, j] = places[p];
        visit(i, j, values[p]);
        if (i != j) visit(j, i, values[p]);
      }
    };
    std::vector<int>& start = steps_.start;
    start.assign(side_ + 2, 0);
    for_each_entry([&](int, int j, double) { ++start[j + 2]; });
    std::partial_sum(start.begin(), start.end(), start.begin());
    steps_.index.resize(start.back());
    steps_.value.resize(start.back());
    for_each_entry([&](int i, int j, double value) {
      steps_.index[start[j + 1]] = i;
      steps_.value[start[j + 1]++] = value;
    });
    start.pop_back();
  }

  void assign(const Block& block, const Vector& slots) {
    assign(block.places.data(), slots.data() + block.first, block.size());
  }

  /// out = B S + add, where S is this matrix. `add` may be null.
  void multiply_after(Square B, const double* add, Square out) const {
    if (sparse_) return combine_columns(steps_, B, add, out);
    multiply(B, dense_[0], add, out);
  }

  void apply(const double* v, double* out) const {
    if (sparse_) return steps_.apply(v, nullptr, out);
    symmetric_product(dense_[0], v, out);
  }

 private:
  Index order_, side_;
  bool sparse_ = false;
  ColumnSteps steps_;
  Squares dense_;
};

/// out[p * stride] = entry places[p] of G Z + (G Z)', for a symmetric Z.
inline void product_entries(Square G, Square Z, const Place* places, Index count, Square scratch,
                            double* out, Index stride = 1) {
  // Ours, from timings. An entry found alone costs this many entries of a whole product.
  constexpr Index entry_cost = 10, always_whole_side = 12;
  const Index side = G.side;
  if (side <= always_whole_side || entry_cost * count > side * side) {
    multiply(G, Z, nullptr, scratch);
    for (Index p = 0; p < count; ++p) {
      const auto [i, j] = places[p];
      out[p * stride] = scratch(i, j) + scratch(j, i);
    }
    return;
  }
  transpose(G, scratch);
  for (Index p = 0; p < count; ++p) {
    const auto [i, j] = places[p];
    const double one = dot(side, scratch.col(i), Z.col(j));
    out[p * stride] = one + (i == j ? one : dot(side, scratch.col(j), Z.col(i)));
  }
}

}  // namespace thalweg::detail

// The matrix with entries tr(F_i Z F_j Y), where F_i is the coefficient of variable i. Each F_i
// takes the cheapest of three routes, after Fujisawa, Kojima and Nakata, "Exploiting sparsity in
// primal-dual interior-point methods for semidefinite programming" (1997).
#pragma once

#include <algorithm>
#include <vector>

#include "thalweg/semidefinite/form/slot_matrix.hpp"

namespace thalweg::detail {

/// Coefficients are taken eight at a time, each in its own lane of two registers.
inline constexpr Index lanes = 8;

/// A coefficient whose entries lie in few rows and their mirror columns is the sum of e g' + g e'
/// over those rows, with e a unit vector. `thin` holds for each row of the block and each of
/// `depth` such terms the lanes of Ze, Zg, Yg and Ye. This adds Z F Y + Y F Z at the places.
THALWEG_CLONES inline void add_thin_products(const double* thin, Index depth, const Place* places,
                                             Index count, bool first, double* out) noexcept {
  const Index width = 4 * lanes * depth;
  for (Index p = 0; p < count; ++p, out += lanes) {
    const double *a = thin + width * places[p].row, *b = thin + width * places[p].column;
    Tile sums{};
    if (!first) {
      load_tile(out, 4, sums);
      sums[2] = sums[3] = Quad{};
    }
    for (Index at = 0; at < width; at += 4 * lanes) {
      THALWEG_UNROLL
      for (Index q = 0; q < 4; ++q) {
        const Index nearby = at + 4 * q, distant = nearby + 2 * lanes;
        sums[q] += THALWEG_PACK(a + nearby) * THALWEG_PACK(b + distant) +
                   THALWEG_PACK(a + distant) * THALWEG_PACK(b + nearby);
      }
    }
    THALWEG_MUTABLE_PACK(out) = sums[0] + sums[2];
    THALWEG_MUTABLE_PACK(out + 4) = sums[1] + sums[3];
  }
}

/// A block's coefficients, in the order of their variables.
struct Terms {
  std::vector<int> variable, start{0};
  std::vector<int> slot;
  std::vector<double> value;

  [[nodiscard]] Index size() const { return static_cast<Index>(variable.size()); }
};

inline std::vector<Terms> split_terms(const ConicForm& form) {
  std::vector<Terms> terms(form.blocks.size());
  for (int v = 0; v < form.variables(); ++v) {
    auto block = form.blocks.begin();
    for (SparseMatrix::InnerIterator it(form.A, v); it && it.row() < form.first_row();) {
      block = std::partition_point(block, form.blocks.end(),
                                   [&](const Block& b) { return b.first + b.size() <= it.row(); });
      Terms& own = terms[block - form.blocks.begin()];
      for (; it && it.row() < block->first + block->size(); ++it) {
        own.slot.push_back(static_cast<int>(it.row() - block->first));
        own.value.push_back(it.value());
      }
      own.variable.push_back(v);
      own.start.push_back(static_cast<int>(own.slot.size()));
    }
  }
  return terms;
}

/// Adds the inner products of the terms from `first` on with the lanes of `panel` to M.
THALWEG_CLONES inline void add_inner_products(const Terms& terms, Index first, const double* panel,
                                              Square M) noexcept {
  const int *start = terms.start.data(), *slot = terms.slot.data();
  const double* value = terms.value.data();
  const Index count = terms.size();
  std::array<double*, lanes> columns;
  for (Index q = 0; q < lanes; ++q)
    columns[q] = M.col(terms.variable[std::min(first + q, count - 1)]);
  for (Index t = first; t < count; ++t) {
    Tile sums{};
    int p = start[t];
    for (; p + 1 < start[t + 1]; p += 2) {
      THALWEG_UNROLL
      for (Index q = 0; q < 4; ++q) {
        sums[q] += value[p + q / 2] * THALWEG_PACK(panel + lanes * slot[p + q / 2] + 4 * (q % 2));
      }
    }
    if (p < start[t + 1]) {
      sums[0] += value[p] * THALWEG_PACK(panel + lanes * slot[p]);
      sums[1] += value[p] * THALWEG_PACK(panel + lanes * slot[p] + 4);
    }
    const Quad low = sums[0] + sums[2], high = sums[1] + sums[3];
    const Index row = terms.variable[t];
    THALWEG_UNROLL
    for (int q = 0; q < lanes; ++q) {
      if (first + q <= t) columns[q][row] += q < 4 ? low[q % 4] : high[q % 4];
    }
  }
}

/// Room that the blocks use in turn.
struct SchurScratch {
  Squares squares;
  AlignedArray thin, panel;
};

class BlockSchur {
 public:
  static constexpr Index most_depth = 4;  // keeps `thin` in cache

  BlockSchur(const Block& block, Terms terms)
      : order_(block.order), terms_(std::move(terms)), wide_(block.order) {
    renumber_slots(block);
    for (diagonal_from_ = terms_.size(); diagonal_from_ > 0; --diagonal_from_) {
      const int p = terms_.start[diagonal_from_ - 1];
      const Place place = places_[terms_.slot[p]];
      if (terms_.start[diagonal_from_] != p + 1 || place.row != place.column) break;
    }
    diagonal_from_ = (diagonal_from_ + lanes - 1) / lanes * lanes;
    std::vector<int> degree(order_);
    for (Index t = 0; t < std::min(diagonal_from_, terms_.size()); ++t) cover(t, degree);
    for (Index t = diagonal_from_; t < terms_.size(); ++t) {
      const int p = terms_.start[t];
      diagonal_.push_back({terms_.variable[t], places_[terms_.slot[p]].row, 2 * terms_.value[p]});
    }
  }

  /// The positions that some variable fills.
  [[nodiscard]] const std::vector<Place>& places() const { return places_; }

  void add(Square Z, Square Y, Square M, const SchurScratch& scratch) {
    const Index general = std::min(diagonal_from_, terms_.size());
    for (Index first = 0; first < general; first += lanes) {
      const Index last = std::min(first + lanes, general), needed = needed_[first];
      double* panel = scratch.panel.data();
      Index deepest = 0;
      for (Index t = first; t < last; ++t) deepest = std::max(deepest, depth(t));
      for (Index done = 0; done < deepest; done += most_depth) {
        const Index now = std::min(most_depth, deepest - done);
        for (Index q = 0; q < lanes; ++q) fill_lane(first + q, done, now, Z, Y, scratch);
        add_thin_products(scratch.thin.data(), now, places_.data(), needed, done == 0, panel);
      }
      for (Index t = first; t < last; ++t) {
        if (depth(t) == 0) fill_wide(t, Z, Y, scratch, panel + (t - first));
      }
      add_inner_products(terms_, first, panel, M);
    }
    for (auto one = diagonal_.begin(); one != diagonal_.end(); ++one) {
      const double *z = Z.col(one->row), *y = Y.col(one->row), value = one->value;
      double* column = M.col(one->variable);
      for (auto other = one; other != diagonal_.end(); ++other) {
        column[other->variable] += value * other->value * z[other->row] * y[other->row];
      }
    }
  }

 private:
  struct Spoke {
    int row, other;  // an entry, with the row that covers it first
    double value;
  };
  struct DiagonalTerm {
    int variable, row;
    double value;
  };

  [[nodiscard]] Index depth(Index t) const {
    return t + 1 < static_cast<Index>(first_hub_.size()) ? first_hub_[t + 1] - first_hub_[t] : 0;
  }

  /// Numbers the slots from the last term backwards, so that terms from t on need the first few.
  /// Diagonal values are halved: every formula here counts an entry and its mirror image.
  void renumber_slots(const Block& block) {
    std::vector<int> number(block.size(), -1);
    needed_.resize(terms_.size());
    for (Index t = terms_.size() - 1; t >= 0; --t) {
      for (int p = terms_.start[t]; p < terms_.start[t + 1]; ++p) {
        const Place place = block.places[terms_.slot[p]];
        int& renumbered = number[terms_.slot[p]];
        if (renumbered < 0) {
          renumbered = static_cast<int>(places_.size());
          places_.push_back(place);
        }
        terms_.slot[p] = renumbered;
        if (place.row == place.column) terms_.value[p] /= 2;
      }
      needed_[t] = static_cast<int>(places_.size());
    }
  }

  /// For a term of order k whose `entries` lie in so many `rows`, with `needed` places to fill.
  static bool wide_is_cheaper(double k, double entries, double rows, double needed) {
    // Ours, from timings. The costs of: a place for each row, in one pass and in several;
    constexpr double place_in_one_pass = 1.5, place_in_passes = 3;
    // each entry of a column that is added, of a lane that is filled and of a square that is moved;
    constexpr double column_entry = 0.6, lane_entry = 6, square_entry = 2;
    // and the overheads of an entry, of an inner product and of the wide route.
    constexpr double per_entry = 10, per_inner_product = 20, per_wide = 100;
    const double product = k * k * k / 6;
    const double place = rows > most_depth ? place_in_passes : place_in_one_pass;
    const double thin =
        rows * (place * needed + lane_entry * k) + entries * (column_entry * k + per_entry);
    const double wide =
        std::min(entries * column_entry * k, product) + square_entry * k * k + per_entry * entries +
        std::min(needed * (column_entry * k + per_inner_product), product) + per_wide;
    return wide < thin;
  }

  /// Gives each entry of a term to the busier of its two rows, unless the wide route is cheaper.
  void cover(Index t, std::vector<int>& degree) {
    const int begin = terms_.start[t], end = terms_.start[t + 1];
    for (int p = begin; p < end; ++p) {
      const auto [i, j] = places_[terms_.slot[p]];
      ++degree[i];
      ++degree[j];
    }
    const auto old = static_cast<Index>(spokes_.size());
    for (int p = begin; p < end; ++p) {
      auto [i, j] = places_[terms_.slot[p]];
      if (degree[j] >= degree[i]) std::swap(i, j);
      spokes_.push_back({i, j, terms_.value[p]});
    }
    const auto mine = spokes_.begin() + old;
    for (auto spoke = mine; spoke != spokes_.end(); ++spoke)
      degree[spoke->row] = degree[spoke->other] = 0;
    const auto by_row = [](const Spoke& a, const Spoke& b) { return a.row < b.row; };
    if (!std::is_sorted(mine, spokes_.end(), by_row)) std::sort(mine, spokes_.end(), by_row);
    for (Index p = old + 1; p <= old + end - begin; ++p) {
      if (p == old + end - begin || spokes_[p].row != spokes_[p - 1].row) hub_start_.push_back(p);
    }
    const double rows = hub_start_.size() - 1 - first_hub_.back();
    if (wide_is_cheaper(padded(order_), end - begin, rows, needed_[t])) {
      spokes_.resize(old);
      hub_start_.resize(first_hub_.back() + 1);
    }
    first_hub_.push_back(static_cast<int>(hub_start_.size()) - 1);
  }

  void fill_lane(Index t, Index done, Index now, Square Z, Square Y,
                 const SchurScratch& scratch) const {
    const Index width = 4 * lanes * now;
    for (Index m = 0; m < now; ++m) {
      double* out = scratch.thin.data() + 4 * lanes * m + t % lanes;
      if (done + m >= depth(t)) {
        for (Index i = 0; i < order_; ++i, out += width) {
          out[0] = out[lanes] = out[2 * lanes] = out[3 * lanes] = 0;
        }
        continue;
      }
      const Index hub = first_hub_[t] + done + m;
      const Spoke *spoke = spokes_.data() + hub_start_[hub],
                  *end = spokes_.data() + hub_start_[hub + 1];
      const double *Ze = Z.col(spoke->row), *Ye = Y.col(spoke->row);
      const double *Zg = Z.col(spoke->other), *Yg = Y.col(spoke->other);
      double scale = spoke->value;
      if (end - spoke > 1) {
        double* sums = scratch.squares[0].data;
        sum_columns(spoke, end, Z, Y, sums);
        Zg = sums;
        Yg = sums + Z.side;
        scale = 1;
      }
      for (Index i = 0; i < order_; ++i, out += width) {
        out[0] = Ze[i];
        out[lanes] = scale * Zg[i];
        out[2 * lanes] = scale * Yg[i];
        out[3 * lanes] = Ye[i];
      }
    }
  }

  THALWEG_CLONES static void sum_columns(const Spoke* begin, const Spoke* end, Square Z, Square Y,
                                         double* out) noexcept {
    for (Index i = 0; i < Z.side; i += 4) {
      Quad z{}, y{};
      for (const Spoke* spoke = begin; spoke != end; ++spoke) {
        z += spoke->value * THALWEG_PACK(Z.col(spoke->other) + i);
        y += spoke->value * THALWEG_PACK(Y.col(spoke->other) + i);
      }
      THALWEG_MUTABLE_PACK(out + i) = z;
      THALWEG_MUTABLE_PACK(out + Z.side + i) = y;
    }
  }

  void fill_wide(Index t, Square Z, Square Y, const SchurScratch& scratch, double* lane) {
    own_places_.clear();
    own_values_.clear();
    for (int p = terms_.start[t]; p < terms_.start[t + 1]; ++p) {
      const Place place = own_places_.emplace_back(places_[terms_.slot[p]]);
      own_values_.push_back((place.row == place.column ? 2 : 1) * terms_.value[p]);
    }
    wide_.assign(own_places_.data(), own_values_.data(), static_cast<Index>(own_values_.size()));
    const Square YF = scratch.squares.at(0, Z.side);
    wide_.multiply_after(Y, nullptr, YF);
    product_entries(YF, Z, places_.data(), needed_[t], scratch.squares.at(1, Z.side), lane, lanes);
  }

  Index order_;
  Terms terms_;
  std::vector<Place> places_;
  std::vector<int> needed_;
  Index diagonal_from_ = 0;  // the terms from here on are single diagonal entries
  std::vector<DiagonalTerm> diagonal_;
  std::vector<Spoke> spokes_;
  std::vector<int> first_hub_{0}, hub_start_{0};  // a term's covering rows, and a row's spokes
  SlotMatrix wide_;
  std::vector<Place> own_places_;
  std::vector<double> own_values_;
};

}  // namespace thalweg::detail

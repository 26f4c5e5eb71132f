// The analysis of a sparse unsymmetric pattern, whose diagonal is full once its rows are moved.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "thalweg/linalg/sparse/supernodes.hpp"

namespace thalweg::detail {

/// The diagonal block of each column in the block triangular form, where row i of A stands in place
/// `row_place[i]`. No column has an entry in a block of a higher number than its own. Tarjan,
/// "Depth-first search and linear graph algorithms" (1972).
inline Integers strong_components(const SparseMatrix& A, const Integers& row_place) {
  const int n = static_cast<int>(A.cols()), unset = -1;
  Integers component(n, unset), position(n, unset), lowest(n), path, open;
  Integers next(A.outerIndexPtr(), A.outerIndexPtr() + n);
  const auto enter = [&](int j) {
    position[j] = lowest[j] = static_cast<int>(open.size());
    open.push_back(j);
    path.push_back(j);
  };
  for (int root = 0, count = 0; root < n; ++root) {
    if (position[root] == unset) enter(root);
    while (!path.empty()) {
      const int j = path.back();
      if (next[j] < A.outerIndexPtr()[j + 1]) {
        const int i = row_place[A.innerIndexPtr()[next[j]]];
        if (position[i] == unset) {
          enter(i);
          continue;  // the entry is met again once i is done
        }
        if (component[i] == unset) lowest[j] = std::min(lowest[j], lowest[i]);
        ++next[j];
        continue;
      }
      path.pop_back();
      if (lowest[j] < position[j]) continue;
      for (; component[j] == unset; open.pop_back()) component[open.back()] = count;
      ++count;
    }
  }
  return component;
}

/// The fronts of each diagonal block B, on the pattern of B + B'. Rows and columns are numbered in
/// the order of elimination.
class AssemblyTree {
 public:
  struct Entry {
    int row, column, source;
  };

  /// The nodes of one diagonal block.
  struct Block {
    int begin, end, component;
  };

  Supernodes shape;
  Integers parent;            // of each node, or -1
  std::vector<Block> blocks;  // in the order in which they can be solved

  AssemblyTree() = default;

  /// Row `row_of[j]` of A stands in place j.
  AssemblyTree(const SparseMatrix& A, const Integers& row_of) {
    const int n = static_cast<int>(A.cols());
    Integers row_place(n), place(n), node_of(n);
    for (int j = 0; j < n; ++j) row_place[row_of[j]] = j;
    const Integers component = strong_components(A, row_place);
    shape = find_supernodes(symmetrized(A, row_place, component));
    for (int k = 0; k < n; ++k) place[shape.order[k]] = k;
    for (int s = 0; s < nodes(); ++s)
      std::fill_n(&node_of[shape.nodes[s].first], shape.nodes[s].width, s);
    link(node_of, component);

    const auto each = [&](const auto& visit) {
      for (int j = 0; j < n; ++j) {
        for (int p = A.outerIndexPtr()[j]; p < A.outerIndexPtr()[j + 1]; ++p) {
          const int i = row_place[A.innerIndexPtr()[p]];
          const int group = component[i] == component[j] ? node_of[std::min(place[i], place[j])]
                                                         : nodes() + node_of[place[j]];
          visit(Entry{place[i], place[j], p}, group);
        }
      }
    };
    starts_.assign(2 * nodes() + 2, 0);
    each([&](const Entry&, int group) { ++starts_[group + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    entries_.resize(A.nonZeros());
    each([&](const Entry& entry, int group) { entries_[starts_[group + 1]++] = entry; });
  }

  [[nodiscard]] int nodes() const { return static_cast<int>(shape.nodes.size()); }

  /// The entries of a diagonal block for which this node is the first to have the row or column.
  template <class Visit>
  void each_own_entry(int node, const Visit& visit) const {
    for (int p = starts_[node]; p < starts_[node + 1]; ++p) visit(entries_[p]);
  }

  /// The entries of a block's columns that lie in the rows of other blocks.
  template <class Visit>
  void each_coupling(const Block& block, const Visit& visit) const {
    for (int p = starts_[nodes() + block.begin]; p < starts_[nodes() + block.end]; ++p)
      visit(entries_[p]);
  }

 private:
  /// The lower triangle of the diagonal blocks plus their transposes.
  static SparseMatrix symmetrized(const SparseMatrix& A, const Integers& row_place,
                                  const Integers& component) {
    std::vector<Eigen::Triplet<double>> places;
    places.reserve(A.nonZeros());
    for (int j = 0; j < A.cols(); ++j) {
      each_entry(A, j, [&](Index row, double) {
        const int i = row_place[row];
        if (component[i] == component[j]) places.emplace_back(std::max(i, j), std::min(i, j), 1);
      });
    }
    SparseMatrix lower(A.cols(), A.cols());
    lower.setFromTriplets(places.begin(), places.end());
    return lower;
  }

  /// The nodes are in postorder, so each root ends a block.
  void link(const Integers& node_of, const Integers& component) {
    for (int s = 0; s < nodes(); ++s) {
      const Supernode& node = shape.nodes[s];
      const bool root = node.height == node.width;
      parent.push_back(root ? -1 : node_of[shape.rows[node.rows + node.width]]);
      const int begin = blocks.empty() ? 0 : blocks.back().end;
      if (root) blocks.push_back({begin, s + 1, component[shape.order[node.first]]});
    }
    std::sort(blocks.begin(), blocks.end(),
              [](const Block& a, const Block& b) { return a.component > b.component; });
  }

  std::vector<Entry> entries_;  // grouped by node: first those within blocks, and then the others
  Integers starts_;
};

}  // namespace thalweg::detail

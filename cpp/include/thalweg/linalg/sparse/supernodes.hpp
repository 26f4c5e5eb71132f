// The analysis of a sparse symmetric pattern: an ordering that keeps its factor sparse, and that
// factor's columns grouped into dense blocks. Davis, "Direct Methods for Sparse Linear Systems"
// (2006); Ashcraft and Grimes, "The influence of relaxed supernode partitions on the multifrontal
// method" (1989).
#pragma once

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include "thalweg/linalg/sparse/ordering.hpp"

namespace thalweg::detail {

/// Consecutive columns of the factor, held as one dense block. Its first rows are its own columns.
struct Supernode {
  int first = 0, width = 0, height = 0;
  int updates_end = 0;
  Index rows = 0, values = 0;  // where they start
};

/// The rows of an earlier supernode from `begin` to `end` are columns of a later one.
struct SupernodeUpdate {
  int source, begin, end;
};

struct Supernodes {
  Integers order;  // of elimination
  std::vector<Supernode> nodes;
  Integers rows;
  std::vector<SupernodeUpdate> updates;  // grouped by the node that they reach
  std::vector<Index> places;             // in the factor, of each entry of the matrix
  Integers targets;                      // in the factor, of each entry of the light nodes' updates
  Index values = 0;
  double multiplications = 0;  // in one factorization

  /// A light node's update is so small that finding its place would cost more than forming it. So
  /// it is not among `updates`, but is subtracted at once from `targets`, row by row.
  [[nodiscard]] bool light(const Supernode& node) const {
    constexpr int widest = 3, most_below = 8;
    return node.width <= widest && node.height - node.width <= most_below &&
           values <= std::numeric_limits<int>::max();
  }
};

/// The lower triangle of a permuted pattern, by rows, with the source of each entry.
struct PatternRows {
  Integers starts, columns, sources;

  PatternRows(const SparseMatrix& lower, const Integers& order)
      : starts(order.size() + 2, 0), columns(lower.nonZeros()), sources(lower.nonZeros()) {
    const int n = static_cast<int>(order.size());
    const int *outer = lower.outerIndexPtr(), *inner = lower.innerIndexPtr();
    Integers place(n);
    for (int k = 0; k < n; ++k) place[order[k]] = k;
    for (int j = 0; j < n; ++j) {
      for (int p = outer[j]; p < outer[j + 1]; ++p)
        ++starts[std::max(place[inner[p]], place[j]) + 2];
    }
    for (int i = 0; i < n; ++i) starts[i + 2] += starts[i + 1];
    for (int j = 0; j < n; ++j) {
      for (int p = outer[j]; p < outer[j + 1]; ++p) {
        const int at = starts[std::max(place[inner[p]], place[j]) + 1]++;
        columns[at] = std::min(place[inner[p]], place[j]);
        sources[at] = p;
      }
    }
  }
};

/// Each column's parent (n for a root) and number of entries in the factor.
struct EliminationTree {
  Integers parent, count;

  EliminationTree(const PatternRows& pattern, int n) : parent(n, n), count(n, 0) {
    Integers ancestor(n, n);
    for (int i = 0; i < n; ++i) {
      for (int p = pattern.starts[i]; p < pattern.starts[i + 1]; ++p) {
        for (int j = pattern.columns[p]; j < i; j = std::exchange(ancestor[j], i)) {
          if (ancestor[j] == n) parent[j] = i;
        }
      }
    }
    count_entries(pattern, n);
  }

  /// Renumbers so that each subtree is contiguous, with the fullest child next to its parent.
  void postorder(Integers& order) {
    const int n = static_cast<int>(order.size());
    Integers size(n + 1, 1), fullest(n + 1, -1), place(n + 1), cursor(n + 1);
    for (int j = 0; j < n; ++j) {
      int& best = fullest[parent[j]];
      size[parent[j]] += size[j];
      if (best < 0 || count[j] >= count[best]) best = j;
    }
    place[n] = n;
    for (int j = n; j >= 0; --j) {
      if (j < n && fullest[parent[j]] == j) {
        place[j] = place[parent[j]] - 1;
      } else if (j < n) {
        place[j] = cursor[parent[j]];
        cursor[parent[j]] -= size[j];
      }
      cursor[j] = place[j] - 1 - (fullest[j] < 0 ? 0 : size[fullest[j]]);
    }
    for (int& above : parent) above = place[above];
    for (Integers* list : {&order, &parent, &count}) {
      for (int j = 0; j < n; ++j) size[place[j]] = (*list)[j];
      std::copy_n(size.begin(), n, list->begin());
    }
  }

 private:
  /// Cuts the tree into paths that follow the largest subtrees, and gives each column's path by its
  /// top. No climb then meets more than log n paths (Sleator and Tarjan, "A data structure for
  /// dynamic trees", 1983).
  [[nodiscard]] Integers path_tops(int n) const {
    Integers size(n + 1, 1), top(n);
    for (int j = 0; j < n; ++j) size[parent[j]] += size[j];
    for (int j = n - 1; j >= 0; --j)
      top[j] = parent[j] < n && 2 * size[j] >= size[parent[j]] ? top[parent[j]] : j;
    return top;
  }

  /// A row of the factor is a subtree, which holds one stretch of each path that it meets. Marking
  /// the ends of those is far quicker than a step for each entry.
  void count_entries(const PatternRows& pattern, int n) {
    const Integers top = path_tops(n);
    const auto continues = [&](int j) { return top[j] != j; };
    Integers seen(n, -1), lowest(n);
    for (int i = 0; i < n; ++i) {
      seen[top[i]] = lowest[top[i]] = i;
      ++count[i];
      if (continues(i)) --count[parent[i]];
      for (int p = pattern.starts[i]; p < pattern.starts[i + 1]; ++p) {
        int j = pattern.columns[p];
        for (; seen[top[j]] != i; j = parent[top[j]]) {
          seen[top[j]] = i;
          lowest[top[j]] = j;
          ++count[j];
        }
        if (j < lowest[top[j]]) {
          ++count[j];
          --count[lowest[top[j]]];
          lowest[top[j]] = j;
        }
      }
    }
    for (int j = 0; j < n; ++j) {
      if (continues(j)) count[parent[j]] += count[j];
    }
  }
};

/// Joins runs of columns whose patterns nest, and then their neighbours where few zeros come with
/// them. Siblings join too, which turns the many like rows of a dense constraint into one product.
inline std::vector<Supernode> group_columns(const EliminationTree& tree) {
  // Ours: the share of zeros that a joined node may hold. A narrow one gains most from joining.
  constexpr double sibling_zeros = 0.25, narrow_zeros = 0.3, medium_zeros = 0.15, wide_zeros = 0.05;
  constexpr int narrow = 16, medium = 48, widest = 192;
  const auto& [parent, count] = tree;
  const int n = static_cast<int>(parent.size());
  std::vector<Supernode> nodes;
  nodes.reserve(n);
  double filled = 0;  // the true entries of the last node
  for (int j = 0, last = 0; j < n; j = ++last) {
    double entries = count[j];
    while (last + 1 < n && last + 1 - j < widest && parent[last] == last + 1 &&
           count[last] == count[last + 1] + 1) {
      entries += count[++last];
    }
    const int run = last + 1 - j;
    if (j > 0 && parent[j - 1] < n && nodes.back().width + run <= widest) {
      const int width = nodes.back().width + run;
      const bool child = parent[j - 1] <= last, sibling = parent[j - 1] == parent[last];
      const double below = child ? count[last] - 1 : sibling ? count[parent[last]] : infinity;
      const double held = width * (below + 0.5 * (width + 1));
      const double spare = !child            ? sibling_zeros
                           : width <= narrow ? narrow_zeros
                           : width <= medium ? medium_zeros
                                             : wide_zeros;
      if (filled + entries >= (1 - spare) * held) {
        nodes.back().width = width;
        filled += entries;
        continue;
      }
    }
    nodes.push_back({j, run});
    filled = entries;
  }
  nodes.shrink_to_fit();
  return nodes;
}

/// Lists each node's rows and updates, and where the matrix's entries go.
inline void lay_out(const PatternRows& pattern, const Integers& parent, Supernodes& out) {
  std::vector<Supernode>& nodes = out.nodes;
  const int n = static_cast<int>(parent.size()), count = static_cast<int>(nodes.size());
  Integers node_of(n + 1, count), above(count), seen(count, -1), open(count, -1), filled(count);
  for (int s = 0; s < count; ++s) std::fill_n(&node_of[nodes[s].first], nodes[s].width, s);
  for (int s = 0; s < count; ++s) above[s] = node_of[parent[nodes[s].first + nodes[s].width - 1]];
  const auto each_node_with_row = [&](int i, const auto& visit) {
    seen[node_of[i]] = i;
    for (int p = pattern.starts[i]; p < pattern.starts[i + 1]; ++p) {
      for (int s = node_of[pattern.columns[p]]; seen[s] != i; s = above[s]) {
        seen[s] = i;
        visit(s);
      }
    }
  };
  for (int i = 0; i < n; ++i) each_node_with_row(i, [&](int s) { ++nodes[s].height; });
  Index rows = 0;
  for (Supernode& node : nodes) {
    const double middle = node.height + 0.5 * node.width;
    out.multiplications += 0.5 * node.width * middle * middle;
    node.height += node.width;
    node.rows = std::exchange(rows, rows + node.height);
    node.values = std::exchange(out.values, out.values + Index{node.height} * node.width);
  }
  out.rows.resize(rows);
  out.places.resize(pattern.columns.size());
  out.updates.reserve(nodes.size());
  std::vector<Index> next_target(count);
  Index targets = 0;
  for (int s = 0; s < count; ++s) {
    const int below = out.light(nodes[s]) ? nodes[s].height - nodes[s].width : 0;
    next_target[s] = std::exchange(targets, targets + below * (below + 1) / 2);
  }
  out.targets.resize(targets);
  // Of column j in the row last listed.
  const auto place_of = [&](int j) {
    const Supernode& node = nodes[node_of[j]];
    return node.values + Index{j - node.first} * node.height + filled[node_of[j]] - 1;
  };
  Integers lights;
  std::fill(seen.begin(), seen.end(), -1);
  for (int i = 0, updates_begin = 0; i < n; ++i) {
    Supernode& own = nodes[node_of[i]];
    if (i == own.first) updates_begin = static_cast<int>(out.updates.size());
    out.rows[own.rows + filled[node_of[i]]++] = i;
    lights.clear();
    each_node_with_row(i, [&](int s) {
      out.rows[nodes[s].rows + filled[s]++] = i;
      if (out.light(nodes[s])) return lights.push_back(s);
      if (open[s] < updates_begin) {
        open[s] = static_cast<int>(out.updates.size());
        out.updates.push_back({s, filled[s] - 1, 0});
      }
      out.updates[open[s]].end = filled[s];
    });
    own.updates_end = static_cast<int>(out.updates.size());
    for (const int s : lights) {
      for (int k = nodes[s].width; k < filled[s]; ++k)
        out.targets[next_target[s]++] = static_cast<int>(place_of(out.rows[nodes[s].rows + k]));
    }
    for (int p = pattern.starts[i]; p < pattern.starts[i + 1]; ++p)
      out.places[pattern.sources[p]] = place_of(pattern.columns[p]);
  }
}

/// Sets `order`, and returns its tree. The quicker order is kept only if it leaves little to gain.
inline EliminationTree choose_order(const SparseMatrix& lower, Integers& order) {
  constexpr double little_fill = 1.5;  // ours: the factor's entries over the matrix's
  const auto tree_of = [&] {
    return EliminationTree(PatternRows(lower, order), static_cast<int>(lower.rows()));
  };
  order = hubs_last_order(lower);
  if (!order.empty()) {
    EliminationTree tree = tree_of();
    const double entries = std::accumulate(tree.count.begin(), tree.count.end(), 0.0);
    if (entries <= little_fill * static_cast<double>(lower.nonZeros())) return tree;
  }
  order = minimum_degree_order(lower);
  return tree_of();
}

/// `lower` is compressed, and holds the lower triangle with the whole diagonal.
inline Supernodes find_supernodes(const SparseMatrix& lower) {
  Supernodes out;
  EliminationTree tree = choose_order(lower, out.order);
  tree.postorder(out.order);
  out.nodes = group_columns(tree);
  lay_out(PatternRows(lower, out.order), tree.parent, out);
  out.updates.shrink_to_fit();
  return out;
}

}  // namespace thalweg::detail

// Orders of elimination that keep a factor sparse. `lower` holds the lower triangle of a symmetric
// pattern, with the whole diagonal.
#pragma once

#include <Eigen/OrderingMethods>
#include <vector>

#include "thalweg/linalg/sparse/sparse.hpp"

namespace thalweg::detail {

/// Amestoy, Davis and Duff, "An approximate minimum degree ordering algorithm" (1996).
inline Integers minimum_degree_order(const SparseMatrix& lower) {
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> permutation;
  Eigen::AMDOrdering<int>()(lower.selfadjointView<Eigen::Lower>(), permutation);
  return {permutation.indices().begin(), permutation.indices().end()};
}

/// The same with the hubs last, or nothing if there are none. A hub has far more neighbours than
/// most, and costs the minimum degree algorithm the square of their number.
inline Integers hubs_last_order(const SparseMatrix& lower) {
  // Ours: a hub's degree exceeds a floor plus a multiple of the entries in a column, and the hubs
  // matter once their work is that multiple of all the entries.
  constexpr double least_degree = 50, multiple = 20;
  const int n = static_cast<int>(lower.rows());
  const auto entries = static_cast<double>(lower.nonZeros());
  Integers degree(n), place(n, -1), others, hubs;
  for (int j = 0; j < n; ++j) {
    each_entry(lower, j, [&](Index i, double) {
      ++degree[i];
      ++degree[j];
    });
  }
  double work = 0;
  others.reserve(n);
  for (int j = 0; j < n; ++j) {
    const bool hub = degree[j] > least_degree + multiple * entries / n;
    if (hub) work += static_cast<double>(degree[j]) * degree[j];
    if (!hub) place[j] = static_cast<int>(others.size());
    (hub ? hubs : others).push_back(j);
  }
  if (work < multiple * entries) return {};
  const auto count = static_cast<Index>(others.size());
  SparseMatrix rest;
  {
    ColumnWriter writer(rest, count, count, lower.nonZeros());
    for (const int j : others) {
      each_entry(lower, j, [&](Index i, double) {
        if (place[i] >= 0) writer.add(place[i], 1);
      });
      writer.end_column();
    }
  }
  Integers order = minimum_degree_order(rest);
  for (int& j : order) j = others[j];
  order.insert(order.end(), hubs.begin(), hubs.end());
  return order;
}

}  // namespace thalweg::detail

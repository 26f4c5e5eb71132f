// The order of rows that gives a sparse matrix the diagonal of largest product: Duff and Koster,
// "On algorithms for permuting large entries to the diagonal of a sparse matrix" (2001).
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>
#include <vector>

#include "thalweg/linalg/sparse/sparse.hpp"

namespace thalweg::detail {

/// An assignment problem with the costs -log |a|, solved by shortest augmenting paths.
class HeaviestMatching {
 public:
  /// A is square and compressed.
  explicit HeaviestMatching(const SparseMatrix& A)
      : costs_(A),
        n_(static_cast<int>(A.cols())),
        row_of_(n_, none),
        column_of_(n_, none),
        came_from_(n_),
        row_price_(Vector::Zero(n_)),
        column_price_(Vector::Constant(n_, infinity)),
        distance_(Vector::Constant(n_, infinity)) {
    for (double& cost : costs_.coeffs()) cost = -std::log(std::abs(cost));
  }

  /// The row for each column, or nothing if every order leaves a zero on the diagonal. `spend` is
  /// told the work of each search.
  Integers solve(const std::function<void(double)>& spend) {
    for (int j = 0; j < n_; ++j) take_cheapest_row(j);
    for (int j = 0; j < n_; ++j) {
      if (row_of_[j] != none) continue;
      if (!augment(j)) return {};
      spend(work_per_row * static_cast<double>(reached_.size()));
    }
    return std::move(row_of_);
  }

 private:
  using Candidate = std::pair<double, int>;  // a distance, and its row
  static constexpr int none = -1;
  static constexpr double work_per_row = 500;  // in multiplications that take as long

  void take_cheapest_row(int j) {
    double& price = column_price_[j];
    each_entry(costs_, j, [&](Index, double cost) { price = std::min(price, cost); });
    each_entry(costs_, j, [&](Index i, double cost) {
      const bool open = row_of_[j] == none && column_of_[i] == none;
      if (open && cost == price && cost < infinity) match(static_cast<int>(i), j);
    });
  }

  void match(int i, int j) {
    row_of_[j] = i;
    column_of_[i] = j;
  }

  /// Dijkstra's search from a column to the nearest free row. Returns whether there is one.
  bool augment(int start) {
    for (const int i : reached_) distance_[i] = infinity;
    reached_.clear();
    heap_.clear();
    nearest_free_ = {infinity, none};
    relax(start, 0);
    while (!heap_.empty() && heap_.front().first < nearest_free_.first) {
      std::pop_heap(heap_.begin(), heap_.end(), std::greater<>());
      const auto [distance, i] = heap_.back();
      heap_.pop_back();
      if (distance == distance_[i]) relax(column_of_[i], distance);
    }
    const auto [length, end] = nearest_free_;
    if (end == none) return false;

    // The prices change so that the path costs nothing, and no entry costs less.
    column_price_[start] += length;
    for (const int i : reached_) {
      if (!(distance_[i] < length)) continue;
      row_price_[i] -= length - distance_[i];
      column_price_[column_of_[i]] += length - distance_[i];
    }
    for (int i = end; i != none;) {
      const int freed = row_of_[came_from_[i]];
      match(i, came_from_[i]);
      i = freed;
    }
    return true;
  }

  void relax(int j, double base) {
    each_entry(costs_, j, [&](Index row, double cost) {
      const int i = static_cast<int>(row);
      const double distance = base + std::max(0.0, cost - row_price_[i] - column_price_[j]);
      if (!(cost < infinity && distance < std::min(distance_[i], nearest_free_.first))) return;
      if (distance_[i] == infinity) reached_.push_back(i);
      distance_[i] = distance;
      came_from_[i] = j;
      if (column_of_[i] == none) {
        nearest_free_ = {distance, i};
      } else {
        heap_.emplace_back(distance, i);
        std::push_heap(heap_.begin(), heap_.end(), std::greater<>());
      }
    });
  }

  SparseMatrix costs_;
  int n_;
  Integers row_of_, column_of_, came_from_, reached_;
  Vector row_price_, column_price_, distance_;
  std::vector<Candidate> heap_;
  Candidate nearest_free_;
};

}  // namespace thalweg::detail

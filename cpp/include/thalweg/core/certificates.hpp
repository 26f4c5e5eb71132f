// What the checks of all certificates share. A certificate gives weights to constraints, or to
// variables, so that certain sums vanish and one other sum is positive.
#pragma once

#include <cmath>
#include <deque>
#include <numeric>
#include <vector>

#include "thalweg/linalg/sparse/sparse.hpp"

namespace thalweg::detail {

// These three are ours, and have no units.
/// A sum counts as zero if changing the data by this share would make it so.
inline constexpr double cancelled_share = 1e-6;
/// The positive sum must keep this share of its terms, which is far above their rounding.
inline constexpr double clear_share = 1e-9;
/// It must also be this many times the rounding that the other sums bring to a point in hand.
inline constexpr double rounding_margin = 1e3;

/// A sum, with the sum of its terms' magnitudes.
struct TermSum {
  double value = 0, size = 0;

  void add(double term) {
    value += term;
    size += std::abs(term);
  }

  [[nodiscard]] bool cancels() const { return std::abs(value) <= cancelled_share * size; }
  [[nodiscard]] bool clearly_positive() const { return value > clear_share * size; }
};

inline TermSum weighted_column(const SparseMatrix& A, Index column, const Vector& weights) {
  TermSum sum;
  each_entry(A, column, [&](Index i, double a) { sum.add(a * weights[i]); });
  return sum;
}

/// Column k of `terms` has an entry for each weight that takes part in sum k. While some sum is not
/// `sound`, this sets all its weights to zero.
///
/// A sum can be tiny beside the others and yet not cancel at all. If that is an iterate's noise,
/// the certificate stands without it. If it ends a chain, such as x[k + 1] = 1.5 x[k], whose
/// solution is merely large, the whole chain falls.
template <class Sound>
void drop_unsound_terms(const SparseMatrix& terms, Vector& weights, const Sound& sound) {
  const SparseMatrix sums_of = terms.transpose();
  std::deque<Index> due(terms.cols());
  std::iota(due.begin(), due.end(), 0);
  std::vector<bool> is_due(terms.cols(), true);
  const auto drop = [&](Index i, double term) {
    if (weights[i] == 0 || term == 0) return;
    weights[i] = 0;
    each_entry(sums_of, i, [&](Index k, double) {
      if (!is_due[k]) due.push_back(k);
      is_due[k] = true;
    });
  };
  while (!due.empty()) {
    const Index k = due.front();
    due.pop_front();
    if (!sound(k)) each_entry(terms, k, drop);
    is_due[k] = false;
  }
}

}  // namespace thalweg::detail

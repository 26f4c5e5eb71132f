// The order of a block's entries, which the SDPA reader and writer share.
#pragma once

#include <algorithm>
#include <tuple>
#include <vector>

#include "thalweg/semidefinite/problem.hpp"

namespace thalweg::detail::sdpa {

using Entry = MatrixInequality::Entry;

/// By matrix, then down the columns of the lower triangle: along the rows of a file's upper one.
inline bool before(const Entry& a, const Entry& b) {
  return std::tie(a.matrix, a.column, a.row) < std::tie(b.matrix, b.column, b.row);
}

inline bool same_place(const Entry& a, const Entry& b) {
  return a.matrix == b.matrix && a.row == b.row && a.column == b.column;
}

/// Sorts the entries, and returns the first of two at one place, or null.
inline const Entry* sort_entries(std::vector<Entry>& entries) {
  const auto out_of_order = [](const Entry& a, const Entry& b) { return !before(a, b); };
  if (std::adjacent_find(entries.begin(), entries.end(), out_of_order) == entries.end()) {
    return nullptr;  // as in most files
  }
  std::sort(entries.begin(), entries.end(),
            [](const Entry& a, const Entry& b) { return before(a, b); });
  const auto found = std::adjacent_find(entries.begin(), entries.end(), same_place);
  return found == entries.end() ? nullptr : &*found;
}

inline void drop_zeros(std::vector<Entry>& entries) {
  const auto is_zero = [](const Entry& entry) { return entry.value == 0; };
  entries.erase(std::remove_if(entries.begin(), entries.end(), is_zero), entries.end());
}

}  // namespace thalweg::detail::sdpa

// From the entries of an MPS or QPS file to sparse matrices.
#pragma once

#include <algorithm>
#include <numeric>
#include <tuple>
#include <vector>

#include "thalweg/io/names.hpp"
#include "thalweg/io/qps_lines.hpp"
#include "thalweg/linalg/types.hpp"

namespace thalweg::detail::qps {

struct Entry {
  int row, column;
  double value;
  const char* place;  ///< in the text
};

inline bool before(const Entry& a, const Entry& b) {
  return std::tie(a.column, a.row) < std::tie(b.column, b.row);
}

/// By column and then by row. Most files have the columns in order already.
inline void sort_entries(std::vector<Entry>& entries, int columns) {
  std::vector<std::size_t> starts(static_cast<std::size_t>(columns) + 1);
  for (const Entry& entry : entries) ++starts[entry.column + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  const auto by_column = [](const Entry& a, const Entry& b) { return a.column < b.column; };
  if (!std::is_sorted(entries.begin(), entries.end(), by_column)) {
    std::vector<Entry> grouped(entries.size());
    std::vector<std::size_t> next = starts;
    for (const Entry& entry : entries) grouped[next[entry.column]++] = entry;
    entries.swap(grouped);
  }
  for (int j = 0; j < columns; ++j) {
    std::sort(entries.data() + starts[j], entries.data() + starts[j + 1],
              [](const Entry& a, const Entry& b) { return a.row < b.row; });
  }
}

inline std::string entry_name(const Entry& entry, const NameTable& rows, const NameTable& columns) {
  return "(" + quoted(columns[entry.column]) + ", " + quoted(rows[entry.row]) + ")";
}

/// Readers differ on whether a repeated entry adds to the first or replaces it. They are sorted.
inline void refuse_repeats(const Lines& in, const std::vector<Entry>& entries,
                           const NameTable& rows, const NameTable& columns,
                           const char* advice = complaint::give_once) {
  const auto same = [](const Entry& a, const Entry& b) { return !before(a, b); };
  const auto found = std::adjacent_find(entries.begin(), entries.end(), same);
  if (found == entries.end()) return;
  const auto [earlier, later] = std::minmax(found[0].place, found[1].place);
  in.fail_repeat("Entry " + entry_name(*found, rows, columns), earlier, later, advice);
}

/// Completes one triangle, which has no repeats, and sorts it. Pyomo 6.7 lists both, and readers
/// differ on whether the two entries then add up.
inline void add_mirrors(const Lines& in, std::vector<Entry>& entries, const NameTable& names) {
  const std::size_t given = entries.size();
  entries.reserve(2 * given);
  for (std::size_t k = 0; k < given; ++k) {
    const auto [row, column, value, place] = entries[k];
    if (row != column) entries.push_back({column, row, value, place});
  }
  sort_entries(entries, names.size());
  refuse_repeats(in, entries, names, names,
                 "In this section (i, j) stands for (j, i) too. If it lists both triangles, rename "
                 "the section QMATRIX. Otherwise give the entry once.");
}

/// The entries are sorted.
inline void refuse_asymmetry(const Lines& in, const std::vector<Entry>& entries,
                             const NameTable& names) {
  for (const Entry& entry : entries) {
    const Entry mirror{entry.column, entry.row, 0, nullptr};
    const auto found = std::lower_bound(entries.begin(), entries.end(), mirror, before);
    const double other = found == entries.end() || before(mirror, *found) ? 0 : found->value;
    if (other == entry.value) continue;
    in.fail_at(entry.place,
               format("QMATRIX has %.17g at ", entry.value) + entry_name(entry, names, names) +
                   format(" and %.17g at ", other) + entry_name(mirror, names, names) +
                   ", but it must be symmetric. To give one triangle, name the section QUADOBJ.");
  }
}

/// Fills `A` from sorted entries, without the zeros.
inline void assemble(const std::vector<Entry>& entries, int rows, int columns, SparseMatrix& A) {
  A.resize(rows, columns);
  A.reserve(static_cast<Index>(entries.size()));
  auto entry = entries.begin();
  for (int j = 0; j < columns; ++j) {
    A.startVec(j);
    for (; entry != entries.end() && entry->column == j; ++entry) {
      if (entry->value != 0) A.insertBack(entry->row, j) = entry->value;
    }
  }
  A.finalize();
}

}  // namespace thalweg::detail::qps

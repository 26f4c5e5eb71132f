// Telling the comments of an MPS or QPS file from its names, which may start with the same signs.
#pragma once

#include <cstddef>
#include <string_view>

#include "thalweg/io/qps_columns.hpp"
#include "thalweg/io/qps_rows.hpp"
#include "thalweg/io/qps_sections.hpp"

namespace thalweg::detail::qps {

/// Whether field `k`, which starts with $ and is not the first, is a name.
inline bool is_name(const Lines& in, std::size_t k, Section section, const Rows& rows,
                    const Columns& columns) {
  const std::string_view word = in[k];
  const bool lone = word.size() == 1;
  if (k == 1 && (rows.has(word) || (!lone && spells(in[0], "OBJNAME")))) return true;
  if (k > 3) return false;
  const bool ends_with_value = in.is_number(k + 1) && (k + 2 == in.size() || in[k + 2][0] == '$');
  switch (section) {
    case Section::rows:
      return k == 1 && in[0].size() == 1;
    case Section::columns:
    case Section::rhs:
    case Section::ranges:  // a misspelled row must not pass for a comment
      return rows.has(word) || (!lone && ends_with_value && rows.any_starts_with_dollar());
    case Section::bounds:  // the first field is a type, and the line has not named its column yet
      return in[0].size() == 2 &&
             (k == 1 || (k == 2 && (columns.has(word) || !columns.has(in[1]))));
    case Section::triangle:
    case Section::matrix:  // a column may be new here
      if (columns.has(word)) return true;
      if (k > 1) return !lone && ends_with_value;
      return in.is_number(2) && (in.indented() || !spells(in[0], "ENDATA"));
    default:
      return false;
  }
}

/// Ends the line at the first word that starts with $ and is not a name.
inline void drop_comment(Lines& in, Section section, const Rows& rows, const Columns& columns) {
  for (std::size_t k = 1; k < in.size(); ++k) {
    if (in[k].front() == '$' && !is_name(in, k, section, rows, columns)) return in.end_at(k);
  }
}

}  // namespace thalweg::detail::qps

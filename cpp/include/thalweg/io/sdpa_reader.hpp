// Reading a semidefinite program from an SDPA file, sparse or dense.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>

#include "thalweg/io/api.hpp"
#include "thalweg/io/encoding.hpp"
#include "thalweg/io/files.hpp"
#include "thalweg/io/sdpa_dense.hpp"
#include "thalweg/io/sdpa_sparse.hpp"

namespace thalweg {
namespace detail::sdpa {

/// What the lines of the matrices look like.
struct Survey {
  double words = 0;
  bool five_a_line = true;
  bool indexed = true;  // each line starts with four numbers that could be indices
};

/// Of whole lines, until they hold more than `words`.
inline Survey survey(Scanner in, const SemidefiniteProgram& program, double words) {
  Survey found;
  const auto blocks = static_cast<double>(program.inequalities.size());
  while (found.words <= words && in.find_word()) {
    int count = 0;
    for (; !in.at_line_end(); count = std::min(count + 1, 6)) {
      const std::string_view word = in.word();
      ++found.words;
      if (count >= 4 || !found.indexed) continue;
      const double index = to_number(word).value_or(-1);
      found.indexed = index == std::floor(index) && index >= (count == 0 ? 0 : 1) &&
                      (count != 1 || index <= blocks);
    }
    found.five_a_line &= count == 5;
    found.indexed &= count == 5;
  }
  return found;
}

/// Whether the matrices are dense. The content decides; the name only breaks a tie, or picks the
/// complaint about a file that is neither.
inline bool is_dense(const Scanner& in, const SemidefiniteProgram& program) {
  std::string_view name = in.name();
  if (ends_with(name, ".gz")) name.remove_suffix(3);
  Scanner first = in;
  if (!first.find_word()) return false;
  const std::string_view gap = in.rest().substr(0, in.rest().size() - first.rest().size());
  const std::size_t last_mark = gap.find_last_not_of(" \t\r\n");
  const bool braced = last_mark != std::string_view::npos && gap[last_mark] == '{';
  const Survey line = survey(in, program, 0);
  if (line.five_a_line && !braced && ends_with(name, ".dat-s")) return false;

  double needed = 0;
  bool rows_of_five = true;
  for (const MatrixInequality& block : program.inequalities) {
    needed += area(block) * static_cast<double>(program.c.size() + 1);
    rows_of_five &= block.order == 5;
  }
  if (2 * needed <= static_cast<double>(in.rest().size())) {
    const Survey all = survey(in, program, needed);
    if (all.words == needed) {
      return !all.indexed || braced || (rows_of_five && ends_with(name, ".dat"));
    }
  }
  return !line.indexed && (braced || (!line.five_a_line && ends_with(name, ".dat")));
}

/// SCIP-SDP marks integer variables in comments. To skip them would be to solve another problem.
inline void refuse_integers(const Scanner& in) {
  const std::string_view rest = in.rest();
  for (auto at = rest.find("*INTEGER"); at != rest.npos; at = rest.find("*INTEGER", at + 1)) {
    const std::size_t after = rest.find_first_not_of("* \t", at + 8);
    if (after == rest.npos || (rest[after] != '\n' && rest[after] != '\r')) continue;
    Scanner marker = in;
    marker.skip(at);
    marker.fail(complaint::discrete("integer", "Remove this line"));
  }
}

struct Contents {
  SemidefiniteProgram program;
  Index highest_matrix;  ///< if below the number of variables, the file may have lost its end
};

inline Contents parse(std::string_view bytes, std::string_view name) {
  std::string storage;
  Scanner in(decode(bytes, name, storage), name, syntax);
  Contents contents{read_header(in), 0};
  refuse_integers(in);
  if (is_dense(in, contents.program)) {
    read_dense(in, contents.program);
    contents.highest_matrix = contents.program.c.size();
  } else {
    contents.highest_matrix = read_sparse(in, contents.program);
  }
  return contents;
}

}  // namespace detail::sdpa

THALWEG_API SemidefiniteProgram parse_sdpa(std::string_view bytes, std::string_view name) {
  return detail::sdpa::parse(bytes, name).program;
}

THALWEG_API SemidefiniteProgram read_sdpa(const std::string& path) {
  return parse_sdpa(detail::read_file(path), path);
}

}  // namespace thalweg

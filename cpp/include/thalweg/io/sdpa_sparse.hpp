// The matrices of a sparse SDPA file: a line "matrix block row column value" for each entry.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "thalweg/io/sdpa_entries.hpp"
#include "thalweg/io/sdpa_header.hpp"

namespace thalweg::detail::sdpa {

/// Reads a line, and returns its block with its entry in the lower triangle, counted from 0.
inline std::pair<int, Entry> read_entry(Scanner& in, const SemidefiniteProgram& program) {
  const int matrix = in.integer("the entry's matrix", 0, static_cast<int>(program.c.size()));
  const int k = in.integer("the entry's block", 1, static_cast<int>(program.inequalities.size()));
  const MatrixInequality& block = program.inequalities[k - 1];
  const int row = in.integer("the entry's row", 1, static_cast<int>(block.order));
  const int column = in.integer("the entry's column", 1, static_cast<int>(block.order));
  const double value = in.number("the entry's value");
  if (!in.at_line_end()) in.fail(complaint::long_line(in.peek(), "the five numbers of an entry"));
  if (block.diagonal && row != column) {
    in.fail(
        format("Entry (%d, %d) is off the diagonal, but block %d is diagonal, since its size "
               "is negative.",
               row, column, k));
  }
  // The file's constraint is that sum x[i] F[i] - F[0] is semidefinite.
  return {
      k - 1,
      {matrix, std::max(row, column) - 1, std::min(row, column) - 1, matrix == 0 ? -value : value}};
}

/// Reads the entries again to find the two lines, which a good file then need not record.
[[noreturn]] inline void refuse_repeat(Scanner in, const SemidefiniteProgram& program, int block,
                                       const Entry& repeated) {
  const auto next_line = [&] {
    while (in.find_word()) {
      const auto [k, entry] = read_entry(in, program);
      if (k == block && same_place(entry, repeated)) break;
    }
    return in.line();
  };
  const std::size_t first = next_line();
  next_line();
  in.fail(complaint::repeat(format("Entry (%d, %d) of block %d of matrix %d", repeated.column + 1,
                                   repeated.row + 1, block + 1, repeated.matrix),
                            first, "Give it once: (i, j) stands for (j, i) too."));
}

/// Fills the blocks, and returns the highest matrix that has a line.
inline int read_sparse(Scanner in, SemidefiniteProgram& program) {
  const Scanner start = in;
  std::vector<MatrixInequality>& blocks = program.inequalities;
  constexpr std::size_t short_line = 14;
  for (MatrixInequality& block : blocks) {
    block.entries.reserve(in.rest().size() / (short_line * blocks.size()));
  }
  int highest = 0;
  bool any_zero = false;
  while (in.find_word()) {
    const auto [k, entry] = read_entry(in, program);
    blocks[k].entries.push_back(entry);
    highest = std::max(highest, entry.matrix);
    any_zero |= entry.value == 0;
  }
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    std::vector<Entry>& entries = blocks[k].entries;
    if (const Entry* repeated = sort_entries(entries)) {
      refuse_repeat(start, program, static_cast<int>(k), *repeated);
    }
    if (any_zero) drop_zeros(entries);
  }
  // Only both signs together prove a cut: a zero matrix needs no line, nor a last line its end.
  const std::string_view text = start.rest();
  const bool line_ended = !text.empty() && (text.back() == '\n' || text.back() == '\r');
  if (highest < program.c.size() && !line_ended) {
    const std::string where =
        format("within a line, before any entry of matrix %td", program.c.size());
    in.fail(complaint::cut_short(where) + " If not, end the line.");
  }
  return highest;
}

}  // namespace thalweg::detail::sdpa

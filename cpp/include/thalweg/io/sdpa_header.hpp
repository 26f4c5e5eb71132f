// The start of an SDPA file: the number of variables, the blocks and the costs.
#pragma once

#include <cstdlib>
#include <limits>

#include "thalweg/io/scanner.hpp"
#include "thalweg/semidefinite/problem.hpp"

namespace thalweg::detail::sdpa {

inline constexpr Syntax syntax(",;{}()[]", "\"*#%", "=");

/// How many numbers a dense matrix of the block holds.
inline double area(const MatrixInequality& block) {
  const auto order = static_cast<double>(block.order);
  return block.diagonal ? order : order * order;
}

/// Reads a count of things that the file then lists, each needing this many doubles.
inline int read_count(Scanner& in, const char* what, double doubles_each) {
  in.find_word();
  if (!in.at_line_end() && !is_digit(in.peek()[0]) && !to_number(in.peek())) {
    in.fail_word(what, "a whole number. A comment line starts with \" or *");
  }
  const int count = in.integer(what, 1);
  in.require_room(count * doubles_each, "A problem of this size", "Check the header.");
  if (static_cast<std::size_t>(count) > in.rest().size() / 2) {
    in.fail(
        format("Found %d for %s, but the file is too short to list them. It may have been cut "
               "short.",
               count, what));
  }
  in.finish_line();
  return count;
}

/// Text may follow a list, but one number more means that the count or the list is wrong.
inline void finish_list(Scanner& in, const Scanner& start, int count, const char* items) {
  if (!in.at_line_end() && to_number(in.peek())) {
    in.fail(
        format("The %s start on line %zu and should number %d, but %s follows the last. Check "
               "that none is missing or extra, and that decimals have a point, not a comma.",
               items, start.line(), count, quoted(in.peek()).c_str()));
  }
  in.finish_line();
}

/// A program with its costs, and blocks that have no entries yet.
inline SemidefiniteProgram read_header(Scanner& in) {
  constexpr double doubles_per_block = 64;  // with its objects in Python
  const int variables = read_count(in, "the number of variables", 1);
  const int blocks = read_count(in, "the number of blocks", doubles_per_block);

  SemidefiniteProgram program;
  program.inequalities.resize(blocks);
  in.find_word();
  const Scanner sizes = in;
  double total_area = 0;
  for (MatrixInequality& block : program.inequalities) {
    in.find_word();
    const int size = in.integer("the size of a block", -std::numeric_limits<int>::max());
    if (size == 0) in.fail("A block has the size 0, but it must have at least one row.");
    block.order = std::abs(size);
    block.diagonal = size < 0;
    total_area += area(block);
  }
  // No method can do without a dense multiplier and the dense matrix that it multiplies.
  sizes.require_room(2 * total_area, "A problem with these block sizes", "Check the header.");
  finish_list(in, sizes, blocks, "block sizes");

  program.c.resize(variables);
  in.find_word();
  const Scanner costs = in;
  for (double& cost : program.c) {
    in.find_word();
    cost = in.number("a cost");
  }
  finish_list(in, costs, variables, "costs");
  return program;
}

}  // namespace thalweg::detail::sdpa

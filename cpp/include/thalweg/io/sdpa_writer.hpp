// Writing a semidefinite program as a sparse SDPA file.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "thalweg/io/api.hpp"
#include "thalweg/io/files.hpp"
#include "thalweg/io/numbers.hpp"
#include "thalweg/io/sdpa_entries.hpp"
#include "thalweg/semidefinite/form/validation.hpp"

namespace thalweg {
namespace detail::sdpa {

/// One diagonal block with a row for each finite limit: those of the linear constraints, then the
/// bounds, each lower limit before its upper one.
inline MatrixInequality diagonal_block(const SemidefiniteProgram& program) {
  MatrixInequality block;
  block.diagonal = true;
  // Adds the row sign (a'x - limit) >= 0, without a'x, and returns its number or -1.
  const auto add_row = [&](double limit, double sign) {
    if (!std::isfinite(limit)) return -1;
    const auto row = static_cast<int>(block.order++);
    block.entries.push_back({0, row, row, -sign * limit});
    return row;
  };
  const auto add_term = [&](std::pair<int, int> rows, Index variable, double value) {
    const auto matrix = static_cast<int>(variable + 1);
    if (rows.first >= 0) block.entries.push_back({matrix, rows.first, rows.first, value});
    if (rows.second >= 0) block.entries.push_back({matrix, rows.second, rows.second, -value});
  };
  for (const auto& [A, lower, upper] : program.linear) {
    std::vector<std::pair<int, int>> rows(A.rows());
    for (Index i = 0; i < A.rows(); ++i) rows[i] = {add_row(lower[i], 1), add_row(upper[i], -1)};
    for (Index j = 0; j < A.cols(); ++j) {
      for (SparseMatrix::InnerIterator a(A, j); a; ++a) add_term(rows[a.row()], j, a.value());
    }
  }
  const auto& [lower, upper] = program.bounds;
  for (Index j = 0; j < lower.size(); ++j) {
    add_term({add_row(lower[j], 1), add_row(upper[j], -1)}, j, 1);
  }
  return block;
}

/// Leaves one entry at each place, in order and not zero: a file may not repeat a place.
inline void merge_entries(std::vector<Entry>& entries) {
  for (Entry& entry : entries) {
    if (entry.row < entry.column) std::swap(entry.row, entry.column);
  }
  if (sort_entries(entries) != nullptr) {
    for (std::size_t k = 1; k < entries.size(); ++k) {
      if (!same_place(entries[k - 1], entries[k])) continue;
      entries[k].value += std::exchange(entries[k - 1].value, 0);
    }
  }
  drop_zeros(entries);
}

inline void append_entries(std::string& text, std::vector<MatrixInequality>& blocks, Index n) {
  // Readers expect all of one matrix before the next, so its lines are gathered across the blocks.
  std::vector<std::string> lines(n + 1);
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    merge_entries(blocks[k].entries);
    for (const auto& [matrix, row, column, value] : blocks[k].entries) {
      for (const int index : {matrix, static_cast<int>(k + 1), column + 1, row + 1}) {
        append_number(lines[matrix], index, ' ');
      }
      append_number(lines[matrix], matrix == 0 ? -value : value, '\n');
    }
  }
  if (lines[n].empty()) lines[n] = format("%td 1 1 1 0\n", n);  // or the file would seem cut short
  for (const std::string& matrix : lines) text += matrix;
}

}  // namespace detail::sdpa

THALWEG_API std::string format_sdpa(const SemidefiniteProgram& program) {
  const Index n = program.c.size();
  detail::validate_costs(program.c);
  detail::validate(program, program.c);
  std::vector<MatrixInequality> blocks = program.inequalities;
  MatrixInequality limits = detail::sdpa::diagonal_block(program);
  if (blocks.empty() && limits.order == 0) {  // a file needs a block, so it gets 1 >= 0
    limits.order = 1;
    limits.entries.push_back({0, 0, 0, 1});
  }
  if (limits.order > 0) blocks.push_back(std::move(limits));

  std::string text = detail::format("%td\n%zu\n", n, blocks.size());
  for (const MatrixInequality& block : blocks) {
    detail::append_number(text, static_cast<int>(block.diagonal ? -block.order : block.order), ' ');
  }
  text.back() = '\n';
  for (const double cost : program.c) detail::append_number(text, cost, ' ');
  text.back() = '\n';
  detail::sdpa::append_entries(text, blocks, n);
  return text;
}

THALWEG_API void write_sdpa(const SemidefiniteProgram& program, const std::string& path) {
  detail::replace_file(path, format_sdpa(program));
}

}  // namespace thalweg

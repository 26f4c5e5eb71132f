// The matrices of a dense SDPA file: every number of every block, row by row.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "thalweg/io/sdpa_entries.hpp"
#include "thalweg/io/sdpa_header.hpp"

namespace thalweg::detail::sdpa {

/// Fails at the lower of two entries that should be equal, in the block that starts at `in`.
[[noreturn]] inline void refuse_asymmetry(Scanner in, const std::vector<double>& F, Index n,
                                          const Entry& place, std::size_t block) {
  const int i = place.row, j = place.column;
  for (Index skipped = 0; in.find_word() && skipped < i * n + j; ++skipped) in.word();
  in.fail(
      format("Block %zu of matrix %d has %.15g at (%d, %d) and %.15g at (%d, %d), but it must "
             "be symmetric.",
             block + 1, place.matrix, F[j * n + i], j + 1, i + 1, F[i * n + j], i + 1, j + 1));
}

/// Reads block `k` of a matrix, with `F` as workspace.
inline void read_block(Scanner& in, int matrix, std::size_t k, MatrixInequality& block,
                       std::vector<double>& F) {
  const Scanner start = in;
  const Index n = block.order;
  double largest = 0;
  F.clear();  // it grows with what the file holds, not with what the header claims
  for (Index left = block.diagonal ? n : n * n; left > 0; --left) {
    if (!in.find_word()) {
      in.fail(complaint::cut_short(format("in block %zu of matrix %d", k + 1, matrix)));
    }
    F.push_back(in.number("an entry of a dense matrix"));
    largest = std::max(largest, std::abs(F.back()));
  }
  for (int j = 0; j < n; ++j) {
    for (int i = j; i < (block.diagonal ? j + 1 : n); ++i) {
      const double lower = block.diagonal ? F[i] : F[i * n + j];
      const double skew = block.diagonal ? 0 : F[j * n + i] - lower;
      const Entry entry{matrix, i, j, (matrix == 0 ? -1 : 1) * (lower + skew / 2)};
      if (std::abs(skew) > inequality_asymmetry * largest) refuse_asymmetry(start, F, n, entry, k);
      if (entry.value != 0) block.entries.push_back(entry);
    }
  }
}

inline void read_dense(Scanner in, SemidefiniteProgram& program) {
  std::vector<double> F;
  for (int matrix = 0; matrix <= program.c.size(); ++matrix) {
    for (std::size_t k = 0; k < program.inequalities.size(); ++k) {
      read_block(in, matrix, k, program.inequalities[k], F);
    }
  }
  if (in.find_word()) {
    in.fail(
        format("%s follows the last matrix. Check the header's sizes, and that decimals have a "
               "point, not a comma.",
               quoted(in.peek()).c_str()));
  }
}

}  // namespace thalweg::detail::sdpa

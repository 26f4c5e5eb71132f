// What <thalweg/io.hpp> offers, without the bodies.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "thalweg/quadratic/problem.hpp"
#include "thalweg/semidefinite/problem.hpp"

namespace thalweg {

/// What a file calls the variables and the rows of the constraint.
struct QpsNames {
  std::vector<std::string> variables, rows;
};

/// From the bytes of an MPS or QPS file, which errors call `name`. All rows but the objective make
/// one constraint, and P is sparse, or empty for a linear program. A file that maximizes keeps its
/// signs. Throws std::invalid_argument, with the line.
THALWEG_API QuadraticProgram parse_qps(std::string_view bytes, std::string_view name = "the text",
                                       QpsNames* names = nullptr);

/// As `parse_qps`. Throws std::system_error if the file cannot be read.
THALWEG_API QuadraticProgram read_qps(const std::string& path, QpsNames* names = nullptr);

/// From the bytes of an SDPA file, which errors call `name`. Each block becomes the inequality
/// that sum of x[i] F[i + 1] - F[0] is semidefinite. Throws std::invalid_argument, with the line.
THALWEG_API SemidefiniteProgram parse_sdpa(std::string_view bytes,
                                           std::string_view name = "the text");

/// As `parse_sdpa`. Throws std::system_error if the file cannot be read.
THALWEG_API SemidefiniteProgram read_sdpa(const std::string& path);

/// The text of a sparse SDPA file, from which `parse_sdpa` gets the same numbers back. Linear
/// constraints and bounds become a last, diagonal block.
THALWEG_API std::string format_sdpa(const SemidefiniteProgram& program);

/// Throws std::system_error if the file cannot be written, leaving an existing one as it was.
THALWEG_API void write_sdpa(const SemidefiniteProgram& program, const std::string& path);

}  // namespace thalweg

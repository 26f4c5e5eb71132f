// Any bytes are refused clearly, or give a sound program that every way of writing it gives back.
#include <array>
#include <cstdint>
#include <tuple>
#include <vector>

#include "target.hpp"
#include "thalweg/io/sdpa_reader.hpp"
#include "thalweg/io/sdpa_writer.hpp"

namespace thalweg::fuzz {
namespace {

using Entry = MatrixInequality::Entry;

void check_sound(const SemidefiniteProgram& program) {
  REQUIRE(program.c.size() > 0 && program.c.allFinite() && !program.inequalities.empty());
  for (const MatrixInequality& block : program.inequalities) {
    REQUIRE(block.order > 0);
    std::tuple previous(-1, 0, 0);
    for (const auto [matrix, row, column, value] : block.entries) {
      REQUIRE(matrix >= 0 && matrix <= program.c.size());
      REQUIRE(column >= 0 && column <= row && row < block.order);
      REQUIRE(row == column || !block.diagonal);
      REQUIRE(std::isfinite(value) && value != 0);
      const std::tuple place(matrix, column, row);
      REQUIRE(previous < place);
      previous = place;
    }
  }
}

bool same(const SemidefiniteProgram& a, const SemidefiniteProgram& b) {
  const auto same_entry = [](const Entry& e, const Entry& f) {
    return e.matrix == f.matrix && e.row == f.row && e.column == f.column && e.value == f.value;
  };
  const auto same_block = [&](const MatrixInequality& F, const MatrixInequality& G) {
    return F.order == G.order && F.diagonal == G.diagonal &&
           std::equal(F.entries.begin(), F.entries.end(), G.entries.begin(), G.entries.end(),
                      same_entry);
  };
  return std::equal(a.c.begin(), a.c.end(), b.c.begin(), b.c.end()) &&
         std::equal(a.inequalities.begin(), a.inequalities.end(), b.inequalities.begin(),
                    b.inequalities.end(), same_block);
}

void append_dense(std::string& text, const MatrixInequality& block, int matrix) {
  const Index n = block.order;
  std::vector<double> F(block.diagonal ? n : n * n);
  for (const Entry& entry : block.entries) {
    if (entry.matrix != matrix) continue;
    const Index stride = block.diagonal ? 0 : n;
    F[entry.row * stride + entry.column] = F[entry.column * stride + entry.row] =
        matrix == 0 ? -entry.value : entry.value;
  }
  Index count = 0;
  for (const double value : F) detail::append_number(text, value, ++count % n == 0 ? '\n' : ' ');
}

/// The dense form, with no braces to mark it. Nothing if it would be long.
std::optional<std::string> dense_form(const SemidefiniteProgram& program, std::string sparse) {
  double numbers = 0;
  for (const MatrixInequality& block : program.inequalities) numbers += detail::sdpa::area(block);
  if (numbers * static_cast<double>(program.c.size() + 1) > 300) return std::nullopt;
  std::size_t header = 0;
  for (int line = 0; line < 4; ++line) header = sparse.find('\n', header) + 1;
  std::string text = sparse.erase(header);
  for (int matrix = 0; matrix <= program.c.size(); ++matrix) {
    for (const MatrixInequality& block : program.inequalities) append_dense(text, block, matrix);
  }
  return text;
}

void check(std::string_view bytes) {
  constexpr std::array<const char*, 3> names{"a.dat-s", "a.dat", "a"};
  const std::string name = names[bytes.size() % names.size()];
  const auto program = attempt(parse_sdpa, bytes, name);
  if (const auto wide = as_on_windows(bytes); wide && program) {
    REQUIRE(same(*program, parse_sdpa(*wide, name)));
  }
  if (!program) return;
  check_sound(*program);
  const std::string sparse = format_sdpa(*program);
  REQUIRE(same(*program, parse_sdpa(sparse, "a.dat-s")));
  REQUIRE(same(*program, parse_sdpa(sparse, "a")));
  if (const auto dense = dense_form(*program, sparse)) {
    REQUIRE(same(*program, parse_sdpa(*dense, "a.dat")));
  }
}

}  // namespace
}  // namespace thalweg::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  thalweg::fuzz::check({reinterpret_cast<const char*>(data), size});
  return 0;
}

#include <cmath>
#include <cstdio>
#include <string>
#include <string_view>
#include <system_error>

#include "harness.hpp"
#include "thalweg/io.hpp"

namespace thalweg::test {
namespace {

constexpr const char* tidy = "2\n2\n2 -1\n1.5 -2\n0 1 1 1 3\n1 1 1 2 0.1\n2 2 1 1 -7\n";

TEST(a_file_gives_blocks_with_the_constant_negated) {
  const SemidefiniteProgram program = parse_sdpa(tidy);
  CHECK_NEAR(program.c, vector_of({1.5, -2}), 0);
  CHECK(program.inequalities.size() == 2 && program.inequalities[1].diagonal);
  const auto& entries = program.inequalities[0].entries;
  CHECK(entries.size() == 2 && entries[0].matrix == 0 && entries[0].value == -3);
  CHECK(entries[1].row == 1 && entries[1].column == 0 && entries[1].value == 0.1);
}

TEST(the_parser_stays_within_the_bytes_given) {
  const std::string longer = "1\n1\n1\n1\n1 1 1 1 257";
  const SemidefiniteProgram program = parse_sdpa({longer.data(), longer.size() - 1});
  CHECK(program.inequalities[0].entries[0].value == 25);
  CHECK_REFUSED(parse_sdpa({}, "empty"), "empty, line 1: The file ends");
  CHECK_REFUSED(parse_sdpa("\x1F\x8B"), "gzip");
}

TEST(entries_at_one_place_are_written_as_their_sum) {
  SemidefiniteProgram program;
  program.c = vector_of({1});
  MatrixInequality& block = program.inequalities.emplace_back();
  block.order = 2;
  block.entries = {{1, 0, 1, 2}, {0, 1, 1, 5}, {1, 1, 0, 3}, {0, 1, 1, -5}, {1, 1, 0, 4}};
  CHECK(format_sdpa(program) == "1\n1\n2\n1\n1 1 1 2 9\n");
  block.entries.push_back({2, 0, 0, 1});
  CHECK_REFUSED(format_sdpa(program), "no such place");
}

TEST(a_written_file_reads_back_and_a_missing_one_throws) {
  const std::string path = "thalweg_test_io.dat-s";
  write_sdpa(parse_sdpa(tidy), path);
  const std::string again = format_sdpa(read_sdpa(path));
  std::remove(path.c_str());
  CHECK(again == tidy);
  std::error_code code;
  try {
    read_sdpa(path);
  } catch (const std::system_error& error) {
    code = error.code();
  }
  CHECK(code == std::errc::no_such_file_or_directory);
}

constexpr std::string_view qps =
    "OBJSENSE MAX\nROWS\n N f\n L r\nCOLUMNS\n x f 3 r 1\n y r 2\nRHS\n f 5 r 4\nBOUNDS\n UP y -1\n"
    "QUADOBJ\n x x -2 y 1\nENDATA";

TEST(a_qps_file_keeps_its_signs_and_gives_both_triangles) {
  QpsNames names;
  const QuadraticProgram program = parse_qps(qps, "small", &names);
  CHECK(program.maximize && program.offset == -5);
  CHECK_NEAR(program.q, vector_of({3, 0}), 0);
  CHECK_NEAR(program.P * vector_of({1, 10}), vector_of({8, 1}), 0);
  const auto& [A, lower, upper] = program.constraints.at(0);
  CHECK(A.rows() == 1 && A.coeff(0, 1) == 2 && std::isinf(lower[0]) && upper[0] == 4);
  CHECK(program.bounds.lower[0] == 0 && std::isinf(program.bounds.lower[1]));
  CHECK(names.variables.at(1) == "y" && names.rows.at(0) == "r");
}

TEST(an_mps_file_has_no_matrix_and_a_cut_one_is_refused) {
  CHECK(parse_qps("ROWS\n N f\nCOLUMNS\n x f 1\nENDATA\n").P.size() == 0);
  for (std::size_t size = 0; size < qps.size(); ++size) {
    CHECK_REFUSED(parse_qps(qps.substr(0, size)), "ends before ENDATA");
  }
}

}  // namespace
}  // namespace thalweg::test

#include <cmath>
#include <cstdio>
#include <filesystem>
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

TEST(a_write_replaces_a_file_and_a_failed_one_leaves_no_draft) {
  const std::string folder = "thalweg_test_replace", path = folder + "/file";
  std::filesystem::create_directories(folder);
  detail::replace_file(path, "old");
  detail::replace_file(path, "new");
  const std::string content = detail::read_file(path);
  std::error_code code;
  try {
    detail::replace_file(folder, "text");
  } catch (const std::system_error& error) {
    code = error.code();
  }
  std::filesystem::remove_all(folder);
  CHECK(content == "new" && code && !std::filesystem::exists(folder + ".0.part"));
}

TEST(a_message_shows_the_control_characters_of_a_name_as_text) {
  // An accent stays. Then ESC, DEL, C1 alone and in UTF-8, an overlong ESC and a cut character.
  const std::string name = "\xC3\xA9\x1B\x7F\x9B\xC2\x9B\xE0\x80\x9B\xE2\x80";
  const std::string shown =
      "\xC3\xA9"
      R"(\x1b\x7f\x9b\xc2\x9b\xe0\x80\x9b\xe2\x80)";
  CHECK_REFUSED(parse_sdpa("", name), shown);
  CHECK_REFUSED(parse_qps("BZh", name), shown);
  const std::string right_to_left{'\xE2', '\x80', '\xAE'};
  CHECK_REFUSED(parse_qps("", right_to_left), R"(\xe2\x80\xae, line 1)");
  std::string message;
  try {
    read_qps(name);
  } catch (const std::system_error& error) {
    message = error.what();
  }
  CHECK(message.find(shown) != std::string::npos);
}

TEST(a_long_file_is_read_whole) {
  const std::string path = "thalweg_test_long.dat-s";
  const std::string text = std::string(3'000'000, '\n') + tidy;
  detail::replace_file(path, text);
  const bool same = detail::read_file(path) == text;
  std::remove(path.c_str());
  CHECK(same);
}

TEST(the_memory_is_the_least_limit_of_a_control_group_and_those_above_it) {
  const std::string root = "thalweg_test_groups";
  const auto put = [&](const std::string& name, const char* text) {
    std::filesystem::create_directories(std::filesystem::path(root + name).parent_path());
    detail::replace_file(root + name, text);
  };
  const auto limit_in = [&](const char* groups) {
    put("/membership", groups);
    return detail::control_group_limit(root + "/membership", root);
  };
  put("/job/memory.max", "3000\n");
  put("/job/step/memory.max", "max\n");
  put("/memory/old/memory.limit_in_bytes", "2000\n");
  const double nested = limit_in("0::/job/step\n"), other = limit_in("0::/other\n");
  const double old = limit_in("5:cpu:/job\n4:memory:/old/inner\n0::/\n");
  put("/memory.max", "1000\n");
  const double container = limit_in("0::/\n"), unlisted = limit_in("");
  std::filesystem::remove_all(root);
  CHECK(nested == 3000 && std::isinf(other) && old == 2000);
  CHECK(container == 1000 && unlisted == 1000);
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

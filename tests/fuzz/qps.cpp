// Any bytes are refused clearly, or give a sound program that does not depend on their encoding.
#include <cstdint>
#include <set>
#include <vector>

#include "target.hpp"
#include "thalweg/io/qps_reader.hpp"

namespace thalweg::fuzz {
namespace {

struct Named {
  QuadraticProgram program;
  QpsNames names;
};

Named parse(std::string_view bytes, std::string_view name) {
  Named read;
  read.program = parse_qps(bytes, name, &read.names);
  return read;
}

void check_names(const std::vector<std::string>& names, Index count) {
  REQUIRE(static_cast<Index>(names.size()) == count);
  REQUIRE(std::set<std::string>(names.begin(), names.end()).size() == names.size());
  for (const std::string& name : names) {
    REQUIRE(!name.empty() && name.find('\n') == std::string::npos);  // Python splits them there
  }
}

void check_limits(const Vector& lower, const Vector& upper, Index count) {
  REQUIRE(lower.size() == count && upper.size() == count);
  for (Index i = 0; i < count; ++i) {
    REQUIRE(lower[i] <= upper[i] && lower[i] < infinity && upper[i] > -infinity);
  }
}

void check_matrix(const SparseMatrix& A, Index columns, bool symmetric) {
  REQUIRE(A.isCompressed() && A.cols() == columns && (!symmetric || A.rows() == columns));
  for (Index j = 0; j < columns; ++j) {
    Index previous = -1;
    for (SparseMatrix::InnerIterator a(A, j); a; previous = a.row(), ++a) {
      REQUIRE(a.row() > previous && a.row() < A.rows());
      REQUIRE(std::isfinite(a.value()) && a.value() != 0);
      REQUIRE(!symmetric || A.coeff(j, a.row()) == a.value());
    }
  }
}

void check_sound(const Named& read) {
  const auto& [program, names] = read;
  const Index n = program.q.size();
  REQUIRE(n > 0 && program.q.allFinite() && std::isfinite(program.offset));
  check_names(names.variables, n);
  check_limits(program.bounds.lower, program.bounds.upper, n);
  if (const SparseMatrix* P = program.P.sparse()) check_matrix(*P, n, true);
  REQUIRE(program.constraints.size() == (names.rows.empty() ? 0 : 1));
  for (const auto& [A, lower, upper] : program.constraints) {
    check_names(names.rows, A.rows());
    check_limits(lower, upper, A.rows());
    check_matrix(A, n, false);
  }
}

/// Every number of the program, in a row.
std::vector<double> numbers(const QuadraticProgram& program) {
  std::vector<double> all{program.offset, program.maximize ? 1.0 : 0.0};
  const auto add = [&](const auto* first, Index count) {
    all.insert(all.end(), first, first + count);
  };
  const auto add_matrix = [&](const SparseMatrix& A) {
    add(A.outerIndexPtr(), A.cols() + 1);
    add(A.innerIndexPtr(), A.nonZeros());
    add(A.valuePtr(), A.nonZeros());
  };
  for (const Vector* v : {&program.q, &program.bounds.lower, &program.bounds.upper}) {
    add(v->data(), v->size());
  }
  if (const SparseMatrix* P = program.P.sparse()) add_matrix(*P);
  for (const auto& [A, lower, upper] : program.constraints) {
    add_matrix(A);
    add(lower.data(), lower.size());
    add(upper.data(), upper.size());
  }
  return all;
}

void check(std::string_view bytes) {
  const auto read = attempt(parse, bytes, "a.qps");
  if (!read) return;
  check_sound(*read);
  if (const auto wide = as_on_windows(bytes)) {
    const Named again = parse(*wide, "a.qps");
    REQUIRE(numbers(again.program) == numbers(read->program));
    REQUIRE(again.names.variables == read->names.variables && again.names.rows == read->names.rows);
  }
}

}  // namespace
}  // namespace thalweg::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  thalweg::fuzz::check({reinterpret_cast<const char*>(data), size});
  return 0;
}

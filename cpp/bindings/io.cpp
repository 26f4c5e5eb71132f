// Between the bytes of a file and a problem. Python opens the files.
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "module.hpp"
#include "semidefinite_data.hpp"
#include "thalweg/io.hpp"

namespace thalweg::bindings {
namespace {

/// The costs, (order, diagonal, entries) for each block, and the highest matrix that the file has.
py::tuple parse_sdpa_bytes(std::string_view bytes, std::string_view name,
                           const py::object& entry_type) {
  auto [program, highest_matrix] = [&] {
    const py::gil_scoped_release release;
    return detail::sdpa::parse(bytes, name);
  }();
  py::list blocks;
  for (MatrixInequality& block : program.inequalities) {
    blocks.append(py::make_tuple(block.order, block.diagonal,
                                 to_entries(std::move(block.entries), entry_type)));
  }
  return py::make_tuple(to_numpy(std::move(program.c)), blocks, highest_matrix);
}

py::bytes format_sdpa_bytes(const py::object& c, const py::object& inequalities,
                            const py::object& linear, const py::object& bounds) {
  return format_sdpa({to_constraints(inequalities, linear, bounds), to_vector(c)});
}

/// The values, then the bytes of the row indices and of the column starts.
py::tuple compressed_columns(const SparseMatrix& A) {
  const auto bytes_of = [](const int* indices, Index count) {
    return py::bytearray(reinterpret_cast<const char*>(indices), count * sizeof(int));
  };
  return py::make_tuple(copy_to_numpy(A.valuePtr(), {A.nonZeros()}),
                        bytes_of(A.innerIndexPtr(), A.nonZeros()),
                        bytes_of(A.outerIndexPtr(), A.cols() + 1));
}

/// A line for each name, so that Python decodes them all at once.
py::bytes name_lines(const std::vector<std::string>& names) {
  std::string lines;
  for (const std::string& name : names) lines.append(name).push_back('\n');
  return lines;
}

/// P or None, q, the rows or None, the bounds, the offset, the sense, and both lists of names.
py::tuple parse_qps_bytes(std::string_view bytes, std::string_view name) {
  QpsNames names;
  QuadraticProgram program = [&] {
    const py::gil_scoped_release release;
    return parse_qps(bytes, name, &names);
  }();
  py::object P = py::none(), rows = py::none();
  if (const SparseMatrix* entries = program.P.sparse()) P = compressed_columns(*entries);
  for (auto& [A, lower, upper] : program.constraints) {
    rows = py::make_tuple(compressed_columns(A), to_numpy(std::move(lower)),
                          to_numpy(std::move(upper)));
  }
  const py::tuple bounds = py::make_tuple(to_numpy(std::move(program.bounds.lower)),
                                          to_numpy(std::move(program.bounds.upper)));
  return py::make_tuple(P, to_numpy(std::move(program.q)), rows, bounds, program.offset,
                        program.maximize, name_lines(names.variables), name_lines(names.rows));
}

}  // namespace

void bind_io(py::module_& module) {
  module.def("parse_qps", parse_qps_bytes);
  module.def("parse_sdpa", parse_sdpa_bytes);
  module.def("format_sdpa", format_sdpa_bytes);
  module.def("require_room_for_text", detail::require_room_for_text);
}

}  // namespace thalweg::bindings

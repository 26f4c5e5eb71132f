// Between the bytes of a file and a problem. Python opens the files.
#include <string_view>
#include <utility>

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

}  // namespace

void bind_io(py::module_& module) {
  module.def("parse_sdpa", parse_sdpa_bytes);
  module.def("format_sdpa", format_sdpa_bytes);
  module.def("largest_text", [] { return detail::memory_limit() / detail::memory_per_byte; });
}

}  // namespace thalweg::bindings

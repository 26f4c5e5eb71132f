#include "semidefinite_data.hpp"

#include "numpy.hpp"

namespace thalweg::bindings {

MatrixInequality to_inequality(py::handle inequality) {
  using Entry = MatrixInequality::Entry;
  const py::object entries = inequality.attr("_entries");
  auto* array = reinterpret_cast<PyArrayObject*>(entries.ptr());
  if (!PyArray_Check(entries.ptr()) || !PyArray_ISCARRAY_RO(array) ||
      PyArray_ITEMSIZE(array) != sizeof(Entry)) {
    throw py::type_error("A MatrixInequality holds damaged entries.");
  }
  MatrixInequality result;
  result.order = inequality.attr("order").cast<Index>();
  result.diagonal = inequality.attr("diagonal").cast<bool>();
  const auto* first = static_cast<const Entry*>(PyArray_DATA(array));
  result.entries.assign(first, first + PyArray_SIZE(array));
  return result;
}

SemidefiniteConstraints to_constraints(py::handle inequalities, py::handle linear,
                                       py::handle bounds) {
  SemidefiniteConstraints result;
  for (const py::handle given : inequalities) result.inequalities.push_back(to_inequality(given));
  for (const py::handle given : linear) {
    const auto parts = given.cast<py::tuple>();
    result.linear.push_back({to_sparse(parts[0]), to_vector(parts[1]), to_vector(parts[2])});
  }
  result.bounds = to_bounds(bounds);
  return result;
}

}  // namespace thalweg::bindings

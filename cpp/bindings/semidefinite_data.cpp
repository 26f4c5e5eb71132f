#include "semidefinite_data.hpp"

#include <cstddef>
#include <cstring>
#include <memory>
#include <string>

#include "arrays.hpp"
#include "linear.hpp"
#include "thalweg/quadratic/validation.hpp"

namespace thalweg::bindings {

MatrixInequality to_inequality(py::handle inequality) {
  using Entry = MatrixInequality::Entry;
  const py::object entries = inequality.attr(THALWEG_NAME("_entries"));
  auto* array = reinterpret_cast<PyArrayObject*>(entries.ptr());
  if (!PyArray_Check(entries.ptr()) || !PyArray_ISCARRAY_RO(array) ||
      PyArray_ITEMSIZE(array) != sizeof(Entry)) {
    throw py::type_error("A MatrixInequality holds damaged entries.");
  }
  MatrixInequality result;
  result.order = inequality.attr(THALWEG_NAME("order")).cast<Index>();
  result.diagonal = inequality.attr(THALWEG_NAME("diagonal")).cast<bool>();
  const auto* first = static_cast<const Entry*>(PyArray_DATA(array));
  result.entries.assign(first, first + PyArray_SIZE(array));
  return result;
}

py::object to_entries(std::vector<MatrixInequality::Entry>&& entries, py::handle entry_type) {
  using Entry = MatrixInequality::Entry;
  using Entries = std::vector<Entry>;
  auto kept = std::make_unique<Entries>(std::move(entries));
  // Pickles copy the padding too, and equal problems should give equal bytes.
  constexpr std::size_t padding = offsetof(Entry, column) + sizeof(int);
  for (Entry& entry : *kept) {
    std::memset(reinterpret_cast<char*>(&entry) + padding, 0, offsetof(Entry, value) - padding);
  }
  const auto size = static_cast<npy_intp>(kept->size());
  auto* type = reinterpret_cast<PyArray_Descr*>(entry_type.inc_ref().ptr());
  py::object array = own(PyArray_NewFromDescr(&PyArray_Type, type, 1, &size, nullptr, kept->data(),
                                              size > 0 ? NPY_ARRAY_CARRAY : 0, nullptr));
  if (size == 0) return array;
  py::capsule base(kept.get(), [](void* pointer) { delete static_cast<Entries*>(pointer); });
  static_cast<void>(kept.release());  // NOLINT(bugprone-unused-return-value): the capsule has it
  if (PyArray_SetBaseObject(reinterpret_cast<PyArrayObject*>(array.ptr()), base.release().ptr()) <
      0)
    throw py::error_already_set();
  return array;
}

SemidefiniteConstraints to_constraints(py::handle inequalities, py::handle linear,
                                       py::handle bounds) {
  SemidefiniteConstraints result;
  for (const py::handle given : inequalities) result.inequalities.push_back(to_inequality(given));
  result.linear = to_linear(linear);
  auto next = result.linear.cbegin();
  for (const py::handle given : linear) {  // checked here, where the user's name for it is known
    detail::validate(*next, given.cast<py::tuple>()[3].cast<std::string>(), next->A.cols());
    ++next;
  }
  result.bounds = to_bounds(bounds);
  return result;
}

}  // namespace thalweg::bindings

#include "plain.hpp"

#include <algorithm>
#include <cmath>
#include <string_view>

#include "arrays.hpp"

namespace thalweg::bindings {
namespace {

/// The length of a list or tuple, and zero for anything else.
Index length_of(PyObject* value) {
  return PyList_CheckExact(value) || PyTuple_CheckExact(value) ? PySequence_Fast_GET_SIZE(value)
                                                               : 0;
}

/// Whether the items of a list or tuple are all floats or ints, which then go to `out`.
bool copy_numbers(PyObject* sequence, double* out) {
  PyObject** items = PySequence_Fast_ITEMS(sequence);
  for (Index i = 0; i < PySequence_Fast_GET_SIZE(sequence); ++i) {
    int overflow = 0;
    if (PyFloat_Check(items[i])) {
      out[i] = PyFloat_AS_DOUBLE(items[i]);
    } else if (PyLong_CheckExact(items[i])) {
      out[i] = static_cast<double>(PyLong_AsLongLongAndOverflow(items[i], &overflow));
    } else {
      return false;
    }
    if (overflow != 0) return false;
  }
  return true;
}

/// The array for a list or tuple of numbers, or of equally long rows of them; else None.
py::object plain_array(py::handle value) {
  const Index rows = length_of(value.ptr());
  if (rows == 0) return py::none();
  PyObject** items = PySequence_Fast_ITEMS(value.ptr());
  const Index columns = length_of(items[0]);
  if (!std::all_of(items, items + rows, [&](PyObject* row) { return length_of(row) == columns; }))
    return py::none();
  py::object array = new_array(columns == 0 ? Shape{rows} : Shape{rows, columns});
  auto* out = data_of<double>(array);
  bool plain = columns > 0 || copy_numbers(value.ptr(), out);
  for (Index i = 0; plain && columns > 0 && i < rows; ++i)
    plain = copy_numbers(items[i], out + i * columns);
  return plain ? array : py::none();
}

bool all_finite(py::handle array) {
  const bool is_by_columns =
      is_array_of(array, NPY_DOUBLE) && PyArray_IS_F_CONTIGUOUS(as_array(array));
  const py::object source =
      is_by_columns ? py::reinterpret_borrow<py::object>(array) : contiguous(array, NPY_DOUBLE);
  const auto* first = data_of<double>(source);
  return std::all_of(first, first + PyArray_SIZE(as_array(source)),
                     [](double value) { return std::isfinite(value); });
}

/// The common returns that a converter would accept as they stand, without the call; else None.
py::object plain_return(std::string_view converter, py::handle value, const Shape& shape) {
  if (converter == "pair" && length_of(value.ptr()) == 2) return own(PySequence_Tuple(value.ptr()));
  if (converter == "scalar" && is_array_of(value, NPY_DOUBLE) && PyArray_SIZE(as_array(value)) == 1)
    return py::float_(*data_of<double>(value));
  const bool flat = converter == "values" || converter == "rows" || converter == "residuals";
  const bool slopes =
      converter == "jacobian" || converter == "row_slopes" || converter == "any_slopes";
  if (!flat && !(slopes && shape.size() == 1)) return py::none();
  py::object array = plain_array(value);
  return !array.is_none() && PyArray_NDIM(as_array(array)) == (flat ? 1 : 2) ? array : py::none();
}

/// The length of a 1-D array of float64, and zero for anything else.
Index vector_size(py::handle value) {
  const bool is_vector =
      value && is_array_of(value, NPY_DOUBLE) && PyArray_NDIM(as_array(value)) == 1;
  return is_vector ? PyArray_DIM(as_array(value), 0) : 0;
}

py::object attribute_of(py::handle object, py::handle name) {
  return py::getattr(object, name, py::none());
}

/// The rows of a dense or canonical CSC matrix of float64 with n columns; zero for anything else.
Index matrix_rows(py::handle A, Index n) {
  if (PyArray_Check(A.ptr())) {
    const bool fits = is_array_of(A, NPY_DOUBLE) && PyArray_NDIM(as_array(A)) == 2 &&
                      PyArray_DIM(as_array(A), 1) == n;
    return fits ? PyArray_DIM(as_array(A), 0) : 0;
  }
  const py::object format = attribute_of(A, THALWEG_NAME("format"));
  if (!PyUnicode_Check(format.ptr()) || !format.equal(THALWEG_NAME("csc")) ||
      attribute_of(A, THALWEG_NAME("has_canonical_format")).ptr() != Py_True ||
      !is_array_of(attribute_of(A, THALWEG_NAME("data")), NPY_DOUBLE))
    return 0;
  const auto shape = A.attr(THALWEG_NAME("shape")).cast<py::tuple>();
  return shape[1].cast<Index>() == n ? shape[0].cast<Index>() : 0;
}

/// The pair (lb, ub) of an object that has n of each; else null.
py::object limits_of(py::handle object, Index n) {
  const py::object lower = attribute_of(object, THALWEG_NAME("lb"));
  if (vector_size(lower) != n) return {};
  const py::object upper = attribute_of(object, THALWEG_NAME("ub"));
  if (vector_size(upper) != n) return {};
  return own(PyTuple_Pack(2, lower.ptr(), upper.ptr()));
}

/// What `read_bounds` gives for None or a Bounds; else null.
py::object plain_bounds(py::handle bounds, Index n) {
  return bounds.is_none() ? py::object(py::none()) : limits_of(bounds, n);
}

/// What `linear_parts` gives for each of one or several constraints; else null.
py::object plain_linear(py::handle given, Index n) {
  const bool several = PyList_CheckExact(given.ptr()) || PyTuple_CheckExact(given.ptr());
  py::list linear;
  const auto all =
      own(several ? PySequence_Tuple(given.ptr()) : PyTuple_Pack(1, given.ptr())).cast<py::tuple>();
  for (const py::handle constraint : all) {
    const py::object A = attribute_of(constraint, THALWEG_NAME("A"));
    const Index rows = matrix_rows(A, n);
    const py::object limits = rows > 0 ? limits_of(constraint, rows) : py::object();
    if (!limits) return {};
    linear.append(own(PyTuple_Pack(3, A.ptr(), PyTuple_GET_ITEM(limits.ptr(), 0),
                                   PyTuple_GET_ITEM(limits.ptr(), 1))));
  }
  return std::move(linear);
}

/// (functions, x0, bounds, options) for `minimize`; else None.
py::object plain_problem(py::handle fun, py::handle x0, py::handle args, py::handle jac,
                         py::handle bounds, py::handle tol) {
  const Index n = vector_size(x0);
  const bool plain =
      n > 0 && PyCallable_Check(fun.ptr()) != 0 && !py::hasattr(fun, THALWEG_NAME("_native")) &&
      PyTuple_CheckExact(args.ptr()) &&
      (jac.is_none() || jac.ptr() == Py_True || PyCallable_Check(jac.ptr()) != 0) &&
      (tol.is_none() || (PyFloat_Check(tol.ptr()) && PyFloat_AS_DOUBLE(tol.ptr()) > 0 &&
                         std::isfinite(PyFloat_AS_DOUBLE(tol.ptr()))));
  const py::object box = plain ? plain_bounds(bounds, n) : py::object();
  if (!box) return py::none();
  const py::dict options;
  if (!tol.is_none()) options[THALWEG_NAME("tol")] = tol;
  const py::object functions =
      own(PyTuple_Pack(5, fun.ptr(), jac.ptr(), Py_None, Py_None, args.ptr()));
  return own(PyTuple_Pack(4, functions.ptr(), x0.ptr(), box.ptr(), options.ptr()));
}

/// (P, q, constraints, bounds) for `solve_qp`; else None.
py::object plain_program(py::handle P, py::handle q, py::handle constraints, py::handle bounds) {
  const Index n = vector_size(q);
  if (n == 0 || (!P.is_none() && matrix_rows(P, n) != n)) return py::none();
  const py::object box = plain_bounds(bounds, n);
  const py::object linear = box ? plain_linear(constraints, n) : py::object();
  if (!linear) return py::none();
  return own(PyTuple_Pack(4, P.ptr(), q.ptr(), linear.ptr(), box.ptr()));
}

/// The warm start of `solve_qp` from a success with the same variables and rows; else None.
py::object plain_warm_start(py::handle earlier, Index n, const py::list& linear) {
  if (!PyDict_Check(earlier.ptr())) return py::none();
  const auto field = [&](py::handle name) {
    PyObject* value = PyDict_GetItem(earlier.ptr(), name.ptr());
    return value != nullptr ? value : Py_None;
  };
  const auto fits = [](py::handle v, Index size) {
    return size > 0 && vector_size(v) == size && all_finite(v);
  };
  PyObject *x = field(THALWEG_NAME("x")), *method = field(THALWEG_NAME("method")),
           *y = field(THALWEG_NAME("constraint_multipliers")),
           *z = field(THALWEG_NAME("bound_multipliers")),
           *fingerprint = field(THALWEG_NAME("fingerprint"));
  if (field(THALWEG_NAME("success")) != Py_True || !fits(x, n) || !fits(z, n) ||
      !PyUnicode_Check(method) || !PyList_CheckExact(y) || py::len(y) != linear.size())
    return py::none();
  for (Index k = 0; k < PyList_GET_SIZE(y); ++k) {
    const py::object lower = linear[k].cast<py::tuple>()[1];
    if (!fits(PyList_GET_ITEM(y, k), vector_size(lower))) return py::none();
  }
  py::dict members;
  members[THALWEG_NAME("x")] = py::handle(x);
  members[THALWEG_NAME("method")] = py::handle(method);
  members[THALWEG_NAME("linear_multipliers")] = py::handle(y);
  members[THALWEG_NAME("bound_multipliers")] = py::handle(z);
  if (fingerprint != Py_None) members[THALWEG_NAME("fingerprint")] = py::handle(fingerprint);
  return std::move(members);
}

}  // namespace

PyObject* convert_returned(const char* converter, py::handle value, const char* name,
                           const Shape& shape) {
  py::object plain = plain_return(converter, value, shape);
  if (!plain.is_none()) return plain.release().ptr();
  static PyObject* converters = nullptr;  // set without a guard, since an import may yield the GIL
  if (converters == nullptr) converters = PyImport_ImportModule("thalweg._returned");
  if (converters == nullptr) return nullptr;
  py::tuple sizes(shape.size());
  for (std::size_t k = 0; k < shape.size(); ++k) sizes[k] = shape[k];
  return PyObject_CallMethod(converters, converter, "OsO", value.ptr(), name, sizes.ptr());
}

void bind_plain(py::module_& module) {
  module.def("all_finite", all_finite);
  module.def("plain_array", plain_array);
  module.def("plain_problem", plain_problem);
  module.def("plain_program", plain_program);
  module.def("plain_warm_start", plain_warm_start);
}

}  // namespace thalweg::bindings

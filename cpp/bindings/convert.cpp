#include "convert.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <limits>
#include <memory>
#include <string>
#include <utility>

#define THALWEG_OWNS_NUMPY_API
#include "arrays.hpp"
#include "thalweg/core/text.hpp"
#include "warm_start.hpp"

namespace thalweg::bindings {
namespace {

constexpr Index largest_copied = 4096;

/// From a matrix stored by rows, in one pass whose strided side stays in cache.
Matrix by_columns(const double* data, Index rows, Index columns) {
  constexpr Index tile = 32;
  Matrix out(rows, columns);
  for (Index top = 0; top < rows; top += tile) {
    const Index bottom = std::min(rows, top + tile);
    for (Index j = 0; j < columns; ++j) {
      for (Index i = top; i < bottom; ++i) out(i, j) = data[i * columns + j];
    }
  }
  return out;
}

/// The rows of a sparse matrix, which is refused if its indices do not fit in an int.
Index sparse_rows(py::handle matrix, py::handle values) {
  const auto shape = matrix.attr(THALWEG_NAME("shape")).cast<py::tuple>();
  const auto rows = shape[0].cast<Index>(), columns = shape[1].cast<Index>();
  const Index entries = PyArray_SIZE(as_array(values));
  if (std::max({rows, columns, entries}) <= std::numeric_limits<int>::max()) return rows;
  throw py::value_error(detail::format(
      "A sparse matrix has shape (%td, %td) and %td entries, but each of these must be below 2^31.",
      rows, columns, entries));
}

/// Whether nothing else refers to an array, and it is still as `new_array` made it for n numbers.
bool is_spare(PyObject* object, Index n) {
  if (object == nullptr || Py_REFCNT(object) != 1 || !is_array_of(object, NPY_DOUBLE)) return false;
  PyArrayObject* array = as_array(object);
  return reinterpret_cast<PyArrayObject_fields*>(array)->weakreflist == nullptr &&
         PyArray_CHKFLAGS(array, NPY_ARRAY_CARRAY | NPY_ARRAY_OWNDATA) &&
         PyArray_NDIM(array) == 1 && PyArray_DIM(array, 0) == n;
}

/// An array over the memory of `dense`, which it keeps alive.
template <class Dense>
py::object adopt(Dense dense, const Shape& shape, int flags) {
  auto kept = std::make_unique<Dense>(std::move(dense));
  py::object array = new_array(shape, kept->data(), flags);
  py::capsule base(kept.get(), [](void* pointer) { delete static_cast<Dense*>(pointer); });
  static_cast<void>(kept.release());  // NOLINT(bugprone-unused-return-value): the capsule has it
  if (PyArray_SetBaseObject(as_array(array), base.release().ptr()) < 0)
    throw py::error_already_set();
  return array;
}

/// Vectors of one size: the rows of an array if they are small, else a list.
py::object rows_to_numpy(std::vector<Vector> rows, Index n) {
  if (n > largest_copied) {
    py::list list;
    for (Vector& row : rows) list.append(to_numpy(std::move(row)));
    return std::move(list);
  }
  py::object array = new_array({static_cast<Index>(rows.size()), n});
  auto* out = data_of<double>(array);
  for (const Vector& row : rows) out = std::copy_n(row.data(), n, out);
  return array;
}

template <class Dense>
std::vector<Dense> convert_each(py::handle arrays, Dense (*convert)(py::handle)) {
  std::vector<Dense> converted;
  converted.reserve(py::len(arrays));
  for (const py::handle array : arrays) converted.push_back(convert(array));
  return converted;
}

void put(const py::dict& out, py::handle key, py::handle value) {
  if (PyDict_SetItem(out.ptr(), key.ptr(), value.ptr()) < 0) throw py::error_already_set();
}

PyObject* result_class = nullptr;
PyObject* status_members = nullptr;
PyObject* blank_fields = nullptr;

py::dict new_result() {
  auto* type = reinterpret_cast<PyTypeObject*>(result_class);
  return py::reinterpret_steal<py::dict>(own(PyDict_Type.tp_new(type, nullptr, nullptr)).release());
}

/// A result with the fields that all have, as None. Copying a table is quicker than growing one.
py::dict blank_result() {
  py::dict out = new_result();
  if (PyDict_Update(out.ptr(), blank_fields) < 0) throw py::error_already_set();
  return out;
}

py::object value_of(Iterate& iterate) {
  if (iterate.values.size() == 0) return py::float_(iterate.fun);
  return to_numpy(std::move(iterate.values));
}

void put_objectives(py::dict& out, Result& result) {
  const Jacobian& J = result.jacobian;
  if (J.size() > 0) put(out, THALWEG_NAME("jac"), copy_to_numpy(J.data(), {J.rows(), J.cols()}));
  put(out, THALWEG_NAME("weights"), to_numpy(std::move(result.weights)));
  if (result.hessians.empty()) return;
  const py::object all = new_array({J.rows(), J.cols(), J.cols()});
  auto* next = data_of<double>(all);
  for (const Matrix& H : result.hessians) next = std::copy_n(H.data(), H.size(), next);
  put(out, THALWEG_NAME("hess"), all);
}

void put_counts(py::dict& out, const Iterate& iterate) {
  put(out, THALWEG_NAME("optimality"), py::float_(iterate.optimality));
  put(out, THALWEG_NAME("constr_violation"), py::float_(iterate.constr_violation));
  put(out, THALWEG_NAME("nit"), py::int_(iterate.nit));
  put(out, THALWEG_NAME("nfev"), py::int_(iterate.nfev));
  put(out, THALWEG_NAME("njev"), py::int_(iterate.njev));
  put(out, THALWEG_NAME("nhev"), py::int_(iterate.nhev));
  put(out, THALWEG_NAME("seconds"), py::float_(iterate.seconds));
  if (!std::isnan(iterate.step)) put(out, THALWEG_NAME("step"), py::float_(iterate.step));
}

}  // namespace

void import_numpy() {
  if (_import_array() < 0) throw py::error_already_set();
}

void use_result_types(py::object result, py::tuple statuses) {
  result_class = result.release().ptr();
  status_members = statuses.release().ptr();
  py::dict fields;
  for (const char* key : {"message",
                          "success",
                          "status",
                          "method",
                          "x",
                          "fun",
                          "jac",
                          "optimality",
                          "constr_violation",
                          "tolerance",
                          "noise_limited",
                          "nit",
                          "nfev",
                          "njev",
                          "nhev",
                          "seconds",
                          "constraint_multipliers",
                          "bound_multipliers",
                          "certificate",
                          "history"})
    fields[own(PyUnicode_InternFromString(key))] = py::none();
  blank_fields = fields.release().ptr();
}

py::object own(PyObject* object) {
  if (object == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(object);
}

Shape shape_of(py::handle array) {
  if (!PyArray_Check(array.ptr())) throw py::type_error("Expected a NumPy array.");
  const npy_intp* dimensions = PyArray_DIMS(as_array(array));
  return {dimensions, dimensions + PyArray_NDIM(as_array(array))};
}

Vector to_vector(py::handle array) {
  if (is_array_of(array, NPY_DOUBLE) && PyArray_NDIM(as_array(array)) == 1 &&
      !PyArray_IS_C_CONTIGUOUS(as_array(array))) {  // a column, or one number repeated
    Vector vector = detail::workspace(PyArray_DIM(as_array(array), 0));
    const Index stride = PyArray_STRIDE(as_array(array), 0);
    for (Index i = 0; i < vector.size(); ++i)
      std::memcpy(&vector[i], data_of<char>(array) + i * stride, sizeof(double));
    return vector;
  }
  const py::object source = contiguous(array, NPY_DOUBLE);
  Vector vector = detail::workspace(PyArray_SIZE(as_array(source)));
  std::copy_n(data_of<double>(source), vector.size(), vector.data());
  return vector;
}

Matrix to_matrix(py::handle array) {
  if (is_array_of(array, NPY_DOUBLE) && PyArray_NDIM(as_array(array)) == 2 &&
      PyArray_IS_C_CONTIGUOUS(as_array(array))) {
    const npy_intp* sizes = PyArray_DIMS(as_array(array));
    return by_columns(data_of<double>(array), sizes[0], sizes[1]);
  }
  const py::object source =
      own(PyArray_FROMANY(array.ptr(), NPY_DOUBLE, 2, 2, NPY_ARRAY_IN_FARRAY));
  const Shape shape = shape_of(source);
  return Eigen::Map<const Matrix>(data_of<double>(source), shape[0], shape[1]);
}

Jacobian to_jacobian(py::handle array) {
  const py::object source = contiguous(array, NPY_DOUBLE);
  const Shape shape = shape_of(source);
  return Eigen::Map<const Jacobian>(data_of<double>(source), shape.at(0), shape.at(1));
}

std::vector<Matrix> to_matrices(py::handle array) {
  const py::object source = contiguous(array, NPY_DOUBLE);
  const Shape shape = shape_of(source);
  const Index rows = shape.at(2), columns = shape[1];
  std::vector<Matrix> matrices(shape[0]);
  for (Index j = 0; j < shape[0]; ++j)
    matrices[j] =
        Eigen::Map<const Matrix>(data_of<double>(source) + j * rows * columns, rows, columns);
  return matrices;
}

BorrowedSparse::BorrowedSparse(py::handle matrix)
    : starts(contiguous(matrix.attr(THALWEG_NAME("indptr")), NPY_INT)),
      indices(contiguous(matrix.attr(THALWEG_NAME("indices")), NPY_INT)),
      values(contiguous(matrix.attr(THALWEG_NAME("data")), NPY_DOUBLE)),
      view(sparse_rows(matrix, values), PyArray_SIZE(as_array(starts)) - 1,
           data_of<int>(starts)[PyArray_SIZE(as_array(starts)) - 1], data_of<int>(starts),
           data_of<int>(indices), data_of<double>(values)) {}

SparseMatrix to_sparse(py::handle matrix) {
  const BorrowedSparse borrowed(matrix);
  const auto& A = borrowed.view;
  SparseMatrix result(A.rows(), A.cols());
  result.resizeNonZeros(A.nonZeros());
  std::copy_n(A.outerIndexPtr(), A.cols() + 1, result.outerIndexPtr());
  std::copy_n(A.innerIndexPtr(), A.nonZeros(), result.innerIndexPtr());
  std::copy_n(A.valuePtr(), A.nonZeros(), result.valuePtr());
  return result;
}

Bounds to_bounds(py::handle bounds) {
  if (bounds.is_none()) return {};
  const auto pair = bounds.cast<py::tuple>();
  Bounds result{to_vector(pair[0]), to_vector(pair[1])};
  const bool free =
      (result.lower.array() == -infinity).all() && (result.upper.array() == infinity).all();
  if (free) return {};
  return result;
}

std::unique_ptr<const Result> to_warm_start(py::handle members) {
  if (members.is_none()) return nullptr;
  const auto member = [members](py::handle name) -> py::handle {
    return PyDict_GetItem(members.ptr(), name.ptr());
  };
  auto earlier = std::make_unique<Result>();
  if (const auto x = member(THALWEG_NAME("x"))) earlier->x = to_vector(x);
  if (const auto name = member(THALWEG_NAME("method"))) earlier->method = name.cast<std::string>();
  if (const auto number = member(THALWEG_NAME("fingerprint")))
    earlier->fingerprint = number.cast<std::uint64_t>();
  if (const auto B = member(THALWEG_NAME("hess"))) earlier->hess = to_matrix(B);
  if (const auto H = member(THALWEG_NAME("hess_inv"))) earlier->hess_inv = to_matrix(H);
  if (const auto pairs = member(THALWEG_NAME("pairs"))) {
    earlier->pairs.s = convert_each(pairs[py::int_(0)], to_vector);
    earlier->pairs.y = convert_each(pairs[py::int_(1)], to_vector);
  }
  if (const auto z = member(THALWEG_NAME("bound_multipliers")))
    earlier->bound_multipliers = to_vector(z);
  if (const auto y = member(THALWEG_NAME("linear_multipliers")))
    earlier->linear_multipliers = convert_each(y, to_vector);
  if (const auto y = member(THALWEG_NAME("nonlinear_multipliers")))
    earlier->nonlinear_multipliers = convert_each(y, to_vector);
  if (const auto Y = member(THALWEG_NAME("matrix_multipliers")))
    earlier->matrix_multipliers = convert_each(Y, to_matrix);
  return earlier;
}

py::object copy_to_numpy(const double* data, const Shape& shape) {
  py::object array = new_array(shape);
  std::copy_n(data, PyArray_NBYTES(as_array(array)) / sizeof(double), data_of<double>(array));
  return array;
}

py::object to_argument(const Vector& x, const Shape& shape) {
  if (shape.size() != 1 || x.size() > largest_copied) return copy_to_numpy(x.data(), shape);
  static PyObject* last = nullptr;  // guarded by the GIL
  if (is_spare(last, x.size())) {
    std::copy_n(x.data(), x.size(), data_of<double>(last));
    return py::reinterpret_borrow<py::object>(last);
  }
  py::object array = copy_to_numpy(x.data(), shape);
  Py_XDECREF(std::exchange(last, array.inc_ref().ptr()));
  return array;
}

py::object to_numpy(Vector&& vector, const Shape& shape) {
  if (vector.size() == 0) return py::none();
  if (vector.size() <= largest_copied) return copy_to_numpy(vector.data(), shape);
  return adopt(std::move(vector), shape, NPY_ARRAY_CARRAY);
}

py::object to_numpy(Vector&& vector) {
  const Shape shape{vector.size()};
  return to_numpy(std::move(vector), shape);
}

py::object to_numpy(Matrix&& matrix) {
  if (matrix.size() == 0) return py::none();
  const Shape shape{matrix.rows(), matrix.cols()};
  if (matrix.size() > largest_copied) return adopt(std::move(matrix), shape, NPY_ARRAY_FARRAY);
  py::object array = new_array(shape, nullptr, NPY_ARRAY_F_CONTIGUOUS);
  std::copy_n(matrix.data(), matrix.size(), data_of<double>(array));
  return array;
}

py::dict to_dict(Iterate&& iterate, const Shape& shape) {
  py::dict out = new_result();
  put(out, THALWEG_NAME("x"), to_numpy(std::move(iterate.x), shape));
  put(out, THALWEG_NAME("fun"), value_of(iterate));
  put_counts(out, iterate);
  return out;
}

py::dict to_dict(Result&& result, const Shape& shape) {
  const Index n = result.x.size();
  const bool several = result.values.size() > 0;
  py::dict out = blank_result();
  put(out, THALWEG_NAME("message"), py::str(result.message));
  put(out, THALWEG_NAME("success"), py::bool_(result.success()));
  put(out, THALWEG_NAME("status"),
      py::handle(PyTuple_GET_ITEM(status_members, static_cast<int>(result.status))));
  put(out, THALWEG_NAME("method"), py::str(result.method));
  put(out, THALWEG_NAME("x"), to_numpy(std::move(result.x), shape));
  put(out, THALWEG_NAME("fun"), value_of(result));
  put(out, THALWEG_NAME("jac"), to_numpy(std::move(result.jac), shape));
  if (several) put_objectives(out, result);
  put_counts(out, result);
  put(out, THALWEG_NAME("tolerance"), py::float_(result.tolerance));
  put(out, THALWEG_NAME("noise_limited"), py::bool_(result.noise_limited));
  put(out, THALWEG_NAME("constraint_multipliers"), py::list());
  put(out, THALWEG_NAME("bound_multipliers"), to_numpy(std::move(result.bound_multipliers), shape));
  if (result.ray.size() > 0)
    put(out, THALWEG_NAME("certificate"), to_numpy(std::move(result.ray), shape));
  if (result.hess.size() > 0) put(out, THALWEG_NAME("hess"), to_numpy(std::move(result.hess)));
  if (result.hess_inv.size() > 0)
    put(out, THALWEG_NAME("hess_inv"), to_numpy(std::move(result.hess_inv)));
  if (result.method == "lbfgs") {
    put(out, THALWEG_NAME("hess_inv"),
        py::make_tuple(rows_to_numpy(std::move(result.pairs.s), n),
                       rows_to_numpy(std::move(result.pairs.y), n), n));
  }
  if (!result.history.empty()) {
    py::list history;
    for (Iterate& iterate : result.history) history.append(to_dict(std::move(iterate), shape));
    put(out, THALWEG_NAME("history"), history);
  }
  return out;
}

}  // namespace thalweg::bindings

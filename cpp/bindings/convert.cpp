#include "convert.hpp"

#include <algorithm>
#include <array>
#include <memory>
#include <utility>

#define THALWEG_OWNS_NUMPY_API
#include "numpy.hpp"

namespace thalweg::bindings {
namespace {

constexpr Index largest_copied = 4096;

PyArrayObject* as_array(py::handle object) {
  return reinterpret_cast<PyArrayObject*>(object.ptr());
}

template <class T>
T* data_of(py::handle array) {
  return static_cast<T*>(PyArray_DATA(as_array(array)));
}

py::object contiguous(py::handle object, int type) {
  if (PyArray_CheckExact(object.ptr()) && PyArray_TYPE(as_array(object)) == type &&
      PyArray_ISCARRAY_RO(as_array(object))) {
    return py::reinterpret_borrow<py::object>(object);
  }
  return own(PyArray_FROM_OTF(object.ptr(), type, NPY_ARRAY_IN_ARRAY | NPY_ARRAY_FORCECAST));
}

py::object new_array(const Shape& shape, double* data = nullptr, int flags = 0) {
  return own(PyArray_New(&PyArray_Type, static_cast<int>(shape.size()), shape.data(), NPY_DOUBLE,
                         nullptr, data, 0, flags, nullptr));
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

/// Sets a dictionary's entry under a key that is made only once.
#define THALWEG_PUT(dict, key, value)                                                         \
  do {                                                                                        \
    static PyObject* const name = PyUnicode_InternFromString(key);                            \
    if (PyDict_SetItem((dict).ptr(), name, (value).ptr()) < 0) throw py::error_already_set(); \
  } while (false)

PyObject* result_class = nullptr;
PyObject* status_members = nullptr;

py::dict new_result() {
  return py::reinterpret_steal<py::dict>(own(PyObject_CallNoArgs(result_class)).release());
}

py::object value_of(Iterate& iterate) {
  if (iterate.values.size() == 0) return py::float_(iterate.fun);
  return to_numpy(std::move(iterate.values));
}

void put_objectives(py::dict& out, Result& result) {
  const Jacobian& J = result.jacobian;
  if (J.size() > 0) THALWEG_PUT(out, "jac", copy_to_numpy(J.data(), {J.rows(), J.cols()}));
  THALWEG_PUT(out, "weights", to_numpy(std::move(result.weights)));
  if (result.hessians.empty()) return;
  const py::object all = new_array({J.rows(), J.cols(), J.cols()});
  auto* next = data_of<double>(all);
  for (const Matrix& H : result.hessians) next = std::copy_n(H.data(), H.size(), next);
  THALWEG_PUT(out, "hess", all);
}

void put_counts(py::dict& out, const Iterate& iterate) {
  THALWEG_PUT(out, "optimality", py::float_(iterate.optimality));
  THALWEG_PUT(out, "constr_violation", py::float_(iterate.constr_violation));
  THALWEG_PUT(out, "nit", py::int_(iterate.nit));
  THALWEG_PUT(out, "nfev", py::int_(iterate.nfev));
  THALWEG_PUT(out, "njev", py::int_(iterate.njev));
  THALWEG_PUT(out, "nhev", py::int_(iterate.nhev));
  THALWEG_PUT(out, "seconds", py::float_(iterate.seconds));
  if (!std::isnan(iterate.step)) THALWEG_PUT(out, "step", py::float_(iterate.step));
}

}  // namespace

void import_numpy() {
  if (_import_array() < 0) throw py::error_already_set();
}

void use_result_types(py::object result, py::tuple statuses) {
  result_class = result.release().ptr();
  status_members = statuses.release().ptr();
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
  const py::object source = contiguous(array, NPY_DOUBLE);
  Vector vector = detail::workspace(PyArray_SIZE(as_array(source)));
  std::copy_n(data_of<double>(source), vector.size(), vector.data());
  return vector;
}

Matrix to_matrix(py::handle array) {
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
    : starts(contiguous(matrix.attr("indptr"), NPY_INT)),
      indices(contiguous(matrix.attr("indices"), NPY_INT)),
      values(contiguous(matrix.attr("data"), NPY_DOUBLE)),
      view(matrix.attr("shape").cast<std::pair<Index, Index>>().first, shape_of(starts)[0] - 1,
           data_of<int>(starts)[shape_of(starts)[0] - 1], data_of<int>(starts),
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

py::object copy_to_numpy(const double* data, const Shape& shape) {
  py::object array = new_array(shape);
  std::copy_n(data, PyArray_NBYTES(as_array(array)) / sizeof(double), data_of<double>(array));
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
  return adopt(std::move(matrix), shape, NPY_ARRAY_FARRAY);
}

py::dict to_dict(Iterate&& iterate, const Shape& shape) {
  py::dict out = new_result();
  THALWEG_PUT(out, "x", to_numpy(std::move(iterate.x), shape));
  THALWEG_PUT(out, "fun", value_of(iterate));
  put_counts(out, iterate);
  return out;
}

py::dict to_dict(Result&& result, const Shape& shape) {
  const Index n = result.x.size();
  const bool several = result.values.size() > 0;
  py::dict out = new_result();
  THALWEG_PUT(out, "message", py::str(result.message));
  THALWEG_PUT(out, "success", py::bool_(result.success()));
  THALWEG_PUT(out, "status",
              py::handle(PyTuple_GET_ITEM(status_members, static_cast<int>(result.status))));
  THALWEG_PUT(out, "method", py::str(result.method));
  THALWEG_PUT(out, "x", to_numpy(std::move(result.x), shape));
  THALWEG_PUT(out, "fun", value_of(result));
  THALWEG_PUT(out, "jac", to_numpy(std::move(result.jac), shape));
  if (several) put_objectives(out, result);
  put_counts(out, result);
  THALWEG_PUT(out, "constraint_multipliers", py::list());
  THALWEG_PUT(out, "bound_multipliers", to_numpy(std::move(result.bound_multipliers), shape));
  THALWEG_PUT(out, "certificate", to_numpy(std::move(result.ray), shape));
  THALWEG_PUT(out, "history", py::none());
  if (result.hess.size() > 0) THALWEG_PUT(out, "hess", to_numpy(std::move(result.hess)));
  if (result.hess_inv.size() > 0)
    THALWEG_PUT(out, "hess_inv", to_numpy(std::move(result.hess_inv)));
  if (result.method == "lbfgs") {
    THALWEG_PUT(out, "hess_inv",
                py::make_tuple(rows_to_numpy(std::move(result.pairs.s), n),
                               rows_to_numpy(std::move(result.pairs.y), n), n));
  }
  if (!result.history.empty()) {
    py::list history;
    for (Iterate& iterate : result.history) history.append(to_dict(std::move(iterate), shape));
    THALWEG_PUT(out, "history", history);
  }
  return out;
}

}  // namespace thalweg::bindings

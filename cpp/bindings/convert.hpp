// Between NumPy's arrays and Eigen's, and from results to dictionaries.
#pragma once

#include <pybind11/pybind11.h>

#include <vector>

#include "thalweg/core/bounds.hpp"
#include "thalweg/core/result.hpp"

namespace thalweg::bindings {

namespace py = pybind11;

using Shape = std::vector<Py_intptr_t>;

void import_numpy();

/// Keeps, for good, the class thalweg.Result (a dictionary) and the members of thalweg.Status.
void use_result_types(py::object result, py::tuple statuses);

/// Takes over a new reference, or throws the error that a null one stands for.
py::object own(PyObject* object);

Shape shape_of(py::handle array);

/// These copy any real array, a vector in the order of its rows.
Vector to_vector(py::handle array);
Matrix to_matrix(py::handle array);
Jacobian to_jacobian(py::handle array);

/// From an array of shape (m, n, n) of symmetric matrices.
std::vector<Matrix> to_matrices(py::handle array);

/// From an object with the `shape`, `indptr`, `indices` and `data` of a canonical CSC matrix.
SparseMatrix to_sparse(py::handle matrix);

/// The same without a copy, for as long as this object lives.
struct BorrowedSparse {
  explicit BorrowedSparse(py::handle matrix);

  py::object starts, indices, values;
  Eigen::Map<const SparseMatrix> view;
};

/// From None or a pair of arrays. Bounds that are all infinite come out empty.
Bounds to_bounds(py::handle bounds);

py::object copy_to_numpy(const double* data, const Shape& shape);

/// A copy of x for a user's function. The last one is filled again if the function did not keep it.
py::object to_argument(const Vector& x, const Shape& shape);

/// These give None for an empty array, and take over the memory of a large one.
py::object to_numpy(Vector&& vector, const Shape& shape);
py::object to_numpy(Vector&& vector);
py::object to_numpy(Matrix&& matrix);

py::dict to_dict(Iterate&& iterate, const Shape& shape);
py::dict to_dict(Result&& result, const Shape& shape);

}  // namespace thalweg::bindings

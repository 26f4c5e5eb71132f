// thalweg.linalg.
#include "thalweg/linalg.hpp"

#include <map>
#include <memory>
#include <string>

#include "convert.hpp"
#include "module.hpp"
#include "thalweg/core/entries.hpp"
#include "thalweg/core/memory.hpp"
#include "thalweg/linalg/dense/limited_memory.hpp"

namespace thalweg::bindings {
namespace {

template <class Work>
auto without_gil(const Work& work) {
  const py::gil_scoped_release release;
  return work();
}

/// Solves for each column of B.
template <class Factor>
py::object solve_columns(const Factor& factor, const py::object& right_sides) {
  Matrix B = to_matrix(right_sides);
  without_gil([&] {
    for (Index j = 0; j < B.cols(); ++j) B.col(j) = factor.solve(B.col(j));
  });
  return to_numpy(std::move(B));
}

py::object factor_cholesky(const py::object& matrix, const std::string& kind, double shift) {
  const Matrix A = to_matrix(matrix);
  std::optional<Cholesky> factor = without_gil([&]() -> std::optional<Cholesky> {
    if (kind == "shifted") return shifted_cholesky(A, shift);
    if (kind == "modified") return modified_cholesky(A);
    return cholesky(A);
  });
  if (!factor) return py::none();
  return py::make_tuple(to_numpy(std::move(factor->L)), to_numpy(std::move(factor->shift)));
}

py::tuple factor_ldl(const py::object& matrix) {
  Matrix A = to_matrix(matrix);
  Ldl factor = without_gil([&] { return ldl(std::move(A)); });
  py::list permutation;
  for (const Index i : factor.permutation) permutation.append(i);
  const auto [positive, negative, zero] = factor.inertia;
  return py::make_tuple(to_numpy(std::move(factor.L)), to_numpy(std::move(factor.diagonal)),
                        to_numpy(std::move(factor.subdiagonal)), permutation,
                        py::make_tuple(positive, negative, zero));
}

py::object solve_ldl(const py::object& L, const py::object& diagonal, const py::object& subdiagonal,
                     const py::object& right_sides) {
  Ldl factor{to_matrix(L), to_vector(diagonal), to_vector(subdiagonal), {}, {}};
  factor.permutation.resize(factor.L.rows());
  std::iota(factor.permutation.begin(), factor.permutation.end(), 0);
  return solve_columns(factor, right_sides);
}

void bind_sparse_ldl(py::module_& module) {
  py::class_<SparseLdl>(module, "SparseLdl")
      .def(py::init([](const py::object& matrix) {
        const SparseMatrix A = to_sparse(matrix);
        return without_gil([&] { return std::make_unique<SparseLdl>(A); });
      }))
      .def("factor",
           [](SparseLdl& self, const py::object& matrix, const py::object& regularization) {
             const BorrowedSparse borrowed(matrix);
             const auto& A = borrowed.view;
             const Vector shift = to_vector(regularization);
             detail::require_memory(static_cast<double>(self.stored()), "The factorization",
                                    "Its factors fill in too much.");
             without_gil([&] {
               detail::require_symmetric_entries("A", A);
               self.factor(A, shift);
             });
             const auto [positive, negative, zero] = self.inertia();
             return py::make_tuple(positive, negative, zero);
           })
      .def("solve", solve_columns<SparseLdl>)
      .def("stored", &SparseLdl::stored)
      .def("permutation", [](const SparseLdl& self) {
        const std::vector<int>& order = self.permutation();
        return py::bytes(reinterpret_cast<const char*>(order.data()), order.size() * sizeof(int));
      });
}

py::tuple decompose(const py::object& matrix) {
  Matrix A = to_matrix(matrix);
  Eigendecomposition result = without_gil([&] { return eigh(std::move(A)); });
  return py::make_tuple(to_numpy(std::move(result.values)), to_numpy(std::move(result.vectors)));
}

/// One of expm, logm and sqrtm, or its derivative if there is a direction.
template <Matrix (*function)(const Matrix&), Matrix (*derivative)(const Matrix&, const Matrix&)>
py::object named_function(const py::object& matrix, const py::object& direction) {
  const Matrix A = to_matrix(matrix), E = direction.is_none() ? Matrix() : to_matrix(direction);
  return to_numpy(without_gil([&] { return E.size() == 0 ? function(A) : derivative(A, E); }));
}

/// Python has made sure that the function returns an array of its argument's size.
detail::Elementwise elementwise(py::handle function) {
  return [function](const Vector& t) {
    const py::gil_scoped_acquire acquire;
    return to_vector(function(copy_to_numpy(t.data(), {t.size()})));
  };
}

py::object any_function(const py::object& matrix, const py::object& f) {
  const Matrix A = to_matrix(matrix);
  return to_numpy(without_gil([&] { return detail::primary_function(A, elementwise(f)); }));
}

py::object any_derivative(const py::object& matrix, const py::object& direction,
                          const py::object& f, const py::object& fprime) {
  const Matrix A = to_matrix(matrix), E = to_matrix(direction);
  return to_numpy(without_gil(
      [&] { return detail::primary_derivative(A, E, elementwise(f), elementwise(fprime)); }));
}

py::object update(const std::string& formula, const py::object& matrix, const py::object& s,
                  const py::object& y, bool inverse) {
  static const std::map<std::string, decltype(&bfgs_update)> formulas{{"bfgs", bfgs_update},
                                                                      {"dfp", dfp_update},
                                                                      {"sr1", sr1_update},
                                                                      {"psb", psb_update},
                                                                      {"broyden", broyden_update}};
  Matrix M = to_matrix(matrix);
  formulas.at(formula)(M, to_vector(s), to_vector(y), inverse ? Form::inverse : Form::direct);
  return to_numpy(std::move(M));
}

py::object apply_pairs(const py::sequence& s, const py::sequence& y, const py::object& columns) {
  Matrix B = to_matrix(columns);
  detail::LimitedMemory H(static_cast<Index>(s.size()) + 1);
  const Vector zero = Vector::Zero(B.rows());
  for (std::size_t k = 0; k < s.size(); ++k) {
    const Vector step = to_vector(s[k]), change = to_vector(y[k]);
    detail::require_size("s", step.size(), B.rows());
    detail::require_size("y", change.size(), B.rows());
    H.push(zero, step, zero, change);
  }
  for (Index j = 0; j < B.cols() && !H.empty(); ++j) {
    Vector column = B.col(j);
    H.apply(column, zero);
    B.col(j) = column;
  }
  return to_numpy(std::move(B));
}

}  // namespace

void bind_linalg(py::module_& module) {
  module.def("cholesky", factor_cholesky);
  module.def("solve_cholesky", [](const py::object& L, const py::object& B) {
    return solve_columns(Cholesky{to_matrix(L), {}}, B);
  });
  module.def("ldl", factor_ldl);
  module.def("solve_ldl", solve_ldl);
  bind_sparse_ldl(module);
  module.def("eigh", decompose);
  module.def("expm", named_function<expm, expm_derivative>);
  module.def("logm", named_function<logm, logm_derivative>);
  module.def("sqrtm", named_function<sqrtm, sqrtm_derivative>);
  module.def("matrix_function", any_function);
  module.def("matrix_function_derivative", any_derivative);
  module.def("update", update);
  module.def("apply_pairs", apply_pairs);
}

}  // namespace thalweg::bindings

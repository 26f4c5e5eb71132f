// root and least_squares.
#include <string>

#include "module.hpp"
#include "objective.hpp"
#include "options.hpp"
#include "registry.hpp"
#include "thalweg/equations/least_squares.hpp"
#include "thalweg/equations/root.hpp"

namespace thalweg::bindings {
namespace {

/// From a function of a flat vector that returns `size` numbers, or from None.
LinearMap::Product to_product(Bridge& bridge, const py::object& function, Index size,
                              const char* name) {
  if (function.is_none()) return {};
  return [&bridge, function, size, name](const Vector& v) {
    const py::object value = bridge.call_flat(function, v);
    Vector out = to_vector(is_real_array(value, 1) ? value : bridge.convert("rows", value, name));
    detail::require_size(name, out.size(), size);
    return out;
  };
}

LinearMap to_linear_map(Bridge& bridge, py::object J) {
  if (!is_real_array(J, 2) || bridge.shape().size() > 1) J = bridge.convert("any_slopes", J, "jac");
  if (is_real_array(J, 2)) return to_matrix(J);
  if (!PyTuple_Check(J.ptr())) return to_sparse(J);
  const auto parts = J.cast<py::tuple>();  // rows, columns, matvec, rmatvec
  const auto rows = parts[0].cast<Index>(), columns = parts[1].cast<Index>();
  return {rows, columns, to_product(bridge, parts[2], rows, "The product with jac"),
          to_product(bridge, parts[3], columns, "The product with jac's transpose")};
}

/// From (fun, jac, sparsity).
Residuals to_residuals(Bridge& bridge, const py::tuple& parts) {
  const py::handle fun = parts[0], jac = parts[1];
  bridge.expect_python();
  const auto values = [&bridge](const py::object& F) {
    return to_vector(is_real_array(F, 1) ? F : bridge.convert("residuals", F, "fun"));
  };
  Residuals out;
  if (jac.ptr() == Py_True) {
    out.fun_and_jac = [&bridge, fun, values](const Vector& x, LinearMap& J) {
      const auto pair = bridge.convert("pair", bridge.call_plain(fun, x), "fun").cast<py::tuple>();
      J = to_linear_map(bridge, pair[1]);
      return values(pair[0]);
    };
  } else {
    out.fun = [&bridge, fun, values](const Vector& x) { return values(bridge.call_plain(fun, x)); };
  }
  if (PyCallable_Check(jac.ptr()) != 0)
    out.jac = [&bridge, jac](const Vector& x) {
      return to_linear_map(bridge, bridge.call_plain(jac, x));
    };
  out.differences = differences_of(jac);
  if (out.differences == Differences::complex_step)
    out.complex_fun = bridge.complex_values(fun, "fun");
  if (!parts[2].is_none()) to_sparse(parts[2]).swap(out.sparsity);
  return out;
}

/// A sparse matrix goes as (data, indices, indptr, shape), with the integers as bytes.
py::object slopes_of(const LinearMap& J) {
  if (const Matrix* dense = J.dense()) return to_numpy(Matrix(*dense));
  const SparseMatrix* A = J.sparse();
  if (A == nullptr) return py::none();
  const auto bytes = [](const int* data, Index count) {
    return py::bytes(reinterpret_cast<const char*>(data), count * sizeof(int));
  };
  return py::make_tuple(
      copy_to_numpy(A->valuePtr(), {A->nonZeros()}), bytes(A->innerIndexPtr(), A->nonZeros()),
      bytes(A->outerIndexPtr(), A->cols() + 1), py::make_tuple(A->rows(), A->cols()));
}

py::dict residual_dict(Bridge& bridge, ResidualResult result) {
  const py::object slopes = slopes_of(result.slopes), values = to_numpy(std::move(result.values));
  result.values = Vector();
  py::dict out = to_dict(std::move(result), bridge.shape());
  out["fun"] = values;
  out["jac"] = slopes;
  bridge.note_interrupt(out);
  return out;
}

py::dict run_root(const std::string& method, const py::tuple& functions, const py::object& start,
                  const py::object& bounds, const py::dict& given, const py::object& callback) {
  Bridge bridge(shape_of(start));
  const Vector x0 = to_vector(start);
  RootOptions options;
  options.method = method;
  OptionReader reader(given);
  reader.read_common(options);
  detail::each_root_option(options, reader);
  if (!given.empty() && given.contains("preconditioner"))
    options.preconditioner =
        to_product(bridge, given["preconditioner"], x0.size(), "The preconditioner's product");
  bridge.connect(options, callback);
  return residual_dict(bridge,
                       root(to_residuals(bridge, functions), x0, to_bounds(bounds), options));
}

py::dict run_least_squares(const py::tuple& functions, const py::object& start,
                           const py::object& bounds, const py::dict& given,
                           const py::object& callback) {
  Bridge bridge(shape_of(start));
  LeastSquaresOptions options;
  OptionReader reader(given);
  reader.read_common(options);
  detail::each_fit_option(options, reader);
  detail::each_loss_option(options, reader);
  if (given.contains("x_scale")) options.x_scale = to_vector(given["x_scale"]);
  if (given.contains("custom_loss")) {
    options.custom_loss = [&bridge, loss = py::object(given["custom_loss"])](const Vector& z) {
      return Matrix(
          to_matrix(bridge.convert("loss_table", bridge.call_flat(loss, z), "loss")).transpose());
    };
  }
  bridge.connect(options, callback);
  const Bounds box = to_bounds(bounds);
  ResidualResult result =
      least_squares(to_residuals(bridge, functions), to_vector(start), box, options);
  const py::object gradient = to_numpy(Vector(result.jac), bridge.shape()),
                   covariance = to_numpy(std::move(result.covariance));
  const double cost = result.fun;
  py::dict out = residual_dict(bridge, std::move(result));
  out["cost"] = cost;
  out["grad"] = gradient;
  out["covariance"] = covariance;
  return out;
}

}  // namespace

void bind_equations(py::module_& module) {
  register_options<RootOptions>(module, "root",
                                [](auto& o, auto& visit) { detail::each_root_option(o, visit); });
  register_options<LeastSquaresOptions>(
      module, "fit", [](auto& o, auto& visit) { detail::each_fit_option(o, visit); });
  register_methods(module, "root", detail::root_methods);
  module.def("root", run_root);
  module.def("least_squares", run_least_squares);
}

}  // namespace thalweg::bindings

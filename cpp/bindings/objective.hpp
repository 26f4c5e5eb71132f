// Python and native functions as an Objective, and Python's side of the monitor.
#pragma once

#include <string>
#include <utility>

#include "convert.hpp"
#include "thalweg/core/objective.hpp"
#include "thalweg/core/options.hpp"
#include "thalweg/core/vector_function.hpp"

namespace thalweg::bindings {

/// Whether a value is a NumPy array of float64 with this many dimensions.
bool is_real_array(py::handle value, int dimensions);

/// The scheme that a `jac` names, or the usual one if it is no string.
Differences differences_of(py::handle jac);

/// Holds the Python side of one solve, and must outlive the Objective and Options that it fills.
class Bridge {
 public:
  explicit Bridge(Shape shape) : shape_(std::move(shape)) {}
  Bridge(const Bridge&) = delete;
  Bridge& operator=(const Bridge&) = delete;

  [[nodiscard]] const Shape& shape() const { return shape_; }

  /// `functions` is a thalweg._input.objective.Functions.
  Objective objective(const py::tuple& functions);

  VectorFunction vector_function(const py::tuple& functions);

  /// These functions take no `args`, and must outlive the solve.
  std::function<void(Vector&, double)> proximal_map(py::handle map);
  std::function<double(const Vector&)> plain_function(py::handle function);

  /// From an array, a canonical CSC matrix, or the function that multiplies by the matrix, which
  /// errors call `product_name`.
  SymmetricOperator symmetric_operator(const py::object& matrix, Index n, const char* product_name);

  /// function(x), or function(x, second), with no `args`.
  py::object call_plain(py::handle function, const Vector& x, py::handle second = {});

  /// The same for a vector that need not have the shape of x.
  py::object call_flat(py::handle function, const Vector& v);

  /// `function`, with no `args`, on complex points. It must outlive the solve.
  std::function<ComplexVector(const ComplexVector&)> complex_values(py::handle function,
                                                                    std::string name);

  /// Passes a value that a function returned to a converter of thalweg._returned.
  py::object convert(const char* converter, py::handle value, const char* name);
  SymmetricOperator read_hessian(const py::object& value, Index n, const char* name = "hess");

  /// Takes over what a call returned. Ctrl-C ends the solve with its result; any other exception
  /// passes through unchanged.
  py::object checked(PyObject* result);

  void expect_python() { calls_python_ = true; }

  [[nodiscard]] bool interrupted() const { return interrupted_; }

  /// Connects the callback, the display and Ctrl-C.
  void connect(Options& options, const py::object& callback);

  /// Runs `work`, without the GIL unless it has Python functions to call.
  template <class Work>
  auto run(const Work& work) const {
    if (calls_python_) return work();
    const py::gil_scoped_release release;
    return work();
  }

  /// Adds to a result's dictionary whether Ctrl-C ended the solve, or came since its last look.
  void note_interrupt(py::dict& result);

 private:
  bool take_interrupt();
  void add_native(Objective& objective, const py::tuple& native, bool with_gradient);
  py::object call(py::handle function, py::handle first, py::handle second = {});
  py::object call(py::handle function, const Vector& x);
  py::object complex_argument(const ComplexVector& z);
  py::object call(py::handle function, const ComplexVector& z);
  py::object read_pair(py::object value);
  Vector read_values(py::handle value);
  ComplexVector read_complex_values(py::handle value, const char* name);
  Jacobian read_jacobian(py::handle value);
  double read_scalar(py::handle value);
  void read_vector(py::handle value, const char* name, Vector& out);

  Shape shape_;
  py::tuple args_;
  bool calls_python_ = false, interrupted_ = false;
};

}  // namespace thalweg::bindings

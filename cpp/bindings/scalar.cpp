// minimize_scalar, and the interval type that it passes to a Python function.
#include <cfenv>
#include <string>
#include <utility>
#include <vector>

#include "module.hpp"
#include "numpy.hpp"
#include "objective.hpp"
#include "options.hpp"
#include "thalweg/univariate/minimize_scalar.hpp"

namespace thalweg::bindings {
namespace {

/// Calls Python functions of a number and `args`.
class ScalarCaller {
 public:
  ScalarCaller(Bridge& bridge, const py::tuple& args) : bridge_(bridge), arguments_(1) {
    for (const py::handle argument : args) arguments_.push_back(argument.ptr());
  }

  [[nodiscard]] bool interrupted() const { return interrupted_; }

  /// Ctrl-C ends the solve with its result; any other exception passes through unchanged.
  py::object checked(PyObject* result) {
    if (result == nullptr && PyErr_ExceptionMatches(PyExc_KeyboardInterrupt) != 0) {
      PyErr_Clear();
      interrupted_ = true;
      throw detail::interruption();
    }
    return own(result);
  }

  py::object call(py::handle function, py::handle x) {
    arguments_[0] = x.ptr();
    return checked(
        PyObject_Vectorcall(function.ptr(), arguments_.data(), arguments_.size(), nullptr));
  }

  /// With a NumPy float, as in SciPy: outside a domain it gives NaN where Python's would raise.
  py::object call(py::handle function, double x) {
    static PyArray_Descr* const type = PyArray_DescrFromType(NPY_DOUBLE);
    return call(function, own(PyArray_Scalar(&x, type, nullptr)));
  }

  double number(py::handle value, const char* name) {
    if (PyFloat_Check(value.ptr())) return PyFloat_AS_DOUBLE(value.ptr());
    return bridge_.convert("scalar", value, name).cast<double>();
  }

  std::function<double(double)> function(py::handle given, const char* name) {
    bridge_.expect_python();
    return [this, given, name](double x) { return number(call(given, x), name); };
  }

 private:
  Bridge& bridge_;
  std::vector<PyObject*> arguments_;
  bool interrupted_ = false;
};

ScalarFunction read_scalar_function(Bridge& bridge, ScalarCaller& caller,
                                    const py::tuple& functions) {
  const py::handle fun = functions[0], jac = functions[1], hess = functions[2];
  const bool together = jac.ptr() == Py_True;
  ScalarFunction f;
  if (PyTuple_Check(fun.ptr())) {  // native
    const Objective native = bridge.objective(functions);
    if (together) {
      f.fun_and_jac = [both = native.fun_and_jac, g = Vector(1)](double x, double& slope) mutable {
        const double value = both(Vector::Constant(1, x), g);
        return slope = g[0], value;
      };
    } else {
      f.fun = [value = native.fun](double x) { return value(Vector::Constant(1, x)); };
    }
  } else {
    f.fun = caller.function(fun, "fun");
    f.interval = [&caller, fun](const Interval& x) {
      const py::object y = caller.call(fun, py::cast(x, py::return_value_policy::copy));
      return py::isinstance<Interval>(y) ? y.cast<Interval>() : Interval(caller.number(y, "fun"));
    };
    if (together) {
      f.fun_and_jac = [&bridge, &caller, fun](double x, double& slope) {
        py::object pair = caller.call(fun, x);
        if (!PyTuple_Check(pair.ptr()) || PyTuple_GET_SIZE(pair.ptr()) != 2)
          pair = bridge.convert("pair", pair, "fun");
        slope = caller.number(PyTuple_GET_ITEM(pair.ptr(), 1), "fun, as its slope (jac=True),");
        return caller.number(PyTuple_GET_ITEM(pair.ptr(), 0), "fun");
      };
    }
  }
  if (PyCallable_Check(jac.ptr()) != 0) f.jac = caller.function(jac, "jac");
  if (!hess.is_none()) f.hess = caller.function(hess, "hess");
  return f;
}

py::dict run_minimize_scalar(const std::string& method, const py::tuple& functions,
                             const py::tuple& bracket, double lower, double upper,
                             const py::dict& given, const py::object& callback) {
  Bridge bridge(Shape{});
  ScalarCaller caller(bridge, functions[4].cast<py::tuple>());
  const ScalarFunction f = read_scalar_function(bridge, caller, functions);
  ScalarOptions options;
  options.method = method;
  options.lower = lower, options.upper = upper;
  for (const py::handle point : bracket) options.bracket.push_back(point.cast<double>());
  OptionReader reader(given);
  reader.read_common(options);
  reader.read("xtol", options.xtol);
  reader.read("curvature", options.curvature);
  bridge.connect(options, callback);
  ScalarResult found = bridge.run([&] { return minimize_scalar(f, options); });

  // Numbers take the place of the arrays, which are never made.
  const Vector x = std::exchange(found.x, Vector()), jac = std::exchange(found.jac, Vector());
  const std::optional<Enclosure> enclosure = found.enclosure;
  py::dict result = to_dict(std::move(found), bridge.shape());
  result["x"] = x[0];
  if (jac.size() > 0) result["jac"] = jac[0];
  if (enclosure) result["enclosure"] = py::make_tuple(enclosure->lower, enclosure->upper);
  if (caller.interrupted() || bridge.interrupted()) result["interrupted"] = true;
  return result;
}

/// NumPy would warn of the flags that an infinite end leaves behind.
Interval quietly(const Interval& y) {
  std::feclearexcept(FE_ALL_EXCEPT);
  return y;
}

using IntervalMap = Interval (*)(const Interval&);
using IntervalOperator = Interval (*)(const Interval&, const Interval&);

void bind_operator(py::class_<Interval>& type, const std::string& name, IntervalOperator f) {
  const auto define = [&](const std::string& method, bool reflected) {
    type.def(method.c_str(), [f, reflected](const Interval& x, const py::object& other) {
      const auto apply = [&](const Interval& y) {
        return py::cast(quietly(reflected ? f(y, x) : f(x, y)));
      };
      if (py::isinstance<Interval>(other)) return apply(other.cast<const Interval&>());
      if (PyFloat_Check(other.ptr()) || PyArray_IsScalar(other.ptr(), Floating))
        return apply(other.cast<double>());
      if (!PyLong_Check(other.ptr()) && !PyArray_IsScalar(other.ptr(), Integer))
        return py::reinterpret_borrow<py::object>(Py_NotImplemented);
      const auto whole = other.cast<double>();  // which rounds a large one
      return apply(std::abs(whole) < 0x1p53
                       ? Interval(whole)
                       : Interval(detail::outward::around(whole, whole), {0, 0}));
    });
  };
  define("__" + name + "__", false);
  define("__r" + name + "__", true);
}

void bind_interval(py::module_& module) {
  using X = const Interval&;
  py::class_<Interval> type(module, "Interval");
  type.def("__repr__", [](X x) {
    return detail::format("Interval(%.17g, %.17g)", x.value().lower, x.value().upper);
  });
  bind_operator(type, "add", [](X x, X y) { return x + y; });
  bind_operator(type, "sub", [](X x, X y) { return x - y; });
  bind_operator(type, "mul", [](X x, X y) { return x * y; });
  bind_operator(type, "truediv", [](X x, X y) { return x / y; });
  bind_operator(type, "pow", [](X x, X p) {
    const bool constant =
        p.value().lower == p.value().upper && p.slope().lower == 0 && p.slope().upper == 0;
    return constant ? pow(x, p.value().lower) : pow(x, p);
  });

  // On an object, each of NumPy's elementary functions calls the method of its own name.
  const std::initializer_list<std::pair<const char*, IntervalMap>> maps = {
      {"__neg__", [](X x) { return -x; }},
      {"__pos__", [](X x) { return x; }},
      {"conjugate", [](X x) { return x; }},
      {"__abs__", [](X x) { return abs(x); }},
      {"fabs", [](X x) { return abs(x); }},
      {"sqrt", [](X x) { return sqrt(x); }},
      {"exp", [](X x) { return exp(x); }},
      {"exp2", [](X x) { return pow(Interval(2), x); }},
      {"expm1", [](X x) { return exp(x) - 1; }},
      {"log", [](X x) { return log(x); }},
      {"log2", [](X x) { return log(x) / log(Interval(2)); }},
      {"log10", [](X x) { return log(x) / log(Interval(10)); }},
      {"log1p", [](X x) { return log(1 + x); }},
      {"sin", [](X x) { return sin(x); }},
      {"cos", [](X x) { return cos(x); }},
      {"tan", [](X x) { return tan(x); }},
      {"arcsin", [](X x) { return asin(x); }},
      {"arccos", [](X x) { return acos(x); }},
      {"arctan", [](X x) { return atan(x); }},
      {"sinh", [](X x) { return sinh(x); }},
      {"cosh", [](X x) { return cosh(x); }},
      {"tanh", [](X x) { return tanh(x); }}};
  for (const auto& map : maps) type.def(map.first, [f = map.second](X x) { return quietly(f(x)); });

  const auto refuse = [&](const char* method, const char* what) {
    type.def(method, [what](X /*x*/, const py::args& /*others*/) {
      throw py::type_error(
          std::string("The method 'interval' calls fun on an Interval, which has no ") + what);
    });
  };
  refuse("__float__", "conversion to float. Use NumPy's functions in place of those of math.");
  for (const char* method :
       {"__bool__", "__eq__", "__ne__", "__lt__", "__le__", "__gt__", "__ge__"})
    refuse(method, "comparison. Write max(a, b) as (a + b + abs(a - b)) / 2.");
}

}  // namespace

void bind_scalar(py::module_& module) {
  bind_interval(module);
  module.def("minimize_scalar", run_minimize_scalar);
}

}  // namespace thalweg::bindings

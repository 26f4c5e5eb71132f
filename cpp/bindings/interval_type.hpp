// The Python type on which the method `interval` calls a function.
#pragma once

#include <cfenv>
#include <cmath>
#include <initializer_list>
#include <string>
#include <utility>

#include "convert.hpp"
#include "numpy.hpp"
#include "thalweg/core/text.hpp"
#include "thalweg/univariate/interval.hpp"

namespace thalweg::bindings {

/// NumPy would warn of the flags that an infinite end leaves behind.
inline Interval quietly(const Interval& y) {
  std::feclearexcept(FE_ALL_EXCEPT);
  return y;
}

using IntervalMap = Interval (*)(const Interval&);
using IntervalOperator = Interval (*)(const Interval&, const Interval&);

inline void bind_operator(py::class_<Interval>& type, const std::string& name, IntervalOperator f) {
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

inline void bind_interval(py::module_& module) {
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

}  // namespace thalweg::bindings

// From a dictionary of options to their typed struct. Python has already checked the names.
#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <type_traits>

#include "convert.hpp"
#include "thalweg/core/options.hpp"

namespace thalweg::bindings {

class OptionReader {
 public:
  explicit OptionReader(py::dict options) : options_(std::move(options)), left_(options_.size()) {}

  /// Reads one row of a struct's options. Those that hold arrays or functions are left to the
  /// caller.
  template <class Value, class Rule>
  void operator()(const char* name, Value& out, const Rule& rule, const char* /*meaning*/) {
    if constexpr (std::is_enum_v<Value>) {
      read_choice(name, out, rule);
    } else if constexpr (std::is_arithmetic_v<Value>) {
      read(name, out);
    }
  }

  template <class Value, class Rule>
  void operator()(const char* name, std::optional<Value>& out, const Rule& rule,
                  const char* meaning) {
    if (has(name)) (*this)(name, out.emplace(), rule, meaning);
  }

  void read(const char* name, double& out) {
    if (const py::handle value = find(name)) out = number(name, value);
  }

  /// Takes 1e4 as well as 10000, and infinity for no limit.
  void read(const char* name, Index& out) {
    const py::handle value = find(name);
    if (!value) return;
    const double count = number(name, value);
    detail::require_option(count == std::floor(count), name, count, "a whole number");
    out = static_cast<Index>(std::clamp(count, -1e18, 1e18));
  }

  void read(const char* name, int& out) {
    Index wide = out;
    read(name, wide);
    out = static_cast<int>(std::clamp<Index>(wide, -1'000'000, 1'000'000));
  }

  void read(const char* name, bool& out) {
    const py::handle value = find(name);
    if (!value) return;
    out = value.equal(py::bool_(true));
    if (!out && !value.equal(py::bool_(false))) {
      throw detail::OptionError(complaint(name, value, "True or False"));
    }
  }

  /// The options that every method has.
  void read_common(Options& out) { detail::each_common_option(out, *this); }

 private:
  template <class Enum, class Choices>
  void read_choice(const char* name, Enum& out, const Choices& choices) {
    const py::handle value = find(name);
    if (!value) return;
    const std::string given = py::isinstance<py::str>(value) ? py::str(value.attr("lower")()) : "";
    std::string known;
    for (const auto& choice : choices) {
      if (given == choice.name) {
        out = choice.value;
        return;
      }
      known += std::string(known.empty() ? "'" : ", '") + choice.name + "'";
    }
    throw detail::OptionError(complaint(name, value, "one of " + known));
  }

  [[nodiscard]] bool has(const char* name) const { return left_ > 0 && options_.contains(name); }

  py::handle find(const char* name) {
    if (left_ == 0) return {};
    const py::handle value = PyDict_GetItemString(options_.ptr(), name);
    if (value) --left_;
    return value;
  }

  static std::string complaint(const char* name, py::handle value, const std::string& rule) {
    return std::string("The option '") + name + "' is " + std::string(py::repr(value)) +
           ", but it must be " + rule + ".";
  }

  static double number(const char* name, py::handle value) {
    const double result = PyFloat_AsDouble(value.ptr());
    if (PyErr_Occurred() == nullptr && !PyBool_Check(value.ptr())) return result;
    PyErr_Clear();
    throw detail::OptionError(complaint(name, value, "a number"));
  }

  py::dict options_;
  std::size_t left_;  // so that the usual few options cost few look-ups
};

}  // namespace thalweg::bindings

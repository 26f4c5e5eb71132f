// Shows Python each family's rows of methods and of options.
#pragma once

#include <optional>
#include <string>
#include <type_traits>

#include "convert.hpp"
#include "thalweg/core/methods.hpp"
#include "thalweg/core/option_rules.hpp"

namespace thalweg::bindings {

inline py::object to_names(const detail::OptionNames& groups) {
  std::string names;
  for (const std::string_view group : groups) names.append(group).append(" ");
  return py::str(names).attr("split")();
}

/// The visitor that lists each option as (name, default, rule, meaning). The rule is a phrase, or a
/// list of choices. A default that the solver chooses is None.
struct OptionLister {
  py::list rows;

  template <class Value, class Rule>
  void operator()(const char* name, const Value& value, const Rule& rule, const char* meaning) {
    rows.append(py::make_tuple(name, usual(value, rule), words(rule), meaning));
  }

 private:
  template <class Value, class Rule>
  static py::object usual(const Value& value, const Rule& rule) {
    if constexpr (std::is_enum_v<Value>) {
      return py::str(detail::name_of_choice(rule, value));
    } else if constexpr (std::is_arithmetic_v<Value>) {
      return py::cast(value);
    } else {
      return py::none();
    }
  }

  static py::object words(detail::must_be::Number rule) { return py::str(rule.words); }
  static py::object words(detail::must_be::Special rule) { return py::str(rule.words); }
  static py::object words(detail::must_be::Flag) { return py::str("True or False"); }
  static py::object words(detail::must_be::AtLeast rule) {
    return py::str(detail::format("a whole number, at least %td", rule.least));
  }

  template <class Choices>
  static py::object words(const Choices& choices) {
    py::list names;
    for (const auto& choice : choices) names.append(choice.name);
    return std::move(names);
  }
};

/// Defines `FAMILY_options()`. `each(options, visitor)` visits the rows of the struct.
template <class Struct, class Each>
void register_options(py::module_& module, const std::string& family, Each each) {
  module.def((family + "_options").c_str(), [each] {
    const Struct defaults{};
    OptionLister lister;
    each(defaults, lister);
    return lister.rows;
  });
}

/// Sets `FAMILY_methods` to a dictionary of each row's "options", and of what `more` adds to those.
template <class Table, class More>
void register_methods(py::module_& module, const std::string& family, const Table& table,
                      const More& more) {
  py::dict methods;
  for (const auto& method : table) {
    py::dict row;
    row["options"] = to_names(method.options);
    more(method, row);
    methods[method.name] = row;
  }
  module.attr((family + "_methods").c_str()) = methods;
}

template <class Table>
void register_methods(py::module_& module, const std::string& family, const Table& table) {
  register_methods(module, family, table, [](const auto&, const py::dict&) {});
}

}  // namespace thalweg::bindings

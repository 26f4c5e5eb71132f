// Each family has a table of methods, whose rows have at least a `name` and their `options`. Python
// reads them in the table's order, and chooses the first method that has the options given.
#pragma once

#include <array>
#include <cctype>
#include <stdexcept>
#include <string>
#include <string_view>

namespace thalweg::detail {

/// The options that a method reads besides the limits, the tolerance and the display: up to four
/// groups of names, each with spaces between.
using OptionNames = std::array<std::string_view, 4>;

/// The entry of a table of methods that has this name, whatever its case.
template <class Table>
const auto& find_method(const Table& table, const std::string& given) {
  std::string name = given, known;
  for (char& c : name) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  for (const auto& method : table) {
    if (name == method.name) return method;
  }
  for (const auto& method : table) known += std::string(" ") + method.name;
  throw std::invalid_argument("The method '" + given + "' is not one of:" + known + ".");
}

}  // namespace thalweg::detail

#pragma once

#include <cctype>
#include <stdexcept>
#include <string>

namespace thalweg::detail {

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

// The sentences in which every reader refuses a file.
#pragma once

#include <string>
#include <string_view>

#include "thalweg/core/text.hpp"

namespace thalweg::detail {

/// A word for a message: short, and ASCII whatever the file's encoding.
inline std::string quoted(std::string_view word) {
  constexpr std::size_t longest = 40;
  std::string text = "'";
  for (const char c : word.substr(0, longest)) {
    const bool printable = c >= ' ' && c <= '~';
    text += printable ? std::string(1, c) : format("\\x%02x", static_cast<unsigned char>(c));
  }
  return text + (word.size() > longest ? "...'" : "'");
}

namespace complaint {

/// `word` stands for `what`, but is not as `rule` says.
inline std::string broken_rule(std::string_view word, const std::string& what,
                               const std::string& rule) {
  return "Found " + quoted(word) + " for " + what + ", which must be " + rule + ".";
}

inline std::string short_line(const std::string& what) {
  return "The line ends before " + what + ".";
}

inline std::string long_line(std::string_view word, const std::string& last) {
  return quoted(word) + " follows " + last +
         ". Write decimals with a point, and give each entry or comment a line of its own. A "
         "comment line starts with *.";
}

inline std::string cut_short(const std::string& where) {
  return "The file ends " + where + ". It may have been cut short.";
}

inline constexpr const char* give_once = "Give it once.";

inline std::string repeat(const std::string& what, std::size_t line, const char* advice) {
  return what + format(" was already given on line %zu. ", line) + advice;
}

inline std::string discrete(const char* kind, const char* way_out) {
  return format(
      "The file has %s variables, but only continuous ones can be solved for. %s to solve the "
      "relaxation.",
      kind, way_out);
}

}  // namespace complaint
}  // namespace thalweg::detail

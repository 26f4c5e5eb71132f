// The sentences in which every reader refuses a file.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "thalweg/core/text.hpp"

namespace thalweg::detail {

inline std::string escaped(char byte) {
  return format("\\x%02x", static_cast<unsigned char>(byte));
}

/// The length of the UTF-8 character that starts `text`. It is 0 if there is none, or if a terminal
/// would obey it: the control characters, and those that break a line or turn its direction.
inline std::size_t harmless_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  if (lead < 0x80) return lead >= ' ' && lead <= '~' ? 1 : 0;
  const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return 0;
  std::uint32_t code = lead & (0x7FU >> length);
  for (const char c : text.substr(1, length - 1)) {
    const auto byte = static_cast<unsigned char>(c);
    if (byte >> 6U != 2) return 0;
    code = code << 6U | (byte & 0x3FU);
  }
  constexpr std::array<std::uint32_t, 3> least{0xA0, 0x800, 0x10000};  // past C1; not overlong
  if (code < least[length - 2]) return 0;
  constexpr std::array<std::pair<std::uint32_t, std::uint32_t>, 4> layout_controls{
      {{0x061C, 0x061C}, {0x200E, 0x200F}, {0x2028, 0x202E}, {0x2066, 0x2069}}};
  const auto holds_it = [&](const auto& range) {
    return range.first <= code && code <= range.second;
  };
  return std::any_of(layout_controls.begin(), layout_controls.end(), holds_it) ? 0 : length;
}

/// A file's name for a message: whole, and with escapes only where they are needed.
inline std::string shown(std::string_view name) {
  std::string text;
  while (!name.empty()) {
    const std::size_t length = harmless_length(name);
    text += length == 0 ? escaped(name.front()) : std::string(name.substr(0, length));
    name.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return text;
}

/// A word for a message: short, and ASCII whatever the file's encoding.
inline std::string quoted(std::string_view word) {
  constexpr std::size_t longest = 40;
  std::string text = "'";
  for (const char c : word.substr(0, longest)) {
    const bool printable = c >= ' ' && c <= '~';
    text += printable ? std::string(1, c) : escaped(c);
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

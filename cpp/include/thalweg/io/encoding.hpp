// From the bytes of a file to text in which ASCII characters are single bytes.
#pragma once

#include <array>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "thalweg/io/complaints.hpp"

namespace thalweg::detail {

inline bool starts_with(std::string_view text, std::string_view start) {
  return text.substr(0, start.size()) == start;
}

inline bool ends_with(std::string_view text, std::string_view end) {
  return text.size() >= end.size() && text.substr(text.size() - end.size()) == end;
}

inline void refuse_archive(std::string_view bytes, std::string_view name) {
  constexpr std::array<std::pair<std::string_view, const char*>, 5> archives{{
      {"\x1F\x8B", "gzip"},
      {"BZh", "bzip2"},
      {"\xFD\x37zXZ", "xz"},
      {"PK\x03\x04", "zip"},
      {"\x28\xB5\x2F\xFD", "zstd"},
  }};
  for (const auto& [magic, kind] : archives) {
    if (!starts_with(bytes, magic)) continue;
    throw std::invalid_argument(shown(name) + " is packed with " + kind +
                                ", but it must be text. Unpack it first.");
  }
}

inline void append_utf8(std::string& text, std::uint32_t code) {
  const unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr std::array<std::uint32_t, 4> lead{0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(lead[more] | code >> (6 * more));
  for (unsigned k = more; k-- > 0;) text += static_cast<char>(0x80U | (code >> (6 * k) & 0x3FU));
}

/// From UTF-16 or UTF-32. Half of a surrogate pair is encoded as it is, so names stay distinct.
inline std::string narrow(std::string_view bytes, std::size_t width, bool big_endian) {
  const auto unit_at = [&](std::size_t at) {
    std::uint32_t unit = 0;
    for (std::size_t k = 0; k < width; ++k) {
      unit = unit << 8U | static_cast<unsigned char>(bytes[at + (big_endian ? k : width - 1 - k)]);
    }
    return unit;
  };
  constexpr std::uint32_t high = 0xD800, low = 0xDC00, halves = 0x400;
  std::string text;
  text.reserve(bytes.size() / width);
  for (std::size_t at = 0; at + width <= bytes.size(); at += width) {
    std::uint32_t code = unit_at(at);
    if (code - high < halves && at + 2 * width <= bytes.size() &&
        unit_at(at + width) - low < halves) {
      at += width;
      code = 0x10000 + (code - high) * halves + (unit_at(at) - low);
    }
    append_utf8(text, code);
  }
  return text;
}

/// Text that was copied from a web page or a document has these in place of spaces.
inline constexpr std::string_view no_break_space = "\xC2\xA0";

/// Which no-break spaces become plain ones.
enum class Spaces : std::uint8_t { all, outside_words };

inline std::string with_plain_spaces(std::string_view text, Spaces spaces) {
  const auto visible = [](char c) { return static_cast<unsigned char>(c) > ' '; };
  std::string plain;
  plain.reserve(text.size());
  for (auto at = text.find(no_break_space); at != text.npos; at = text.find(no_break_space)) {
    plain.append(text.substr(0, at));
    text.remove_prefix(at + no_break_space.size());
    const bool in_word = !plain.empty() && visible(plain.back()) && !text.empty() &&
                         visible(text.front()) && !starts_with(text, no_break_space);
    plain.append(in_word && spaces == Spaces::outside_words ? no_break_space : " ");
  }
  plain.append(text);
  return plain;
}

/// The text without a byte-order mark. It lies in `bytes`, or in `storage` if it was converted.
inline std::string_view decode(std::string_view bytes, std::string_view name, std::string& storage,
                               Spaces spaces = Spaces::all) {
  refuse_archive(bytes, name);
  if (bytes.size() >= 4) {
    // With no mark, the zero bytes of the first character, which is ASCII, give the encoding.
    const bool little = bytes[1] == 0 || starts_with(bytes, "\xFF\xFE");
    const bool big = bytes[0] == 0 || starts_with(bytes, "\xFE\xFF");
    if (little || big) {
      const std::size_t high = big ? 0 : 2;
      storage = narrow(bytes, bytes[high] == 0 && bytes[high + 1] == 0 ? 4 : 2, big);
      bytes = storage;
    }
  }
  while (starts_with(bytes, "\xEF\xBB\xBF")) bytes.remove_prefix(3);
  if (bytes.find(no_break_space) == bytes.npos) return bytes;
  storage = with_plain_spaces(bytes, spaces);
  return storage;
}

}  // namespace thalweg::detail

// From the bytes of a file to text in which ASCII characters are single bytes.
#pragma once

#include <array>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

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
    throw std::invalid_argument(std::string(name) + " is packed with " + kind +
                                ", but it must be text. Unpack it first.");
  }
}

/// From UTF-16 or UTF-32. Units are encoded one by one: names stay distinct, which is enough.
inline std::string narrow(std::string_view bytes, std::size_t width, bool big_endian) {
  std::string text;
  text.reserve(bytes.size() / width);
  for (std::size_t at = 0; at + width <= bytes.size(); at += width) {
    std::uint32_t unit = 0;
    for (std::size_t k = 0; k < width; ++k) {
      unit = unit << 8U | static_cast<unsigned char>(bytes[at + (big_endian ? k : width - 1 - k)]);
    }
    const unsigned more = unit < 0x80 ? 0 : unit < 0x800 ? 1 : unit < 0x10000 ? 2 : 3;
    constexpr std::array<std::uint32_t, 4> lead{0, 0xC0, 0xE0, 0xF0};
    text += static_cast<char>(lead[more] | unit >> (6 * more));
    for (unsigned k = more; k-- > 0;) text += static_cast<char>(0x80U | (unit >> (6 * k) & 0x3FU));
  }
  return text;
}

/// Text that was copied from a web page or a document has these in place of spaces.
inline constexpr std::string_view no_break_space = "\xC2\xA0";

inline std::string with_plain_spaces(std::string_view text) {
  std::string plain;
  plain.reserve(text.size());
  for (auto at = text.find(no_break_space); at != text.npos; at = text.find(no_break_space)) {
    plain.append(text.substr(0, at)).push_back(' ');
    text.remove_prefix(at + no_break_space.size());
  }
  plain.append(text);
  return plain;
}

/// The text without a byte-order mark. It lies in `bytes`, or in `storage` if it was converted.
inline std::string_view decode(std::string_view bytes, std::string_view name,
                               std::string& storage) {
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
  storage = with_plain_spaces(bytes);
  return storage;
}

}  // namespace thalweg::detail

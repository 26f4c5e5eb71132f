// Formatting for messages and errors.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdio>
#include <string>
#include <type_traits>

namespace thalweg::detail {

/// Drops the sign that printf would show on a NaN.
template <class Value>
Value printable(Value value) {
  if constexpr (std::is_floating_point_v<Value>) {
    if (std::isnan(value)) return std::abs(value);
  }
  return value;
}

template <class... Values>
std::string format(const char* pattern, Values... values) {
  std::array<char, 512> buffer;
  const int length = std::snprintf(buffer.data(), buffer.size(), pattern, printable(values)...);
  return {buffer.data(), std::min<std::size_t>(std::max(length, 0), buffer.size() - 1)};
}

/// As "%.1e" writes it, but faster: every solve's message needs it, and a small solve is short.
inline std::string brief(double value) {
#ifdef __cpp_lib_to_chars
  std::array<char, 16> text;
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), printable(value),
                                     std::chars_format::scientific, 1)
                           .ptr};
#else
  return format("%.1e", value);
#endif
}

}  // namespace thalweg::detail

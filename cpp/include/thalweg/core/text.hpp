// Formatting for messages and errors.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdio>
#include <stdexcept>
#include <string>

namespace thalweg::detail {

template <class... Values>
std::string format(const char* pattern, Values... values) {
  std::array<char, 512> buffer;
  const int length = std::snprintf(buffer.data(), buffer.size(), pattern, values...);
  return {buffer.data(), std::min<std::size_t>(std::max(length, 0), buffer.size() - 1)};
}

/// As "%.1e" writes it, but faster: every solve's message needs it, and a small solve is short.
inline std::string brief(double value) {
#ifdef __cpp_lib_to_chars
  std::array<char, 16> text;
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value,
                                     std::chars_format::scientific, 1)
                           .ptr};
#else
  return format("%.1e", value);
#endif
}

/// Its message quotes the option's name, which lets Python restore the user's own spelling.
struct OptionError : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// Throws unless an option keeps its rule, which completes the phrase "it must be".
template <class Number>
void require_option(bool holds, const char* name, Number value, const char* rule) {
  if (holds) return;
  throw OptionError(
      format("The option '%s' is %g, but it must be %s.", name, static_cast<double>(value), rule));
}

}  // namespace thalweg::detail

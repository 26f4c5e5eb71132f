// Between doubles and decimal text: exactly, and whatever the locale.
#pragma once

#include <array>
#include <charconv>
#include <clocale>
#include <cstdint>
#include <cstdlib>
#include <optional>
#include <string>
#include <string_view>

#include "thalweg/core/text.hpp"

namespace thalweg::detail {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// A double holds any whole number of this many digits exactly.
inline constexpr int exact_digits = 15;

inline constexpr auto exact_powers_of_ten = [] {
  std::array<double, exact_digits + 1> powers{1};
  for (int k = 1; k <= exact_digits; ++k) powers[k] = 10 * powers[k - 1];
  return powers;
}();

/// Reads the usual number at the start of [first, last), and returns its end. Null leaves the word
/// to `to_number`.
inline const char* scan_number(const char* first, const char* last, double& value) {
  if (first == last) return nullptr;
  const bool negative = *first == '-';
  if (negative || *first == '+') ++first;
  const char* at = first;
  std::uint64_t mantissa = 0;
  const auto digits = [&] {
    const char* start = at;
    for (; at != last && is_digit(*at); ++at) mantissa = 10 * mantissa + (*at - '0');
    return at - start;
  };
  const auto whole = digits();
  const bool has_point = at != last && *at == '.';
  if (has_point) ++at;
  const auto decimals = has_point ? digits() : 0;
  if (whole + decimals == 0) return nullptr;
  if (whole + decimals <= exact_digits && (at == last || (*at != 'e' && *at != 'E'))) {
    // Both operands are exact, so the quotient is correctly rounded (Clinger, 1990).
    value =
        static_cast<double>(static_cast<std::int64_t>(mantissa)) / exact_powers_of_ten[decimals];
  } else {
#ifdef __cpp_lib_to_chars
    const std::from_chars_result read = std::from_chars(first, last, value);
    if (read.ec != std::errc()) return nullptr;
    at = read.ptr;
#else
    return nullptr;
#endif
  }
  if (negative) value = -value;
  return at;
}

/// Any decimal number, with Fortran's D exponent too. It may be infinite or NaN.
inline std::optional<double> to_number(std::string_view word) {
  double value = 0;
  const char* first = word.data();
  const char* last = first + word.size();
  if (first != last && scan_number(first, last, value) == last) return value;
  std::string text;
  for (const char c : word) {
    if (c == 'x' || c == 'X') return std::nullopt;  // strtod would take hexadecimal
    if (c == '.') {
      text += std::localeconv()->decimal_point;
    } else {
      text += c == 'd' || c == 'D' ? 'e' : c;
    }
  }
  char* end = nullptr;
  value = std::strtod(text.c_str(), &end);
  if (text.empty() || end != text.c_str() + text.size()) return std::nullopt;
  return value;
}

/// Appends digits that read back as the same number, and then `after`.
template <class Number>
void append_number(std::string& text, Number value, char after) {
#ifdef __cpp_lib_to_chars
  std::array<char, 32> digits;
  const char* end = std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr;
  text.append(digits.data(), end - digits.data());
#else
  for (const char c : format("%.17g", static_cast<double>(value))) text += c == ',' ? '.' : c;
#endif
  text += after;
}

}  // namespace thalweg::detail

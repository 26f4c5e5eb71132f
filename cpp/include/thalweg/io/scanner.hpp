// The words, numbers and lines of a problem file, with errors that name the file and the line.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <string>
#include <string_view>

#include "thalweg/core/memory.hpp"
#include "thalweg/io/complaints.hpp"
#include "thalweg/io/numbers.hpp"

namespace thalweg::detail {

/// What a format's characters mean, beyond white space and line ends.
class Syntax {
 public:
  /// `blanks` separate words. Each of `comments` hides the rest of its line if it starts a word,
  /// and each of `stops` does so anywhere.
  constexpr Syntax(std::string_view blanks, std::string_view comments, std::string_view stops) {
    mark(" \t\v\f\x1A", blank | word_end);  // the last ends a DOS file
    mark("\r\n", word_end | line_end);
    mark(blanks, blank | word_end);
    mark(comments, line_end);
    mark(stops, word_end | line_end);
  }

  constexpr bool is_blank(char c) const { return has(c, blank); }
  constexpr bool ends_word(char c) const { return has(c, word_end); }
  constexpr bool ends_line(char c) const { return has(c, line_end); }

 private:
  static constexpr std::uint8_t blank = 1, word_end = 2, line_end = 4;

  constexpr void mark(std::string_view characters, std::uint8_t roles) {
    for (const char c : characters) roles_[static_cast<unsigned char>(c)] = roles;
  }

  constexpr bool has(char c, std::uint8_t role) const {
    return (roles_[static_cast<unsigned char>(c)] & role) != 0;
  }

  std::array<std::uint8_t, 256> roles_{};
};

/// A refusal that no other reading of the same file could avoid.
struct FileTooLarge : std::invalid_argument {
  using std::invalid_argument::invalid_argument;
};

/// A place in decoded text, always at a word or at the end of a line's words. Copy it to look
/// ahead or to come back. Lines are counted only for an error.
class Scanner {
 public:
  Scanner(std::string_view text, std::string_view name, const Syntax& syntax)
      : begin_(text.data()),
        at_(begin_),
        end_(begin_ + text.size()),
        name_(name),
        syntax_(&syntax) {
    advance(at_);
  }

  std::string_view name() const { return name_; }
  std::string_view rest() const { return {at_, static_cast<std::size_t>(end_ - at_)}; }

  bool at_line_end() const { return at_ == end_ || syntax_->ends_line(*at_); }

  /// Skips this many bytes of `rest`.
  void skip(std::size_t bytes) { advance(at_ + bytes); }

  /// Skips what is left of this line.
  void finish_line() {
    while (at_ != end_ && *at_ != '\n' && *at_ != '\r') ++at_;
  }

  /// Moves to a word, on a later line if need be. False at the end of the text.
  bool find_word() {
    while (at_line_end()) {
      finish_line();
      if (at_ == end_) return false;
      skip(1);
    }
    return true;
  }

  /// The word here, which is empty at the end of a line.
  std::string_view peek() const {
    const char* last = at_;
    if (!at_line_end()) {
      while (!ends_word(last)) ++last;
    }
    return {at_, static_cast<std::size_t>(last - at_)};
  }

  std::string_view word() {
    const std::string_view found = peek();
    skip(found.size());
    return found;
  }

  /// Takes a finite number. `what` names it in an error.
  double number(const char* what) {
    double value = 0;
    const char* last = scan_number(at_, end_, value);
    if (last == nullptr || !ends_word(last)) return unusual_number(what);
    advance(last);
    return value;
  }

  /// Takes a whole number between the limits, which may be written as 2.0.
  [[gnu::always_inline]] int integer(const char* what, int lowest,
                                     int highest = std::numeric_limits<int>::max()) {
    const char* last = at_;
    std::uint64_t digits = 0;
    for (; last != end_ && is_digit(*last); ++last) digits = 10 * digits + (*last - '0');
    const auto value = static_cast<int>(digits);
    const bool fits = last - at_ <= std::numeric_limits<int>::digits10;
    if (last == at_ || !fits || !ends_word(last) || value < lowest || value > highest) {
      return unusual_integer(what, lowest, highest);
    }
    advance(last);
    return value;
  }

  /// Counts from 1. The end of the text belongs to its last line.
  std::size_t line() const {
    std::size_t count = 1;
    for (const char* c = begin_; c != at_ && c + 1 != end_; ++c) {
      if (*c == '\n' || (*c == '\r' && c[1] != '\n')) ++count;
    }
    return count;
  }

  [[noreturn]] void fail(const std::string& sentence) const {
    throw std::invalid_argument(located(sentence));
  }

  std::string located(const std::string& sentence) const {
    return shown(name_) + format(", line %zu: ", line()) + sentence;
  }

  /// Complains that `what` is missing here, or is not as `rule` says.
  [[noreturn]] void fail_word(const char* what, const std::string& rule) const {
    if (at_ == end_) fail(complaint::cut_short(std::string("before ") + what));
    if (at_line_end()) fail(complaint::short_line(what));
    fail(complaint::broken_rule(peek(), what, rule));
  }

  /// As `require_memory`, with the file and the line.
  void require_room(double doubles, const char* work, const char* advice) const {
    try {
      require_memory(doubles, work, advice);
    } catch (const std::invalid_argument& error) {
      throw FileTooLarge(located(error.what()));
    }
  }

 private:
  bool ends_word(const char* at) const { return at == end_ || syntax_->ends_word(*at); }

  void advance(const char* to) {
    while (to != end_ && syntax_->is_blank(*to)) ++to;
    at_ = to;
  }

  // Kept out of line, so that the usual paths are small enough to be inlined.
  [[gnu::noinline]] double unusual_number(const char* what) {
    const std::optional<double> value = to_number(peek());
    if (!value || !std::isfinite(*value)) fail_word(what, "a finite number");
    word();
    return *value;
  }

  [[gnu::noinline]] int unusual_integer(const char* what, int lowest, int highest) {
    const std::optional<double> value = to_number(peek());
    if (!value || *value != std::floor(*value) || *value < lowest || *value > highest) {
      fail_word(what, format("a whole number from %d to %d", lowest, highest));
    }
    word();
    return static_cast<int>(*value);
  }

  const char* begin_;
  const char* at_;
  const char* end_;
  std::string_view name_;
  const Syntax* syntax_;
};

}  // namespace thalweg::detail

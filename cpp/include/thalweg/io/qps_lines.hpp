// The lines of an MPS or QPS file, each cut into its fields.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "thalweg/io/encoding.hpp"
#include "thalweg/io/scanner.hpp"
#include "thalweg/linalg/dense/dense.hpp"

namespace thalweg::detail::qps {

/// A name may hold any character, so comments are told line by line.
inline constexpr Syntax syntax("", "", "");

/// In the free layout blanks separate the fields. In the fixed one their columns do.
enum class Layout : std::uint8_t { free, fixed };

/// Whether `word` is `keyword`, which is in capitals, in any case.
inline bool spells(std::string_view word, std::string_view keyword) {
  const auto same = [](char c, char capital) {
    return (c >= 'a' && c <= 'z' ? c - 'a' + 'A' : c) == capital;
  };
  return std::equal(word.begin(), word.end(), keyword.begin(), keyword.end(), same);
}

inline bool is_comment_sign(char c) { return c == '*' || c == '#'; }

/// One line at a time, as the fields that are not blank. A field lies in the text, so a place in
/// it is all that an error needs to find its line.
class Lines {
 public:
  Lines(std::string_view text, std::string_view name, Layout layout)
      : text_(text), start_(text, name, syntax), in_(start_), layout_(layout) {
    skip_comments();
  }

  /// Moves to the next line, which must exist: only ENDATA may be the last.
  void next() {
    const char* first = in_.rest().data();
    margin_ = first;
    while (margin_ != text_.data() && syntax.is_blank(margin_[-1])) --margin_;
    indented_ = margin_ != first;
    continues_ = false;
    for (size_ = 0; !in_.at_line_end() && size_ < fields_.size(); ++size_) {
      fields_[size_] = in_.word();
    }
    in_.finish_line();
    end_ = in_.rest().data();
    if (layout_ == Layout::fixed && indented_) cut_at_columns();
    skip_comments();
    if (at_last() && !spells((*this)[0], "ENDATA")) {
      in_.fail(complaint::cut_short("before ENDATA"));
    }
  }

  bool at_last() const { return in_.rest().empty(); }
  bool indented() const { return indented_; }
  /// Whether the first name is left blank, to repeat that of the line before.
  bool continues() const { return continues_; }
  /// PuLP gives the sense in a comment alone, by which its files are known.
  bool from_pulp() const { return from_pulp_; }
  bool comment_maximizes() const { return comment_maximizes_; }
  std::size_t size() const { return size_; }
  const char* place() const { return margin_; }

  /// A field, which is empty past the last.
  std::string_view operator[](std::size_t k) const {
    return k < size_ ? fields_[k] : std::string_view();
  }

  bool is_number(std::size_t k) const { return to_number((*this)[k]).has_value(); }

  /// Drops field `k` and those after it.
  void end_at(std::size_t k) { size_ = k; }

  /// The sign and the first word of each indented comment that goes on with a word and a number.
  const auto& comments_like_entries() const { return comments_like_entries_; }

  /// A field that must be there. `what` names it in an error.
  std::string_view word(std::size_t k, const char* what) const {
    if (k >= size_) fail(complaint::short_line(what));
    return fields_[k];
  }

  double number(std::size_t k, const char* what) const {
    const double value = any_number(word(k, what));
    if (!std::isfinite(value)) fail_word(k, what, "a finite number");
    return value;
  }

  /// A number that may be infinite.
  double limit(std::size_t k, const char* what) const {
    constexpr double least_infinite = 1e20;  // writers spell infinity as 1e20, 1e30 or more
    const double value = any_number(word(k, what));
    if (std::isnan(value)) fail_word(k, what, "a number");
    return std::abs(value) >= least_infinite ? std::copysign(infinity, value) : value;
  }

  void require_end(std::size_t k) const {
    if (k < size_) fail(complaint::long_line(fields_[k], "the last field of the line"));
  }

  /// The file has listed `count` of something so far, and all that it has listed takes `bytes`.
  void require_room(std::size_t count, double bytes) const {
    constexpr int most = std::numeric_limits<int>::max();
    if (count > static_cast<std::size_t>(most)) {
      throw FileTooLarge(at(margin_).located(
          format("The file has over %d rows, variables or entries of one matrix, which is the "
                 "most that can be indexed.",
                 most)));
    }
    at(margin_).require_room((static_cast<double>(text_.size()) + bytes) / sizeof(double),
                             "The file up to this line", "It is too large to read.");
  }

  void require_last() const {
    if (at_last()) return;
    in_.fail(format("%s follows ENDATA, which must end the file. Remove it, or the ENDATA.",
                    quoted(in_.peek()).c_str()));
  }

  std::size_t line_of(const char* place) const { return at(place).line(); }

  [[noreturn]] void fail_at(const char* place, const std::string& sentence) const {
    at(place).fail(sentence);
  }

  [[noreturn]] void fail(const std::string& sentence) const { fail_at(margin_, sentence); }

  [[noreturn]] void fail_word(std::size_t k, const char* what, const char* rule) const {
    fail(complaint::broken_rule(word(k, what), what, rule));
  }

  /// Complains at `place` that `what` is at `earlier` too.
  [[noreturn]] void fail_repeat(const std::string& what, const char* earlier, const char* place,
                                const char* advice = complaint::give_once) const {
    fail_at(place, complaint::repeat(what, line_of(earlier), advice));
  }

  /// Complains at `word`, which starts its line with the sign of a comment.
  [[noreturn]] void fail_doubtful_comment(std::string_view word) const {
    fail_at(&word.front(), quoted(word) +
                               " may start a comment or name a column. For a comment, put * at the "
                               "very start of the line. For a column, choose another name.");
  }

 private:
  static double any_number(std::string_view word) { return to_number(word).value_or(std::nan("")); }

  Scanner at(const char* place) const {
    Scanner there = start_;
    there.skip(std::max<std::ptrdiff_t>(place - there.rest().data(), 0));
    return there;
  }

  void skip_comments() {
    while (in_.find_word()) {
      const char* first = in_.rest().data();
      if (!is_comment_sign(*first)) return;
      const bool at_margin = first == text_.data() || !syntax.is_blank(first[-1]);
      if (in_.peek().size() > 1 && !(at_margin && *first == '*')) return;  // it is a name
      const std::string_view sign = in_.word();
      comment_maximizes_ |= sign == "*SENSE:Maximize";
      from_pulp_ |= comment_maximizes_ || sign == "*SENSE:Minimize";
      if (!at_margin) note_if_like_entry(sign);
      in_.finish_line();
    }
  }

  void note_if_like_entry(std::string_view sign) {
    const std::string_view name = in_.word();
    if (!to_number(in_.word())) return;
    if (!in_.at_line_end()) {
      in_.word();
      if (!to_number(in_.word()) || !in_.at_line_end()) return;
    }
    comments_like_entries_.emplace_back(sign, name);
  }

  /// Takes the fields from their columns, unless the line does not keep to them.
  void cut_at_columns() {
    // Each field reaches to the next, which leaves room for long numbers.
    constexpr std::array<std::size_t, 7> starts{0, 4, 14, 23, 39, 48, std::string_view::npos};
    std::string_view line(margin_, end_ - margin_);
    for (const std::size_t column : {starts[2], starts[4]}) {
      if (column < line.size() && line.substr(column - 1, 2) == " $") line = line.substr(0, column);
    }
    for (const std::size_t gap : {3, 12, 13, 22, 38, 47}) {
      if (gap < line.size() && line[gap] != ' ') return;
    }
    if (line.find('\t') != std::string_view::npos) return;
    size_ = 0;
    for (std::size_t k = 0; k + 1 < starts.size() && starts[k] < line.size(); ++k) {
      std::string_view field = line.substr(starts[k], starts[k + 1] - starts[k]);
      field.remove_prefix(std::min(field.find_first_not_of(' '), field.size()));
      if (field.empty()) continue;
      if (size_ == 0) continues_ = k == 2;
      fields_[size_++] = field.substr(0, field.find_last_not_of(' ') + 1);
    }
  }

  std::string_view text_;
  Scanner start_, in_;
  Layout layout_;
  std::array<std::string_view, 6> fields_;  // one more than any line may have
  std::size_t size_ = 0;
  const char* margin_ = nullptr;  // where the line starts and ends
  const char* end_ = nullptr;
  bool indented_ = false, continues_ = false, from_pulp_ = false, comment_maximizes_ = false;
  std::vector<std::pair<std::string_view, std::string_view>> comments_like_entries_;
};

}  // namespace thalweg::detail::qps

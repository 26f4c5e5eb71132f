// The sections of an MPS or QPS file, line by line, and the program that they make.
#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include "thalweg/io/api.hpp"
#include "thalweg/io/qps_comments.hpp"
#include "thalweg/io/qps_matrix.hpp"
#include "thalweg/io/qps_sections.hpp"
#include "thalweg/quadratic/problem.hpp"

namespace thalweg::detail::qps {

class Parser {
 public:
  explicit Parser(Lines& in) : in_(in) {}

  QuadraticProgram read(QpsNames* names) {
    for (std::size_t count = 1; section_ != Section::end; ++count) {
      in_.next();
      drop_comment(in_, section_, rows_, columns_);
      if (count % lines_per_check == 0) require_room();
      if (const auto started = section_started(in_, section_ >= Section::rows)) {
        start(*started);
      } else {
        read_line();
      }
    }
    in_.require_last();
    refuse_doubtful_comments();
    columns_.check(in_);
    if (columns_.size() == 0) in_.fail("The file has no variables. List them under COLUMNS.");
    if (names != nullptr) *names = {columns_.names().strings(), rows_.names().strings()};
    return program();
  }

 private:
  static constexpr std::size_t lines_per_check = 1U << 16U;

  /// No header gives the sizes, and a short line can cost twenty times its length.
  void require_room() const {
    constexpr double per_name = 200;  // its limits, its slots in the table, and its strings
    constexpr double per_entry = sizeof(Entry) + sizeof(double) + sizeof(int);
    constexpr std::size_t until_next_check = 4 * lines_per_check;
    const auto m = static_cast<std::size_t>(rows_.size());
    const auto n = static_cast<std::size_t>(columns_.size());
    const std::size_t in_P = (whole_P_ ? 1 : 2) * P_.size();  // with the mirrors to come
    in_.require_room(
        std::max({m, n, A_.size(), in_P}) + until_next_check,
        per_name * static_cast<double>(m + n) + per_entry * static_cast<double>(A_.size() + in_P));
  }

  void start(Section next) {
    if (section_ == Section::sense && sense_.place == nullptr) {
      in_.fail("OBJSENSE ends without a sense. Give MIN or MAX.");
    }
    const bool quadratic = next == Section::triangle || next == Section::matrix;
    const char*& earlier = starts_[static_cast<int>(quadratic ? Section::triangle : next)];
    if (earlier != nullptr) {
      if (quadratic && in_.size() > 1) read_quadratic_owner();
      in_.fail_repeat(quadratic ? "The quadratic objective" : "The section " + quoted(in_[0]),
                      earlier, in_.place());
    }
    earlier = in_.place();
    section_ = next;
    set_ = {};
    whole_P_ |= next == Section::matrix;
    if (in_.size() == 1) return;
    if (next == Section::sense) read_sense(1);
    if (next == Section::objective_name) read_objective_name(1);
    if (quadratic) read_quadratic_owner();
  }

  void read_line() {
    if (in_.size() == 1 && !in_.indented() && section_ >= Section::rows) refuse_keyword(in_);
    switch (section_) {
      case Section::sense:
        return read_sense(0);
      case Section::objective_name:
        return read_objective_name(0);
      case Section::rows:
        return read_row();
      case Section::columns:
        return read_column();
      case Section::rhs:
      case Section::ranges:
        return read_sides();
      case Section::bounds:
        return read_bound();
      case Section::triangle:
      case Section::matrix:
        return read_quadratic();
      default:
        refuse_keyword(in_);
    }
  }

  void read_sense(std::size_t k) {
    const auto is = [&](std::string_view word) { return spells(in_[k], word); };
    const bool greatest = is("MAX") || is("MAXIMIZE") || is("MAXIMISE");
    if (!greatest && !is("MIN") && !is("MINIMIZE") && !is("MINIMISE")) {
      in_.fail_word(k, "the sense", "MIN or MAX");
    }
    in_.require_end(k + 1);
    sense_.set(in_, greatest ? -1 : 1, "The sense", "OBJSENSE");
  }

  void read_objective_name(std::size_t k) {
    if (rows_.has_objective() || !wanted_objective_.empty()) {
      in_.fail("OBJNAME must come before ROWS, and name one row.");
    }
    wanted_objective_ = in_[k];
    in_.require_end(k + 1);
  }

  void read_quadratic_owner() const {
    if (row_at(1) != Rows::objective) refuse_section(in_, "a quadratic constraint");
    in_.require_end(2);
  }

  void read_row() {
    const auto is = [&](char type) { return spells(in_[0], {&type, 1}); };
    constexpr std::string_view types = "NELG";
    const auto* type = std::find_if(types.data(), types.data() + types.size(), is);
    if (*type == '\0') in_.fail_word(0, "the type of a row", "N, E, L or G");
    const std::string_view name = in_.word(1, "the row's name");
    in_.require_end(2);
    const bool wanted = wanted_objective_.empty() || name == wanted_objective_;
    rows_.add(in_, name, *type, *type == 'N' && wanted && !rows_.has_objective());
  }

  void read_column() {
    if ((spells(in_[1], "'MARKER'") && !rows_.has(in_[1])) || spells(in_[2], "INTORG")) {
      if (in_[2].find("INT") == std::string_view::npos) {
        in_.fail("The file has a marker, but only continuous variables can be solved for.");
      }
      in_.fail(complaint::discrete("integer", "Remove the markers"));
    }
    const bool first = column_ == NameTable::absent;
    const bool continues = in_.continues() && !first;
    if (!continues && (first || in_[0] != columns_.names()[column_])) {
      column_ = columns_.add(in_[0]);
      columns_[column_].listed = true;
    }
    for_pairs(continues ? 0 : 1, [&](std::size_t k) {
      const int i = row_at(k);
      const double value = in_.number(k + 1, "the entry's value");
      if (i == Rows::objective) {
        columns_[column_].cost.set(in_, value, "The cost", columns_.names()[column_]);
      } else {
        A_.push_back({i, column_, value, in_.place()});
      }
    });
  }

  void read_sides() {
    // An even number of fields leaves out the set's name, unless it is a value that is missing.
    const bool named = in_.size() % 2 == 1 || (!rows_.has(in_[0]) && rows_.has(in_[1]));
    const bool ranges = section_ == Section::ranges;
    for_pairs(named ? 1 : 0, [&](std::size_t k) {
      const int i = row_at(k);
      const char* what = ranges ? "the range" : "the right-hand side";
      const bool is_offset = i == Rows::objective && !ranges;
      const double value = is_offset ? in_.number(k + 1, what) : in_.limit(k + 1, what);
      if (named) keep_to_one_set(in_[0]);
      Row& row = rows_[i];
      (ranges ? row.range : row.rhs)
          .set(in_, value, ranges ? "The range" : "The right-hand side", in_[k]);
      require_range(in_, in_[k], row.limits());
    });
  }

  /// Three fields hold the set's name or else a value, which writers may add to any type.
  bool bound_names_its_set(const BoundType& type) const {
    if (in_.size() != 3) return in_.size() > 3;
    if (type.has_value) return !columns_.has(in_[1]) && (columns_.has(in_[2]) || !in_.is_number(2));
    return columns_.has(in_[2]) || !columns_.has(in_[1]) || !in_.is_number(2);
  }

  void read_bound() {
    const BoundType type = bound_type(in_);
    const bool named = bound_names_its_set(type);
    const std::size_t k = named ? 2 : 1;
    Column& column = columns_[column_at(k)];
    const double value = type.has_value || in_.size() > k + 1 ? in_.limit(k + 1, "the bound") : 0;
    in_.require_end(k + 2);
    if (named) keep_to_one_set(in_[1]);
    if (type.lower) {
      column.lower.set(in_, type.has_value ? value : -infinity, "The lower bound", in_[k]);
    }
    if (type.upper) {
      column.upper.set(in_, type.has_value ? value : infinity, "The upper bound", in_[k]);
    }
    require_range(in_, in_[k], column.limits());
  }

  void read_quadratic() {
    const int j = column_at(0);
    for_pairs(1, [&](std::size_t k) {
      const int i = column_at(k);
      const double value = in_.number(k + 1, "the entry's value");
      columns_[i].quadratic = true;
      columns_[j].quadratic = true;
      columns_[j].squared |= i == j;
      P_.push_back({i, j, value, in_.place()});
    });
  }

  /// A line ends with one or two pairs of a name and a value.
  template <class Read>
  void for_pairs(std::size_t first, const Read& read_pair) {
    read_pair(first);
    if (in_.size() > first + 2) read_pair(first + 2);
    in_.require_end(first + 4);
  }

  /// Each set makes a problem of its own, and to read one would be to drop the others.
  void keep_to_one_set(std::string_view name) {
    if (set_.empty()) set_ = name;
    if (name == set_) return;
    in_.fail(
        format("The set %s follows the set %s of line %zu, but a section can hold only one. "
               "Remove the other, or give both one name.",
               quoted(name).c_str(), quoted(set_).c_str(), in_.line_of(&set_.front())));
  }

  int row_at(std::size_t k) const {
    const int i = rows_.find(in_.word(k, "the row's name"));
    if (i == NameTable::absent) in_.fail_word(k, "the row's name", "one listed under ROWS");
    return i;
  }

  int column_at(std::size_t k) { return columns_.add(in_.word(k, "the column's name")); }

  /// Where a line starts with a column, one that was skipped may be an entry of a column "*".
  void refuse_doubtful_comments() const {
    for (const auto& [sign, name] : in_.comments_like_entries()) {
      const Section section = section_at(&sign.front());
      if ((section == Section::columns && rows_.has(name)) ||
          (section == Section::triangle && (name == sign || columns_.has(name)))) {
        in_.fail_doubtful_comment(sign);
      }
    }
  }

  /// Any quadratic section counts as `triangle`.
  Section section_at(const char* place) const {
    std::size_t last = 0;
    for (std::size_t k = 1; k < starts_.size(); ++k) {
      if (starts_[k] == nullptr || starts_[k] > place) continue;
      if (starts_[last] == nullptr || starts_[k] > starts_[last]) last = k;
    }
    return static_cast<Section>(last);
  }

  QuadraticProgram program() {
    if (!rows_.has_objective() && !wanted_objective_.empty()) {
      in_.fail_at(&wanted_objective_.front(),
                  complaint::broken_rule(wanted_objective_, "OBJNAME", "a row of type N"));
    }
    const int m = rows_.size(), n = columns_.size();
    QuadraticProgram program{hessian(), Vector(n), {}, {Vector(n), Vector(n)}};
    for (int j = 0; j < n; ++j) {
      program.q[j] = columns_[j].cost.value;
      std::tie(program.bounds.lower[j], program.bounds.upper[j]) = columns_[j].limits();
    }
    program.offset = 0 - rows_[Rows::objective].rhs.value;  // which is never -0
    program.maximize = sense_.place != nullptr ? sense_.value < 0 : in_.comment_maximizes();
    if (m > 0) {
      auto& [A, lower, upper] = program.constraints.emplace_back();
      sort_entries(A_, n);
      refuse_repeats(in_, A_, rows_.names(), columns_.names());
      assemble(A_, m, n, A);
      lower.resize(m);
      upper.resize(m);
      for (int i = 0; i < m; ++i) std::tie(lower[i], upper[i]) = rows_[i].limits();
    }
    return program;
  }

  SymmetricOperator hessian() {
    const int n = columns_.size();
    sort_entries(P_, n);
    refuse_repeats(in_, P_, columns_.names(), columns_.names());
    if (whole_P_) {
      refuse_asymmetry(in_, P_, columns_.names());
    } else {
      add_mirrors(in_, P_, columns_.names());
    }
    SparseMatrix P;
    assemble(P_, n, n, P);
    return P.nonZeros() == 0 ? SymmetricOperator() : SymmetricOperator(P);
  }

  Lines& in_;
  Section section_ = Section::name;
  std::array<const char*, static_cast<int>(Section::refused)> starts_{};
  std::string_view set_, wanted_objective_;
  Given sense_;
  Rows rows_;
  Columns columns_;
  int column_ = NameTable::absent;  // that of the last line of COLUMNS
  std::vector<Entry> A_, P_;
  bool whole_P_ = false;
};

}  // namespace thalweg::detail::qps

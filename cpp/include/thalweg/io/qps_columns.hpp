// The variables of an MPS or QPS file, which any section from COLUMNS on may introduce.
#pragma once

#include <string_view>
#include <utility>
#include <vector>

#include "thalweg/io/names.hpp"
#include "thalweg/io/qps_limits.hpp"

namespace thalweg::detail::qps {

struct Column {
  Given cost{}, lower{}, upper{infinity};
  bool listed = false;  ///< under COLUMNS
  bool quadratic = false, squared = false;

  bool bounded() const { return lower.place != nullptr || upper.place != nullptr; }

  /// By convention, a negative upper bound removes the default lower one.
  bool loses_lower() const { return lower.place == nullptr && upper.value < 0; }

  std::pair<double, double> limits() const {
    return {loses_lower() ? -infinity : lower.value, upper.value};
  }
};

class Columns {
 public:
  const NameTable& names() const { return names_; }
  int size() const { return names_.size(); }
  bool has(std::string_view name) const { return names_.find(name) != NameTable::absent; }
  Column& operator[](int j) { return columns_[j]; }

  /// The number of `name`, which is the next one if it is new.
  int add(std::string_view name) {
    const int j = names_.add(name);
    columns_.resize(names_.size());
    return j;
  }

  /// Refuses what only the whole file shows to be in doubt.
  void check(const Lines& in) const {
    for (int j = 0; j < size(); ++j) {
      refuse_disabled_entry(in, names_[j]);
      refuse_stray(in, names_[j], columns_[j]);
      // PuLP writes MI for a missing lower bound, so here it means 0, against the convention.
      if (in.from_pulp() && columns_[j].loses_lower()) {
        in.fail_at(columns_[j].upper.place,
                   quoted(names_[j]) +
                       " has a negative upper bound, and the lower bound 0 in a file from PuLP, so "
                       "no number lies between them. Give it a lower bound with LO or MI.");
      }
    }
  }

 private:
  /// A name may start with a comment's sign, but "*x" beside "x" looks like a line put aside.
  void refuse_disabled_entry(const Lines& in, std::string_view name) const {
    if (is_comment_sign(name.front()) && has(name.substr(1))) in.fail_doubtful_comment(name);
  }

  /// Pyomo and HiGHS leave out of COLUMNS a variable that has only quadratic terms, and PuLP one
  /// that has only bounds. Any other such name is more likely misspelled.
  static void refuse_stray(const Lines& in, std::string_view name, const Column& column) {
    if (column.listed || column.squared) return;
    if (column.bounded() && (column.quadratic || in.from_pulp())) return;
    in.fail_at(&name.front(),
               complaint::broken_rule(name, "the column's name", "one listed under COLUMNS") +
                   " Correct the name, or list it there with a cost of 0.");
  }

  NameTable names_;
  std::vector<Column> columns_;
};

}  // namespace thalweg::detail::qps

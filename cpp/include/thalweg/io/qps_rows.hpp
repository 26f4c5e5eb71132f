// The rows of an MPS or QPS file: its objective and its constraints.
#pragma once

#include <cmath>
#include <string_view>
#include <utility>
#include <vector>

#include "thalweg/io/names.hpp"
#include "thalweg/io/qps_limits.hpp"

namespace thalweg::detail::qps {

struct Row {
  char type;
  Given rhs{}, range{};

  std::pair<double, double> limits() const {
    if (type == 'N') return {-infinity, infinity};
    const double b = rhs.value;
    const double width = range.place != nullptr ? std::abs(range.value)
                         : type == 'E'          ? 0
                                                : infinity;
    if (type == 'L' || (type == 'E' && range.value < 0)) {
      return {width == infinity ? -infinity : b - width, b};
    }
    return {b, width == infinity ? infinity : b + width};
  }
};

class Rows {
 public:
  static constexpr int objective = -2;  ///< its number; it is not among the names

  const NameTable& names() const { return names_; }
  int size() const { return names_.size(); }
  bool has(std::string_view name) const { return find(name) != NameTable::absent; }
  bool has_objective() const { return !objective_name_.empty(); }
  bool any_starts_with_dollar() const { return any_starts_with_dollar_; }
  Row& operator[](int i) { return i == objective ? objective_ : rows_[i]; }

  int find(std::string_view name) const {
    return !name.empty() && name == objective_name_ ? objective : names_.find(name);
  }

  void add(const Lines& in, std::string_view name, char type, bool is_objective) {
    if (const int i = find(name); i != NameTable::absent) {
      const std::string_view first = i == objective ? objective_name_ : names_[i];
      in.fail_repeat("Row " + quoted(name), &first.front(), in.place());
    }
    any_starts_with_dollar_ |= name.front() == '$';
    if (is_objective) {
      objective_name_ = name;
    } else {
      names_.add(name);
      rows_.push_back({type});
    }
  }

 private:
  NameTable names_;
  std::vector<Row> rows_;
  std::string_view objective_name_;
  Row objective_{'N'};
  bool any_starts_with_dollar_ = false;
};

}  // namespace thalweg::detail::qps

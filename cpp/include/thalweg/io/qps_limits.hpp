// The limits of the rows and the columns of an MPS or QPS file.
#pragma once

#include <string_view>
#include <utility>

#include "thalweg/io/qps_lines.hpp"

namespace thalweg::detail::qps {

/// A number that a file may give once.
struct Given {
  double value = 0;
  const char* place = nullptr;  ///< null while it is the default

  void set(const Lines& in, double given, const char* what, std::string_view owner) {
    if (place != nullptr) in.fail_repeat(what + (" of " + quoted(owner)), place, in.place());
    value = given;
    place = in.place();
  }
};

inline void require_range(const Lines& in, std::string_view name,
                          std::pair<double, double> limits) {
  const auto [lower, upper] = limits;
  if (lower <= upper && lower < infinity && upper > -infinity) return;
  in.fail(format(
      "%s has the limits (%.15g, %.15g), but no number lies between them. Correct one of them.",
      quoted(name).c_str(), lower, upper));
}

/// What a line of BOUNDS sets.
struct BoundType {
  bool lower, upper, has_value;
};

inline BoundType bound_type(const Lines& in) {
  const std::string_view type = in[0];
  if (spells(type, "UP")) return {false, true, true};
  if (spells(type, "LO")) return {true, false, true};
  if (spells(type, "FX")) return {true, true, true};
  if (spells(type, "FR")) return {true, true, false};
  if (spells(type, "MI")) return {true, false, false};
  if (spells(type, "PL")) return {false, true, false};
  if (spells(type, "BV") || spells(type, "LI") || spells(type, "UI")) {
    in.fail(complaint::discrete("integer", "Use the bound types LO and UP"));
  }
  if (spells(type, "SC") || spells(type, "SI")) {
    in.fail(complaint::discrete("semicontinuous", "Use the bound type UP, with no lower bound,"));
  }
  in.fail_word(0, "the type of a bound", "UP, LO, FX, FR, MI or PL");
}

}  // namespace thalweg::detail::qps

// The rules that options keep. One that is unset keeps them all.
#pragma once

#include <optional>
#include <stdexcept>

#include "thalweg/core/text.hpp"
#include "thalweg/linalg/types.hpp"

namespace thalweg::detail {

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

inline void require_positive(const char* name, std::optional<double> value) {
  if (value) require_option(*value > 0 && *value < infinity, name, *value, "positive and finite");
}

inline void require_not_negative(const char* name, std::optional<double> value) {
  if (value)
    require_option(*value >= 0 && *value < infinity, name, *value, "finite and not negative");
}

inline void require_fraction(const char* name, std::optional<double> value) {
  if (value) require_option(*value >= 0 && *value < 1, name, *value, "at least 0 and below 1");
}

inline void require_at_least(const char* name, std::optional<Index> count, Index least) {
  if (count && *count < least)
    require_option(false, name, *count, format("at least %td", least).c_str());
}

}  // namespace thalweg::detail

// The rules that options keep. One that is unset keeps them all.
//
// Beside each struct of options stands a function that visits them, one row for each:
//
//     option("memory", o.memory, must_be::AtLeast{1}, "The pairs kept.");
//
// Validation, Python's reader and the manual's tables are all visitors of those rows.
#pragma once

#include <initializer_list>
#include <optional>
#include <stdexcept>
#include <type_traits>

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

template <class Enum>
struct Choice {
  const char* name;
  Enum value;
};

template <class Choices, class Enum>
const char* name_of_choice(const Choices& choices, Enum value) {
  for (const auto& choice : choices) {
    if (choice.value == value) return choice.name;
  }
  return "";
}

namespace must_be {

struct Number {
  bool (*holds)(double);
  const char* words;
};

struct AtLeast {
  Index least;
};

struct Flag {};

template <class Enum>
using OneOf = std::initializer_list<Choice<Enum>>;

/// For a rule that involves other options or the problem, which its family checks.
struct Special {
  const char* words;
};

inline constexpr Number positive{[](double v) { return v > 0 && v < infinity; },
                                 "positive and finite"};
inline constexpr Number not_negative{[](double v) { return v >= 0 && v < infinity; },
                                     "finite and not negative"};
inline constexpr Number fraction{[](double v) { return v >= 0 && v < 1; },
                                 "at least 0 and below 1"};
inline constexpr Number between_0_and_1{[](double v) { return v > 0 && v < 1; }, "between 0 and 1"};

}  // namespace must_be

inline void require_rule(const char* name, std::optional<double> value, must_be::Number rule) {
  if (value) require_option(rule.holds(*value), name, *value, rule.words);
}

inline void require_rule(const char* name, std::optional<Index> count, must_be::AtLeast rule) {
  if (count && *count < rule.least)
    require_option(false, name, *count, format("at least %td", rule.least).c_str());
}

/// The visitor that validates. Flags and choices are valid by their type.
struct CheckOption {
  template <class Value, class Rule>
  void operator()(const char* name, const Value& value, const Rule& rule, const char*) const {
    if constexpr (std::is_same_v<Rule, must_be::Number> || std::is_same_v<Rule, must_be::AtLeast>)
      require_rule(name, value, rule);
  }
};

}  // namespace thalweg::detail

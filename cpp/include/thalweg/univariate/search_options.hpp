#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "thalweg/core/option_rules.hpp"

namespace thalweg {

enum class LineSearch : std::uint8_t { wolfe, armijo, goldstein, nonmonotone, exact, fixed };

/// The constants of the line searches. Where one is unset, the method that searches chooses it.
struct SearchOptions {
  std::optional<LineSearch> line_search;
  std::optional<double> c1;  ///< the share of the predicted decrease that a step must achieve
  std::optional<double> c2;  ///< Wolfe: the share of the slope that may remain
  Index max_trials = 50;     ///< of one search
  Index window = 10;         ///< nonmonotone: how many past values a step is compared with
};

namespace detail {

inline constexpr std::array<Choice<LineSearch>, 6> line_searches{{
    {"wolfe", LineSearch::wolfe},
    {"armijo", LineSearch::armijo},
    {"goldstein", LineSearch::goldstein},
    {"nonmonotone", LineSearch::nonmonotone},
    {"exact", LineSearch::exact},
    {"fixed", LineSearch::fixed},
}};

template <class Self, class Visit>
void each_search_option(Self& o, Visit&& option) {
  option("line_search", o.line_search, line_searches,
         "How a step's length is chosen. The default is 'wolfe', but 'armijo' for `gradient` and "
         "'nonmonotone' for `spectral`. Textbook presets use their text's search. Only `gradient` "
         "and the textbook `nesterov` take 'fixed'.");
  option("c1", o.c1, must_be::between_0_and_1,
         "The share of the predicted decrease that a step must achieve. The default is 1e-4, or "
         "a quarter with Goldstein's search, which needs less than a half.");
  option("c2", o.c2, must_be::Special{"between c1 and 1"},
         "The share of the slope that may remain after Wolfe's search. The default is 0.9, but "
         "0.99 for `bfgs` and 0.1 for `cg` and `dfp`.");
  option("max_trials", o.max_trials, must_be::AtLeast{1}, "The most steps tried in one search.");
  option("window", o.window, must_be::AtLeast{1},
         "How many past values the nonmonotone search compares a step with.");
}

}  // namespace detail
}  // namespace thalweg

#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "thalweg/core/option_rules.hpp"
#include "thalweg/core/result.hpp"
#include "thalweg/linalg/dense/dense.hpp"

namespace thalweg {

/// What is recorded of each iterate.
enum class History : std::uint8_t { none, values, all };

/// A method's most useful form, or the algorithm as its source text states it.
enum class Preset : std::uint8_t { standard, textbook };

/// The options that every method has.
struct Options {
  /// The largest optimality residual accepted. By default it follows the problem's units.
  std::optional<double> tol;
  std::optional<Index> maxiter;  ///< the default depends on the method
  std::optional<Index> maxfev;
  double time_limit = infinity;  ///< in seconds of wall time
  bool disp = false;             ///< print a line for each iteration
  History history = History::none;
  /// For LAPACK. By default 1, unless the problem is large enough for more.
  std::optional<int> threads;
  Preset preset = Preset::standard;

  /// An earlier result, whose point and memory replace the start.
  const Result* warm_start = nullptr;
  /// Called after each iteration; returning true stops the solve.
  std::function<bool(const Iterate&)> callback;
  /// Polled at each iteration; returning true stops the solve.
  std::function<bool()> interrupted;
  /// Takes the lines of `disp` in place of standard output.
  std::function<void(const std::string&)> print;
};

namespace detail {

inline bool textbook(const Options& options) { return options.preset == Preset::textbook; }

/// The warm start's point if there is one, else x0.
inline const Vector& start_of(const Options& options, const Vector& x0) {
  const Vector& start = options.warm_start != nullptr ? options.warm_start->x : x0;
  require_size("warm_start.x", start.size(), x0.size());
  return start;
}

template <class Self, class Visit>
void each_common_option(Self& o, Visit&& option) {
  option("tol", o.tol, must_be::not_negative,
         "The tolerance of the optimality test. By default it follows the problem's units.");
  option("maxiter", o.maxiter, must_be::AtLeast{0},
         "The most iterations. The default depends on the method.");
  option("maxfev", o.maxfev, must_be::AtLeast{1},
         "The most values of `fun`, differences included. By default there is no limit.");
  option("time_limit", o.time_limit, must_be::Number{[](double v) { return v >= 0; }, "at least 0"},
         "The most seconds of wall time.");
  option("disp", o.disp, must_be::Flag{}, "Whether to print a line for each iteration.");
  option("history", o.history,
         must_be::OneOf<History>{
             {"none", History::none}, {"values", History::values}, {"all", History::all}},
         "What to record of each iterate. 'values' leaves out `x`, and `True` means 'all'.");
  option("threads", o.threads, must_be::AtLeast{1},
         "The threads for dense factorizations. The default is 1, unless the problem is large.");
  option("preset", o.preset,
         must_be::OneOf<Preset>{{"default", Preset::standard}, {"textbook", Preset::textbook}},
         "With 'textbook', the method runs as its source text states it.");
}

inline void validate(const Options& options) { each_common_option(options, CheckOption{}); }

}  // namespace detail
}  // namespace thalweg

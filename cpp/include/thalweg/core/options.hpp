#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "thalweg/core/option_checks.hpp"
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

inline void validate(const Options& options) {
  require_not_negative("tol", options.tol);
  require_at_least("maxiter", options.maxiter, 0);
  require_at_least("maxfev", options.maxfev, 1);
  require_option(options.time_limit >= 0, "time_limit", options.time_limit, "at least 0");
  require_at_least("threads", options.threads, 1);
}

}  // namespace detail
}  // namespace thalweg

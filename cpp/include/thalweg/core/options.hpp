#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "thalweg/core/result.hpp"
#include "thalweg/core/text.hpp"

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
  std::optional<int>
      threads;  ///< for LAPACK; by default 1, unless the problem is large enough for more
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

inline void validate(const Options& options) {
  const double tol = options.tol.value_or(0);
  const Index maxiter = options.maxiter.value_or(0), maxfev = options.maxfev.value_or(1);
  require_option(tol >= 0 && tol < infinity, "tol", tol, "finite and not negative");
  require_option(maxiter >= 0, "maxiter", maxiter, "at least 0");
  require_option(maxfev >= 1, "maxfev", maxfev, "at least 1");
  require_option(options.time_limit >= 0, "time_limit", options.time_limit, "at least 0");
  const int threads = options.threads.value_or(1);
  require_option(threads >= 1, "threads", threads, "at least 1");
}

}  // namespace detail
}  // namespace thalweg

// What every solver shares, whatever it solves: counts, limits, callback, history and display.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "thalweg/core/options.hpp"
#include "thalweg/core/termination/ending.hpp"
#include "thalweg/linalg/kernels/lapack.hpp"

namespace thalweg::detail {

class Monitor {
 public:
  Monitor(const Options& options, Index default_maxiter)
      : options_(options),
        threads_(options.threads.value_or(1)),
        maxiter_(options.maxiter.value_or(default_maxiter)) {
    validate(options);
  }

  [[nodiscard]] Index nit() const { return now_.nit; }
  [[nodiscard]] Index nfev() const { return now_.nfev; }
  [[nodiscard]] Index njev() const { return now_.njev; }
  [[nodiscard]] const Options& options() const { return options_; }

  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(Clock::now() - start_).count();
  }

  void count_iteration() { ++now_.nit; }

  /// Each of these comes before the call that it counts, so that the limits are hard.
  void count_value() {
    if (options_.maxfev && now_.nfev >= *options_.maxfev) {
      throw Ending{Status::evaluation_limit,
                   format("Reached the limit of %td evaluations (maxfev)", now_.nfev)};
    }
    if (now_.nfev > 0) keep_time();  // there is always a first value to return
    ++now_.nfev;
  }

  void count_gradient() { ++now_.njev; }

  void count_hessian() {
    keep_time();
    ++now_.nhev;
  }

  /// For long stretches of work between evaluations.
  void keep_time() const {
    if (auto ending = out_of_time()) throw std::move(*ending);
  }

  /// The same, for iterations so long that Ctrl-C should not wait for their end.
  void poll() const {
    if (options_.interrupted && options_.interrupted()) throw interruption();
    keep_time();
  }

  /// Polls whenever the operations reported add up to about a millisecond.
  void spend(Index operations) const {
    constexpr Index between_polls = 1'000'000;
    unpolled_ += operations;
    if (unpolled_ < between_polls) return;
    unpolled_ = 0;
    poll();
  }

  /// Whether `report` shows anything.
  [[nodiscard]] bool watched() const {
    return options_.callback || options_.disp || options_.history != History::none;
  }

  /// For several objectives: what the next report shows in place of `fun`.
  void set_values(const Vector& values, double step) {
    now_.values = values;
    now_.step = step;
  }

  /// Shows an iterate to the history, the display and, after the start, the callback.
  std::optional<Ending> report(const Vector& x, double fun, double optimality,
                               double constr_violation = 0) {
    const bool call_back = options_.callback && now_.nit > 0;
    if (!call_back && !options_.disp && options_.history == History::none) return std::nullopt;
    Iterate iterate = now_;
    iterate.fun = fun;
    iterate.optimality = optimality;
    iterate.constr_violation = constr_violation;
    iterate.seconds = seconds();
    if (options_.history == History::values) history_.push_back(iterate);
    if (call_back || options_.history == History::all) iterate.x = x;
    if (options_.history == History::all) history_.push_back(iterate);
    if (options_.disp) display(iterate);
    if (call_back && options_.callback(iterate)) {
      return Ending{Status::stopped, "Stopped by the callback"};
    }
    return std::nullopt;
  }

  /// The limit that forbids another iteration, if any.
  [[nodiscard]] std::optional<Ending> limit() const {
    if (options_.interrupted && options_.interrupted()) return interruption();
    if (now_.nit >= maxiter_) {
      return Ending{Status::iteration_limit,
                    format("Reached the limit of %td iterations (maxiter)", maxiter_)};
    }
    return out_of_time();
  }

  /// Adds the counts and the history to a result that has its status and message.
  void finish(Result& result) {
    result.nit = now_.nit;
    result.nfev = now_.nfev;
    result.njev = now_.njev;
    result.nhev = now_.nhev;
    result.history = std::move(history_);
    result.seconds = seconds();
    if (options_.disp) print(result.method + ": " + result.message);
  }

  /// For a problem whose factorizations are large enough to share among threads.
  void welcome_threads() const {
    if (!options_.threads) ThreadAllowance::current() = ThreadAllowance::as_configured;
  }

  void display_constraints() { constrained_ = true; }

 private:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] std::optional<Ending> out_of_time() const {
    if (options_.time_limit == infinity || seconds() < options_.time_limit) return std::nullopt;
    return Ending{Status::time_limit,
                  format("Reached the limit of %g seconds (time_limit)", options_.time_limit)};
  }

  void display(const Iterate& iterate) const {
    constexpr Index values_shown = 4;
    std::string fun = iterate.values.size() > 0 ? "" : format("%20.12e", iterate.fun);
    for (Index j = 0; j < std::min<Index>(iterate.values.size(), values_shown + 1); ++j)
      fun += j < values_shown ? format("%14.6e", iterate.values[j]) : " ...";
    if (iterate.nit == 0) {
      print(format("%6s %7s %*s %11s%s %9s", "nit", "nfev", static_cast<int>(fun.size()), "fun",
                   "optimality", constrained_ ? "   violation" : "", "seconds"));
    }
    const std::string violation = constrained_ ? format(" %11.2e", iterate.constr_violation) : "";
    print(format("%6td %7td %s %11.2e%s %9.3f", iterate.nit, iterate.nfev, fun.c_str(),
                 iterate.optimality, violation.c_str(), iterate.seconds));
  }

  void print(const std::string& line) const {
    if (options_.print) return options_.print(line);
    std::puts(line.c_str());
  }

  const Options& options_;
  ThreadAllowance threads_;
  Index maxiter_;
  mutable Index unpolled_ = 0;
  bool constrained_ = false;
  Clock::time_point start_ = Clock::now();
  Iterate now_;
  std::vector<Iterate> history_;
};

}  // namespace thalweg::detail

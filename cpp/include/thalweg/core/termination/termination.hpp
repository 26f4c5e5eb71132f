// The one owner of the decision to stop. A family's run brings its measure, its certificates and
// its choice of the best point; docs/tolerances.md states the outcome for users.
#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "thalweg/core/monitor.hpp"
#include "thalweg/core/termination/assessment.hpp"
#include "thalweg/core/termination/ending.hpp"
#include "thalweg/core/termination/margins.hpp"
#include "thalweg/core/termination/stall.hpp"

namespace thalweg::detail {

inline const char* stall_advice(bool has_jac) {
  return has_jac ? "Is fun smooth here, and jac right? check_derivatives can tell."
                 : "Is fun smooth here? An exact jac may help.";
}

class Termination {
 public:
  /// The monitor must outlive this object.
  explicit Termination(Monitor& monitor, const StallRule& rule = {})
      : monitor_(monitor), stall_(rule) {}

  [[nodiscard]] bool ended() const { return ending_.has_value(); }
  [[nodiscard]] bool converged() const { return status() == Status::converged; }

  /// A method that leaves its loop without an ending has stalled.
  [[nodiscard]] Status status() const { return ending_ ? ending_->status : Status::stalled; }

  /// Runs work within which an evaluation may end the solve. Returns false if one did.
  template <class Work>
  bool guard(Work&& work) {
    try {
      work();
      return true;
    } catch (Ending& ending) {
      ending_ = std::move(ending);
      return false;
    }
  }

  /// Whether to try another step. Each new iterate is first given to `examine`, which reports and
  /// tests it; so a solve that converges in its last allowed iteration succeeds.
  template <class Examine>
  bool proceed(Examine&& examine) {
    if (!ending_ && std::exchange(unseen_, false)) examine();
    return proceed();
  }

  /// The same, by the limits alone.
  bool proceed() {
    if (!ending_) ending_ = monitor_.limit();
    return !ending_;
  }

  /// Counts an iteration, which has led to a new iterate.
  void advance() {
    monitor_.count_iteration();
    unseen_ = true;
  }

  /// Shows an iterate to the history, the display and the callback. Returns whether that ended it.
  bool report(const Vector& x, double fun, double optimality, double violation = 0) {
    return monitor_.watched() && end_if(monitor_.report(x, fun, optimality, violation));
  }

  Stall watch(double error, bool value_moved) {
    return stall_.watch(error, value_moved, monitor_.nit());
  }
  StallWatch& stall() { return stall_; }

  void end(Ending ending) { ending_ = std::move(ending); }
  void converge() { end(convergence()); }

  /// Returns whether there was an ending.
  bool end_if(std::optional<Ending> ending) {
    if (!ending) return false;
    ending_ = std::move(ending);
    return true;
  }

  /// Ends a solve in which no step makes progress.
  void give_up(bool passes_within_noise) {
    end(passes_within_noise ? convergence() : no_progress());
  }

  /// Goes on after all, as from a saddle point.
  void reopen() { ending_.reset(); }

  /// Gives a result its status, message, measures and tolerance. `advice` is for a stall.
  void finish(Result& result, const Assessment& returned, std::string_view advice = {}) {
    if (converged() && !returned.finite())
      end({Status::not_finite, "The optimality test overflows here. Rescale the problem"});
    Ending ending = ending_ ? std::move(*ending_) : no_progress();
    result.status = ending.status;
    result.optimality = returned.optimality;
    result.constr_violation = returned.violation.value_or(0);
    result.noise_limited = result.success() && returned.noise != Noise::none;
    result.tolerance = result.noise_limited ? returned.raised : returned.tolerance;

    result.message = std::move(ending.reason);
    const bool quoted = result.status != Status::unbounded && result.status != Status::not_finite &&
                        !ending.explained && !std::isnan(returned.optimality);
    if (quoted) returned.describe(result.status, result.message);
    result.message += '.';
    if (result.status == Status::stalled && !ending.explained && !advice.empty())
      result.message.append(" ").append(advice);
  }

 private:
  Monitor& monitor_;
  StallWatch stall_;
  std::optional<Ending> ending_;
  bool unseen_ = true;
};

}  // namespace thalweg::detail

// Telling slow progress from none.
#pragma once

#include <cstdint>

#include "thalweg/linalg/types.hpp"

namespace thalweg::detail {

/// An iterate is idle unless its value moved, or its error is below `gain` times that of the last
/// iterate that was not idle.
struct StallRule {
  double gain = 1;
  Index patience = 0;                 // the idle iterates in a row that are allowed
  double patience_per_iteration = 0;  // what each iteration of the solve adds to that
  Index recover_after = 0;  // the idle iterates that call for a look at the noise; 0 for never
  Index backoff = 1;        // by which each look multiplies that
};

enum class Stall : std::uint8_t { none, recover, give_up };

class StallWatch {
 public:
  explicit StallWatch(const StallRule& rule) : rule_(rule) {}

  [[nodiscard]] Index idle() const { return idle_; }

  /// The error of the last iterate that was not idle.
  [[nodiscard]] double record() const { return record_; }

  Stall watch(double error, bool value_moved, Index nit = 0) {
    if (value_moved || error < rule_.gain * record_) {
      record_ = error;
      idle_ = 0;
      return Stall::none;
    }
    ++idle_;
    if (idle_ > rule_.patience +
                    static_cast<Index>(rule_.patience_per_iteration * static_cast<double>(nit)))
      return Stall::give_up;
    if (idle_ != rule_.recover_after) return Stall::none;
    rule_.recover_after *= rule_.backoff;
    return Stall::recover;
  }

  /// Counts the idle iterates afresh, against the record given.
  void restart(double record = infinity) {
    record_ = record;
    idle_ = 0;
  }

 private:
  StallRule rule_;
  double record_ = infinity;
  Index idle_ = 0;
};

}  // namespace thalweg::detail

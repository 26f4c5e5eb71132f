#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "thalweg/core/result.hpp"

namespace thalweg {

/// Points of which none dominates another, one to a column, in the order of the first objective.
struct Front {
  Matrix x, fun;
  Matrix weights;     ///< with which each point's gradients come nearest to cancelling
  Vector optimality;  ///< each point's steepest-descent measure of criticality
  Status status = Status::stalled;
  std::string message;
  std::string method;
  Index nit = 0;  ///< rounds of local solves
  Index nfev = 0;
  Index njev = 0;
  double seconds = 0;

  [[nodiscard]] bool success() const { return status == Status::converged; }
};

enum class FrontMethod : std::uint8_t { gap_filling, multistart };

struct FrontOptions {
  FrontMethod method = FrontMethod::gap_filling;
  Index points = 100;  ///< the most that are returned
  std::uint64_t seed = 0;
  std::optional<double> tol;  ///< the largest `optimality` of a point that counts as critical
  std::optional<Index> maxiter, maxfev;
  double time_limit = infinity;
  int threads = 1;
  double difference_step = 0;
  std::optional<Index> starts;   ///< of multistart; by default, `points`
  std::optional<Index> samples;  ///< of each look that gap filling takes for other pieces
  /// Called after each round; returning true stops the search.
  std::function<bool(const Front&)> callback;
};

}  // namespace thalweg

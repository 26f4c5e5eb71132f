#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "thalweg/core/option_rules.hpp"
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

namespace detail {

/// In Python, the method, the points and the seed are arguments of `pareto_front`.
template <class Self, class Visit>
void each_front_option(Self& o, Visit&& option) {
  option("tol", o.tol, must_be::positive,
         "The largest `optimality` of a point that counts as critical. The default is 1e-6, but "
         "`multistart` uses that of `minimize_multi`.");
  option("maxiter", o.maxiter, must_be::AtLeast{0},
         "The most rounds of local solves. The default is 1000.");
  option("maxfev", o.maxfev, must_be::AtLeast{1},
         "The most values of `fun`, over all workers. By default there is no limit.");
  option("time_limit", o.time_limit, must_be::Number{[](double v) { return v >= 0; }, "at least 0"},
         "The most seconds of wall time for the whole search.");
  option("threads", o.threads, must_be::AtLeast{1},
         "The threads for the dense factorizations of each local solve.");
  option(
      "difference_step", o.difference_step, must_be::fraction,
      "The step of the first differences, relative to `x`. With 0 it follows from the precision.");
  option("samples", o.samples, must_be::AtLeast{0},
         "The points sampled in each look for other pieces of the front. The default is 300. Raise "
         "it for a rugged problem, and use 0 for a convex one.");
  option("starts", o.starts, must_be::AtLeast{1},
         "The number of random starts. The default is `points`.");
}

inline void validate(const FrontOptions& options) {
  each_front_option(options, CheckOption{});
  require_rule("points", options.points, must_be::AtLeast{1});
}

}  // namespace detail
}  // namespace thalweg

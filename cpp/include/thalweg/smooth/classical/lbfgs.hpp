#pragma once

#include <algorithm>

#include "thalweg/core/memory.hpp"
#include "thalweg/linalg/dense/limited_memory.hpp"
#include "thalweg/smooth/api.hpp"
#include "thalweg/smooth/parts/descent.hpp"
#include "thalweg/smooth/parts/free_set.hpp"

namespace thalweg {
namespace detail {

/// In a box, a variable that reaches a bound is erased from the stored pairs. The recursion then
/// works on the free variables at no extra cost.
class LbfgsDirection final : public Direction {
 public:
  LbfgsDirection(Index n, const SmoothOptions& options) : H_(std::max<Index>(options.memory, 1)) {
    if (options.warm_start == nullptr) return;
    const auto& [s, y] = options.warm_start->pairs;
    const Vector zero = Vector::Zero(n);
    require_size("warm_start.pairs.y", static_cast<Index>(y.size()), static_cast<Index>(s.size()));
    for (std::size_t k = 0; k < s.size(); ++k) {
      require_size("A step in warm_start", s[k].size(), n);
      require_size("A gradient change in warm_start", y[k].size(), n);
      H_.push(zero, s[k], zero, y[k]);
    }
  }

  Proposal propose(Run& run, Vector& d) override {
    const Point& point = run.point();
    if (run.bounds().empty()) {
      if (H_.empty()) return first_direction(run, d);
      d = -point.g;
      return {H_.apply(d, point.g)};
    }
    const double scale = H_.empty() ? 0 : H_.scale();
    free_.select(point, run.bounds(), scale, d);
    H_.remove_variables(free_.removed());
    if (H_.empty() && scale == 0) return first_direction(run, d);
    if (H_.empty()) d *= scale;
    const double slope = H_.empty() ? dot(d, point.g) : H_.apply(d, point.g);
    return {free_.complete(point, run.bounds(), slope, d)};
  }

  void update(const Point& before, const Point& after, double /*t*/) override {
    H_.push(before.x, after.x, before.g, after.g, free_.mask());
    learnt_ = true;
  }

  bool restart() override {
    const bool forgot = learnt_ || !H_.empty();
    H_.clear();
    learnt_ = false;
    return forgot;
  }

  void release(Result& result) override { H_.release(result.pairs.s, result.pairs.y); }

 private:
  LimitedMemory H_;
  FreeSet free_;
  bool learnt_ = false;
};

}  // namespace detail

THALWEG_API Result lbfgs(const Objective& objective, const Vector& x0, const Bounds& bounds,
                         const SmoothOptions& options) {
  constexpr double work_vectors = 10;
  const double vectors = 2 * static_cast<double>(options.memory) + work_vectors;
  detail::require_memory(vectors * static_cast<double>(x0.size()), "The method 'lbfgs'",
                         "Lower the option 'memory', or use the method 'spectral'.");
  detail::LbfgsDirection direction(x0.size(), options);
  detail::DescentTraits traits{"lbfgs"};
  traits.has_textbook = false;
  return detail::descend(traits, direction, objective, x0, bounds, options);
}

}  // namespace thalweg

// One piece of the work on a front. It depends on nothing but its own data, so it can run anywhere.
#pragma once

#include <cstdint>
#include <vector>

#include "thalweg/multiobjective/descent/search.hpp"

namespace thalweg::detail {

/// A point that a task reached, with what its neighbours can reuse.
struct FrontPoint : VectorPoint {
  Matrix pairs;  // the latest last; a column is a step, then the change of the Jacobian
  Vector weights;
  double optimality = not_a_number;
  bool critical = false, rough = false;

  template <class Archive>
  void fields(Archive& archive) {
    archive(x, F, J, steep, pairs, weights, optimality, critical, rough);
  }
};

/// Lowers the largest of the terms of F - target, and then all of them together.
struct FrontTask {
  enum class Kind : std::uint8_t { sample, scalarized, descent };

  Kind kind = Kind::scalarized;
  Matrix starts;      // evaluated in turn, until one is near the target
  FrontPoint parent;  // its pairs are reused, and its point too if that beats the starts
  WeightedTerms terms;
  Vector target;
  Vector floors;            // for each objective, the least unit of its gradient
  double slack = infinity;  // by how much the terms may differ at the end
  double tol = 0, difference_step = 0, time_limit = infinity;
  Index size = 0, maxfev = 0, max_pairs = 0;
  bool rough = false;  // a first look, which a later task will finish if it proves worthwhile
  int threads = 1;

  template <class Archive>
  void fields(Archive& archive) {
    parent.fields(archive);
    archive(kind, starts, terms.scale, terms.mix, target, floors, slack, tol, difference_step,
            time_limit, size, maxfev, max_pairs, rough, threads);
  }
};

struct FrontOutcome {
  FrontPoint point;  // without values if the task found nothing new
  Index nfev = 0, njev = 0;
  bool cut_short = false;

  template <class Archive>
  void fields(Archive& archive) {
    point.fields(archive);
    archive(nfev, njev, cut_short);
  }
};

/// The side of the box along each variable, as a power of two so that scaling by it is exact.
inline Vector box_widths(const Bounds& bounds) {
  Vector widths = bounds.upper - bounds.lower;
  for (double& width : widths) width = width > 0 ? std::exp2(std::round(std::log2(width))) : 1;
  return widths;
}

}  // namespace thalweg::detail

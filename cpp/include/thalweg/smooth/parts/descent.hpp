// The one loop of every line-search method (Martínez and Santos, 1995, Alg. 6.1.5). A method is
// a Direction.
#pragma once

#include <cmath>
#include <stdexcept>

#include "thalweg/smooth/parts/smooth_run.hpp"
#include "thalweg/univariate/searches.hpp"

namespace thalweg::detail {

struct Proposal {
  double slope = 0;  // g'd
  double step = 1;   // the first to try
};

class Direction {
 public:
  Direction() = default;
  Direction(const Direction&) = delete;
  Direction& operator=(const Direction&) = delete;
  virtual ~Direction() = default;

  /// Writes a direction from run.point(), with no entry pointing out of the box.
  virtual Proposal propose(Run& run, Vector& d) = 0;

  /// Learns from an accepted step of length t.
  virtual void update(const Point& /*before*/, const Point& /*after*/, double /*t*/) {}

  /// Forgets what was learnt; false if there was nothing to forget.
  virtual bool restart() { return false; }

  /// Hands over what a later solve can start from.
  virtual void release(Result& /*result*/) {}
};

/// d = -g, less the entries that a bound blocks.
inline void steepest_descent(const Run& run, Vector& d) {
  const Point& point = run.point();
  d = -point.g;
  for (Index i = 0; i < d.size() && !run.bounds().empty(); ++i) {
    if (binding(run.bounds(), point.x, point.g, i)) d[i] = 0;
  }
}

/// Steepest descent with no knowledge of curvature, sized so that no variable changes by more than
/// a share of its length. This makes the iterates independent of the units of f and x.
inline Proposal first_direction(Run& run, Vector& d) {
  steepest_descent(run, d);
  const double size = run.evaluator().lengths().first_curvature(run.point().x, d);
  if (size > 0) d /= size;
  return {dot(run.point().g, d)};
}

/// The book's two conditions on a direction, (6.1.5) and (6.1.4).
inline bool steep_enough(const Vector& g, const Vector& d, const SmoothOptions& options) {
  return g.dot(d) <= -options.min_cosine * g.norm() * d.norm() && d.norm() > 0;
}

inline void stretch_if_short(const Vector& g, Vector& d, const SmoothOptions& options) {
  const double least = options.min_length * g.norm(), length = d.norm();
  if (length < least) d *= least / length;
}

/// What a method tells `descend` about itself.
struct DescentTraits {
  // For methods that need nearly exact steps: Nocedal and Wright (2006), section 3.1.
  static constexpr double exacting_c2 = 0.1;

  const char* name;
  LineSearch search = LineSearch::wolfe;
  double c2 = StepConditions::usual_c2;
  bool has_textbook = true;
  bool from_delfino = false;  // its textbook form has that text's search and stopping test
};

inline void require_textbook_form(const DescentTraits& traits, const Bounds& bounds) {
  if (!traits.has_textbook) {
    throw std::invalid_argument(format(
        "The method '%s' has no textbook preset. Leave the option 'preset' out.", traits.name));
  }
  if (!bounds.empty()) {
    throw std::invalid_argument(format(
        "The textbook form of '%s' cannot keep bounds. Leave the option 'preset' out, or use "
        "the method 'trust-region'.",
        traits.name));
  }
}

inline Searcher searcher_for(const DescentTraits& traits, const SmoothOptions& options) {
  if (!textbook(options)) return Searcher(options, traits.search, traits.c2);
  constexpr double nearly_exact_c1 = 0.45;  // ours: Delfino's Alg. 5 leaves its constant open
  SearchOptions constants = options;
  if (traits.from_delfino &&
      options.line_search.value_or(LineSearch::goldstein) == LineSearch::goldstein) {
    constants.line_search = LineSearch::goldstein;
    constants.c1 = options.c1.value_or(nearly_exact_c1);
  }
  return Searcher(constants, LineSearch::armijo, traits.c2);
}

inline Result descend(const DescentTraits& traits, Direction& direction, const Objective& objective,
                      const Vector& x0, const Bounds& bounds, const SmoothOptions& options) {
  validate(options);
  if (textbook(options)) require_textbook_form(traits, bounds);
  Searcher search = searcher_for(traits, options);
  Run run = smooth_run(objective, x0, bounds, options);
  if (traits.from_delfino) use_delfino_test(run, options);
  Result result = run.solve(traits.name, [&] {
    Vector d = workspace(run.size());
    while (run.proceed()) {
      const auto [slope, step] = direction.propose(run, d);
      Path path(run.evaluator(), run.point(), d, slope, run.trial());
      if (slope < 0 && slope > -infinity && search(path, step)) {
        run.accept();
        direction.update(run.trial(), run.point(), path.step());
      } else if (!run.recover() && !direction.restart()) {
        run.give_up();
      }
    }
  });
  direction.release(result);
  return result;
}

}  // namespace thalweg::detail

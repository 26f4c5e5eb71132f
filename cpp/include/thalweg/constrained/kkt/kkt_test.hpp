#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "thalweg/constrained/kkt/noise.hpp"
#include "thalweg/core/termination/assessment.hpp"
#include "thalweg/core/termination/margins.hpp"

namespace thalweg::detail {

/// How nearly a point and its rows' multipliers meet the first-order conditions.
struct KktErrors {
  Vector y, z;  // the multipliers with signs that their limits allow, and the bounds' best ones
  double optimality = 0, violation = 0;       // in the user's units, as are the next two
  double limit = 0, raised_limit = 0;         // the largest applied, and the largest that noise set
  double dual_excess = 0, primal_excess = 0;  // as multiples of what is allowed
  double residual = 0;                        // the optimality in scaled units
  bool raised = false;                        // some error needed the allowance for noise

  [[nodiscard]] double excess() const { return std::max(dual_excess, primal_excess); }
};

/// The multiples of their rounding that are allowed in values, and in the Lagrangian's gradient.
struct KktMargins {
  double values, slopes;
};

/// The optimality test for a problem with constraints; docs/tolerances.md states it for
/// users. All of its constants are ours.
///
/// The default tolerance is relative to the sizes at the point, and where those vanish, to the
/// start's. The latter never count for more than the user's own unit, so a poor guess at the scales
/// can cost iterations, but cannot grant a false success.
class ConstrainedTest {
 public:
  static constexpr double default_tol = 1e-8;
  static constexpr KktMargins usual{row_margins.usual, lagrangian_margins.usual};
  static constexpr KktMargins last_chance{row_margins.last_chance, lagrangian_margins.last_chance};

  KktNoise noise;

  ConstrainedTest(const ScaledProblem& problem, std::optional<double> tol)
      : problem_(problem), given_(tol.has_value()), tol_(tol.value_or(default_tol)) {}

  void mark_start(const NlpPoint& start) { first_size_ = size(start); }

  /// The largest change in f that the gradient predicts, when one variable moves by its length.
  [[nodiscard]] double size(const NlpPoint& point) const {
    double largest = 0;
    for (Index j = 0; j < point.g.size(); ++j) {
      const double length =
          std::max(std::abs(point.values[j]), std::min(1.0, 1 / problem_.units.item[j]));
      largest = std::max(largest, std::abs(point.g[j]) * length);
    }
    return largest;
  }

  /// For the product of a multiplier and its slack.
  [[nodiscard]] double allowed_gap(const NlpPoint& point) const {
    const double one = 1 / problem_.units.cost;
    if (given_) return tol_ * one;
    // One steep variable at its bound must not excuse the others, so |f| caps the size.
    const double now = size(point);
    return tol_ * std::max(large_share * std::min(now, std::abs(point.f)),
                           std::min(one, std::max(now, first_size_)));
  }

  [[nodiscard]] double allowed_violation(Index item) const {
    const double one = 1 / problem_.units.item[item];
    return tol_ * (given_ ? one : std::min(one, 1.0));
  }

  [[nodiscard]] KktErrors measure(const NlpPoint& point, KktMargins margins = usual) const {
    KktErrors errors{point.y, Vector::Zero(problem_.variables())};
    const double gap = allowed_gap(point);
    measure_rows(point, margins, gap, errors);
    measure_gradient(point, margins, gap, errors);
    if (!point.y.allFinite()) errors.dual_excess = infinity;
    return errors;
  }

  [[nodiscard]] Assessment assess(const KktErrors& errors) const {
    Assessment found{errors.optimality, given_ ? tol_ : errors.limit, errors.violation};
    found.raise(errors.raised_limit, noise_of(problem_.differenced()));
    return found;
  }

 private:
  static constexpr double large_share = 0.01;  // sizes count only beyond 100 of the user's units

  /// An error, what the tolerance allows of it, and what noise adds to that; all in scaled units.
  struct Comparison {
    double error, allowed, noise;
  };

  static void compare(const Comparison& c, double& excess, KktErrors& errors) {
    if (c.error > excess * (c.allowed + c.noise)) excess = c.error / (c.allowed + c.noise);
    if (!std::isfinite(c.error + c.allowed + c.noise)) excess = infinity;
    errors.raised = errors.raised || c.error > c.allowed;
  }

  /// `unit` converts to the user's units.
  static void note_limit(const Comparison& c, double unit, KktErrors& errors) {
    errors.limit = std::max(errors.limit, unit * c.allowed);
    if (c.error > c.allowed)
      errors.raised_limit = std::max(errors.raised_limit, unit * (c.allowed + c.noise));
  }

  static void add_violation(const Comparison& c, double unit, KktErrors& errors) {
    errors.violation = std::max(errors.violation, unit * c.error);
    compare(c, errors.primal_excess, errors);
    note_limit(c, unit, errors);
  }

  static void add_optimality(const Comparison& c, double unit, KktErrors& errors) {
    errors.optimality = std::max(errors.optimality, unit * c.error);
    errors.residual = std::max(errors.residual, c.error);
    compare(c, errors.dual_excess, errors);
    note_limit(c, unit, errors);
  }

  /// From an item to the limit that a multiplier of this sign belongs to.
  [[nodiscard]] double slack(const NlpPoint& point, Index k, double y) const {
    if (problem_.equality(k)) return 0;
    return std::max(0.0, std::copysign(1.0, y) * (point.values[k] - problem_.limits.limit(k, y)));
  }

  /// Feasibility, and the complementarity of the rows' multipliers.
  void measure_rows(const NlpPoint& point, KktMargins margins, double gap,
                    KktErrors& errors) const {
    constexpr double least_default_margin = 100;  // no user has asked for the last digits
    constexpr double gaps_in_sum = 100;
    const ProgramUnits& units = problem_.units;
    const double margin = given_ ? margins.values : std::max(least_default_margin, margins.values);
    Vector rounding = margin * problem_.row_noise(point);
    if (noise.rows.size() > 0) rounding = rounding.cwiseMax(noise.rows);
    double worth = 0, worth_noise = 0;  // of the violations, in f
    for (Index i = 0; i < problem_.rows(); ++i) {
      const Index k = problem_.variables() + i;
      const double violation = problem_.limits.violation(k, point.values[k]);
      add_violation({violation, allowed_violation(k), rounding[i]}, units.item[k], errors);
      if (std::isinf(problem_.limits.limit(k, errors.y[i]))) errors.y[i] = 0;
      const double y = std::abs(errors.y[i]);
      worth += y * violation;
      worth_noise += y * rounding[i];
      if (y != 0)
        add_optimality({y * slack(point, k, errors.y[i]), gap, y * rounding[i]}, units.cost,
                       errors);
    }
    // Over many rows, as in a differential equation, small violations add up.
    if (!given_ && worth > gaps_in_sum * gap) {
      const double allowed =
          gaps_in_sum * gap + tol_ * point.g.cwiseAbs().dot(point.x().cwiseAbs());
      compare({worth, allowed, worth_noise}, errors.dual_excess, errors);
    }
  }

  /// Each entry of g - J'y must vanish, or else be the multiplier of a bound that is close enough.
  void measure_gradient(const NlpPoint& point, KktMargins margins, double gap,
                        KktErrors& errors) const {
    const ProgramUnits& units = problem_.units;
    const double steepest = max_abs(point.g), reach = std::max(size(point), first_size_);
    for (Index j = 0; j < problem_.variables(); ++j) {
      double r = point.g[j], terms = std::abs(r);
      each_entry(point.J, j, [&](Index i, double a) {
        r -= a * errors.y[i];
        terms += std::abs(a * errors.y[i]);
      });
      const double x = std::abs(point.values[j]), slope = std::abs(r);
      const double allowed = allowed_slope(point, j, steepest, reach);
      const double rounding = slope_noise(j, terms, steepest, margins);
      const double room = slack(point, j, r), product_noise = epsilon * x * slope;
      const bool held =
          room == 0 || (slope > allowed + rounding &&
                        room * (allowed + rounding) < gap + usual.values * product_noise);
      if (held) {
        errors.z[j] = r;
        add_optimality({slope * room, gap, margins.values * epsilon * x * slope}, units.cost,
                       errors);
      } else {
        add_optimality({slope, allowed, rounding}, units.cost / units.item[j], errors);
      }
    }
  }

  [[nodiscard]] double allowed_slope(const NlpPoint& point, Index j, double steepest,
                                     double reach) const {
    const double unit = problem_.units.item[j], one = unit / problem_.units.cost;
    if (given_) return tol_ * one;
    // A variable in large units is held to a proportionally smaller slope.
    const double x = std::abs(point.values[j]);
    const double typical = std::min({one / std::max(1.0, large_share * x * unit),
                                     reach / std::max(1.0, x), std::max(steepest, first_size_)});
    return tol_ * std::max(std::abs(point.g[j]), typical);
  }

  /// `terms` is the sum of the magnitudes that make up the entry.
  [[nodiscard]] double slope_noise(Index j, double terms, double steepest,
                                   KktMargins margins) const {
    // The multipliers carry the steepest entry's rounding into the others, unless it has blown up.
    constexpr double carried_share = 0.1, blown_up = 1e3;
    // However large the multipliers, their rounding excuses no large share of the gradient.
    constexpr double most_share = 1e-5;
    const double carried = carried_share * std::min(steepest, blown_up * first_size_);
    const double rounding =
        std::min(margins.slopes * epsilon * std::max(terms, carried), most_share * steepest);
    return noise.slopes.size() > 0 ? rounding + noise.slopes[j] : rounding;
  }

  const ScaledProblem& problem_;
  bool given_;
  double tol_, first_size_ = 0;
};

}  // namespace thalweg::detail

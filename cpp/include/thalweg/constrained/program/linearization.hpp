#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "thalweg/constrained/program/scaled_problem.hpp"
#include "thalweg/quadratic/polytope/working_set.hpp"

namespace thalweg::detail {

/// Lets each row miss its limits by some v, at a price.
struct Elasticity {
  enum Kind : std::uint8_t { rigid, linear, quadratic };
  Kind kind = rigid;
  double rho = 0;             // the price of |v|, or of v^2 / 2
  const Vector* y = nullptr;  // quadratic: the price also has the term y'v
};

/// The limits on a step d, and on J d.
struct StepLimits {
  Vector lower, upper;

  StepLimits(const Polytope& limits, const Vector& values)
      : lower(limits.lower - values), upper(limits.upper - values) {}

  /// Widens the rows' limits to take in these rates.
  void admit(const Vector& rates) {
    lower.tail(rates.size()) = lower.tail(rates.size()).cwiseMin(rates);
    upper.tail(rates.size()) = upper.tail(rates.size()).cwiseMax(rates);
  }
};

/// Minimizes g'd + d'Hd / 2 within linearized constraints and |d| <= radius in every entry. Each
/// solve starts from the working set of the last.
class Linearization {
 public:
  Vector d, rates, y;  // the step, J d, and the rows' multipliers
  double value = 0;    // of the quadratic, less the price of elasticity
  std::vector<Hold> holds;

  explicit Linearization(const Monitor& monitor) : monitor_(monitor) {}

  /// Returns false if the constraints are incompatible. From a `start` that meets them, as any does
  /// if they are elastic, the answer is no worse than that.
  bool solve(const NlpPoint& at, const SparseMatrix& H, const Vector& g, const StepLimits& limits,
             double radius, Elasticity elasticity = {}, const Vector* start = nullptr) {
    constexpr double cost_rounding = 1e-15;  // ours
    n_ = g.size();
    m_ = at.y.size();
    length_ = std::min(radius, std::max(1.0, max_abs(at.x())));
    Vector first = build(at.J, H, g, limits, radius, elasticity);
    if (start != nullptr) first.head(n_) = *start / length_;
    const auto cost = [&](const Vector& z) {
      return z.dot(0.5 * transposed_times(program_.P, z) + program_.q);
    };
    const bool feasible = start != nullptr || elasticity.kind != Elasticity::rigid;
    if (static_cast<Index>(holds.size()) != program_.polytope.items()) holds.clear();
    const bool warm = !holds.empty();
    Vector z = run(first, holds);
    if (feasible && warm &&
        (z.size() == 0 || cost(z) > cost(first) + cost_rounding * max_abs(first)))
      z = run(first, {});
    if (z.size() == 0 && !feasible) return false;
    if (z.size() == 0) {
      z = first;
      y.setZero(m_);
      holds.clear();
    }
    d = length_ * z.head(n_);
    land_on_bounds(limits, radius);
    rates = times(at.J, d);
    value = d.dot(g + 0.5 * transposed_times(H, d));
    return true;
  }

  /// Whether the last step ended on a limit of a row.
  [[nodiscard]] Hold row_hold(Index i) const {
    return holds.empty() ? Hold::none : holds[holds.size() - m_ + i];
  }

 private:
  /// Puts d exactly on the bounds held. The region's edge is let go, as a poor guess for next time.
  void land_on_bounds(const StepLimits& limits, double radius) {
    for (Index j = 0; j < n_ && !holds.empty(); ++j) {
      const double bound = holds[j] == Hold::lower ? limits.lower[j] : limits.upper[j];
      if ((holds[j] == Hold::lower || holds[j] == Hold::upper) && std::abs(bound) <= radius) {
        d[j] = bound;
      } else {
        holds[j] = Hold::none;
      }
    }
  }

  /// In units where the step, the cost and each row are of size one. Returns the point d = 0.
  Vector build(const SparseMatrix& J, const SparseMatrix& H, const Vector& g,
               const StepLimits& limits, double radius, Elasticity elasticity) {
    const bool linear = elasticity.kind == Elasticity::linear,
               rigid = elasticity.kind == Elasticity::rigid;
    const Index extra = rigid ? 0 : linear ? 2 * m_ : m_, wide = n_ + extra;
    const double curvature = checked_max_abs(H.nonZeros(), H.valuePtr());
    cost_ = length_ * std::max(max_abs(g), length_ * curvature);
    if (g.isZero(0) && !rigid)
      cost_ = std::max(cost_, elasticity.rho * length_ * (linear ? 1 : length_));
    if (!(cost_ > 0)) cost_ = 1;
    // The unit of v that gives its price a curvature of one.
    const double v_unit = linear || rigid ? length_ : std::sqrt(cost_ / elasticity.rho);
    rows_.setZero(m_);
    for (Index p = 0; p < J.nonZeros(); ++p)
      rows_[J.innerIndexPtr()[p]] =
          std::max(rows_[J.innerIndexPtr()[p]], std::abs(J.valuePtr()[p]));
    if (!linear && !rigid) rows_ = rows_.cwiseMax(v_unit / length_);
    constexpr double empty_row = 1e-100;  // whose reciprocal would make the limits overflow
    rows_ = (rows_.array() > empty_row).select(rows_.cwiseInverse(), 1);

    Polytope& polytope = program_.polytope;
    polytope.lower.resize(wide + m_);
    polytope.upper.resize(wide + m_);
    polytope.lower << limits.lower.head(n_).cwiseMax(-radius) / length_,
        Vector::Constant(extra, linear ? 0 : -infinity),
        limits.lower.tail(m_).cwiseProduct(rows_) / length_;
    polytope.upper << limits.upper.head(n_).cwiseMin(radius) / length_,
        Vector::Constant(extra, infinity), limits.upper.tail(m_).cwiseProduct(rows_) / length_;
    Vector first = Vector::Zero(wide);
    program_.q.resize(wide);
    program_.q.head(n_) = length_ / cost_ * g;
    ColumnWriter P(program_.P, wide, wide, H.nonZeros() + extra),
        A(polytope.A, m_, wide, J.nonZeros() + extra);
    for (Index j = 0; j < n_; ++j) {
      each_entry(H, j, [&](Index i, double h) { P.add(i, length_ * length_ / cost_ * h); });
      each_entry(J, j, [&](Index i, double a) { A.add(i, rows_[i] * a); });
      P.end_column();
      A.end_column();
    }
    // Each row has a column for v, or in the linear case one for each sign of v.
    for (Index k = 0; k < extra; ++k) {
      const Index i = k % m_, j = n_ + k;
      const double price = elasticity.y != nullptr ? (*elasticity.y)[i] : 0;
      const double entry = !linear ? rows_[i] * v_unit / length_ : k < m_ ? 1 : -1;
      const double free = linear ? 0 : -price / elasticity.rho * rows_[i] / length_;
      first[j] = std::clamp(free, polytope.lower[wide + i], polytope.upper[wide + i]) / entry;
      A.add(i, entry);
      if (linear) first[j] = std::max(first[j], 0.0);
      if (!linear) P.add(j, 1);
      program_.q[j] = (linear ? elasticity.rho * length_ / rows_[i] : price * v_unit) / cost_;
      P.end_column();
      A.end_column();
    }
    return first;
  }

  /// Empty on failure.
  Vector run(const Vector& first, std::vector<Hold> guess) {
    // Ours. The limit on the steps only guards against cycling.
    constexpr double tolerance = 1e-14;
    constexpr Index base_steps = 200, steps_per_item = 20, between_polls = 64;
    const Index max_steps = base_steps + steps_per_item * program_.polytope.items();
    WorkingSet method(program_.P, program_.q, program_.polytope, first, std::move(guess),
                      tolerance);
    for (Index k = 1; method.step() && k < max_steps; ++k) {
      if (k % between_polls == 0) monitor_.poll();
    }
    if (method.state() != ActiveSetState::optimal) return {};
    holds = method.holds();
    y = cost_ / length_ * method.multipliers().tail(m_).cwiseProduct(rows_);
    return method.x();
  }

  const Monitor& monitor_;
  PolytopeProgram program_;
  Index n_ = 0, m_ = 0;
  double length_ = 1, cost_ = 1;
  Vector rows_;
};

/// The limits that are active at a point, as a first working set.
inline std::vector<Hold> guess_working_set(const ScaledProblem& problem, const NlpPoint& point) {
  const Index n = problem.variables();
  const Vector z = point.lagrangian_gradient(point.y);
  std::vector<Hold> holds(point.values.size(), Hold::none);
  for (Index k = 0; k < point.values.size(); ++k) {
    const double y = k < n ? z[k] : point.y[k - n];
    const bool active = k < n ? point.values[k] == problem.limits.limit(k, y) : y != 0;
    if (active || problem.equality(k)) holds[k] = y > 0 ? Hold::lower : Hold::upper;
  }
  return holds;
}

/// The least-squares multipliers of the rows that a step held, by the normal equations. Returns
/// false, changing nothing, unless they are few, well conditioned and of the right signs.
inline bool fit_on_face(const ScaledProblem& problem, NlpPoint& point, const Linearization& step) {
  // Ours: beyond these, the dense normal equations are too slow or too inexact.
  constexpr Index most_entries = 20'000;
  constexpr double least_pivot_share = 1e-6;
  const Index n = problem.variables(), m = problem.rows();
  if (step.holds.empty() || n * m > most_entries) return false;
  std::vector<Index> place(m, -1);
  Index count = 0;
  for (Index i = 0; i < m; ++i) {
    if (step.row_hold(i) == Hold::none) continue;
    place[i] = count;
    ++count;
  }
  Matrix A = Matrix::Zero(n, count), G(count, count);  // the first, transposed
  for (Index j = 0; j < n; ++j) {
    each_entry(point.J, j, [&](Index i, double slope) {
      if (place[i] >= 0 && step.holds[j] == Hold::none) A(j, place[i]) = slope;
    });
  }
  for (Index b = 0; b < count; ++b) {
    for (Index a = b; a < count; ++a) G(a, b) = dot(n, &A(0, a), &A(0, b));
  }
  const Vector lengths = G.diagonal();
  if (!potrf(G) || !(G.diagonal().array().square() > least_pivot_share * lengths.array()).all())
    return false;
  Vector y = Vector::Zero(count), change(count), residual = point.g;
  for (int round = 0; round < 2; ++round) {  // the second refines the first
    for (Index a = 0; a < count; ++a) change[a] = dot(n, &A(0, a), residual.data());
    forward_substitute(G, change.data());
    back_substitute(G, change.data());
    for (Index a = 0; a < count; ++a) axpy(n, -change[a], &A(0, a), residual.data());
    y += change;
  }
  for (Index i = 0; i < m; ++i) {
    if (place[i] >= 0 && !problem.equality(n + i) &&
        (y[place[i]] > 0) != (step.row_hold(i) == Hold::lower))
      return false;
  }
  for (Index i = 0; i < m; ++i) point.y[i] = place[i] < 0 ? 0 : y[place[i]];
  return true;
}

/// Sets the multipliers that best explain the gradient, by projecting it on the linearized
/// constraints. The rows that `step` held count as active, however far from their limits.
inline void fit_multipliers(const ScaledProblem& problem, NlpPoint& point, Linearization& fit,
                            const Linearization* step = nullptr) {
  // Ours. The step is at most a tenth of a length, so that only limits close by can stop it.
  constexpr double active_distance = 1e-7, curvature_per_slope = 10, least_slope = 1e-200;
  const Index n = problem.variables(), m = problem.rows();
  if (m == 0 || (step != nullptr && fit_on_face(problem, point, *step))) return;
  StepLimits limits(problem.limits, point.values);
  fit.holds.assign(n + m, Hold::none);
  for (Index k = 0; k < n + m; ++k) {
    const Hold hold = step == nullptr || step->holds.empty() ? Hold::none
                      : k < n                                ? step->holds[k]
                                                             : step->row_hold(k - n);
    const double closeness = active_distance * std::max(1.0, std::abs(point.values[k]));
    fit.holds[k] = step != nullptr                ? hold
                   : limits.lower[k] > -closeness ? Hold::lower
                   : limits.upper[k] < closeness  ? Hold::upper
                                                  : Hold::none;
    if (hold == Hold::lower || limits.lower[k] > 0 || problem.equality(k)) limits.lower[k] = 0;
    if (hold == Hold::upper || limits.upper[k] < 0 || problem.equality(k)) limits.upper[k] = 0;
  }
  const Vector zero = Vector::Zero(n);
  const double curvature = curvature_per_slope * std::max(max_abs(point.g), least_slope);
  fit.solve(point, diagonal_matrix(Vector::Constant(n, curvature)), point.g, limits, infinity, {},
            &zero);
  point.y = fit.y;
}

}  // namespace thalweg::detail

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
  double weight = 0;          // of |v|, or of v^2 / 2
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
    n_ = g.size(), m_ = at.y.size();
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
    if (feasible && warm && (z.size() == 0 || cost(z) > cost(first) + 1e-15 * max_abs(first)))
      z = run(first, {});
    if (z.size() == 0 && !feasible) return false;
    if (z.size() == 0) z = first, y.setZero(m_), holds.clear();
    d = length_ * z.head(n_);
    for (Index j = 0; j < n_ && !holds.empty(); ++j) {
      const double bound = holds[j] == Hold::lower ? limits.lower[j] : limits.upper[j];
      const bool met =
          (holds[j] == Hold::lower || holds[j] == Hold::upper) && std::abs(bound) <= radius;
      if (met) d[j] = bound;
      if (!met) holds[j] = Hold::none;  // the region's edge is a poor guess for the next step
    }
    rates = times(at.J, d);
    value = d.dot(g + 0.5 * transposed_times(H, d));
    return true;
  }

  /// Whether the last step ended on a limit of a row.
  [[nodiscard]] Hold row_hold(Index i) const {
    return holds.empty() ? Hold::none : holds[holds.size() - m_ + i];
  }

 private:
  /// In units where the step, the cost and each row are of size one. Returns the point d = 0.
  Vector build(const SparseMatrix& J, const SparseMatrix& H, const Vector& g,
               const StepLimits& limits, double radius, Elasticity elasticity) {
    const bool linear = elasticity.kind == Elasticity::linear,
               rigid = elasticity.kind == Elasticity::rigid;
    const Index extra = rigid ? 0 : linear ? 2 * m_ : m_, wide = n_ + extra;
    const double curvature = checked_max_abs(H.nonZeros(), H.valuePtr());
    cost_ = length_ * std::max(max_abs(g), length_ * curvature);
    if (g.isZero(0) && !rigid)
      cost_ = std::max(cost_, elasticity.weight * length_ * (linear ? 1 : length_));
    if (!(cost_ > 0)) cost_ = 1;
    // The unit of v that gives its price a curvature of one.
    const double give = linear || rigid ? length_ : std::sqrt(cost_ / elasticity.weight);
    rows_.setZero(m_);
    for (Index p = 0; p < J.nonZeros(); ++p)
      rows_[J.innerIndexPtr()[p]] =
          std::max(rows_[J.innerIndexPtr()[p]], std::abs(J.valuePtr()[p]));
    if (!linear && !rigid) rows_ = rows_.cwiseMax(give / length_);
    rows_ = (rows_.array() > 1e-100).select(rows_.cwiseInverse(), 1);

    Polytope& polytope = program_.polytope;
    polytope.lower.resize(wide + m_), polytope.upper.resize(wide + m_);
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
    for (Index j = 0; j < n_; ++j, P.end_column(), A.end_column()) {
      each_entry(H, j, [&](Index i, double h) { P.add(i, length_ * length_ / cost_ * h); });
      each_entry(J, j, [&](Index i, double a) { A.add(i, rows_[i] * a); });
    }
    for (Index k = 0, j = n_; k < extra; ++k, ++j, P.end_column(), A.end_column()) {
      const Index i = k % m_;
      const double price = elasticity.y != nullptr ? (*elasticity.y)[i] : 0;
      const double entry = !linear ? rows_[i] * give / length_ : k < m_ ? 1 : -1;
      const double free = linear ? 0 : -price / elasticity.weight * rows_[i] / length_;
      first[j] = std::clamp(free, polytope.lower[wide + i], polytope.upper[wide + i]) / entry;
      A.add(i, entry);
      if (linear) first[j] = std::max(first[j], 0.0);
      if (!linear) P.add(j, 1);
      program_.q[j] = (linear ? elasticity.weight * length_ / rows_[i] : price * give) / cost_;
    }
    return first;
  }

  /// Empty on failure.
  Vector run(const Vector& first, std::vector<Hold> guess) {
    WorkingSet method(program_.P, program_.q, program_.polytope, first, std::move(guess), 1e-14);
    for (Index k = 1; method.step() && k < 200 + 20 * program_.polytope.items(); ++k) {
      if (k % 64 == 0) monitor_.poll();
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

/// The limits that a point presses on, as a first working set.
inline std::vector<Hold> guess_working_set(const ScaledProblem& problem, const NlpPoint& point) {
  const Index n = problem.variables();
  const Vector pull = point.lagrangian_gradient(point.y);
  std::vector<Hold> holds(point.values.size(), Hold::none);
  for (Index k = 0; k < point.values.size(); ++k) {
    const double y = k < n ? pull[k] : point.y[k - n];
    const bool pressed = k < n ? point.values[k] == problem.limits.limit(k, y) : y != 0;
    if (pressed || problem.equality(k)) holds[k] = y > 0 ? Hold::lower : Hold::upper;
  }
  return holds;
}

/// The least-squares multipliers of the rows that a step held, by the normal equations. Returns
/// false, changing nothing, unless they are few, well conditioned and of the right signs.
inline bool fit_on_face(const ScaledProblem& problem, NlpPoint& point, const Linearization& step) {
  const Index n = problem.variables(), m = problem.rows();
  if (step.holds.empty() || n * m > 20'000) return false;
  std::vector<Index> place(m, -1);
  Index count = 0;
  for (Index i = 0; i < m; ++i) place[i] = step.row_hold(i) == Hold::none ? -1 : count++;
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
  if (!potrf(G) || !(G.diagonal().array().square() > 1e-6 * lengths.array()).all()) return false;
  Vector y = Vector::Zero(count), change(count), residual = point.g;
  for (int round = 0; round < 2; ++round, y += change) {
    for (Index a = 0; a < count; ++a) change[a] = dot(n, &A(0, a), residual.data());
    forward_substitute(G, change.data()), back_substitute(G, change.data());
    for (Index a = 0; a < count; ++a) axpy(n, -change[a], &A(0, a), residual.data());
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
  const Index n = problem.variables(), m = problem.rows();
  if (m == 0 || (step != nullptr && fit_on_face(problem, point, *step))) return;
  StepLimits limits(problem.limits, point.values);
  fit.holds.assign(n + m, Hold::none);
  for (Index k = 0; k < n + m; ++k) {
    const Hold hold = step == nullptr || step->holds.empty() ? Hold::none
                      : k < n                                ? step->holds[k]
                                                             : step->row_hold(k - n);
    const double closeness = 1e-7 * std::max(1.0, std::abs(point.values[k]));
    fit.holds[k] = step != nullptr                ? hold
                   : limits.lower[k] > -closeness ? Hold::lower
                   : limits.upper[k] < closeness  ? Hold::upper
                                                  : Hold::none;
    if (hold == Hold::lower || limits.lower[k] > 0 || problem.equality(k)) limits.lower[k] = 0;
    if (hold == Hold::upper || limits.upper[k] < 0 || problem.equality(k)) limits.upper[k] = 0;
  }
  const Vector zero = Vector::Zero(n);
  const double stiffness = 10 * std::max(max_abs(point.g), 1e-200);
  fit.solve(point, diagonal_matrix(Vector::Constant(n, stiffness)), point.g, limits, infinity, {},
            &zero);
  point.y = fit.y;
}

}  // namespace thalweg::detail

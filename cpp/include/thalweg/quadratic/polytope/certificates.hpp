// Proofs that a scaled program has no solution: how to check them, and how to find them.
#pragma once

#include <optional>

#include "thalweg/core/certificates.hpp"
#include "thalweg/core/monitor.hpp"
#include "thalweg/core/termination/stall.hpp"
#include "thalweg/quadratic/polytope/kkt_test.hpp"

namespace thalweg::detail {

/// Whether x keeps every limit, to this share of the terms of its item or of the item's unit.
inline bool keeps_limits(const Polytope& polytope, const Vector& x, double share) {
  const Vector values = polytope.values(x);
  Vector sizes = Vector::Zero(values.size());
  for (Index j = 0; j < x.size(); ++j) {
    sizes[j] = std::abs(x[j]);
    each_entry(polytope.A, j,
               [&](Index i, double a) { sizes[x.size() + i] += std::abs(a * x[j]); });
  }
  for (Index k = 0; k < values.size(); ++k) {
    if (!(polytope.violation(k, values[k]) <= share * std::max(1.0, sizes[k]))) return false;
  }
  return true;
}

/// Farkas's lemma: the weighted normals cancel, but the weighted limits do not. It repairs the
/// multipliers first, so that a bound takes up what it can of the remainder.
inline bool meets_farkas(const Polytope& polytope, const Vector& x, Vector& y) {
  const Index n = polytope.variables();
  for (Index k = n; k < y.size(); ++k) {
    if (std::isinf(polytope.limit(k, y[k]))) y[k] = 0;
  }
  const double largest = max_abs(y.tail(polytope.rows()));
  if (!(largest > 0 && largest < infinity)) return false;
  y /= largest;
  const Vector rows = y.tail(polytope.rows());
  double remainder = 0, rounding = 0;
  for (Index j = 0; j < n; ++j) {
    const TermSum normal = weighted_column(polytope.A, j, rows);
    const bool taken_up = std::isfinite(polytope.limit(j, -normal.value));
    y[j] = taken_up ? -normal.value : 0;
    if (!taken_up)
      remainder = std::max(remainder, std::abs(normal.value) - 4 * epsilon * normal.size);
    rounding = std::max(rounding, epsilon * normal.size * std::max(1.0, std::abs(x[j])));
  }
  TermSum margin;
  for (Index k = 0; k < y.size(); ++k) margin.add(y[k] == 0 ? 0 : y[k] * polytope.limit(k, y[k]));
  return margin.clearly_positive() && margin.value > rounding_margin * rounding &&
         remainder <= std::min(cancelled_share * margin.value, clear_share * max_abs(y));
}

/// Whether y, once cleared of noise, proves that no point is feasible. x is the point in hand.
inline bool proves_infeasible(const Polytope& polytope, const Vector& x, Vector& y) {
  if (!meets_farkas(polytope, x, y)) return false;
  Vector rows = y.tail(polytope.rows());
  drop_unsound_terms(polytope.A, rows, [&](Index j) {
    const TermSum normal = weighted_column(polytope.A, j, rows);
    return normal.cancels() || std::isfinite(polytope.limit(j, -normal.value));
  });
  y.tail(polytope.rows()) = rows;
  return meets_farkas(polytope, x, y);
}

/// Whether the cost falls for ever along d from x, with no limit in the way.
inline bool is_ray(const PolytopeProgram& program, const Vector& x, Vector& d) {
  // Ours, for a d of unit size: what counts as no rate, slope or curvature, and the most curvature
  // that a unit of slope excuses.
  constexpr double negligible = 1e-9, excused_curvature = 1e-13;
  const Polytope& polytope = program.polytope;
  const auto blocked = [&](Index k, double rate) {
    return std::isfinite(polytope.limit(k, -rate));
  };
  for (Index j = 0; j < d.size(); ++j) d[j] = blocked(j, d[j]) ? 0 : d[j];
  if (!(max_abs(d) > 0)) return false;
  d /= max_abs(d);
  const Vector rates = polytope.values(d), Pd = transposed_times(program.P, d);
  const double curvature = d.dot(Pd), slope = program.q.dot(d) + x.dot(Pd);
  double outward = 0;
  for (Index k = 0; k < rates.size(); ++k)
    outward = std::max(outward, blocked(k, rates[k]) ? std::abs(rates[k]) : 0);
  if (outward > negligible) return false;
  if (curvature < -negligible) return true;
  double terms = 0;
  for (Index j = 0; j < d.size(); ++j)
    each_entry(program.P, j, [&](Index i, double p) { terms += std::abs(d[i] * p * d[j]); });
  // A curvature lost in rounding counts as none if the slope is too steep to come from it.
  const bool steep =
      slope < -cancelled_share * (max_abs(program.q) + max_abs(transposed_times(program.P, x)));
  return slope < -negligible * max_abs(program.q) && outward <= -cancelled_share * slope &&
         curvature <= -excused_curvature * slope + (steep ? 4 * epsilon * terms : 0);
}

/// The same, once d is cleared of noise.
inline bool proves_unbounded(const PolytopeProgram& program, const Vector& x, Vector& d) {
  if (!is_ray(program, x, d)) return false;
  const Polytope& polytope = program.polytope;
  const SparseMatrix normals = polytope.A.transpose();
  drop_unsound_terms(normals, d, [&](Index i) {
    const TermSum rate = weighted_column(normals, i, d);
    return rate.cancels() || std::isinf(polytope.limit(d.size() + i, -rate.value));
  });
  return is_ray(program, x, d);
}

/// The best point that interior steps find for a program that surely has a solution.
inline PolytopePoint solve_auxiliary(const PolytopeProgram& program, const Monitor& monitor) {
  // Ours. A certificate needs all the digits there are, but once the excess is `nearly_solved`,
  // steps that do not lower it have met the rounding.
  constexpr double tolerance = 1e-12, roundings = 4, nearly_solved = 1e4;
  constexpr int most_steps = 200, late_patience = 1;
  constexpr StallRule rule{/*gain=*/1, /*patience=*/13};
  const Vector ones = Vector::Ones(program.polytope.items());
  const ProgramUnits units{ones, 1, ones};
  const PolytopeTest test(program, units, 0, tolerance);
  PredictorCorrector method(program);
  method.start();
  PolytopePoint best = method.point();
  StallWatch stall(rule);
  for (int k = 0; k < most_steps && stall.record() > 1 && method.step(); ++k) {
    monitor.poll();
    if (stall.watch(test.excess(method.point(), roundings), false) == Stall::give_up) break;
    if (stall.idle() == 0) best = method.point();
    if (stall.record() < nearly_solved && stall.idle() > late_patience) break;
  }
  return best;
}

/// The point in the bounds whose rows break their limits least, in sum, with its multipliers.
inline PolytopePoint least_violation(const Polytope& polytope, const Monitor& monitor) {
  const Index n = polytope.variables(), m = polytope.rows(), wide = n + 2 * m;
  PolytopeProgram elastic{SparseMatrix(wide, wide), Vector::Ones(wide), {}};
  elastic.q.head(n).setZero();
  {
    ColumnWriter writer(elastic.polytope.A, m, wide, polytope.A.nonZeros() + 2 * m);
    for (Index j = 0; j < wide; ++j) {
      if (j < n) each_entry(polytope.A, j, [&](Index i, double a) { writer.add(i, a); });
      if (j >= n) writer.add((j - n) / 2, (j - n) % 2 == 0 ? 1 : -1);
      writer.end_column();
    }
  }
  elastic.polytope.lower.resize(wide + m);
  elastic.polytope.upper.resize(wide + m);
  elastic.polytope.lower << polytope.lower.head(n), Vector::Zero(2 * m), polytope.lower.tail(m);
  elastic.polytope.upper << polytope.upper.head(n), Vector::Constant(2 * m, infinity),
      polytope.upper.tail(m);
  PolytopePoint point = solve_auxiliary(elastic, monitor);
  point.x.conservativeResize(n);
  polytope.clip(point.x);
  point.y = (Vector(n + m) << point.y.head(n), point.y.tail(m)).finished();
  return point;
}

/// The direction in the unit cube, unblocked and uncurved, along which the cost falls fastest.
inline Vector steepest_ray(const PolytopeProgram& program, const Monitor& monitor) {
  const Polytope& polytope = program.polytope;
  const Index n = polytope.variables();
  PolytopeProgram cone{
      SparseMatrix(n, n), program.q, {stack_rows({&polytope.A, &program.P}, n), {}, {}}};
  cone.polytope.lower = cone.polytope.upper = Vector::Zero(polytope.items() + n);
  for (Index k = 0; k < polytope.items(); ++k) {
    if (polytope.lower[k] == -infinity) cone.polytope.lower[k] = k < n ? -1 : -infinity;
    if (polytope.upper[k] == infinity) cone.polytope.upper[k] = k < n ? 1 : infinity;
  }
  return solve_auxiliary(cone, monitor).x;
}

}  // namespace thalweg::detail

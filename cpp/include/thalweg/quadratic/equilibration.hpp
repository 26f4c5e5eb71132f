#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "thalweg/quadratic/polytope.hpp"

namespace thalweg::detail {

/// A quadratic on a polytope. P holds both triangles.
struct PolytopeProgram {
  SparseMatrix P;
  Vector q;
  Polytope polytope;
};

/// What one stands for after scaling. All are powers of two, so scaling rounds nothing.
struct ProgramUnits {
  Vector item;
  double cost = 1;
};

/// The power of two nearest to a positive number, in ratio.
inline double power_of_two(double value) {
  value = std::clamp(value, 1e-150, 1e150) * 1.4142135623730951;
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  bits &= 0x7FF0000000000000U;
  std::memcpy(&value, &bits, sizeof bits);
  return value;
}

/// The mean magnitude of the entries that are not zero; zero if there are none.
inline double typical_size(const ConstVectorRef& v) {
  return v.cwiseAbs().sum() / static_cast<double>(std::max<Index>(1, (v.array() != 0).count()));
}

/// The largest magnitude in each column of diag(rows) A diag(columns); `row_sizes` likewise.
inline Vector scaled_sizes(const SparseMatrix& A, const double* rows, const double* columns,
                           double* row_sizes = nullptr) {
  Vector sizes(A.cols());
  for (Index j = 0; j < A.cols(); ++j) {
    double largest = 0;
    each_entry(A, j, [&](Index i, double value) {
      const double size = std::abs(value) * rows[i] * columns[j];
      largest = std::max(largest, size);
      if (row_sizes != nullptr) row_sizes[i] = std::max(row_sizes[i], size);
    });
    sizes[j] = largest;
  }
  return sizes;
}

/// A guess at the size of x: how far the limits are from zero, or else where the cost turns.
inline double solution_size(const Polytope& polytope, const Vector& unit, double turning_point) {
  Vector away(unit.size()), widths(unit.size());
  for (Index k = 0; k < unit.size(); ++k) {
    const double lower = std::abs(polytope.lower[k]), upper = std::abs(polytope.upper[k]);
    const double width = lower == 0 || (upper > 0 && upper < lower) ? upper : lower;
    away[k] = polytope.violation(k, 0) / unit[k];
    widths[k] = width < infinity && width > 0 ? unit[k] / width : 0;
  }
  const double forced = typical_size(away);
  const double free = std::min(1 / typical_size(widths), turning_point);
  if (forced > 0) return free < infinity ? std::max(forced, 1e-3 * free) : forced;
  return free < infinity ? free : 1;
}

/// Scales rows and columns towards a largest entry of one (Ruiz, "A scaling algorithm to
/// equilibrate both rows and columns norms in matrices", 2001), and then x and the cost. The
/// outcome does not depend on the units of the cost, of a row or of x as a whole.
inline ProgramUnits equilibrate(PolytopeProgram& program) {
  auto& [P, q, polytope] = program;
  const Index n = q.size(), m = polytope.rows();
  Vector scale = Vector::Ones(n + m), sizes = Vector::Zero(n + m);
  double *d = scale.data(), *e = d + n;
  const auto positive = [](const auto& v) { return (v.array() > 0).select(v.array(), 1.0); };
  scaled_sizes(polytope.A, e, d, sizes.data() + n);
  scale.tail(m) = positive(sizes.tail(m)).inverse();
  const double weight = 1 / std::max(typical_size(scaled_sizes(P, d, d)), 1e-300);
  for (int pass = 0; pass < 3; ++pass) {
    sizes.setZero();
    sizes.head(n) = scaled_sizes(polytope.A, e, d, sizes.data() + n);
    sizes.head(n) = sizes.head(n).cwiseMax(weight * scaled_sizes(P, d, d));
    if (sizes.maxCoeff() < 2 && positive(sizes).minCoeff() > 0.5) break;
    scale.array() *= positive(sizes).rsqrt();
  }
  const double curvature = typical_size(scaled_sizes(P, d, d));
  const double slope = typical_size(q.cwiseProduct(scale.head(n)));
  scale.tail(m) = scale.tail(m).cwiseInverse();
  const double length = solution_size(polytope, scale, slope > 0 ? slope / curvature : infinity);
  const double cost = length * std::max(slope, curvature * length);

  const ProgramUnits units{(length * scale).unaryExpr(&power_of_two),
                           cost > 0 ? power_of_two(cost) : 1};
  const Vector columns = units.item.head(n);
  scale_entries(P, columns, columns / units.cost);
  scale_entries(polytope.A, units.item.tail(m).cwiseInverse(), columns);
  q.array() *= columns.array() / units.cost;
  polytope.lower.array() /= units.item.array();
  polytope.upper.array() /= units.item.array();
  return units;
}

}  // namespace thalweg::detail

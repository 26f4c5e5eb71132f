#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <utility>

#include "thalweg/quadratic/polytope/polytope.hpp"

namespace thalweg::detail {

/// A quadratic on a polytope. P holds both triangles.
struct PolytopeProgram {
  SparseMatrix P;
  Vector q;
  Polytope polytope;

  /// Ours: once it is scaled, this stands in for the size of an x or a gradient that is zero.
  static constexpr double least_size = 1e-4;
};

/// What one stands for after scaling. All are powers of two, so scaling rounds nothing.
struct ProgramUnits {
  Vector item;
  double cost = 1;
  Vector multiplier{};  // cost / item, which may be within range where the cost is not
};

/// The power of two nearest to a positive number, in ratio.
inline double power_of_two(double value) {
  constexpr double root_of_two = 1.4142135623730951;
  value = std::clamp(value, least_divisor, 1 / least_divisor) * root_of_two;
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

inline bool bounded_by_diagonal(const SparseMatrix& P, const Eigen::ArrayXd& diagonal) {
  double excess = 0;
  for (Index j = 0; j < P.cols(); ++j)
    each_entry(P, j, [&](Index i, double p) {
      excess = std::max(excess, p * p - 2 * diagonal[i] * diagonal[j]);
    });
  return excess == 0;
}

/// A guess at the size of x: how far the limits are from zero, or else where the cost turns.
inline double solution_size(const Polytope& polytope, const Vector& unit, double turning_point) {
  constexpr double least_share = 1e-3;  // ours: a limit very near zero says little about x
  Vector away(unit.size()), widths(unit.size());
  for (Index k = 0; k < unit.size(); ++k) {
    const double lower = std::abs(polytope.lower[k]), upper = std::abs(polytope.upper[k]);
    const double width = lower == 0 || (upper > 0 && upper < lower) ? upper : lower;
    away[k] = polytope.violation(k, 0) / unit[k];
    widths[k] = width < infinity && width > 0 ? unit[k] / width : 0;
  }
  const double forced = typical_size(away);
  const double free = std::min(1 / typical_size(widths), turning_point);
  if (forced > 0) return free < infinity ? std::max(forced, least_share * free) : forced;
  return free < infinity ? free : 1;
}

/// Column scales that bring the entries of A and the diagonal of P nearest to one, in ratio, as in
/// Curtis and Reid, "On the automatic scaling of matrices for Gaussian elimination" (1972). Unlike
/// scales from the largest entries, they undo any units of the variables.
inline Vector geometric_scale(const SparseMatrix& P, const SparseMatrix& A) {
  constexpr int passes = 10;  // ours: rough scales suffice
  const Index n = A.cols(), m = A.rows();
  // P's diagonal is one more row.
  const SparseMatrix roots = sparse_copy(P.diagonal().cwiseAbs().cwiseSqrt().transpose().eval());
  SparseMatrix logs = stack_rows({&A, &roots}, n), ones = logs;
  logs.coeffs() = logs.coeffs().abs().max(least_divisor).log();
  ones.coeffs() = 1;
  const Vector row_sums = times(logs, Vector::Ones(n));
  const Vector row_counts = times(ones, Vector::Ones(n)).cwiseMax(1);
  const Vector sums = transposed_times(logs, Vector::Ones(m + 1));
  const Vector counts = transposed_times(ones, Vector::Ones(m + 1)).cwiseMax(1);
  Vector d = Vector::Zero(n);
  for (int pass = 0; pass < passes; ++pass) {
    const Vector means = (row_sums + times(ones, d)).cwiseQuotient(row_counts);
    d = (transposed_times(ones, means) - sums).cwiseQuotient(counts);
  }
  return d.array().exp();
}

struct RuizScales {
  Vector scale;      // of the columns, and then of the rows
  double curvature;  // the typical largest entry in a column of the scaled P
};

/// Scales rows and columns towards a largest entry of one: Ruiz, "A scaling algorithm to
/// equilibrate both rows and columns norms in matrices" (2001).
inline RuizScales ruiz_scales(const SparseMatrix& P, const SparseMatrix& A, bool convex) {
  // Ours. A column or a diagonal entry this small shows that the variables have mixed units.
  constexpr double tiny_column = 1e-4, tiny_diagonal = 1e-8;
  constexpr int most_passes = 3;
  constexpr Index long_column = 20;
  const Index n = A.cols(), m = A.rows();
  Vector scale = Vector::Ones(n + m), sizes = Vector::Zero(n + m);
  double *d = scale.data(), *e = d + n;
  const auto positive = [](const auto& v) { return (v.array() > 0).select(v.array(), 1.0); };
  Vector curvatures;  // the largest in each column of the scaled P
  double weight = 1;
  const Eigen::ArrayXd signed_diagonal = P.diagonal(), diagonal = signed_diagonal.abs();
  // In a semidefinite matrix no entry outweighs the diagonal, which is far quicker to read.
  const bool by_diagonal = P.nonZeros() > long_column * n && (signed_diagonal > 0).all() &&
                           (convex || bounded_by_diagonal(P, diagonal));
  const auto largest_curvatures = [&]() -> Vector {
    if (by_diagonal) return diagonal * scale.head(n).array().square();
    return scaled_sizes(P, d, d);
  };
  const auto level_rows = [&] {
    scale.tail(m).setOnes();
    sizes.setZero();
    scaled_sizes(A, e, d, sizes.data() + n);
    scale.tail(m) = positive(sizes.tail(m)).inverse();
    curvatures = largest_curvatures();
    weight = 1 / std::max(typical_size(curvatures), least_divisor);
  };
  const auto measure = [&] {
    sizes.setZero();
    sizes.head(n) = scaled_sizes(A, e, d, sizes.data() + n);
    sizes.head(n) = sizes.head(n).cwiseMax(weight * curvatures);
  };
  level_rows();
  measure();
  if (positive(sizes).minCoeff() < tiny_column ||
      (diagonal > 0 && diagonal < tiny_diagonal * diagonal.maxCoeff()).any()) {
    scale.head(n) = geometric_scale(P, A);
    level_rows();
    measure();
  }
  for (int pass = 0; pass < most_passes; ++pass) {
    if (pass > 0) measure();
    if (sizes.maxCoeff() < 2 && positive(sizes).minCoeff() > 0.5) break;
    scale.array() *= positive(sizes).rsqrt();
    curvatures = largest_curvatures();
  }
  return {std::move(scale), typical_size(curvatures)};
}

/// Scales the rows and columns, and then x and the cost. The outcome does not depend on the units
/// of the cost, of a row or of x as a whole.
inline ProgramUnits equilibrate(PolytopeProgram& program, bool convex = false) {
  Vector& q = program.q;
  Polytope& polytope = program.polytope;
  const Index n = q.size(), m = polytope.rows();
  auto [scale, curvature] = ruiz_scales(program.P, polytope.A, convex);
  const double slope = typical_size(q.cwiseProduct(scale.head(n)));
  scale.tail(m) = scale.tail(m).cwiseInverse();
  const double length = solution_size(polytope, scale, slope > 0 ? slope / curvature : infinity);

  // The units of the cost and of a row are products with that of x, which may underflow. So the
  // data are scaled by the factors, and by exponents.
  const double unit_length = power_of_two(length), rest = length / unit_length;
  const Vector shape = (rest * scale).unaryExpr(&power_of_two), columns = shape.head(n);
  const auto exponent = [](double size) { return size > 0 ? std::ilogb(power_of_two(size)) : 0; };
  const auto two_to = [](int power) { return power_of_two(std::ldexp(1.0, power)); };
  const int of_x = exponent(length);
  const int by_slope = exponent(rest * slope);
  const int by_curvature = of_x + exponent(rest * (curvature * rest));
  const int of_gradient = slope > 0 && curvature > 0 ? std::max(by_slope, by_curvature)
                          : slope > 0                ? by_slope
                          : curvature > 0            ? by_curvature
                                                     : -of_x;
  scale_entries(program.P, columns, columns * two_to(of_x - of_gradient));
  scale_entries(polytope.A, shape.tail(m).cwiseInverse(), columns);
  q.array() *= columns.array() * two_to(-of_gradient);
  polytope.lower = polytope.lower.cwiseQuotient(shape) / unit_length;
  polytope.upper = polytope.upper.cwiseQuotient(shape) / unit_length;
  return {(length * scale).unaryExpr(&power_of_two), two_to(of_x + of_gradient),
          shape.unaryExpr([&](double unit) { return two_to(of_gradient - exponent(unit)); })};
}

}  // namespace thalweg::detail

#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "thalweg/core/bounds.hpp"
#include "thalweg/core/linear_constraint.hpp"
#include "thalweg/linalg/sparse/sparse.hpp"

namespace thalweg::detail {

/// A limit this large is the usual way to write that there is none.
inline constexpr double no_limit = 1e20;

inline void open_far_limits(Vector& lower, Vector& upper) {
  for (Index k = 0; k < lower.size(); ++k) {
    if (lower[k] <= -no_limit && upper[k] > -no_limit) lower[k] = -infinity;
    if (upper[k] >= no_limit && lower[k] < no_limit) upper[k] = infinity;
  }
}

/// lower <= (x, A x) <= upper. An item is a variable or, after those, a row. Multipliers are
/// listed by item too: not negative at a lower limit, and not positive at an upper one.
struct Polytope {
  SparseMatrix A;
  Vector lower, upper;

  [[nodiscard]] Index variables() const { return A.cols(); }
  [[nodiscard]] Index rows() const { return A.rows(); }
  [[nodiscard]] Index items() const { return lower.size(); }

  [[nodiscard]] Vector values(const Vector& x) const {
    Vector v = Vector::Zero(items());
    v.head(variables()) = x;
    add_product(A, x.data(), v.data() + variables());
    return v;
  }

  /// The items' normals, weighted by y.
  [[nodiscard]] Vector normal(const Vector& y) const {
    Vector sum(variables());
    for (Index j = 0; j < sum.size(); ++j) sum[j] = y[j] + column_dot(A, j, y.data() + sum.size());
    return sum;
  }

  [[nodiscard]] double violation(Index k, double value) const {
    return std::max({0.0, lower[k] - value, value - upper[k]});
  }

  /// The limit that a multiplier presses on.
  [[nodiscard]] double limit(Index k, double y) const { return y > 0 ? lower[k] : upper[k]; }

  [[nodiscard]] bool within_bounds(const Vector& x) const {
    return (x.array() >= lower.head(x.size()).array() && x.array() <= upper.head(x.size()).array())
        .all();
  }

  void clip(Vector& x) const {
    x = x.cwiseMax(lower.head(variables())).cwiseMin(upper.head(variables()));
  }
};

inline Polytope make_polytope(const std::vector<LinearConstraint>& constraints,
                              const Bounds& bounds, Index n) {
  std::vector<const SparseMatrix*> blocks;
  blocks.reserve(constraints.size());
  for (const LinearConstraint& constraint : constraints) blocks.push_back(&constraint.A);
  Polytope polytope;
  stack_rows(blocks, n).swap(polytope.A);
  polytope.lower.setConstant(n + polytope.rows(), -infinity);
  polytope.upper.setConstant(n + polytope.rows(), infinity);
  if (!bounds.empty()) {
    polytope.lower.head(n) = bounds.lower;
    polytope.upper.head(n) = bounds.upper;
  }
  Index top = n;
  for (const auto& [A, lower, upper] : constraints) {
    polytope.lower.segment(top, A.rows()) = lower;
    polytope.upper.segment(top, A.rows()) = upper;
    top += A.rows();
  }
  open_far_limits(polytope.lower, polytope.upper);
  return polytope;
}

/// A polytope less its idle rows, with each row of one entry turned into a bound.
class FoldedPolytope {
 public:
  /// `full` must outlive this object.
  FoldedPolytope(const Polytope& full, Polytope& folded)
      : full_(full), n_(full.variables()), from_lower_(n_), from_upper_(n_) {
    constexpr int folded_row = -1;  // in place of a row's number of entries
    Integers entries(full.rows(), 0), place(full.rows(), -1);
    for (Index j = 0; j < n_; ++j)
      each_entry(full.A, j, [&](Index i, double a) { entries[i] += a != 0 ? 1 : 0; });
    folded.lower = full.lower;
    folded.upper = full.upper;
    for (Index j = 0; j < n_; ++j) {
      from_lower_[j] = from_upper_[j] = {j, 1};
      each_entry(full.A, j, [&](Index i, double a) {
        if (entries[i] == 1 && a != 0 && tighten(folded, j, {n_ + i, a})) entries[i] = folded_row;
      });
    }
    kept_.reserve(full.rows());
    for (Index i = 0; i < full.rows(); ++i) {
      const Index k = n_ + i;
      const bool idle = (full.lower[k] == -infinity && full.upper[k] == infinity) ||
                        (entries[i] == 0 && full.violation(k, 0) == 0);
      if (idle || entries[i] == folded_row) continue;
      place[i] = static_cast<int>(kept_.size());
      folded.lower[n_ + place[i]] = full.lower[k];
      folded.upper[n_ + place[i]] = full.upper[k];
      kept_.push_back(k);
    }
    const auto rows = static_cast<Index>(kept_.size());
    folded.lower.conservativeResize(n_ + rows);
    folded.upper.conservativeResize(n_ + rows);
    ColumnWriter writer(folded.A, rows, n_, full.A.nonZeros());
    for (Index j = 0; j < n_; ++j) {
      each_entry(full.A, j, [&](Index i, double a) {
        if (place[i] >= 0 && a != 0) writer.add(place[i], a);
      });
      writer.end_column();
    }
  }

  [[nodiscard]] Vector unfold(const Vector& y) const {
    Vector out = Vector::Zero(full_.items());
    for (Index j = 0; j < n_; ++j) {
      const Source& source = y[j] > 0 ? from_lower_[j] : from_upper_[j];
      out[source.item] += y[j] / source.coefficient;
    }
    for (std::size_t i = 0; i < kept_.size(); ++i) out[kept_[i]] = y[n_ + static_cast<Index>(i)];
    return out;
  }

  [[nodiscard]] Vector fold(Vector y) const {
    Vector out(n_ + static_cast<Index>(kept_.size()));
    for (std::size_t i = 0; i < kept_.size(); ++i)
      out[n_ + static_cast<Index>(i)] = std::exchange(y[kept_[i]], 0.0);
    out.head(n_) = full_.normal(y);
    return out;
  }

 private:
  struct Source {
    Index item;
    double coefficient;
  };

  /// A row that contradicts the bounds stays a row, so that it shows in the certificate.
  bool tighten(Polytope& folded, Index j, Source row) {
    const double a = row.coefficient;
    const double lower = full_.limit(row.item, a) / a, upper = full_.limit(row.item, -a) / a;
    if (lower > folded.upper[j] || upper < folded.lower[j] || lower == infinity ||
        upper == -infinity)
      return false;
    if (lower > folded.lower[j]) {
      folded.lower[j] = lower;
      from_lower_[j] = row;
    }
    if (upper < folded.upper[j]) {
      folded.upper[j] = upper;
      from_upper_[j] = row;
    }
    return true;
  }

  const Polytope& full_;
  Index n_;
  std::vector<Source> from_lower_, from_upper_;
  std::vector<Index> kept_;
};

}  // namespace thalweg::detail

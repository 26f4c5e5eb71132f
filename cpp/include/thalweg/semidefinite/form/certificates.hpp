// Proofs that a semidefinite program has no solution, checked on the user's own data.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "thalweg/core/certificates.hpp"
#include "thalweg/semidefinite/form/audit.hpp"

namespace thalweg::detail {

/// The constraints, numbered as finely as their multipliers can be dropped: the linear rows, and
/// then each inequality, or each row of one that is diagonal.
class ConstraintParts {
 public:
  /// The references must outlive this object.
  ConstraintParts(const SemidefiniteConstraints& constraints, const LinearRows& rows)
      : inequalities_(constraints.inequalities), rows_(rows), first_{rows.A.rows()} {
    for (const MatrixInequality& inequality : inequalities_)
      first_.push_back(first_.back() + (inequality.diagonal ? inequality.order : 1));
  }

  /// Whether the multipliers, which are in their cones, combine the constraints into 0 >= 1, even
  /// at the size of x. They are first cleared of noise, and scaled to that 1.
  bool proves_infeasible(Multipliers& multipliers, const Vector& x) const {
    const Index n = x.size();
    const auto [values, sizes] = contributions(multipliers);
    Vector kept = Vector::Ones(first_.back());
    const auto sum = [&, &values = values, &sizes = sizes](Index j) {
      return TermSum{column_dot(values, j, kept.data()), column_dot(sizes, j, kept.data())};
    };
    const double whole = sum(n).value;
    drop_unsound_terms(sizes, kept, [&](Index j) { return j == n || sum(j).cancels(); });
    const TermSum margin = sum(n);
    double rounding = 0;
    for (Index j = 0; j < n; ++j) rounding += epsilon * sum(j).size * std::abs(x[j]);
    if (!margin.clearly_positive() || !(margin.value > least_kept * whole) ||
        !(margin.value > rounding_margin * rounding))
      return false;

    kept /= margin.value;
    multipliers.linear.array() *= kept.head(first_[0]).array();
    for (std::size_t k = 0; k < inequalities_.size(); ++k) {
      Matrix& Y = multipliers.matrices[k];
      for (Index i = 0; i < Y.rows(); ++i) Y.row(i) *= kept[part(k, i)];
    }
    return true;
  }

  /// Whether every constraint keeps holding along d, while c'x falls. The direction is first
  /// cleared of noise, and scaled so that c'd is -1.
  bool proves_unbounded(const Vector& c, Vector& d) const {
    const SparseMatrix slopes = slopes_of_parts(d.size());
    const double whole = -c.dot(d);
    drop_unsound_terms(slopes, d, [&](Index p) { return holds_along(slopes, p, d); });
    const TermSum fall{-c.dot(d), c.cwiseAbs().dot(d.cwiseAbs())};
    if (!fall.clearly_positive() || !(fall.value > least_kept * whole)) return false;
    d /= fall.value;
    return true;
  }

 private:
  // Ours. Clearing a certificate of noise must leave this share of its margin.
  static constexpr double least_kept = 0.5;

  using Triplets = std::vector<Eigen::Triplet<double>>;

  [[nodiscard]] Index part(std::size_t k, Index row) const {
    return first_[k] + (inequalities_[k].diagonal ? row : 0);
  }

  static SparseMatrix gathered(const Triplets& triplets, Index rows, Index columns) {
    SparseMatrix out(rows, columns);
    out.setFromTriplets(triplets.begin(), triplets.end());
    return out;
  }

  /// What each part adds to the coefficient of each variable and, last, to the right side; and the
  /// sizes of those terms. A matrix's small entries are known only as well as its large ones.
  [[nodiscard]] std::pair<SparseMatrix, SparseMatrix> contributions(
      const Multipliers& multipliers) const {
    const Index n = rows_.A.cols();
    Triplets values, sizes;
    const auto add = [&](Index p, Index j, double value, double size) {
      values.emplace_back(p, j, value);
      sizes.emplace_back(p, j, std::abs(size));
    };
    for (Index r = 0; r < rows_.A.rows(); ++r) {
      const double y = multipliers.linear[r];
      if (y == 0) continue;
      each_entry(rows_.A, r, [&](Index j, double a) { add(r, j, a * y, a * y); });
      const double right = y * (y > 0 ? rows_.lower[r] : rows_.upper[r]);
      add(r, n, right, right);
    }
    for (std::size_t k = 0; k < inequalities_.size(); ++k) {
      const Matrix& Y = multipliers.matrices[k];
      const bool diagonal = inequalities_[k].diagonal;
      const double largest = max_abs(Y);
      for (const auto& [matrix, i, j, value] : inequalities_[k].entries) {
        const double y = Y(std::max(i, j), diagonal ? 0 : std::min(i, j));
        const double a = (i == j ? 1 : 2) * (matrix == 0 ? -value : value);
        // The constant is judged by its own terms, since only their rounding is in question.
        const double size = diagonal || matrix == 0 ? y : largest;
        add(part(k, i), matrix == 0 ? n : matrix - 1, a * y, a * size);
      }
    }
    return {gathered(values, first_.back(), n + 1), gathered(sizes, first_.back(), n + 1)};
  }

  /// A column for each part: its coefficients if it is a row, and else their sums of magnitudes.
  [[nodiscard]] SparseMatrix slopes_of_parts(Index n) const {
    Triplets slopes;
    for (Index r = 0; r < rows_.A.rows(); ++r)
      each_entry(rows_.A, r, [&](Index j, double a) { slopes.emplace_back(j, r, a); });
    for (std::size_t k = 0; k < inequalities_.size(); ++k) {
      for (const auto& [matrix, i, j, value] : inequalities_[k].entries) {
        const double slope = inequalities_[k].diagonal ? value : std::abs(value);
        if (matrix > 0) slopes.emplace_back(matrix - 1, part(k, i), slope);
      }
    }
    return gathered(slopes, n, first_.back());
  }

  [[nodiscard]] bool holds_along(const SparseMatrix& slopes, Index p, const Vector& d) const {
    const TermSum rate = weighted_column(slopes, p, d);
    if (p < first_[0])
      return rate.cancels() || std::isinf(rate.value > 0 ? rows_.upper[p] : rows_.lower[p]);
    const auto k = std::upper_bound(first_.begin(), first_.end(), p) - first_.begin() - 1;
    const MatrixInequality& inequality = inequalities_[k];
    if (inequality.diagonal) return rate.cancels() || rate.value > 0;
    const double below = negative_part(
        inequality.order, [&](Square D) { add_inequality(inequality, d, D, /*constant=*/0); });
    return below <= cancelled_share * rate.size;
  }

  const std::vector<MatrixInequality>& inequalities_;
  const LinearRows& rows_;
  std::vector<Index> first_;  // part of each inequality, and then the number of parts
};

}  // namespace thalweg::detail

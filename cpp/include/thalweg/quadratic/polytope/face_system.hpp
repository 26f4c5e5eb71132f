#pragma once

#include <algorithm>
#include <vector>

#include "thalweg/core/memory.hpp"
#include "thalweg/linalg/sparse/kkt.hpp"

namespace thalweg::detail {

/// Systems in M = [H A'; A 0] restricted to its members: the free variables and the active rows.
/// A change of members borders the last factorization, as in Gill, Murray, Saunders and Wright,
/// "A Schur-complement method for sparse quadratic programming" (1990).
class FaceSystem {
 public:
  /// The references must outlive this object.
  FaceSystem(const SparseMatrix& H, const SparseMatrix& A)
      : H_(H),
        A_(A),
        rows_(A.transpose()),
        n_(A.cols()),
        order_(n_ + A.rows()),
        member_(order_, 0),
        place_(order_, -1) {}

  [[nodiscard]] bool member(Index k) const { return member_[k] != 0; }

  /// The number of free variables less that of active rows.
  [[nodiscard]] Index freedom() const { return freedom_; }

  void set_member(Index k, bool member) {
    if (member == this->member(k)) return;
    member_[k] = member ? 1 : 0;
    freedom_ += member == (k < n_) ? 1 : -1;
    bordered_ = false;
    const auto known = std::find_if(borders_.begin(), borders_.end(),
                                    [&](const Border& border) { return border.item == k; });
    if (known != borders_.end()) {
      borders_.erase(known);
    } else if (borders_.size() >= capacity_) {
      stale_ = true;
    } else {
      borders_.push_back({k});
    }
  }

  /// out += weight (column k of M).
  void add_column(Index k, double weight, Vector& out) const {
    if (k >= n_) return detail::add_column(rows_, k - n_, weight, out.data());
    detail::add_column(H_, k, weight, out.data());
    detail::add_column(A_, k, weight, out.data() + n_);
  }

  /// Factors anew. Returns whether the rows are independent and H is definite along the face.
  bool factor() {
    base_.clear();
    borders_.clear();
    Index entries = 0, primal = 0;
    for (Index k = 0; k < order_; ++k) {
      place_[k] = member(k) ? static_cast<int>(base_.size()) : -1;
      if (!member(k)) continue;
      base_.push_back(k);
      entries += 1 + (k < n_ ? H_.col(k).nonZeros() + A_.col(k).nonZeros() : 0);
      primal += k < n_ ? 1 : 0;
    }
    const auto order = static_cast<Index>(base_.size());
    capacity_ = order < least_bordered ? 0 : std::min(order / order_per_border, most_borders);
    stale_ = false;
    if (order == 0) {
      usable_ = true;
      return true;
    }
    solver_.set(base_triangle(primal, entries), primal);
    require_memory(solver_.memory(), "The active set's system", "Its factors fill in too much.");
    const Inertia inertia = solver_.factor(Vector::Zero(order), regularization, regularization);
    usable_ = !solver_.pivoted() || inertia.zero == 0;
    return usable_ && inertia.positive == primal;
  }

  /// Whether the system is well conditioned, which a regularized factorization does not show.
  bool trustworthy() {
    const Vector right = scattered_vector(order_);
    Vector u, product;
    return solve(right, u, product) && max_abs(u) < most_growth;
  }

  /// Finds u, zero but for the members, such that the members' entries of M u equal those of
  /// `right`, and sets `product` to M u. Returns false if the system is singular.
  bool solve(const Vector& right, Vector& u, Vector& product) {
    if (stale_) factor();
    if (refined_solve(right, u, product)) return true;
    if (!borders_.empty()) {
      factor();
      if (refined_solve(right, u, product)) return true;
    }
    if (solver_.pivoted() || base_.size() > most_pivoted) return false;
    solver_.insist_on_pivoting(true);
    factor();
    solver_.insist_on_pivoting(false);
    return refined_solve(right, u, product);
  }

 private:
  // The constants of this class are ours. These say when a new factorization beats more borders.
  static constexpr Index least_bordered = 16, order_per_border = 4, most_borders = 50;
  static constexpr std::size_t most_pivoted = 3000;  // the order that may be factored as dense
  static constexpr double regularization = 1e-9;     // of a sparse factorization
  static constexpr double most_growth = 1e10;        // of a solution, if the system is regular
  // The relative residual that refinement aims at, and its steps with the base and with borders.
  static constexpr double accuracy = 1e-14;
  static constexpr int base_steps = 10, most_rounds = 12;

  struct Border {
    Index item;
    Vector solved{};  // the base's inverse times the border
    std::vector<std::pair<Index, double>> couplings{};
  };

  template <class Visit>
  THALWEG_INLINE void each_in_column(Index k, const Visit& visit) const {
    if (k >= n_) return each_entry(rows_, k - n_, visit);
    each_entry(H_, k, visit);
    each_entry(A_, k, [&](Index i, double value) { visit(n_ + i, value); });
  }

  /// Of the base, whose first `primal` members are variables. Each column starts with its diagonal.
  [[nodiscard]] SparseMatrix base_triangle(Index primal, Index entries) const {
    const auto order = static_cast<Index>(base_.size());
    const bool full = is_full(H_);
    SparseMatrix lower;
    ColumnWriter writer(lower, order, order, entries);
    for (Index j = 0; j < order; ++j) {
      const auto add = [&](Index i, double value) {
        if (place_[i] == j) lower.valuePtr()[lower.outerIndexPtr()[j]] = value;
        if (place_[i] > j) writer.add(place_[i], value);
      };
      writer.add(j, 0);
      if (j < primal) {
        const Index k = base_[j];
        for (Index i = j; full && i < primal; ++i) add(base_[i], H_.valuePtr()[base_[i] + k * n_]);
        if (!full) each_entry(H_, k, add);
        each_entry(A_, k, [&](Index i, double value) { add(n_ + i, value); });
      }
      writer.end_column();
    }
    return lower;
  }

  /// Of M's lower triangle.
  [[nodiscard]] double entry(Index i, Index j) const {
    return i < n_ ? H_.coeff(i, j) : j < n_ ? A_.coeff(i - n_, j) : 0;
  }

  bool refined_solve(const Vector& right, Vector& u, Vector& product) {
    // The residual accepted is a share of the first, and grows with the rounding of M u up to a
    // cap.
    constexpr double accepted = 1e-9, product_rounding = 1e-12, cap = 1e-4;
    u.setZero(order_);
    product.setZero(order_);
    if (!usable_ || !update_borders()) return false;
    double first = 0, error = infinity;
    for (int round = 0; round < most_rounds; ++round) {
      residual_ = right - product;
      for (Index k = 0; k < u.size(); ++k) residual_[k] *= member_[k];
      const double before = std::exchange(error, checked_max_abs(u.size(), residual_.data()));
      if (round == 0) first = error;
      if (!(error > accuracy * std::max(first, max_abs(u.head(n_))) && error < 0.5 * before)) break;
      correct(u);
      product.setZero();
      for (Index k = 0; k < u.size(); ++k) {
        if (u[k] != 0) add_column(k, u[k], product);
      }
    }
    return error <= accepted * first + std::min(product_rounding * max_abs(u), cap * first);
  }

  /// An item that joined is bordered by its column, and one that left by a unit vector.
  [[nodiscard]] double border_dot(Index item, const Vector& v) const {
    if (place_[item] >= 0) return v[place_[item]];
    double sum = 0;
    each_in_column(item,
                   [&](Index i, double value) { sum += place_[i] < 0 ? 0 : value * v[place_[i]]; });
    return sum;
  }

  bool update_borders() {
    const auto count = static_cast<Index>(borders_.size());
    if (count == 0) return true;
    if (bordered_) return schur_.inertia.zero == 0;
    bordered_ = true;
    Matrix S(count, count);
    for (Index a = 0; a < count; ++a) {
      const Index item = borders_[a].item;
      Vector& solved = borders_[a].solved;
      if (solved.size() == 0) {
        Vector column = Vector::Zero(static_cast<Index>(base_.size()));
        if (place_[item] >= 0) {
          column[place_[item]] = 1;
        } else {
          each_in_column(item, [&](Index i, double value) {
            if (place_[i] >= 0) column[place_[i]] = value;
          });
        }
        solver_.solve(column, solved, accuracy, solver_.pivoted() ? 0 : base_steps);
      }
      for (Index b = 0; b <= a; ++b) S(a, b) = coupling(borders_[a], borders_[b].item);
    }
    schur_ = ldl(std::move(S));
    return schur_.inertia.zero == 0;
  }

  /// An entry of the Schur complement, which each border remembers for those before it.
  double coupling(Border& border, Index other) const {
    for (const auto& [item, value] : border.couplings) {
      if (item == other) return value;
    }
    const bool joined = place_[border.item] < 0 && place_[other] < 0;
    const double corner =
        joined ? entry(std::max(other, border.item), std::min(other, border.item)) : 0;
    return border.couplings.emplace_back(other, corner - border_dot(other, border.solved)).second;
  }

  void correct(Vector& u) {
    if (base_.empty()) return;
    Vector v = residual_(base_);
    if (solver_.pivoted()) {
      solver_.apply_inverse(v);
    } else {
      solver_.solve(Vector(v), v, accuracy, base_steps);
    }
    if (!borders_.empty()) {
      Vector w(borders_.size());
      for (Index a = 0; a < w.size(); ++a)
        w[a] = residual_[borders_[a].item] - border_dot(borders_[a].item, v);
      w = schur_.solve(w);
      for (Index a = 0; a < w.size(); ++a) {
        axpy(v.size(), -w[a], borders_[a].solved.data(), v.data());
        if (member(borders_[a].item)) u[borders_[a].item] += w[a];
      }
    }
    for (Index j = 0; j < v.size(); ++j) u[base_[j]] += member_[base_[j]] * v[j];
  }

  const SparseMatrix &H_, &A_;
  SparseMatrix rows_;  // A'
  Index n_, order_, freedom_ = 0;
  Integers member_, place_;  // the second, in the base
  std::vector<Index> base_;  // the members at the last factorization
  std::vector<Border> borders_;
  std::size_t capacity_ = 0;
  KktSolver solver_{PivotSigns::unknown};
  Ldl schur_;
  Vector residual_;
  bool stale_ = true, usable_ = false, bordered_ = false;
};

}  // namespace thalweg::detail

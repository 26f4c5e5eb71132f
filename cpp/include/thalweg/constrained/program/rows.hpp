#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "thalweg/constrained/problem.hpp"
#include "thalweg/core/calls.hpp"
#include "thalweg/core/coloured_differences.hpp"
#include "thalweg/core/memory.hpp"
#include "thalweg/core/monitor.hpp"
#include "thalweg/quadratic/polytope/polytope.hpp"
#include "thalweg/quadratic/validation.hpp"

namespace thalweg::detail {

/// A solver's only way to the constraints, as one list of rows with the linear ones first. It
/// checks their shapes and supplies the Jacobians that are missing.
class ConstraintRows {
 public:
  /// The references must outlive this object.
  ConstraintRows(const Constraints& given, const Lengths& lengths, const Monitor& monitor, Index n,
                 std::optional<double> difference_step)
      : given_(given), lengths_(lengths), monitor_(monitor), n_(n), step_(difference_step) {
    tops_.reserve(given.linear.size() + given.nonlinear.size() + 1);
    tops_.push_back(0);
    for (const LinearConstraint& constraint : given.linear) {
      validate(constraint, name_of(given, tops_.size() - 1), n);
      tops_.push_back(tops_.back() + constraint.A.rows());
    }
    linear_rows_ = tops_.back();
    differences_.resize(given.nonlinear.size());
    for (std::size_t k = 0; k < given.nonlinear.size(); ++k) check(k);
  }

  [[nodiscard]] Index linear_rows() const { return linear_rows_; }
  [[nodiscard]] bool differenced() const { return differenced_; }
  [[nodiscard]] bool has_hessians() const { return has_hessians_; }

  Vector values(const Vector& x) {
    std::vector<Vector> parts(given_.nonlinear.size());
    for (std::size_t k = 0; k < parts.size(); ++k) parts[k] = call(k, x);
    Vector c = Vector::Zero(tops_.back());
    for (std::size_t k = 0; k < given_.linear.size(); ++k)
      add_product(given_.linear[k].A, x.data(), c.data() + tops_[k]);
    for (std::size_t k = 0; k < parts.size(); ++k) c.segment(top(k), rows(k)) = parts[k];
    return c;
  }

  /// `c` holds the values at x.
  SparseMatrix jacobian(const Vector& x, const Vector& c) {
    if (given_.linear.empty() && given_.nonlinear.size() == 1) return block(0, x, c);
    std::vector<SparseMatrix> parts(given_.nonlinear.size());
    std::vector<const SparseMatrix*> blocks;
    blocks.reserve(tops_.size());
    for (const LinearConstraint& constraint : given_.linear) blocks.push_back(&constraint.A);
    for (std::size_t k = 0; k < parts.size(); ++k) {
      block(k, x, c).swap(parts[k]);
      blocks.push_back(&parts[k]);
    }
    return stack_rows(blocks, n_);
  }

  /// Passes each nonlinear constraint's weighted Hessian to `add`.
  template <class Add>
  void each_hessian(const Vector& x, const Vector& weights, const Add& add) const {
    for (std::size_t k = 0; k < given_.nonlinear.size(); ++k) {
      const Vector part = weights.segment(top(k), rows(k));
      if (part.isZero(0)) continue;
      SymmetricOperator H = given_.nonlinear[k].hess(x, part);
      if (H.size() != n_) require_size((name(k) + ".hess").c_str(), H.size(), n_);
      add(std::move(H), "The hess of " + name(k));
    }
  }

  /// The limits of the variables and then of the rows, whose number the first `values` has shown.
  [[nodiscard]] Polytope limits() const {
    Polytope all;
    all.lower.setConstant(n_ + tops_.back(), -infinity);
    all.upper.setConstant(n_ + tops_.back(), infinity);
    const auto fill = [&](Index first, Index count, const auto& part) {
      for (Index i = 0; i < count; ++i) {
        all.lower[first + i] = part.lower[part.lower.size() == 1 ? 0 : i];
        all.upper[first + i] = part.upper[part.upper.size() == 1 ? 0 : i];
      }
    };
    if (!given_.bounds.empty()) fill(0, n_, given_.bounds);
    for (std::size_t k = 0; k < given_.linear.size(); ++k)
      fill(n_ + tops_[k], given_.linear[k].A.rows(), given_.linear[k]);
    for (std::size_t k = 0; k < given_.nonlinear.size(); ++k)
      fill(n_ + top(k), rows(k), given_.nonlinear[k]);
    return all;
  }

  /// Turns to central differences, with steps suited to this relative noise in the values.
  void sharpen(double noise) {
    constexpr double most_noise = 1e-5;  // ours: it keeps the steps to 2% of a length
    central_step_ = std::cbrt(std::clamp(noise, epsilon, most_noise));
  }

  /// What an error of one in a row's value does to its slopes, in units of their lengths.
  [[nodiscard]] double gain(Index row) const {
    if (row < linear_rows_ || !differenced_) return 0;
    const NonlinearConstraint& c = given_.nonlinear[constraint_of(row) - given_.linear.size()];
    return c.jac || c.differences == Differences::complex_step
               ? 0
               : 2 / std::max(central_step_, central_step);
  }

  /// As in "constraints[1]", or "row 2 of constraints[1]" if that has several.
  [[nodiscard]] std::string describe(Index row) const {
    const std::size_t k = constraint_of(row);
    return (tops_[k + 1] - tops_[k] > 1 ? format("row %td of ", row - tops_[k]) : "") +
           name_of(given_, k);
  }

  void split(const Vector& y, Result& result) const {
    for (std::size_t k = 0; k + 1 < tops_.size(); ++k) {
      auto& list =
          k < given_.linear.size() ? result.linear_multipliers : result.nonlinear_multipliers;
      list.emplace_back(y.segment(tops_[k], tops_[k + 1] - tops_[k]));
    }
  }

  /// The reverse; empty unless the result's multipliers fit.
  [[nodiscard]] Vector join(const Result& result) const {
    Vector y(tops_.back());
    std::size_t k = 0;
    for (const auto* list : {&result.linear_multipliers, &result.nonlinear_multipliers}) {
      for (const Vector& part : *list) {
        if (k + 1 == tops_.size() || part.size() != tops_[k + 1] - tops_[k]) return {};
        y.segment(tops_[k], part.size()) = part;
        ++k;
      }
    }
    return k + 1 == tops_.size() && y.allFinite() ? y : Vector();
  }

 private:
  [[nodiscard]] std::string name(std::size_t k) const {
    return name_of(given_, given_.linear.size() + k);
  }
  [[nodiscard]] Index top(std::size_t k) const { return tops_[given_.linear.size() + k]; }
  [[nodiscard]] Index rows(std::size_t k) const { return top(k + 1) - top(k); }
  [[nodiscard]] std::size_t constraint_of(Index row) const {
    return std::upper_bound(tops_.begin(), tops_.end(), row) - tops_.begin() - 1;
  }

  void check(std::size_t k) {
    const NonlinearConstraint& c = given_.nonlinear[k];
    const bool complex = !c.jac && c.differences == Differences::complex_step;
    if (!c.fun || (complex && !c.complex_fun))
      throw std::invalid_argument(name(k) + " lacks its " + (c.fun ? "complex_fun." : "fun."));
    const Index size = std::max(c.lower.size(), c.upper.size());
    require_limits_fit(k, size);
    const auto widen = [&](const Vector& v) {
      return v.size() == 1 ? Vector(Vector::Constant(size, v[0])) : v;
    };
    require_limits(name(k).c_str(), widen(c.lower), widen(c.upper));
    differenced_ = differenced_ || (!c.jac && !complex);
    has_hessians_ = has_hessians_ && c.hess;
  }

  void require_limits_fit(std::size_t k, Index size) const {
    for (const Vector* limit : {&given_.nonlinear[k].lower, &given_.nonlinear[k].upper}) {
      if (limit->size() == 1 || limit->size() == size) continue;
      throw std::invalid_argument(
          format("%s has %td values, but a limit with %td entries. Give one for each value, or one "
                 "for all.",
                 name(k).c_str(), size, limit->size()));
    }
  }

  void require_rows(std::size_t k, Index size) {
    if (tops_.size() == given_.linear.size() + k + 1) {
      require_limits_fit(k, size);
      tops_.push_back(tops_.back() + size);
    }
    if (size != rows(k)) refuse_new_size(name(k), size, rows(k));
  }

  Vector call(std::size_t k, const Vector& x) {
    Vector part = given_.nonlinear[k].fun(x);
    require_rows(k, part.size());
    return part;
  }

  void require_shape(std::size_t k, const char* what, const SparseMatrix& J) const {
    if (J.rows() == rows(k) && J.cols() == n_) return;
    refuse_jacobian_shape(format("The %s of ", what) + name(k), J.rows(), J.cols(), rows(k), n_);
  }

  SparseMatrix block(std::size_t k, const Vector& x, const Vector& c) {
    if (!given_.nonlinear[k].jac) return estimate(k, x, c);
    SparseMatrix J = given_.nonlinear[k].jac(x);
    if (n_ == 1 && J.rows() == 1)
      J = SparseMatrix(J.transpose());  // the slopes came as a flat list
    require_shape(k, "jac", J);
    J.makeCompressed();
    return J;
  }

  SparseMatrix estimate(std::size_t k, const Vector& x, const Vector& c) {
    const NonlinearConstraint& constraint = given_.nonlinear[k];
    std::optional<ColouredDifferences>& slot = differences_[k];
    if (!slot && constraint.sparsity.size() > 0)
      require_shape(k, "sparsity pattern", constraint.sparsity);
    if (!slot && constraint.sparsity.size() == 0) {
      constexpr double copies = 10;  // of a full Jacobian, that a solve holds at once
      require_memory(copies * static_cast<double>(n_ * rows(k)),
                     ("Differencing " + name(k)).c_str(),
                     "Give its jac, or its finite_diff_jac_sparsity.");
    }
    if (!slot) slot.emplace(constraint.sparsity, rows(k), n_);
    const ColouredDifferences& differences = *slot;
    if (constraint.differences == Differences::complex_step) {
      const auto checked = [&](const ComplexVector& z) {
        ComplexVector part = constraint.complex_fun(z);
        require_rows(k, part.size());
        return part;
      };
      return differences.estimate(checked, x, lengths_);
    }
    const bool central = central_step_ > 0 || constraint.differences == Differences::central;
    const double step =
        central_step_ > 0 ? central_step_ : step_.value_or(central ? central_step : forward_step);
    const auto timed = [&](const Vector& at) {
      monitor_.keep_time();
      return call(k, at);
    };
    return differences.estimate(timed, x, c.segment(top(k), rows(k)), lengths_, step, central);
  }

  const Constraints& given_;
  const Lengths& lengths_;
  const Monitor& monitor_;
  Index n_, linear_rows_ = 0;
  std::optional<double> step_;
  std::vector<Index> tops_;  // each constraint's first row, and then the count of rows
  std::vector<std::optional<ColouredDifferences>> differences_;
  double central_step_ = 0;
  bool differenced_ = false, has_hessians_ = true;
};

}  // namespace thalweg::detail

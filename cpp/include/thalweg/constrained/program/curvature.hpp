#pragma once

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include "thalweg/constrained/program/scaled_problem.hpp"
#include "thalweg/core/entries.hpp"
#include "thalweg/linalg/dense/cholesky.hpp"
#include "thalweg/linalg/dense/updates.hpp"

namespace thalweg::detail {

/// The best kind of Hessian that the derivatives allow. `dense` is the most variables for which
/// the method gains by a dense one.
inline LagrangianHessian usual_hessian(const ScaledProblem& problem, Index dense) {
  constexpr Index most_differenced = 50;  // ours: each variable costs a Jacobian in each iteration
  const Objective& objective = problem.objective();
  const Index n = problem.variables();
  const bool known = objective.hess || (objective.hessp && n <= dense);
  if (known && problem.constraints().has_hessians()) return LagrangianHessian::exact;
  if (known && !problem.differenced() && n <= most_differenced)
    return LagrangianHessian::differences;
  return n <= dense ? LagrangianHessian::bfgs : LagrangianHessian::lbfgs;
}

/// The Hessian of sigma f - y'c, or a stand-in: H + U diag(signs) U', where U has columns only in
/// limited memory. Sigma is one, or else zero to minimize the violation.
class LagrangianCurvature {
 public:
  SparseMatrix H;
  Matrix U;
  Vector signs;
  double stretch = 1;  // of the differences' steps

  LagrangianCurvature(ScaledProblem& problem, LagrangianHessian kind, Index memory,
                      double sigma = 1)
      : problem_(problem), kind_(kind), n_(problem.variables()), memory_(memory), sigma_(sigma) {
    constexpr double vectors_per_pair = 8;
    const auto n = static_cast<double>(n_);
    if (kind == LagrangianHessian::lbfgs)
      require_memory(vectors_per_pair * n * static_cast<double>(memory),
                     "The limited-memory Hessian", "Lower 'memory'.");
    if (dense_secant() || kind == LagrangianHessian::differences) require_dense();
  }

  /// Of the rows alone. Without their Hessians, it is a secant matrix up to `dense` variables.
  static LagrangianCurvature of_violation(ScaledProblem& problem, Index dense) {
    const LagrangianHessian kind = problem.constraints().has_hessians() ? LagrangianHessian::exact
                                   : problem.variables() <= dense       ? LagrangianHessian::sr1
                                                                        : LagrangianHessian::none;
    return {problem, kind, /*memory=*/1, /*sigma=*/0};
  }

  static LagrangianCurvature zero(ScaledProblem& problem) {
    LagrangianCurvature none(problem, LagrangianHessian::none, /*memory=*/1);
    none.H.resize(problem.variables(), problem.variables());
    return none;
  }

  [[nodiscard]] LagrangianHessian kind() const { return kind_; }
  [[nodiscard]] bool secant() const { return dense_secant() || kind_ == LagrangianHessian::lbfgs; }

  /// Sets the matrix for a point and multipliers. If `whole`, the low-rank part goes into H.
  void evaluate(const NlpPoint& point, const Vector& y, bool whole = true) {
    if (kind_ == LagrangianHessian::exact) return exact(point, y);
    if (kind_ == LagrangianHessian::differences) return differences(point, y);
    if (kind_ == LagrangianHessian::none) return H.resize(n_, n_);
    if (scale_ == 0) scale_ = first_scale(point);
    if (B_.size() > 0) return sparse_copy(B_).swap(H);
    diagonal_matrix(Vector::Constant(n_, scale_)).swap(H);
    if (!whole || U.cols() == 0) return;
    require_dense();
    Matrix sum = scale_ * Matrix::Identity(n_, n_);
    gemm(Op::plain, Op::transposed, 1, U * signs.asDiagonal(), U, 1, sum);
    sparse_copy(sum).swap(H);
  }

  /// Learns from a step. Both gradients take the new multipliers.
  void update(const NlpPoint& before, const NlpPoint& after, const Vector& y) {
    if (!secant()) return;
    const Vector s = after.x() - before.x();
    Vector change = after.lagrangian_gradient(y, sigma_) - before.lagrangian_gradient(y, sigma_);
    for (Index j = 0; j < n_; ++j) change[j] *= problem_.equality(j) ? 0 : 1;
    const double ss = s.squaredNorm(), sy = s.dot(change);
    if (!(ss > 0) || !change.allFinite() || scale_ == 0) return;
    if (kind_ == LagrangianHessian::lbfgs) return remember(s, std::move(change));
    if (B_.size() == 0) {
      constexpr double most_fall = 1e-3;  // ours: the first step may lie along a flat direction
      if (sy > 0) scale_ = std::max(most_fall * scale_, sy / ss);
      B_ = scale_ * Matrix::Identity(n_, n_);
    }
    if (kind_ == LagrangianHessian::bfgs) {
      Vector Bs = symmetric_product(B_, s);
      // Damping unlearns a curvature that is too high only slowly, and one direction at a time.
      if (sy > 0 && sy < 0.5 * s.dot(Bs)) {
        B_ *= 0.5;
        Bs *= 0.5;
      }
      damp(s, Bs, change);
    }
    symmetric_update(kind_ == LagrangianHessian::bfgs ? Secant::bfgs : Secant::sr1, B_, s, change,
                     Form::direct);
    if (!B_.allFinite()) forget();
  }

  /// Returns whether there was anything to forget.
  bool forget() {
    const bool learnt = B_.size() > 0 || !pairs_.empty();
    B_.resize(0, 0);
    U.resize(0, 0);
    pairs_.clear();
    scale_ = 0;
    return learnt;
  }

  /// Takes over the secant memory of an earlier result, if it fits.
  void resume(const Result& earlier) {
    const Vector d = problem_.units.item.head(n_);
    const double cost = problem_.units.cost;
    if (dense_secant() && earlier.hess.rows() == n_ && earlier.hess.cols() == n_ &&
        earlier.hess.allFinite())
      B_ = d.asDiagonal() * earlier.hess * d.asDiagonal() / cost;
    if (kind_ == LagrangianHessian::bfgs && B_.size() > 0 && !cholesky(B_)) B_.resize(0, 0);
    if (kind_ != LagrangianHessian::lbfgs) return;
    const auto& [s, y] = earlier.pairs;
    for (std::size_t k = 0; k < std::min(s.size(), y.size()); ++k) {
      if (s[k].size() == n_ && y[k].size() == n_ && s[k].dot(y[k]) > 0)
        remember(s[k].cwiseQuotient(d), y[k].cwiseProduct(d) / cost);
    }
  }

  void release(Result& result) const {
    const Vector d = problem_.units.item.head(n_).cwiseInverse();
    if (B_.size() > 0) result.hess = problem_.units.cost * d.asDiagonal() * B_ * d.asDiagonal();
    for (const auto& [s, y] : pairs_) {
      result.pairs.s.emplace_back(s.cwiseQuotient(d));
      result.pairs.y.emplace_back(problem_.units.cost * y.cwiseProduct(d));
    }
  }

 private:
  [[nodiscard]] bool dense_secant() const {
    return kind_ == LagrangianHessian::bfgs || kind_ == LagrangianHessian::sr1;
  }

  /// Ours. The first step is about a length, or with no objective nearly Gauss and Newton's.
  [[nodiscard]] double first_scale(const NlpPoint& point) const {
    constexpr double least_slope = 1e-2, without_objective = 1e-4;
    return sigma_ > 0 ? std::max(max_abs(point.g), least_slope) / first_step_share
                      : without_objective;
  }

  void require_dense() const {
    constexpr Index always_fits = 1000;
    constexpr double copies = 12;  // that a solve holds at once
    if (n_ < always_fits) return;
    require_memory(copies * static_cast<double>(n_ * n_),
                   format("A dense Hessian of %td variables", n_).c_str(),
                   "Give sparse Hessians, or use 'interior-point' with the hessian 'lbfgs'.");
  }

  /// Powell, "A fast algorithm for nonlinearly constrained optimization calculations" (1978).
  static void damp(const Vector& s, const Vector& Bs, Vector& y) {
    constexpr double least_share = 0.2;  // Powell's: of its curvature along s that B keeps
    const double sBs = s.dot(Bs), sy = s.dot(y);
    if (sy >= least_share * sBs) return;
    const double omega = (1 - least_share) * sBs / (sBs - sy);
    y = omega * y + (1 - omega) * Bs;
  }

  /// Each pair's BFGS update is kept as the two columns that it adds and subtracts.
  void remember(const Vector& s, Vector y) {
    // Ours: a pair below the first cosine is damped, and the second keeps a divisor positive.
    constexpr double damped_cosine = 1e-4, least_cosine = 1e-14;
    const auto product = [&](const Vector& v, Index columns) {
      Vector out = scale_ * v;
      for (Index k = 0; k < columns; ++k) out += signs[k] * U.col(k).dot(v) * U.col(k);
      return out;
    };
    if (s.dot(y) <= damped_cosine * s.norm() * y.norm()) damp(s, product(s, U.cols()), y);
    if (!(s.dot(y) > 0)) return;
    scale_ = s.dot(y) / s.squaredNorm();
    if (static_cast<Index>(pairs_.size()) == memory_) pairs_.pop_front();
    pairs_.emplace_back(s, std::move(y));
    U.resize(n_, 2 * static_cast<Index>(pairs_.size()));
    signs.resize(U.cols());
    Index k = 0;
    for (const auto& [step, change] : pairs_) {
      const Vector Bs = product(step, k);
      const double sBs =
          std::max(step.dot(Bs), least_cosine * step.norm() * Bs.norm() + least_divisor);
      U.col(k) = change / std::sqrt(step.dot(change));
      U.col(k + 1) = Bs / std::sqrt(sBs);
      signs[k] = 1;
      signs[k + 1] = -1;
      k += 2;
    }
  }

  void exact(const NlpPoint& point, const Vector& y) {
    Matrix dense;
    H.resize(n_, n_);
    const auto add = [&](SymmetricOperator term, const std::string& owner) {
      if (term.sparse() != nullptr) {
        if (checks_ > 0) require_nearly_symmetric(*term.sparse(), owner);
        H = H.nonZeros() == 0 ? *term.sparse() : SparseMatrix(H + *term.sparse());
        return;
      }
      if (term.dense() == nullptr) require_dense();
      Matrix entries = std::move(term).to_dense();
      if (checks_ > 0) require_nearly_symmetric(entries, owner);
      dense = dense.size() == 0 ? std::move(entries) : Matrix(dense + entries);
    };
    const ProgramUnits& units = problem_.units;
    if (sigma_ > 0) add(problem_.evaluator().hessian(point.user), "hess");
    problem_.constraints().each_hessian(
        point.user.x, -units.cost * y.cwiseQuotient(units.item.tail(y.size())), add);
    if (dense.size() > 0) {
      if (H.nonZeros() > 0) dense += H;
      sparse_copy(Matrix(0.5 * (dense + dense.transpose()))).swap(H);
    }
    H.makeCompressed();
    const Vector d = units.item.head(n_);
    scale_entries(H, d, d / units.cost);
    // A constraint's Hessian is asked for, and so checked, only once it has a multiplier.
    if (!y.isZero(0) || y.size() == 0) --checks_;
    if (first_ && sigma_ > 0 && H.coeffs().hasNaN())
      throw Ending{Status::not_finite, "A Hessian holds nan at the start"};
    first_ = false;
    // Later, the model simply does without such an entry: the steps are still checked.
    H.coeffs() = H.coeffs().isFinite().select(H.coeffs(), 0);
  }

  void differences(const NlpPoint& point, const Vector& y) {
    // Ours: about the square root of the gradients' relative error.
    constexpr double exact_step = 1e-7, differenced_step = 1e-4;
    const bool known = sigma_ > 0 && problem_.objective().hess, moving = sigma_ > 0 && !known;
    const auto gradient = [&](const NlpPoint& at) -> Vector {
      return moving ? at.lagrangian_gradient(y) : Vector(-transposed_times(at.J, y));
    };
    const Vector centre = gradient(point);
    const Bounds box{problem_.limits.lower.head(n_), problem_.limits.upper.head(n_)};
    const bool values_needed =
        problem_.evaluator().differences() != nullptr || problem_.objective().fun_and_jac;
    Matrix D = Matrix::Zero(n_, n_);
    NlpPoint nearby;
    for (Index j = 0; j < n_; ++j) {
      const double h = stretch * (problem_.differenced() ? differenced_step : exact_step) *
                       std::max(1.0, std::abs(point.values[j]));
      if (!problem_.place(point, step_with_room(box, j, point.values[j], h) * Vector::Unit(n_, j),
                          nearby))
        continue;
      nearby.user.has_gradient = false;
      if (!problem_.evaluate_rows(nearby) ||
          (moving && values_needed && !problem_.evaluate_objective(nearby)))
        continue;
      if (moving ? problem_.differentiate(nearby) : problem_.differentiate_rows(nearby))
        D.col(j) = (gradient(nearby) - centre) / (nearby.values[j] - point.values[j]);
    }
    H.resize(n_, n_);
    if (known) exact(point, Vector::Zero(y.size()));
    D = (0.5 * (D + D.transpose())).eval();
    D += H;
    sparse_copy(D).swap(H);
  }

  ScaledProblem& problem_;
  LagrangianHessian kind_;
  Index n_, memory_;
  double sigma_;
  double scale_ = 0;  // of the identity that a secant matrix starts from
  Matrix B_;
  std::deque<std::pair<Vector, Vector>> pairs_;
  bool first_ = true;
  int checks_ = 3;  // of symmetry, that are still to come
};

}  // namespace thalweg::detail

// One block of the interior-point method: the slack X with its inverse Z, and the multiplier Y.
#pragma once

#include "thalweg/linalg/iterative/least_ritz_value.hpp"
#include "thalweg/semidefinite/form/slot_matrix.hpp"
#include "thalweg/semidefinite/interior/slack_factor.hpp"

namespace thalweg::detail {

/// Vectors are the conic form's slots; a block reads or writes only its own.
class PrimalDualBlock {
 public:
  /// `moving` lists the places that some variable fills. `scratch` has two matrices.
  PrimalDualBlock(const Block& block, const std::vector<Place>& moving, const Squares& scratch)
      : block_(block),
        moving_(moving),
        storage_(4, block.order),
        Y_(storage_[0]),
        dY_(storage_[1]),
        Z_(storage_[2]),
        K_(storage_[3]),
        G_(scratch.at(0, Y_.side)),
        H_(scratch.at(1, Y_.side)),
        slack_(block),
        dual_(block.order),
        dX_(block.order),
        start_(Vector::Zero(Y_.side)),
        work_(std::max(4 * Y_.side, static_cast<Index>(moving.size()))) {
    start_.head(block.order) = scattered_vector(block.order);
    leave_null_space(start_.data());
    start_.normalize();
    Eigen::Map<Eigen::MatrixXi> slot_at(reinterpret_cast<int*>(K_.data), block.order, block.order);
    int slot = static_cast<int>(block.first);
    for (const auto [i, j] : block.places) slot_at(i, j) = slot++;
    for (const auto [i, j] : moving) moving_slots_.push_back(slot_at(i, j));
  }

  [[nodiscard]] Square Y() const { return Y_; }
  [[nodiscard]] Square dY() const { return dY_; }
  [[nodiscard]] Square Z() const { return Z_; }

  bool factor_slack(const Vector& X) { return slack_.factor(X, G_); }
  void invert_slack() { slack_.invert(Z_, G_); }

  bool factor_dual() {
    if (!block_.has_face() && !dual_.overwrites()) return dual_.factor(Y_);
    auto Y = Y_.corner(block_.order);
    confine(Y, block_.null_space, 0);
    std::copy_n(Y_.data, Y_.side * Y_.side, G_.data);
    const Matrix& U = block_.null_space;
    if (block_.has_face())
      gemm(Op::plain, Op::transposed, Y.diagonal().mean(), U, U, 1, G_.corner(block_.order));
    return dual_.factor(G_);
  }

  // NOLINTNEXTLINE(readability-make-member-function-const): Y is a view of this block's storage
  void move_dual(double step) { axpy(Y_.side * Y_.side, step, dY_.data, Y_.data); }

  void set_slack_direction(const Vector& dX) { dX_.assign(block_, dX); }

  /// Gathers the symmetric part of Y dX Z, where the variables have entries.
  void gather_first_order(Vector& out) {
    dX_.multiply_after(Y_, nullptr, G_);
    gather_times_inverse(G_, out);
  }

  /// The same for K Z, where K = dY dX is kept for the corrector.
  void gather_second_order(Vector& out) {
    dX_.multiply_after(dY_, nullptr, K_);
    gather_times_inverse(K_, out);
  }

  /// dY = s Z - Y - the symmetric part of (Y dX + K) Z, with K only if `corrected`.
  void find_dual_direction(double s, bool corrected) {
    dX_.multiply_after(Y_, corrected ? K_.data : nullptr, G_);
    subtract_symmetric_part(s, Z_, -1, Y_, times_inverse(), dY_);
  }

  /// Changes dY as a further change of the slack requires.
  void refine_dual_direction() {
    dX_.multiply_after(Y_, nullptr, G_);
    subtract_symmetric_part(0, dY_, 1, dY_, times_inverse(), dY_);
  }

  /// The step along dX to the boundary, or `enough` if that is nearer.
  double max_slack_step(const Vector& X, const Vector& dX, double enough, double tolerance) {
    if (worth_a_trial()) {
      G_.clear();
      const double *x = X.data() + block_.first, *dx = dX.data() + block_.first;
      for (const auto [i, j] : block_.places) G_(i, j) = *x++ + enough * *dx++;
      if (trial_.factor(G_)) return enough;
    }
    return max_step(
        slack_, [&](const double* v, double* out) { dX_.apply(v, out); }, enough, tolerance);
  }

  double max_dual_step(double enough, double tolerance) {
    if (worth_a_trial()) {
      std::copy_n(Y_.data, Y_.side * Y_.side, G_.data);
      axpy(Y_.side * Y_.side, enough, dY_.data, G_.data);
      if (trial_.factor(G_)) return enough;
    }
    return max_step(
        dual_, [&](const double* v, double* out) { symmetric_product(dY_, v, out); }, enough,
        tolerance);
  }

 private:
  /// Of many small blocks few limit the step, and a factorization shows that sooner than Lanczos.
  [[nodiscard]] bool worth_a_trial() const {
    constexpr Index most_order = 32;  // ours, from timings
    return block_.order <= most_order && !block_.has_face();
  }

  void leave_null_space(double* v) const {
    const Matrix& U = block_.null_space;
    for (Index c = 0; c < U.cols(); ++c) axpy(U.rows(), -dot(U.rows(), &U(0, c), v), &U(0, c), v);
  }

  template <class Factor, class Direction>
  double max_step(const Factor& factor, const Direction& direction, double enough,
                  double tolerance) {
    double* inner = work_.data() + 3 * Y_.side;
    const auto apply = [&](const double* v, double* out) {
      std::copy_n(v, Y_.side, inner);
      factor.backward(inner);
      leave_null_space(inner);
      direction(inner, out);
      leave_null_space(out);
      factor.forward(out);
    };
    const double least =
        least_ritz_value(apply, start_, block_.order, tolerance, 1 / enough, work_.data());
    return std::isnan(least) ? 0 : 1 / std::max(1 / enough, -least);
  }

  /// G Z, in G or in H.
  Square times_inverse() {
    if (slack_.sparse()) {
      slack_.divide(G_);
      return G_;
    }
    multiply(G_, Z_, nullptr, H_);
    return H_;
  }

  void gather_times_inverse(Square G, Vector& out) {
    const auto count = static_cast<Index>(moving_.size());
    product_entries(G, Z_, moving_.data(), count, H_, work_.data());
    for (Index p = 0; p < count; ++p) {
      out[moving_slots_[p]] = (moving_[p].row == moving_[p].column ? 0.5 : 1) * work_[p];
    }
  }

  const Block& block_;
  const std::vector<Place>& moving_;
  std::vector<int> moving_slots_;
  Squares storage_;
  Square Y_, dY_, Z_, K_, G_, H_;
  SlackFactor slack_;
  TiledCholesky dual_, trial_{worth_a_trial() ? block_.order : 0};
  SlotMatrix dX_;
  Vector start_, work_;
};

}  // namespace thalweg::detail

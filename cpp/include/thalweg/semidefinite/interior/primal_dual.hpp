// The slack and the multipliers of the interior-point method, over all blocks and rows.
#pragma once

#include <vector>

#include "thalweg/semidefinite/form/schur.hpp"
#include "thalweg/semidefinite/interior/primal_dual_block.hpp"

namespace thalweg::detail {

class PrimalDual {
 public:
  PrimalDual(const ConicForm& form, Schur& schur) : form_(form), schur_(schur) {
    blocks_.reserve(form.blocks.size());
    for (std::size_t b = 0; b < form.blocks.size(); ++b) {
      blocks_.emplace_back(form.blocks[b], schur.places(b), schur.scratch());
    }
    for (Vector* slots : {&X_, &dX_, &y_, &dy_, &z_}) slots->setZero(form.slots());
  }

  /// The slots of the slack and its direction, and the gathered Y, dY and inverse of the slack.
  [[nodiscard]] const Vector& X() const { return X_; }
  [[nodiscard]] const Vector& dX() const { return dX_; }
  [[nodiscard]] const Vector& y() const { return y_; }
  [[nodiscard]] const Vector& dy() const { return dy_; }
  [[nodiscard]] const Vector& z() const { return z_; }

  /// Each of these returns whether its argument is definite. If not, it must be called again.
  bool set_slack(const Vector& X) {
    X_ = X;
    return (rows(X_).array() > 0).all() && X_.allFinite() &&
           all([&](PrimalDualBlock& block) { return block.factor_slack(X_); });
  }

  bool set_duals(const Duals& duals) {
    for (std::size_t b = 0; b < blocks_.size(); ++b)
      blocks_[b].Y().corner(form_.blocks[b].order) = duals.blocks[b];
    rows(y_) = duals.rows;
    return factor_duals();
  }

  /// Y = mu inverse(X), the centre for this slack.
  bool centre_duals(double mu) {
    invert_slack();
    for (std::size_t b = 0; b < blocks_.size(); ++b) {
      const Index k = form_.blocks[b].order;
      blocks_[b].Y().corner(k) = mu * blocks_[b].Z().corner(k);
    }
    rows(y_) = mu * rows(z_);
    return factor_duals();
  }

  bool move_duals(double step) {
    for (PrimalDualBlock& block : blocks_) block.move_dual(step);
    rows(y_) += step * rows(dy_);
    return factor_duals();
  }

  void copy_duals(Duals& out) const {
    for (std::size_t b = 0; b < blocks_.size(); ++b)
      out.blocks[b] = blocks_[b].Y().corner(form_.blocks[b].order);
    out.rows = y_.tail(form_.rows);
  }

  void invert_slack() {
    for (PrimalDualBlock& block : blocks_) block.invert_slack();
    gather(&PrimalDualBlock::Z, z_);
    rows(z_) = rows(X_).cwiseInverse();
  }

  void add_schur(Square M) {
    for (std::size_t b = 0; b < blocks_.size(); ++b)
      schur_.add_block(b, blocks_[b].Z(), blocks_[b].Y(), M);
    schur_.add_rows(rows(y_).cwiseProduct(rows(z_)), M);
  }

  /// The adjoint of the symmetric part of Y R Z. It leaves the direction unset.
  Vector first_order(const Vector& R) {
    set_slack_direction(R);
    Vector slots = Vector::Zero(form_.slots());
    for (PrimalDualBlock& block : blocks_) block.gather_first_order(slots);
    rows(slots) = rows(y_).array() * rows(dX_).array() * rows(z_).array();
    return form_.adjoint(slots);
  }

  /// The same for dY dX Z, a product that the next corrected direction allows for.
  Vector second_order() {
    Vector slots = Vector::Zero(form_.slots());
    for (PrimalDualBlock& block : blocks_) block.gather_second_order(slots);
    second_ = rows(dy_).cwiseProduct(rows(dX_));
    rows(slots) = second_.cwiseProduct(rows(z_));
    return form_.adjoint(slots);
  }

  /// Takes dX, and finds the dY that aims at X Y = s I.
  void set_direction(const Vector& dX, double s, bool corrected) {
    set_slack_direction(dX);
    for (PrimalDualBlock& block : blocks_) block.find_dual_direction(s, corrected);
    gather(&PrimalDualBlock::dY, dy_);
    rows(dy_) = (s - rows(y_).array() * rows(dX_).array()) * rows(z_).array() - rows(y_).array();
    if (corrected) rows(dy_) -= second_.cwiseProduct(rows(z_));
  }

  /// Adds a small change to dX. Only the change meets the rounding errors of the products.
  void refine_direction(const Vector& change) {
    const Vector total = dX_ + change;
    set_slack_direction(change);
    for (PrimalDualBlock& block : blocks_) block.refine_dual_direction();
    gather(&PrimalDualBlock::dY, dy_);
    rows(dy_).array() -= rows(y_).array() * rows(dX_).array() * rows(z_).array();
    set_slack_direction(total);
  }

  /// The steps to the boundary, to a relative tolerance, or `enough` if that is nearer.
  double max_slack_step(double enough, double tolerance) {
    double step = max_row_step(X_, dX_, enough);
    for (PrimalDualBlock& block : blocks_)
      step = step > 0 ? block.max_slack_step(X_, dX_, step, tolerance) : 0;
    return step;
  }

  double max_dual_step(double enough, double tolerance) {
    double step = max_row_step(y_, dy_, enough);
    for (PrimalDualBlock& block : blocks_)
      step = step > 0 ? block.max_dual_step(step, tolerance) : 0;
    return step;
  }

 private:
  Eigen::VectorBlock<Vector> rows(Vector& slots) const { return slots.tail(form_.rows); }

  template <class Test>
  bool all(const Test& test) {
    return std::all_of(blocks_.begin(), blocks_.end(), test);
  }

  void gather(Square (PrimalDualBlock::*matrix)() const, Vector& slots) const {
    for (std::size_t b = 0; b < blocks_.size(); ++b)
      form_.blocks[b].gather((blocks_[b].*matrix)(), slots);
  }

  bool factor_duals() {
    if (!(rows(y_).array() > 0).all() || !all(std::mem_fn(&PrimalDualBlock::factor_dual)))
      return false;
    gather(&PrimalDualBlock::Y, y_);
    return true;
  }

  void set_slack_direction(const Vector& dX) {
    dX_ = dX;
    for (PrimalDualBlock& block : blocks_) block.set_slack_direction(dX_);
  }

  [[nodiscard]] double max_row_step(const Vector& at, const Vector& along, double step) const {
    for (Index s = form_.first_row(); s < form_.slots(); ++s) {
      if (at[s] + step * along[s] < 0) step = -at[s] / along[s];
    }
    return step;
  }

  const ConicForm& form_;
  Schur& schur_;
  std::vector<PrimalDualBlock> blocks_;
  Vector X_, dX_, y_, dy_, z_, second_;
};

}  // namespace thalweg::detail

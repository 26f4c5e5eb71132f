// The one shape in which every method sees a semidefinite program.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "thalweg/linalg/dense/dense.hpp"

namespace thalweg::detail {

using RowMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// Ours. In presolve, what is below this share of the terms that made it is rounding.
inline constexpr double presolve_rounding = 1e-13;

/// A position in a lower triangle.
struct Place {
  int row, column;
};

/// A symmetric matrix that must be semidefinite. Each position that the data can fill has a slot.
struct Block {
  Index order = 0;
  Index first = 0;            ///< its first slot
  std::vector<Place> places;  ///< by columns; the whole diagonal is among them
  Matrix null_space;  ///< orthonormal columns on which the multiplier is known to vanish, if any

  [[nodiscard]] Index size() const { return static_cast<Index>(places.size()); }
  [[nodiscard]] bool has_face() const { return null_space.cols() > 0; }

  /// Writes its slots of `slots` into both triangles of a matrix that is zero elsewhere.
  template <class Dense>
  void scatter(const Vector& slots, Dense&& out) const {
    const double* value = slots.data() + first;
    for (const auto [i, j] : places) out(i, j) = out(j, i) = *value++;
  }

  [[nodiscard]] Matrix matrix(const Vector& slots) const {
    Matrix out = Matrix::Zero(order, order);
    scatter(slots, out);
    return out;
  }

  /// The adjoint of `scatter`: it doubles what is off the diagonal, so that a dot product of
  /// scattered slots with gathered ones is the inner product of the matrices.
  template <class Dense>
  void gather(const Dense& symmetric, Vector& slots) const {
    double* value = slots.data() + first;
    for (const auto [i, j] : places) *value++ = (i == j ? 1 : 2) * symmetric(i, j);
  }
};

/// The constraint that the slack, constant + A z, is semidefinite in each block and not negative
/// in each of the last `rows` slots. With y the gathered multipliers, stationarity is A'y = the
/// gradient, and the dual objective of a linear program is -constant'y.
struct ConicForm {
  std::vector<Block> blocks;
  Index rows = 0;
  SparseMatrix A;  ///< its columns go from the densest to the sparsest
  Vector constant;
  std::vector<Index> frozen;  ///< variables that the others make redundant; they never move

  [[nodiscard]] Index variables() const { return A.cols(); }
  [[nodiscard]] Index slots() const { return A.rows(); }
  [[nodiscard]] Index first_row() const { return slots() - rows; }

  [[nodiscard]] Vector apply(const Vector& z) const { return A * z; }
  [[nodiscard]] Vector slack(const Vector& z) const { return constant + apply(z); }
  [[nodiscard]] Vector adjoint(const Vector& y) const { return A.transpose() * y; }

  /// The number of eigenvalues that complementarity pairs.
  [[nodiscard]] Index degree() const {
    Index sum = rows;
    for (const Block& block : blocks) sum += block.order - block.null_space.cols();
    return sum;
  }

  [[nodiscard]] bool has_faces() const {
    return std::any_of(blocks.begin(), blocks.end(), std::mem_fn(&Block::has_face));
  }

  [[nodiscard]] Index largest_order() const {
    Index largest = 0;
    for (const Block& block : blocks) largest = std::max(largest, block.order);
    return largest;
  }
};

/// The multipliers of a ConicForm.
struct Duals {
  std::vector<Matrix> blocks;
  Vector rows;

  static Duals zero(const ConicForm& form) {
    Duals duals{{}, Vector::Zero(form.rows)};
    for (const Block& block : form.blocks) {
      duals.blocks.emplace_back(Matrix::Zero(block.order, block.order));
    }
    return duals;
  }

  void add_identity(double multiple) {
    for (Matrix& Y : blocks) Y.diagonal().array() += multiple;
    rows.array() += multiple;
  }

  [[nodiscard]] Vector gather(const ConicForm& form) const {
    Vector y(form.slots());
    for (std::size_t b = 0; b < blocks.size(); ++b) form.blocks[b].gather(blocks[b], y);
    y.tail(form.rows) = rows;
    return y;
  }
};

}  // namespace thalweg::detail

#pragma once

#include <functional>
#include <memory>
#include <utility>

#include "thalweg/linalg/sparse/sparse.hpp"

namespace thalweg {

/// Any matrix, given as dense entries, sparse entries, or products alone.
class LinearMap {
 public:
  using Product = std::function<Vector(const Vector&)>;

  LinearMap() = default;
  LinearMap(Matrix dense) : dense_(std::move(dense)), rows_(dense_.rows()), cols_(dense_.cols()) {}
  LinearMap(SparseMatrix sparse) : rows_(sparse.rows()), cols_(sparse.cols()) {
    sparse.makeCompressed();
    auto kept = std::make_shared<SparseMatrix>();
    kept->swap(sparse);  // Eigen 3.4 cannot move one
    sparse_ = std::move(kept);
  }
  LinearMap(Index rows, Index cols, Product product, Product transposed = {})
      : product_(std::move(product)),
        transposed_(std::move(transposed)),
        rows_(rows),
        cols_(cols) {}

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return cols_; }

  /// The entries, or null if they are not held in that form.
  [[nodiscard]] const Matrix* dense() const { return dense_.size() > 0 ? &dense_ : nullptr; }
  [[nodiscard]] const SparseMatrix* sparse() const { return sparse_.get(); }
  [[nodiscard]] bool has_entries() const { return dense() != nullptr || sparse() != nullptr; }
  [[nodiscard]] bool has_transpose() const { return has_entries() || transposed_; }

  Vector operator*(const Vector& v) const {
    if (product_) return product_(v);
    if (sparse_) return detail::times(*sparse_, v);
    Vector out = Vector::Zero(rows_);
    for (Index j = 0; j < cols_; ++j) detail::axpy(rows_, v[j], dense_.col(j).data(), out.data());
    return out;
  }

  [[nodiscard]] Vector transposed_times(const Vector& u) const {
    if (product_) return transposed_(u);
    if (sparse_) return detail::transposed_times(*sparse_, u);
    Vector out(cols_);
    for (Index j = 0; j < cols_; ++j) out[j] = detail::dot(rows_, dense_.col(j).data(), u.data());
    return out;
  }

  /// Calls visit(i, j, value) for each entry held.
  template <class Visit>
  void each(const Visit& visit) const {
    for (Index j = 0; j < cols_ && has_entries(); ++j) {
      if (sparse_)
        detail::each_entry(*sparse_, j, [&](Index i, double value) { visit(i, j, value); });
      for (Index i = 0; i < dense_.rows(); ++i) visit(i, j, dense_(i, j));
    }
  }

  /// At the price of a product for each column, if that is all there is.
  [[nodiscard]] Matrix to_dense() const {
    if (dense() != nullptr) return dense_;
    Matrix A = Matrix::Zero(rows_, cols_);
    each([&](Index i, Index j, double value) { A(i, j) = value; });
    for (Index j = 0; j < cols_ && product_; ++j) A.col(j) = product_(Vector::Unit(cols_, j));
    return A;
  }

 private:
  Matrix dense_;
  std::shared_ptr<const SparseMatrix> sparse_;
  Product product_, transposed_;
  Index rows_ = 0, cols_ = 0;
};

}  // namespace thalweg

#pragma once

#include <functional>
#include <utility>
#include <variant>

#include "thalweg/linalg/dense/dense.hpp"

namespace thalweg {

/// A symmetric matrix given as dense entries, sparse entries (both triangles), or products alone.
class SymmetricOperator {
 public:
  /// Writes the product with its first argument into its second, which has the right size.
  using Product = std::function<void(const Vector&, Vector&)>;

  SymmetricOperator() = default;
  SymmetricOperator(Matrix dense) : data_(std::move(dense)) {}
  SymmetricOperator(SparseMatrix sparse) : data_(SparseMatrix()) {
    std::get<SparseMatrix>(data_).swap(sparse);  // Eigen 3.4 cannot move one
  }
  SymmetricOperator(Index size, Product product) : data_(std::move(product)), size_(size) {}

  /// The entries, or null if they are not held in that form.
  [[nodiscard]] const Matrix* dense() const { return std::get_if<Matrix>(&data_); }
  [[nodiscard]] const SparseMatrix* sparse() const { return std::get_if<SparseMatrix>(&data_); }

  [[nodiscard]] Index size() const {
    if (const Matrix* A = dense()) return A->rows();
    if (const SparseMatrix* A = sparse()) return A->rows();
    return size_;
  }

  void apply(const Vector& v, Vector& out) const {
    out.resize(v.size());
    if (const Matrix* A = dense()) {
      detail::symmetric_product(v.size(), A->data(), v.data(), out.data());
    } else if (const SparseMatrix* S = sparse()) {
      out.noalias() = S->transpose() * v;  // by rows: gathers are faster than scatters
    } else {
      std::get<Product>(data_)(v, out);
    }
  }

  Vector operator*(const Vector& v) const {
    Vector out;
    apply(v, out);
    return out;
  }

  /// The entries as a dense matrix, at the price of n products if that is all there is. The
  /// columns are then as the products give them, symmetric or not.
  [[nodiscard]] Matrix to_dense() && {
    if (Matrix* A = std::get_if<Matrix>(&data_)) return std::move(*A);
    if (const SparseMatrix* A = sparse()) return A->toDense();
    Matrix A(size_, size_);
    for (Index j = 0; j < size_; ++j) A.col(j) = *this * Vector::Unit(size_, j);
    return A;
  }

  /// The diagonal, or an empty vector if only products are known.
  [[nodiscard]] Vector diagonal() const {
    if (const Matrix* A = dense()) return A->diagonal();
    if (const SparseMatrix* A = sparse()) return A->diagonal();
    return {};
  }

 private:
  std::variant<Matrix, SparseMatrix, Product> data_;
  Index size_ = 0;
};

}  // namespace thalweg

#pragma once

#include <stdexcept>
#include <utility>

#include "thalweg/linalg/dense/dense.hpp"
#include "thalweg/linalg/kernels/kernels.hpp"

namespace thalweg {

/// A = vectors diag(values) vectors', with the values ascending.
struct Eigendecomposition {
  Vector values;
  Matrix vectors;
};

/// Decomposes a symmetric matrix, read from its lower triangle.
inline Eigendecomposition eigh(Matrix A) {
  detail::require_square(A);
  Eigendecomposition result{Vector(), std::move(A)};
  if (!detail::syevd(result.vectors, result.values) || result.values.hasNaN()) {
    throw std::invalid_argument("The eigenvalues did not converge: is every entry finite?");
  }
  return result;
}

}  // namespace thalweg

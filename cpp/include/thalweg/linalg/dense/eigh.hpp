#pragma once

#include <stdexcept>
#include <utility>

#include "thalweg/linalg/api.hpp"
#include "thalweg/linalg/dense/dense.hpp"
#include "thalweg/linalg/kernels/kernels.hpp"

namespace thalweg {

THALWEG_API Eigendecomposition eigh(Matrix A) {
  detail::require_square(A);
  Eigendecomposition result{Vector(), std::move(A)};
  if (!detail::syevd(result.vectors, result.values) || result.values.hasNaN()) {
    throw std::invalid_argument("The eigenvalues did not converge: is every entry finite?");
  }
  return result;
}

}  // namespace thalweg

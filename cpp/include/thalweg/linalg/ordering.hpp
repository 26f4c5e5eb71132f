#pragma once

#include <Eigen/OrderingMethods>
#include <vector>

#include "thalweg/linalg/types.hpp"

namespace thalweg::detail {

/// Amestoy, Davis and Duff, "An approximate minimum degree ordering algorithm" (1996). `lower`
/// must hold the whole diagonal.
inline std::vector<int> minimum_degree_order(const SparseMatrix& lower) {
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> permutation;
  Eigen::AMDOrdering<int>()(lower.selfadjointView<Eigen::Lower>(), permutation);
  return {permutation.indices().begin(), permutation.indices().end()};
}

}  // namespace thalweg::detail

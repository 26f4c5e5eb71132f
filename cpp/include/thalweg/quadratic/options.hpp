#pragma once

#include <cstdint>
#include <string>

#include "thalweg/core/options.hpp"
#include "thalweg/linalg/iterative/symmetric_operator.hpp"

namespace thalweg {

enum class Preconditioner : std::uint8_t { none, diagonal, incomplete_cholesky };

/// The options of `solve_qp`. docs/quadratic.md says which method reads which.
struct QuadraticOptions : Options {
  std::string method;  ///< a name as in Python, such as "active-set"; empty to have one chosen
  Vector x0;           ///< the start, for the methods that can use one

  std::optional<Preconditioner> preconditioner;  ///< by default diagonal, if P has entries
  SymmetricOperator inverse;  ///< the user's own preconditioner, near the inverse of P
  Index retard = 1;           ///< the age of the step length that barzilai-borwein takes
  double eta = 0.9;           ///< box: leave a face when this share of the gradient points off it
};

namespace detail {

inline void validate(const QuadraticOptions& options) {
  require_option(options.retard >= 1 && options.retard <= 1000, "retard", options.retard,
                 "from 1 to 1000");
  require_option(options.eta > 0 && options.eta < 1, "eta", options.eta, "between 0 and 1");
}

}  // namespace detail
}  // namespace thalweg

#pragma once

#include <cstdint>
#include <string>

#include "thalweg/core/options.hpp"
#include "thalweg/linalg/iterative/symmetric_operator.hpp"

namespace thalweg {

enum class Preconditioner : std::uint8_t { none, diagonal, incomplete_cholesky };

/// The options of `solve_qp`. docs/reference/options.md says which method reads which.
struct QuadraticOptions : Options {
  std::string method;  ///< a name as in Python, such as "active-set"; empty to have one chosen
  Vector x0;           ///< the start, for the methods that can use one

  std::optional<Preconditioner> preconditioner;  ///< by default diagonal, if P has entries
  SymmetricOperator inverse;  ///< the user's own preconditioner, near the inverse of P
  Index retard = 1;           ///< the age of the step length that barzilai-borwein takes
  double eta = 0.9;           ///< box: leave a face when this share of the gradient points off it
};

namespace detail {

template <class Self, class Visit>
void each_quadratic_option(Self& o, Visit&& option) {
  option(
      "preconditioner", o.preconditioner,
      must_be::OneOf<Preconditioner>{{"none", Preconditioner::none},
                                     {"diagonal", Preconditioner::diagonal},
                                     {"incomplete-cholesky", Preconditioner::incomplete_cholesky}},
      "It may also be a definite matrix, operator or function near the inverse of `P`. The "
      "default is 'diagonal', or 'none' if `P` is an operator.");
  option("retard", o.retard,
         must_be::Number{[](double v) { return v >= 1 && v <= 1000; }, "from 1 to 1000"},
         "The age of the step length, in iterations.");
  option("eta", o.eta, must_be::between_0_and_1,
         "A face is left when this share of the projected gradient points off it.");
}

inline void validate(const QuadraticOptions& options) {
  each_quadratic_option(options, CheckOption{});
}

}  // namespace detail
}  // namespace thalweg

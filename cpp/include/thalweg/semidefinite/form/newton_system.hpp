#pragma once

#include "thalweg/linalg/dense/tiled_cholesky.hpp"
#include "thalweg/semidefinite/form/form.hpp"

namespace thalweg::detail {

/// A semidefinite system in the variables of a ConicForm, whose diagonal is raised until it
/// factors.
class NewtonSystem {
 public:
  explicit NewtonSystem(const ConicForm& form)
      : form_(form), storage_(1, form.variables()), factor_(form.variables()) {}

  /// `assemble(M)` adds the matrix to the lower triangle of M, and may be called again.
  template <class Assemble>
  bool factor(const Assemble& assemble) {
    const Square M = storage_[0];
    const Index n = form_.variables();
    Vector diagonal;
    shift_ = shift_ > least_shift ? shift_ / shift_fall : 0;
    for (; shift_ < 1; shift_ = std::max(least_shift, shift_growth * shift_)) {
      if (diagonal.size() == 0 || factor_.overwrites()) {
        for (Index j = 0; j < n; ++j) std::fill(&M(j / 4 * 4, j), M.col(j + 1), 0.0);
        assemble(M);
        for (const Index v : form_.frozen) {
          M.corner(n).row(v).setZero();
          M.corner(n).col(v).setZero();
        }
        diagonal = M.corner(n).diagonal();
        if (!diagonal.allFinite()) return false;
      }
      for (Index j = 0; j < n; ++j) M(j, j) = diagonal[j] > 0 ? diagonal[j] * (1 + shift_) : 1;
      if (factor_.factor(M)) return true;
    }
    return false;
  }

  [[nodiscard]] Vector solve(Vector b) const {
    for (const Index v : form_.frozen) b[v] = 0;
    return factor_.solve(b);
  }

 private:
  // Ours. The shift grows after each failure, and the next system starts from a smaller one.
  static constexpr double least_shift = 1e-15, shift_growth = 10, shift_fall = 100;

  const ConicForm& form_;
  Squares storage_;
  TiledCholesky factor_;
  double shift_ = 0;  // the share by which the diagonal was raised
};

}  // namespace thalweg::detail

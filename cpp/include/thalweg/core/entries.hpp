// Checks of a matrix's entries, with errors that name the one at fault.
#pragma once

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>
#include <vector>

#include "thalweg/core/text.hpp"
#include "thalweg/linalg/sparse/sparse.hpp"

namespace thalweg::detail {

inline void require_finite(const char* name, const Vector& v) {
  for (Index i = 0; i < v.size(); ++i) {
    if (std::isfinite(v[i])) continue;
    throw std::invalid_argument(format("%s[%td] is %g, but it must be finite.", name, i, v[i]));
  }
}

inline void require_finite(const char* name, Index i, Index j, double value) {
  if (std::isfinite(value)) return;
  throw std::invalid_argument(
      format("%s[%td, %td] is %g, but it must be finite.", name, i, j, value));
}

/// `each` visits every entry as (i, j, value), and `mirror` gives the entry (j, i).
template <class Each, class Mirror>
void require_mirrored(const char* name, const Each& each, const Mirror& mirror) {
  constexpr double most_asymmetry = 1e-8;  // ours: of the largest entry, and far above rounding
  double largest = 0;
  each([&](Index i, Index j, double value) {
    require_finite(name, i, j, value);
    largest = std::max(largest, std::abs(value));
  });
  each([&](Index i, Index j, double value) {
    const double other = i == j ? value : mirror(i, j);
    if (std::abs(value - other) <= most_asymmetry * largest) return;
    throw std::invalid_argument(
        format("%s[%td, %td] is %.15g and %s[%td, %td] is %.15g, but the matrix must be symmetric. "
               "Give both triangles, or (%s + %s.T) / 2.",
               name, i, j, value, name, j, i, other, name, name));
  });
}

inline void require_symmetric_entries(const char* name, const Matrix& A) {
  const auto each = [&](const auto& visit) {
    for (Index j = 0; j < A.cols(); ++j) {
      for (Index i = 0; i < A.rows(); ++i) visit(i, j, A(i, j));
    }
  };
  require_mirrored(name, each, [&](Index i, Index j) { return A(j, i); });
}

inline void require_symmetric_entries(const char* name, const SparseView& A) {
  const auto each = [&](const auto& visit) {
    for (Index j = 0; j < A.cols(); ++j)
      each_entry(A, j, [&](Index i, double v) { visit(i, j, v); });
  };
  // Columns are visited in order, so each column's mirror entries are too.
  std::vector<int> next(A.outerIndexPtr(), A.outerIndexPtr() + A.cols());
  require_mirrored(name, each, [&](Index i, Index j) {
    const int end =
        A.isCompressed() ? A.outerIndexPtr()[i + 1] : A.outerIndexPtr()[i] + A.innerNonZeroPtr()[i];
    int& p = next[i];
    while (p < end && A.innerIndexPtr()[p] < j) ++p;
    return p < end && A.innerIndexPtr()[p] == j ? A.valuePtr()[p] : 0.0;
  });
}

/// Catches one triangle given for the whole, but lets the errors of differences pass.
template <class AnyMatrix>
void require_nearly_symmetric(const AnyMatrix& H, const std::string& owner = "hess") {
  constexpr double most_skew = 0.05;  // ours
  const Vector v = scattered_vector(H.cols()), product = H * v;
  const double skew = (product - H.transpose() * v).norm();
  if (!(skew > most_skew * product.norm())) return;
  throw std::invalid_argument(
      format("%s returned a matrix that is not symmetric: it differs from its transpose by %.0f%%. "
             "Return both triangles.",
             owner.c_str(), 100 * skew / product.norm()));
}

}  // namespace thalweg::detail

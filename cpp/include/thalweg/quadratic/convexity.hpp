#pragma once

#include <cmath>
#include <cstdint>

#include "thalweg/linalg/cholesky.hpp"
#include "thalweg/linalg/sparse_cholesky.hpp"

namespace thalweg::detail {

enum class Convexity : std::uint8_t {
  convex,
  nearly,  // indefinite by no more than the rounding of data to a few digits explains
  indefinite,
  unknown,
};

/// Gershgorin's test, which settles most sparse matrices without a factorization.
inline bool diagonally_dominant(const SparseMatrix& P) {
  for (Index j = 0; j < P.cols(); ++j) {
    double margin = 0;
    each_entry(P, j, [&](Index i, double p) { margin += i == j ? p * (1 + 1e-14) : -std::abs(p); });
    if (margin < 0) return false;
  }
  return true;
}

/// `definite(shift)` tells whether P + diag(shift) is. The shifts follow P's own diagonal, so that
/// the verdict does not depend on the variables' units.
template <class Definite>
Convexity convexity_of(const Vector& diagonal, const Definite& definite) {
  const auto shift = [&](double share) -> Vector { return (share * diagonal).cwiseMax(1e-13); };
  if (diagonal.minCoeff() < 0) return Convexity::indefinite;
  if (definite(shift(1e-10))) return Convexity::convex;
  return definite(shift(1e-4)) ? Convexity::nearly : Convexity::indefinite;
}

inline Convexity sparse_convexity(const SparseMatrix& P) {
  if (diagonally_dominant(P)) return Convexity::convex;
  const Vector diagonal = P.diagonal();
  const Vector scale =
      (diagonal.array() > 0).select(diagonal.array(), max_abs(P.coeffs().matrix())).rsqrt();
  const Vector ones = diagonal.cwiseProduct(scale.cwiseAbs2());
  if (4 * P.nonZeros() > P.size()) {
    Matrix G = scale.asDiagonal() * P.toDense() * scale.asDiagonal();
    return convexity_of(ones, [&](const Vector& shift) {
      G.diagonal() = ones + shift;
      return cholesky(G).has_value();
    });
  }
  SparseCholesky factor;
  factor.set(P, scale);
  if (!factor.affordable()) return Convexity::unknown;
  return convexity_of(ones, [&](const Vector& shift) { return factor.factor(shift); });
}

/// What a success is worth, for the end of its message.
inline const char* caveat(Convexity convexity) {
  switch (convexity) {
    case Convexity::convex:
      return "";
    case Convexity::nearly:
      return " The problem is very slightly nonconvex, so the solution is only known to be local.";
    case Convexity::indefinite:
      return " The problem is not convex, so this is a local solution, and others may be better.";
    default:
      return " The solution is global if the problem is convex, which was not proved.";
  }
}

}  // namespace thalweg::detail

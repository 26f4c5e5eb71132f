#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "thalweg/linalg/dense/cholesky.hpp"
#include "thalweg/linalg/iterative/symmetric_operator.hpp"
#include "thalweg/linalg/sparse/sparse_cholesky.hpp"

namespace thalweg::detail {

enum class Convexity : std::uint8_t {
  convex,
  nearly,  // indefinite by no more than the rounding of data to a few digits explains
  indefinite,
  unknown,
};

/// A hash of P's entries, and of whether it is to be maximized.
inline std::uint64_t fingerprint(const SymmetricOperator& P, bool maximize) {
  std::array<std::uint64_t, 8> lanes{1, 2, 3, 4,
                                     5, 6, 7, maximize ? 9U : 8U};  // independent, for speed
  const auto mix = [](std::uint64_t& lane, std::uint64_t word) {
    lane = (lane ^ word) * 0x9E3779B97F4A7C15U;
    lane ^= lane >> 32U;
  };
  const auto bits = [](double value) {
    std::uint64_t word = 0;
    std::memcpy(&word, &value, sizeof word);
    return word;
  };
  if (const Matrix* dense = P.dense()) {
    Index p = 0;
    for (; p + 8 <= dense->size(); p += 8) {
      THALWEG_UNROLL
      for (int k = 0; k < 8; ++k) mix(lanes[k], bits(dense->data()[p + k]));
    }
    for (; p < dense->size(); ++p) mix(lanes[0], bits(dense->data()[p]));
  } else if (const SparseMatrix* sparse = P.sparse()) {
    for (Index j = 0; j < sparse->cols(); ++j) {
      each_entry(*sparse, j, [&](Index i, double value) {
        mix(lanes[0], bits(value));
        mix(lanes[1], i + j * sparse->rows());
      });
    }
  }
  std::uint64_t hash = P.size();
  for (const std::uint64_t lane : lanes) mix(hash, lane);
  return hash | 1U;
}

/// Gershgorin's test, which settles most sparse matrices without a factorization.
inline bool diagonally_dominant(const SparseMatrix& P) {
  constexpr double with_rounding = 1 + 1e-14;  // ours: lets a row whose sum is zero pass
  for (Index j = 0; j < P.cols(); ++j) {
    double margin = 0;
    each_entry(P, j,
               [&](Index i, double p) { margin += i == j ? p * with_rounding : -std::abs(p); });
    if (margin < 0) return false;
  }
  return true;
}

/// `definite(shift)` tells whether P + diag(shift) is. The shifts follow P's own diagonal, so that
/// the verdict does not depend on the variables' units.
template <class Definite>
Convexity convexity_of(const Vector& diagonal, const Definite& definite) {
  // Ours: the shares of the diagonal that stand for the rounding of doubles and of data given to a
  // few digits, and the shift of a zero entry.
  constexpr double rounding = 1e-10, few_digits = 1e-4;
  static constexpr double least_shift = 1e-13;
  const auto shift = [&](double share) -> Vector {
    return (share * diagonal).cwiseMax(least_shift);
  };
  if (diagonal.minCoeff() < 0) return Convexity::indefinite;
  if (definite(shift(rounding))) return Convexity::convex;
  return definite(shift(few_digits)) ? Convexity::nearly : Convexity::indefinite;
}

inline Convexity sparse_convexity(const SparseMatrix& P) {
  constexpr Index dense_sparsity = 4;  // ours: with one entry in so many, P is factored as dense
  if (diagonally_dominant(P)) return Convexity::convex;
  const Vector diagonal = P.diagonal();
  const Vector scale =
      (diagonal.array() > 0).select(diagonal.array(), max_abs(P.coeffs().matrix())).rsqrt();
  const Vector ones = diagonal.cwiseProduct(scale.cwiseAbs2());
  if (dense_sparsity * P.nonZeros() > P.size()) {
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

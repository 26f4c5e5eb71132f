#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCore>
#include <cstdint>
#include <limits>

// Marks a public function, whose body is in the headers unless thalweg::compiled holds it.
#if defined(THALWEG_COMPILED) || defined(THALWEG_DEFINES_API)
#define THALWEG_API
#else
#define THALWEG_API inline
#endif

namespace thalweg {

using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
using ComplexVector = Eigen::VectorXcd;
using Matrix = Eigen::MatrixXd;
using Jacobian = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using SparseMatrix = Eigen::SparseMatrix<double>;

inline constexpr double infinity = std::numeric_limits<double>::infinity();

namespace detail {

using MatrixRef = Eigen::Ref<Matrix>;
using ConstVectorRef = Eigen::Ref<const Vector>;
using ConstMatrixRef = Eigen::Ref<const Matrix>;

inline constexpr double epsilon = std::numeric_limits<double>::epsilon();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
inline constexpr double least_divisor = 1e-300;  // stands in for zero, with a finite reciprocal

/// The largest magnitude in an array, or zero if it is empty.
template <class Derived>
double max_abs(const Eigen::MatrixBase<Derived>& v) {
  return v.size() == 0 ? 0.0 : v.cwiseAbs().maxCoeff();
}

/// A fixed sequence in [-1, 1): a direction with no structure, yet the same in every solve.
inline double scattered(Index i, int stream = 0) {
  auto z = (static_cast<std::uint64_t>(i) + 1) * 0x9E3779B97F4A7C15U +
           static_cast<std::uint64_t>(stream) * 0xD1B54A32D192ED03U;
  z = (z ^ (z >> 30U)) * 0xBF58476D1CE4E5B9U;
  z = (z ^ (z >> 27U)) * 0x94D049BB133111EBU;
  return static_cast<double>(z >> 11U) * 0x1p-52 - 1.0;
}

inline Vector scattered_vector(Index n, int stream = 0) {
  return Vector::NullaryExpr(n, [stream](Index i) { return scattered(i, stream); });
}

}  // namespace detail
}  // namespace thalweg

// The definitions behind kernels.hpp. Each threshold is the order from which OpenBLAS was faster.
#pragma once

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <vector>

#include "thalweg/linalg/kernels/kernels.hpp"
#include "thalweg/linalg/kernels/lapack.hpp"
#include "thalweg/linalg/kernels/small_factorizations.hpp"

// NOLINTBEGIN(misc-definitions-in-headers): inline unless exactly one unit includes this file
namespace thalweg::detail {

/// A dimension as the Fortran routines take it.
class Dimension {
 public:
  explicit Dimension(Index n) : value_(static_cast<int>(n)) {}
  operator const int*() const { return &value_; }

 private:
  int value_;
};

THALWEG_KERNEL void gemm(Op op_a, Op op_b, double alpha, const ConstMatrixRef& A,
                         const ConstMatrixRef& B, double beta, MatrixRef C) {
  constexpr Index most_by_eigen = 64, long_call = 200'000;  // in multiplications
  const Index depth = op_a == Op::plain ? A.cols() : A.rows();
  const Index work = C.size() * depth;
  if (work > most_by_eigen && lapack().dgemm != nullptr) {
    const LapackCall call(lapack(), work > long_call);
    const char flag_a = static_cast<char>(op_a), flag_b = static_cast<char>(op_b);
    lapack().dgemm(&flag_a, &flag_b, Dimension(C.rows()), Dimension(C.cols()), Dimension(depth),
                   &alpha, A.data(), Dimension(A.outerStride()), B.data(),
                   Dimension(B.outerStride()), &beta, C.data(), Dimension(C.outerStride()));
    return;
  }
  if (beta == 0) C.setZero();
  if (beta != 0 && beta != 1) C *= beta;
  const auto add_product = [&](const auto& left) {
    if (op_b == Op::plain) {
      C.noalias() += alpha * left * B;
    } else {
      C.noalias() += alpha * left * B.transpose();
    }
  };
  if (op_a == Op::plain) {
    add_product(A);
  } else {
    add_product(A.transpose());
  }
}

THALWEG_KERNEL bool potrf(MatrixRef A) {
  constexpr Index most_unblocked = 48;
  const Index n = A.rows();
  if (n <= most_unblocked) return unblocked_cholesky(n, A.data(), A.outerStride());
  int info = 0;
  if (lapack().dpotrf != nullptr) {
    const LapackCall call(lapack());
    lapack().dpotrf("L", Dimension(n), A.data(), Dimension(A.outerStride()), &info);
  } else if (Eigen::LLT<MatrixRef>(A).info() != Eigen::Success) {
    info = 1;
  }
  return info == 0 && A.diagonal().allFinite();  // both let a NaN through
}

THALWEG_KERNEL void sytrf(MatrixRef A, std::vector<int>& pivots) {
  constexpr Index least_for_lapack = 100, block = 64;
  const Index n = A.rows();
  pivots.resize(n);
  if (n < least_for_lapack || lapack().dsytrf == nullptr) return unblocked_bunch_kaufman(A, pivots);
  const LapackCall call(lapack());
  Vector work(block * n);
  int info = 0;  // a zero pivot is no failure here: it shows in the inertia
  lapack().dsytrf("L", Dimension(n), A.data(), Dimension(A.outerStride()), pivots.data(),
                  work.data(), Dimension(work.size()), &info);
}

THALWEG_KERNEL bool syevd(MatrixRef A, Vector& values, bool with_vectors) {
  constexpr Index least_for_lapack = 32;
  const Index n = A.rows();
  values.resize(n);
  if (n == 0) return true;
  const Index work_size = 1 + 70 * n + (with_vectors ? 2 * n * n : 0);
  if (n >= least_for_lapack && work_size <= std::numeric_limits<int>::max() &&
      lapack().dsyevd != nullptr) {
    const LapackCall call(lapack());
    Vector work(work_size);
    std::vector<int> integers(3 + 5 * n);
    int info = 0;
    lapack().dsyevd(with_vectors ? "V" : "N", "L", Dimension(n), A.data(),
                    Dimension(A.outerStride()), values.data(), work.data(), Dimension(work_size),
                    integers.data(), Dimension(3 + 5 * n), &info);
    return info == 0;
  }
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(
      A, with_vectors ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
  values = solver.eigenvalues();
  if (with_vectors) A = solver.eigenvectors();
  return solver.info() == Eigen::Success;
}

}  // namespace thalweg::detail
// NOLINTEND(misc-definitions-in-headers)

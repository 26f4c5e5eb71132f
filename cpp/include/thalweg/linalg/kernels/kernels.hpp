// The seam: dense kernels that run LAPACK when it is there and the matrix is large, else Eigen.
// Their bodies are slow to compile, so a program of many units may define
// THALWEG_SEPARATE_KERNELS everywhere and include <thalweg/kernels.hpp> in one unit.
#pragma once

#include <vector>

#include "thalweg/linalg/types.hpp"

#ifdef THALWEG_SEPARATE_KERNELS
#define THALWEG_KERNEL
#else
#define THALWEG_KERNEL inline
#endif

namespace thalweg::detail {

enum class Op : char { plain = 'N', transposed = 'T' };

/// C = alpha op(A) op(B) + beta C. C is not read if beta is zero.
THALWEG_KERNEL void gemm(Op op_a, Op op_b, double alpha, const ConstMatrixRef& A,
                         const ConstMatrixRef& B, double beta, MatrixRef C);

/// Overwrites the lower triangle of A by its Cholesky factor; false if A is not definite.
THALWEG_KERNEL bool potrf(MatrixRef A);

/// Bunch-Kaufman factorization of the lower triangle, in the layout of LAPACK's dsytrf.
THALWEG_KERNEL void sytrf(MatrixRef A, std::vector<int>& pivots);

/// Overwrites A, read from its lower triangle, by its eigenvectors; the values ascend.
/// Returns false if the iteration does not converge.
THALWEG_KERNEL bool syevd(MatrixRef A, Vector& values, bool with_vectors = true);

}  // namespace thalweg::detail

#ifndef THALWEG_SEPARATE_KERNELS
#include "thalweg/linalg/kernels/kernel_bodies.hpp"
#endif

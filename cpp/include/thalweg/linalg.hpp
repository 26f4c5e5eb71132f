// Factorizations, matrix functions, secant updates and the table of LAPACK routines.
#pragma once

#include "thalweg/linalg/api.hpp"
#include "thalweg/linalg/iterative/linear_map.hpp"
#include "thalweg/linalg/iterative/symmetric_operator.hpp"
#include "thalweg/linalg/kernels/lapack.hpp"

#ifndef THALWEG_COMPILED
#include "thalweg/linalg/dense/cholesky.hpp"
#include "thalweg/linalg/dense/eigh.hpp"
#include "thalweg/linalg/dense/ldl.hpp"
#include "thalweg/linalg/dense/matrix_functions.hpp"
#include "thalweg/linalg/dense/updates.hpp"
#include "thalweg/linalg/sparse/sparse_ldl.hpp"
#endif

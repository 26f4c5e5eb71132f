// Factorizations, matrix functions, secant updates and the table of LAPACK routines.
#pragma once

#include "thalweg/linalg/cholesky.hpp"
#include "thalweg/linalg/eigh.hpp"
#include "thalweg/linalg/lapack.hpp"
#include "thalweg/linalg/ldl.hpp"
#include "thalweg/linalg/linear_map.hpp"
#include "thalweg/linalg/matrix_functions.hpp"
#include "thalweg/linalg/sparse_ldl.hpp"
#include "thalweg/linalg/symmetric_operator.hpp"
#include "thalweg/linalg/types.hpp"
#include "thalweg/linalg/updates.hpp"

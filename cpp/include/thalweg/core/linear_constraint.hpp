#pragma once

#include "thalweg/linalg/types.hpp"

namespace thalweg {

/// lower <= A x <= upper. Limits may be infinite, and equal ones make an equality.
struct LinearConstraint {
  SparseMatrix A;
  Vector lower, upper;
};

}  // namespace thalweg

// Between Python's constraints of a semidefinite program and the core's.
#pragma once

#include "convert.hpp"
#include "thalweg/semidefinite/problem.hpp"

namespace thalweg::bindings {

/// From a thalweg.MatrixInequality.
MatrixInequality to_inequality(py::handle inequality);

/// An array that takes over the entries. `entry_type` is the dtype ENTRY.
py::object to_entries(std::vector<MatrixInequality::Entry>&& entries, py::handle entry_type);

/// From the lists of a thalweg._semidefinite.constraints.Constraints, and None or a pair of bounds.
SemidefiniteConstraints to_constraints(py::handle inequalities, py::handle linear,
                                       py::handle bounds);

}  // namespace thalweg::bindings

#pragma once

#include <pybind11/pybind11.h>

namespace thalweg::bindings {

/// Arranges for SciPy's BLAS and LAPACK to be loaded when a kernel first needs them.
void connect_lapack();

void bind_constrained(pybind11::module_& module);
void bind_equations(pybind11::module_& module);
void bind_io(pybind11::module_& module);
void bind_entropic(pybind11::module_& module);
void bind_linalg(pybind11::module_& module);
void bind_multiobjective(pybind11::module_& module);
void bind_quadratic(pybind11::module_& module);
void bind_scalar(pybind11::module_& module);
void bind_semidefinite(pybind11::module_& module);
void bind_smooth(pybind11::module_& module);

}  // namespace thalweg::bindings

// Short cuts for values that need neither conversion nor complaint. On a small problem Python's
// checks would take longer than the solve, so they see only what is declined here.
#pragma once

#include "convert.hpp"

namespace thalweg::bindings {

/// What a user's function returned, in the form that `converter` of thalweg._returned gives it.
/// The result is a new reference, or null with an error set. `shape` is that of x.
PyObject* convert_returned(const char* converter, py::handle value, const char* name,
                           const Shape& shape);

void bind_plain(py::module_& module);

}  // namespace thalweg::bindings

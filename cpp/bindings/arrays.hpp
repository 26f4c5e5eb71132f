// Quick access to NumPy's arrays and to attributes.
#pragma once

#include "convert.hpp"
#include "numpy.hpp"

/// A name as a Python string that is made only once, which makes its look-up several times faster.
#define THALWEG_NAME(text)                                          \
  ([] {                                                             \
    static PyObject* const name = PyUnicode_InternFromString(text); \
    return pybind11::handle(name);                                  \
  }())

namespace thalweg::bindings {

inline PyArrayObject* as_array(py::handle object) {
  return reinterpret_cast<PyArrayObject*>(object.ptr());
}

template <class T>
T* data_of(py::handle array) {
  return static_cast<T*>(PyArray_DATA(as_array(array)));
}

inline bool is_array_of(py::handle object, int type) {
  return PyArray_CheckExact(object.ptr()) && PyArray_TYPE(as_array(object)) == type &&
         PyArray_ISBEHAVED_RO(as_array(object));
}

inline py::object contiguous(py::handle object, int type) {
  if (is_array_of(object, type) && PyArray_IS_C_CONTIGUOUS(as_array(object)))
    return py::reinterpret_borrow<py::object>(object);
  return own(PyArray_FROM_OTF(object.ptr(), type, NPY_ARRAY_IN_ARRAY | NPY_ARRAY_FORCECAST));
}

inline py::object new_array(const Shape& shape, double* data = nullptr, int flags = 0) {
  return own(PyArray_New(&PyArray_Type, static_cast<int>(shape.size()), shape.data(), NPY_DOUBLE,
                         nullptr, data, 0, flags, nullptr));
}

}  // namespace thalweg::bindings

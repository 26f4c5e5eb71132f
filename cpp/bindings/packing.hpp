// Plain structs as bytes, to send to a worker. The bytes are never stored, so they have no version.
#pragma once

#include <pybind11/pybind11.h>

#include <cstring>
#include <string>
#include <string_view>
#include <type_traits>

#include "thalweg/linalg/types.hpp"

namespace thalweg::bindings {

/// Visits the numbers and Eigen arrays that a struct's `fields` lists, with `copy(address, size)`.
template <class Copy>
struct FieldCopier {
  Copy copy;

  template <class... Fields>
  void operator()(Fields&... fields) {
    (visit(fields), ...);
  }

  template <class Field>
  void visit(Field& field) {
    if constexpr (std::is_scalar_v<Field>) {
      copy(&field, sizeof field);
    } else {
      Index rows = field.rows(), columns = field.cols();
      (*this)(rows, columns);
      field.resize(rows, columns);
      if (field.size() > 0) copy(field.data(), field.size() * sizeof(double));
    }
  }
};

template <class Struct>
pybind11::bytes pack(Struct& value) {
  std::string bytes;
  const auto write = [&](const void* from, std::size_t size) {
    bytes.append(static_cast<const char*>(from), size);
  };
  FieldCopier<decltype(write)> copier{write};
  value.fields(copier);
  return bytes;
}

template <class Struct>
Struct unpack(const pybind11::bytes& packed) {
  std::string_view bytes = packed;
  const auto read = [&](void* to, std::size_t size) {
    if (size > bytes.size())
      throw std::invalid_argument("A worker must run the same version of thalweg.");
    std::memcpy(to, bytes.data(), size);
    bytes.remove_prefix(size);
  };
  FieldCopier<decltype(read)> copier{read};
  Struct value;
  value.fields(copier);
  return value;
}

}  // namespace thalweg::bindings

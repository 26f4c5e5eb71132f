// Reading a linear or quadratic program from an MPS or QPS file, free or fixed.
#pragma once

#include <algorithm>
#include <exception>
#include <stdexcept>
#include <string>
#include <string_view>

#include "thalweg/io/api.hpp"
#include "thalweg/io/encoding.hpp"
#include "thalweg/io/files.hpp"
#include "thalweg/io/qps_parser.hpp"

namespace thalweg {

THALWEG_API QuadraticProgram parse_qps(std::string_view bytes, std::string_view name,
                                       QpsNames* names) {
  using detail::Spaces;
  using detail::qps::Layout;
  // Nothing marks the layout, but a fixed file reads as a free one unless its names hold spaces.
  // Nor does anything tell whether a no-break space parts two fields or belongs to a name.
  // If every reading fails, the one that got furthest has found the real fault.
  std::exception_ptr fault;
  std::size_t furthest = 0;
  for (const Spaces spaces : {Spaces::all, Spaces::outside_words}) {
    std::string storage;
    const std::string_view text = detail::decode(bytes, name, storage, spaces);
    if (spaces != Spaces::all && text.find(detail::no_break_space) == text.npos) break;
    for (const Layout layout : {Layout::free, Layout::fixed}) {
      detail::qps::Lines in(text, name, layout);
      try {
        return detail::qps::Parser(in).read(names);
      } catch (const detail::FileTooLarge&) {
        throw;
      } catch (const std::invalid_argument&) {
        const std::size_t reached = in.line_of(in.place());
        if (reached > furthest) fault = std::current_exception();
        furthest = std::max(furthest, reached);
      }
    }
  }
  std::rethrow_exception(fault);
}

THALWEG_API QuadraticProgram read_qps(const std::string& path, QpsNames* names) {
  return parse_qps(detail::read_file(path), path, names);
}

}  // namespace thalweg

// The lines that start the sections of an MPS or QPS file.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "thalweg/io/qps_lines.hpp"

namespace thalweg::detail::qps {

enum class Section : std::uint8_t {
  name,
  sense,
  objective_name,
  rows,
  columns,
  rhs,
  ranges,
  bounds,
  triangle,  // of P
  matrix,    // all of P
  end,
  refused,
};

struct Keyword {
  std::string_view word;
  Section section;
  bool takes_words = false;
  const char* holds = nullptr;  ///< why it is refused
};

inline constexpr std::array<Keyword, 22> keywords{{
    {"NAME", Section::name, true},
    {"OBJSENSE", Section::sense, true},
    {"OBJSENS", Section::sense, true},
    {"OBJNAME", Section::objective_name, true},
    {"ROWS", Section::rows},
    {"COLUMNS", Section::columns},
    {"RHS", Section::rhs},
    {"RANGES", Section::ranges},
    {"BOUNDS", Section::bounds},
    {"QUADOBJ", Section::triangle},
    {"QSECTION", Section::triangle, true},
    {"QMATRIX", Section::matrix},
    {"ENDATA", Section::end},
    {"QCMATRIX", Section::refused, true, "a quadratic constraint"},
    {"CSECTION", Section::refused, true, "a cone"},
    {"SOS", Section::refused, false, "special ordered sets"},
    {"SETS", Section::refused, false, "special ordered sets"},
    {"INDICATORS", Section::refused, false, "indicator constraints"},
    {"GENCONS", Section::refused, false, "general constraints"},
    {"PWLOBJ", Section::refused, false, "a piecewise linear objective"},
    {"LAZYCONS", Section::refused, false, "lazy constraints"},
    {"USERCUTS", Section::refused, false, "cuts for integer variables"},
}};

[[noreturn]] inline void refuse_section(const Lines& in, const char* holds) {
  in.fail(
      format("The section %s holds %s, but only a linear or quadratic objective under the "
             "linear constraints of ROWS can be solved for.",
             quoted(in[0]).c_str(), holds));
}

/// The section that this line starts, if any. Free files may indent a keyword, or fail to indent
/// data whose first name is one, so the number of fields decides too. Before the first section with
/// data, a keyword is always one.
inline std::optional<Section> section_started(const Lines& in, bool in_data) {
  if (in_data && in.size() > 2 && in.indented()) return std::nullopt;
  for (const Keyword& keyword : keywords) {
    if (!spells(in[0], keyword.word)) continue;
    if (in_data && in.size() > 1 && (!keyword.takes_words || keyword.section == Section::name)) {
      break;
    }
    if (keyword.section == Section::refused) refuse_section(in, keyword.holds);
    if (!keyword.takes_words) in.require_end(1);
    return keyword.section;
  }
  return std::nullopt;
}

[[noreturn]] inline void refuse_keyword(const Lines& in) {
  in.fail(complaint::broken_rule(
              in[0], "the name of a section",
              "NAME, OBJSENSE, OBJNAME, ROWS, COLUMNS, RHS, RANGES, BOUNDS, QUADOBJ, "
              "QSECTION, QMATRIX or ENDATA") +
          " A comment line starts with *.");
}

}  // namespace thalweg::detail::qps

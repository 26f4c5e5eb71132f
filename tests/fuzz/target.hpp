// What the fuzz targets share.
#pragma once

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#define REQUIRE(condition) thalweg::fuzz::require(condition, #condition, __LINE__)

namespace thalweg::fuzz {

inline void require(bool holds, const char* condition, int line) {
  if (holds) return;
  std::fprintf(stderr, "Broken invariant on line %d: %s\n", line, condition);
  std::abort();
}

/// libFuzzer counts only wall time. With this, `ulimit -St` ends it in good order.
inline const auto on_cpu_limit = std::signal(SIGXCPU, [](int) { std::raise(SIGUSR1); });

/// A refusal is one whole sentence or more, in ASCII, that names the file and a line that it has.
inline void check_refusal(const std::string& message, const std::string& name,
                          std::string_view bytes) {
  REQUIRE(std::all_of(message.begin(), message.end(), [](char c) { return c >= ' ' && c <= '~'; }));
  REQUIRE(message.back() == '.');
  if (message.rfind(name + " is packed with", 0) == 0) return;
  const std::string start = name + ", line ";
  REQUIRE(message.rfind(start, 0) == 0);
  const long line = std::strtol(message.c_str() + start.size(), nullptr, 10);
  const auto ends_line = [](char c) { return c == '\n' || c == '\r'; };
  REQUIRE(line >= 1 && line <= 1 + std::count_if(bytes.begin(), bytes.end(), ends_line));
}

/// What `parse` gives, or nothing if it refuses the bytes. Any other exception is a finding.
template <class Parse>
auto attempt(const Parse& parse, std::string_view bytes, const std::string& name)
    -> std::optional<decltype(parse(bytes, name))> {
  try {
    return parse(bytes, name);
  } catch (const std::invalid_argument& error) {
    check_refusal(error.what(), name, bytes);
    return std::nullopt;
  }
}

/// The same text as Windows saves it, in UTF-16 with CRLF. Nothing unless it is ASCII with LF.
inline std::optional<std::string> as_on_windows(std::string_view bytes) {
  std::string wide = "\xFF\xFE";
  for (const char c : bytes) {
    if (c != '\n' && c != '\t' && (c < ' ' || c > '~')) return std::nullopt;
    if (c == '\n') wide.append({'\r', '\0'});
    wide.append({c, '\0'});
  }
  return wide;
}

}  // namespace thalweg::fuzz

// Reading and replacing whole files.
#pragma once

#include <cerrno>
#include <cstdio>
#include <memory>
#include <string>
#include <string_view>
#include <system_error>

#include "thalweg/core/memory.hpp"

namespace thalweg::detail {

/// A file's text and the problem made from it take about this many times the size of the text.
inline constexpr double memory_per_byte = 4;

inline std::string read_file(const std::string& path) {
  const auto close = [](std::FILE* file) { std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"), close);
  if (!file) throw std::system_error(errno, std::generic_category(), path);
  std::string bytes;
  std::size_t size = 0;
  while (size == bytes.size()) {  // a pipe does not tell its size
    require_memory(memory_per_byte * size / sizeof(double), path.c_str(), "It is too large.");
    bytes.resize(2 * size + 0x4000);
    size += std::fread(&bytes[size], 1, bytes.size() - size, file.get());
    if (std::ferror(file.get()) != 0) throw std::system_error(errno, std::generic_category(), path);
  }
  bytes.resize(size);
  return bytes;
}

/// Writes beside `path` and then renames, so that a failure leaves an existing file as it was.
inline void replace_file(const std::string& path, std::string_view bytes) {
  std::string draft;
  std::FILE* file = nullptr;
  for (int attempt = 0; file == nullptr; ++attempt) {
    draft = path + format(".%d.part", attempt);
    file = std::fopen(draft.c_str(), "wbx");
    if (file == nullptr && errno != EEXIST) {
      throw std::system_error(errno, std::generic_category(), path);
    }
  }
  const bool written = std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size();
  if (std::fclose(file) == 0 && written && std::rename(draft.c_str(), path.c_str()) == 0) return;
  const int cause = errno;
  std::remove(draft.c_str());
  throw std::system_error(cause, std::generic_category(), path);
}

}  // namespace thalweg::detail

// Reading and replacing whole files.
#pragma once

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>

#include "thalweg/core/memory.hpp"
#include "thalweg/io/complaints.hpp"

namespace thalweg::detail {

/// A file's text and the problem made from it take about this many times the size of the text.
inline constexpr double memory_per_byte = 4;

/// Throws if a file that holds `size` bytes of text, or more, cannot be read.
inline void require_room_for_text(std::string_view name, double size) {
  constexpr double surely_fits = 0x1p24;  // too little to be worth asking how much memory there is
  constexpr double gigabyte = 1e9;
  if (size < surely_fits) return;
  const double limit = memory_limit() / memory_per_byte;
  if (size <= limit) return;
  throw std::invalid_argument(
      shown(name) + format(" holds over %.1f GB, which is too much to read with %.1f GB of memory.",
                           limit / gigabyte, memory_per_byte * limit / gigabyte));
}

inline std::error_code last_error() { return {errno, std::generic_category()}; }

[[noreturn]] inline void fail_on_file(const std::string& path, std::error_code cause) {
  throw std::system_error(cause, shown(path));
}

inline std::string read_file(const std::string& path) {
  const auto close = [](std::FILE* file) { std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"), close);
  if (!file) fail_on_file(path, last_error());
  std::string bytes;
  const auto fill = [&](std::size_t size) {
    const std::size_t had = bytes.size();
    bytes.resize(size);
    bytes.resize(had + std::fread(&bytes[had], 1, size - had, file.get()));
    if (std::ferror(file.get()) != 0) fail_on_file(path, last_error());
    return bytes.size() == size;
  };
  constexpr std::size_t short_file = 1U << 14U, chunk = 1U << 20U;
  if (!fill(short_file)) return bytes;
  if (std::fseek(file.get(), 0, SEEK_END) == 0) {  // a pipe does not tell its size
    const long size = std::max(std::ftell(file.get()), 0L);
    require_room_for_text(path, static_cast<double>(size));
    bytes.reserve(static_cast<std::size_t>(size) + chunk);
    if (std::fseek(file.get(), static_cast<long>(bytes.size()), SEEK_SET) != 0) {
      fail_on_file(path, last_error());
    }
  }
  while (fill(bytes.size() + chunk)) require_room_for_text(path, static_cast<double>(bytes.size()));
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
      fail_on_file(path, last_error());
    }
  }
  const bool written = std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size();
  std::error_code cause;
  if (std::fclose(file) == 0 && written) {
    std::filesystem::rename(draft, path, cause);  // C's rename does not overwrite on Windows
    if (!cause) return;
  } else {
    cause = last_error();
  }
  std::remove(draft.c_str());
  fail_on_file(path, cause);
}

}  // namespace thalweg::detail

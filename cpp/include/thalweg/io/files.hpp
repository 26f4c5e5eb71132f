// Reading and replacing whole files.
#pragma once

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>

#include "thalweg/core/memory.hpp"

namespace thalweg::detail {

/// A file's text and the problem made from it take about this many times the size of the text.
inline constexpr double memory_per_byte = 4;

/// Throws if a file that holds `size` bytes of text, or more, cannot be read.
inline void require_room_for_text(std::string_view name, double size) {
  if (size < 0x1p24) return;  // too little to be worth asking how much memory there is
  const double limit = memory_limit() / memory_per_byte;
  if (size <= limit) return;
  throw std::invalid_argument(
      std::string(name) +
      format(" holds over %.1f GB, which is too much to read with %.1f GB of memory.", limit / 1e9,
             memory_per_byte * limit / 1e9));
}

inline std::string read_file(const std::string& path) {
  const auto close = [](std::FILE* file) { std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"), close);
  if (!file) throw std::system_error(errno, std::generic_category(), path);
  std::string bytes;
  const auto fill = [&](std::size_t size) {
    const std::size_t had = bytes.size();
    bytes.resize(size);
    bytes.resize(had + std::fread(&bytes[had], 1, size - had, file.get()));
    if (std::ferror(file.get()) != 0) throw std::system_error(errno, std::generic_category(), path);
    return bytes.size() == size;
  };
  constexpr std::size_t chunk = 1U << 20U;
  if (!fill(0x4000)) return bytes;
  if (std::fseek(file.get(), 0, SEEK_END) == 0) {  // a pipe does not tell its size
    const long size = std::max(std::ftell(file.get()), 0L);
    require_room_for_text(path, static_cast<double>(size));
    bytes.reserve(static_cast<std::size_t>(size) + chunk);
    if (std::fseek(file.get(), static_cast<long>(bytes.size()), SEEK_SET) != 0) {
      throw std::system_error(errno, std::generic_category(), path);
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

// Refusing at once the work that would not fit in memory.
#pragma once

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>

#include "thalweg/core/text.hpp"
#include "thalweg/linalg/types.hpp"

#if __has_include(<unistd.h>) && __has_include(<sys/resource.h>)
#include <sys/resource.h>
#include <unistd.h>
#define THALWEG_POSIX
#endif

namespace thalweg::detail {

/// The least of the machine's memory and the limits of this process and its container, in bytes.
inline double memory_limit() {
  double limit = 0x1p40;  // where the system does not say
#ifdef THALWEG_POSIX
  const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES));
  if (pages > 0) limit = pages * static_cast<double>(sysconf(_SC_PAGESIZE));
  rlimit process{};
  if (getrlimit(RLIMIT_AS, &process) == 0) {
    limit = std::min(limit, static_cast<double>(process.rlim_cur));
  }
  if (std::FILE* file = std::fopen("/sys/fs/cgroup/memory.max", "r")) {
    std::array<char, 32> line{};
    if (std::fgets(line.data(), line.size(), file) != nullptr) {
      const double container = std::strtod(line.data(), nullptr);  // zero for "max"
      if (container > 0) limit = std::min(limit, container);
    }
    std::fclose(file);
  }
#endif
  return limit;
}

/// Throws if `work` needs more doubles than there is room for. `advice` is a whole sentence.
inline void require_memory(double doubles, const char* work, const char* advice) {
  const double bytes = doubles * sizeof(double);
  if (bytes < 0x1p26) return;
  const double limit = memory_limit();
  if (bytes <= limit) return;
  throw std::invalid_argument(format("%s needs about %.1f GB of memory, but there are %.1f GB. %s",
                                     work, bytes / 1e9, limit / 1e9, advice));
}

}  // namespace thalweg::detail

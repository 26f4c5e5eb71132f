// Refusing at once the work that would not fit in memory.
#pragma once

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <stdexcept>
#include <string>

#include "thalweg/core/text.hpp"
#include "thalweg/linalg/types.hpp"

#if __has_include(<unistd.h>) && __has_include(<sys/resource.h>)
#include <sys/resource.h>
#include <unistd.h>
#define THALWEG_POSIX
#endif

namespace thalweg::detail {

/// The least limit on a Linux control group or on one above it, which is how containers and job
/// schedulers share out memory. `membership` lists the process's groups under the folder `root`.
inline double control_group_limit(const std::string& membership = "/proc/self/cgroup",
                                  const std::string& root = "/sys/fs/cgroup") {
  const auto text_of = [](const std::string& path) {
    std::string text;
    if (std::FILE* file = std::fopen(path.c_str(), "r")) {
      constexpr std::size_t longest_file = 0x2000;
      text.resize(longest_file);
      text.resize(std::fread(text.data(), 1, text.size(), file));
      std::fclose(file);
    }
    return text;
  };
  const std::string groups = "\n" + text_of(membership);
  double limit = std::numeric_limits<double>::infinity();
  const auto climb = [&](const std::string& mark, const std::string& top, const char* name) {
    std::string group;  // a container may see its own group as the top
    if (const std::size_t at = groups.find(mark); at != std::string::npos) {
      group = groups.substr(at + mark.size(), groups.find('\n', at + 1) - at - mark.size());
    }
    for (group += '/'; !group.empty();) {
      group.erase(std::min(group.rfind('/'), group.size() - 1));
      std::string path = top;
      const double bytes = std::strtod(text_of(path.append(group).append(name)).c_str(), nullptr);
      if (bytes > 0) limit = std::min(limit, bytes);  // zero for "max"
    }
  };
  climb("\n0::", root, "/memory.max");                            // version 2
  climb(":memory:", root + "/memory", "/memory.limit_in_bytes");  // version 1
  return limit;
}

/// The least of the machine's memory and the limits of this process and its container, in bytes.
inline double memory_limit() {
  double limit = 0x1p40;  // where the system does not say
#ifdef THALWEG_POSIX
  const auto pages = static_cast<double>(sysconf(_SC_PHYS_PAGES));
  if (pages > 0) limit = pages * static_cast<double>(sysconf(_SC_PAGESIZE));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit process{};
    if (getrlimit(resource, &process) == 0) {
      limit = std::min(limit, static_cast<double>(process.rlim_cur));
    }
  }
  limit = std::min(limit, control_group_limit());
#endif
  return limit;
}

/// Throws if `work` needs more doubles than there is room for. `advice` is a whole sentence.
inline void require_memory(double doubles, const char* work, const char* advice) {
  constexpr double always_fits = 0x1p26, gigabyte = 1e9;  // bytes; asking the system takes time
  const double bytes = doubles * sizeof(double);
  if (bytes < always_fits) return;
  const double limit = memory_limit();
  if (bytes <= limit) return;
  throw std::invalid_argument(format("%s needs about %.1f GB of memory, but there are %.1f GB. %s",
                                     work, bytes / gigabyte, limit / gigabyte, advice));
}

}  // namespace thalweg::detail

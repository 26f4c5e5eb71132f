#pragma once
#include <map>
#include <string>
namespace thalweg::detail {
inline std::map<std::string, double>& tunes() {
  static std::map<std::string, double> m;
  return m;
}
inline int& tune_epoch() {
  static int e = 0;
  return e;
}
}  // namespace thalweg::detail
#define tune(k, v)                                                                        \
  ([] {                                                                                   \
    static int e = -1;                                                                    \
    static double x;                                                                      \
    if (e != thalweg::detail::tune_epoch()) {                                             \
      e = thalweg::detail::tune_epoch();                                                  \
      auto i = thalweg::detail::tunes().find(k);                                          \
      x = i == thalweg::detail::tunes().end() || i->second < -98 ? double(v) : i->second; \
    }                                                                                     \
    return x;                                                                             \
  }())

// The hot loops of the library, on plain pointers so that one portable binary can carry an AVX2
// copy of each. Eigen cannot be used here: it fixes its vector width in the preprocessor.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "thalweg/linalg/types.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

// GCC 12 ends the process if an exception leaves a cloned function, so each is noexcept.
#if defined(__GNUC__) && __GNUC__ >= 12 && !defined(__clang__) && defined(__x86_64__) && \
    defined(__GLIBC__) && !defined(__AVX2__) && !defined(__SANITIZE_THREAD__)
#define THALWEG_CLONES __attribute__((target_clones("arch=x86-64-v3", "default")))
#else
#define THALWEG_CLONES
#endif

// The CMake target defines THALWEG_OPENMP_SIMD along with the flag that these pragmas need.
#if defined(THALWEG_OPENMP_SIMD) || (defined(_OPENMP) && _OPENMP >= 201307)
#define THALWEG_PRAGMA(text) _Pragma(#text)
#define THALWEG_SIMD(...) THALWEG_PRAGMA(omp simd __VA_ARGS__)
#else
#define THALWEG_SIMD(...)
#endif

namespace thalweg::detail {

/// Four doubles, held in one AVX register or two SSE ones. Sums are kept in several of these,
/// since a single chain of additions would wait on its own latency.
#ifdef __GNUC__
using Quad = double __attribute__((vector_size(32)));
// The same at any double's address. Clang heeds these attributes only beside the name.
using Pack [[gnu::aligned(8), gnu::may_alias]] = Quad;
#define THALWEG_UNROLL _Pragma("GCC unroll 16")
#define THALWEG_INLINE __attribute__((always_inline)) inline  // and so compiled with each clone
#else
struct Pack {
  double lanes[4];
  double& operator[](int i) { return lanes[i]; }
  double operator[](int i) const { return lanes[i]; }
  Pack operator+(Pack b) const { return {at(0) + b[0], at(1) + b[1], at(2) + b[2], at(3) + b[3]}; }
  Pack operator*(Pack b) const { return {at(0) * b[0], at(1) * b[1], at(2) * b[2], at(3) * b[3]}; }
  Pack operator-(Pack b) const { return *this + -1.0 * b; }
  friend Pack operator*(double a, Pack b) { return Pack{a, a, a, a} * b; }
  void operator+=(Pack b) { *this = *this + b; }
  void operator-=(Pack b) { *this = *this - b; }
  double at(int i) const { return lanes[i]; }
};
using Quad = Pack;
#define THALWEG_UNROLL
#define THALWEG_INLINE inline
#endif
#define THALWEG_PACK(pointer) (*reinterpret_cast<const Pack*>(pointer))
#define THALWEG_MUTABLE_PACK(pointer) (*reinterpret_cast<Pack*>(pointer))

THALWEG_CLONES inline double dot(Index n, const double* x, const double* y) noexcept {
  Index i = 0;
  double sum = 0;
  Pack a = {}, b = {};
  for (; i + 8 <= n; i += 8) {
    a += THALWEG_PACK(x + i) * THALWEG_PACK(y + i);
    b += THALWEG_PACK(x + i + 4) * THALWEG_PACK(y + i + 4);
  }
  a += b;
  sum = (a[0] + a[2]) + (a[1] + a[3]);
  for (; i < n; ++i) sum += x[i] * y[i];
  return sum;
}

inline double dot(const Vector& x, const Vector& y) { return dot(x.size(), x.data(), y.data()); }

/// y += a x.
THALWEG_CLONES inline void axpy(Index n, double a, const double* x, double* y) noexcept {
  THALWEG_SIMD()
  for (Index i = 0; i < n; ++i) y[i] += a * x[i];
}

/// q = scale (q + a x), returning z'q from the same pass over memory.
THALWEG_CLONES inline double axpy_dot(Index n, double scale, double a, const double* x, double* q,
                                      const double* z) noexcept {
  Index i = 0;
  double sum = 0;
  Pack first = {}, second = {};
  for (; i + 8 <= n; i += 8) {
    const Pack u = scale * (THALWEG_PACK(q + i) + a * THALWEG_PACK(x + i));
    const Pack v = scale * (THALWEG_PACK(q + i + 4) + a * THALWEG_PACK(x + i + 4));
    first += u * THALWEG_PACK(z + i);
    second += v * THALWEG_PACK(z + i + 4);
    THALWEG_MUTABLE_PACK(q + i) = u;
    THALWEG_MUTABLE_PACK(q + i + 4) = v;
  }
  first += second;
  sum = (first[0] + first[2]) + (first[1] + first[3]);
  for (; i < n; ++i) {
    q[i] = scale * (q[i] + a * x[i]);
    sum += q[i] * z[i];
  }
  return sum;
}

/// out = A x, from the lower triangle of the n x n matrix A.
THALWEG_CLONES inline void symmetric_product(Index n, const double* A, const double* x,
                                             double* out) noexcept {
  std::fill(out, out + n, 0.0);
  for (Index j = 0; j < n; ++j) {
    const double* column = A + j * n;
    const double xj = x[j];
    double sum = 0;
    THALWEG_SIMD(reduction(+ : sum))
    for (Index i = j + 1; i < n; ++i) {
      out[i] += column[i] * xj;
      sum += column[i] * x[i];
    }
    out[j] += sum + column[j] * xj;
  }
}

/// The lower triangle of A += u v' + w z'.
THALWEG_CLONES inline void rank_two_update(Index n, double* A, const double* u, const double* v,
                                           const double* w, const double* z) noexcept {
  for (Index j = 0; j < n; ++j) {
    double* column = A + j * n;
    const double vj = v[j], zj = z[j];
    THALWEG_SIMD()
    for (Index i = j; i < n; ++i) column[i] += u[i] * vj + w[i] * zj;
  }
}

/// The largest magnitude; NaN if any entry is NaN or infinite.
THALWEG_CLONES inline double checked_max_abs(Index n, const double* x) noexcept {
  double largest = 0, poison = 0;
  THALWEG_SIMD(reduction(max : largest) reduction(+ : poison))
  for (Index i = 0; i < n; ++i) {
    const double size = std::abs(x[i]);
    largest = largest > size ? largest : size;
    poison += 0 * size;
  }
  return largest + poison;
}

/// Asks for huge pages under a large array not yet written, sparing most of its page faults.
inline void prefer_huge_pages([[maybe_unused]] double* data, [[maybe_unused]] Index count) {
#if defined(__linux__) && defined(MADV_HUGEPAGE)
  constexpr std::uintptr_t page = 4096, least_bytes = 1024 * page;
  const auto bytes = static_cast<std::uintptr_t>(count) * sizeof(double);
  if (bytes < least_bytes) return;
  const std::uintptr_t skip = page - reinterpret_cast<std::uintptr_t>(data) % page;
  madvise(reinterpret_cast<char*>(data) + skip, bytes - skip, MADV_HUGEPAGE);
#endif
}

/// An uninitialized vector, on huge pages if it is large.
inline Vector workspace(Index n) {
  Vector v(n);
  prefer_huge_pages(v.data(), n);
  return v;
}

}  // namespace thalweg::detail

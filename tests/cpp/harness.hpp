// A test is a named function whose first failed check throws. The test files may be compiled as one
// unit, so each name in them must be unique.
#pragma once

#include <cmath>
#include <cstdint>
#include <random>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

#include "thalweg/linalg/types.hpp"

namespace thalweg::test {

struct Case {
  const char* file;
  const char* name;
  void (*run)();
};

inline std::vector<Case>& cases() {
  static std::vector<Case> all;
  return all;
}

inline bool add(const Case& test) noexcept {
  cases().push_back(test);
  return true;
}

/// Shown with a failure. A test that loops sets it to say which turn failed.
inline std::string& context() {
  static std::string text;
  return text;
}

struct Failure : std::runtime_error {
  Failure(int line, const std::string& what)
      : std::runtime_error("line " + std::to_string(line) + ": " + what) {}
};

inline void check(bool holds, const char* text, int line) {
  if (!holds) throw Failure(line, text);
}

inline double distance(double a, double b) { return std::abs(a - b); }

inline double distance(const Matrix& a, const Matrix& b) {
  if (a.rows() != b.rows() || a.cols() != b.cols()) return infinity;
  return (a - b).norm();
}

inline void check_near(double gap, double tolerance, const char* text, int line) {
  if (gap <= tolerance) return;
  std::ostringstream message;
  message << text << " differ by " << gap << ", above " << tolerance;
  throw Failure(line, message.str());
}

template <class Action>
void check_refused(const Action& action, const std::string& words, int line) {
  try {
    action();
  } catch (const std::invalid_argument& error) {
    const std::string message = error.what();
    if (message.find(words) != std::string::npos) return;
    throw Failure(line, "'" + message + "' does not say '" + words + "'");
  }
  throw Failure(line, "nothing was thrown");
}

/// Entries in [-1, 1) that are the same with every standard library.
class Random {
 public:
  explicit Random(std::uint32_t seed) : engine_(seed) {}

  Matrix matrix(Index rows, Index cols) {
    Matrix A(rows, cols);
    for (Index i = 0; i < A.size(); ++i) A(i) = static_cast<double>(engine_()) * 0x1p-31 - 1;
    return A;
  }

  Vector vector(Index n) { return matrix(n, 1); }

  Matrix symmetric(Index n) {
    const Matrix A = matrix(n, n);
    return A + A.transpose();
  }

  Matrix definite(Index n) {
    const Matrix A = matrix(n, n);
    return A * A.transpose() + Matrix::Identity(n, n);
  }

 private:
  std::mt19937 engine_;
};

inline Vector vector_of(const std::vector<double>& entries) {
  return Vector::Map(entries.data(), static_cast<Index>(entries.size()));
}

inline Matrix diagonal_matrix(const Vector& entries) { return entries.asDiagonal(); }

}  // namespace thalweg::test

#define TEST(name)                                                       \
  void name();                                                           \
  const bool name##_added = thalweg::test::add({__FILE__, #name, name}); \
  void name()

#define CHECK(condition) thalweg::test::check(static_cast<bool>(condition), #condition, __LINE__)

/// For numbers, vectors or matrices, in the Euclidean norm.
#define CHECK_NEAR(a, b, tolerance) \
  thalweg::test::check_near(thalweg::test::distance(a, b), tolerance, #a " and " #b, __LINE__)

/// The expression must throw a std::invalid_argument whose message has these words.
#define CHECK_REFUSED(expression, words) \
  thalweg::test::check_refused([&] { static_cast<void>(expression); }, words, __LINE__)

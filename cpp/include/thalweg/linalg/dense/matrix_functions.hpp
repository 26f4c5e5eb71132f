// Primary functions of a symmetric matrix, f(Q diag(t) Q') = Q diag(f(t)) Q', and their derivatives
// along a symmetric E. By Daleckii and Krein's formula that is Q (S o Q'EQ) Q', where S holds the
// divided differences of f over t (Higham, "Functions of Matrices", 2008).
#pragma once

#include <array>
#include <cmath>
#include <cstdio>
#include <functional>
#include <stdexcept>
#include <string>
#include <utility>

#include "thalweg/linalg/api.hpp"
#include "thalweg/linalg/dense/divided_differences.hpp"
#include "thalweg/linalg/dense/eigh.hpp"
#include "thalweg/linalg/dense/spectral.hpp"

namespace thalweg {
namespace detail {

inline std::string number_text(double value) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.10g", std::isnan(value) ? not_a_number : value);
  return text.data();
}

/// The symmetric part of a matrix that must be finite, and symmetric but for rounding.
inline Matrix checked_symmetric(const std::string& name, Matrix A) {
  require_square(A);
  const auto entry = [&](Index i, Index j) {
    return name + "(" + std::to_string(i) + ", " + std::to_string(j) + ") is " +
           number_text(A(i, j));
  };
  const Index n = A.rows();
  for (Index k = 0; k < A.size(); ++k) {
    if (std::isfinite(A(k))) continue;
    throw std::invalid_argument(entry(k % n, k / n) + ", but it must be finite.");
  }
  constexpr double asymmetry = 1e-8;  // ours: what rounding may explain, beside the largest entry
  const double allowed = asymmetry * max_abs(A);
  for (Index j = 0; j < n; ++j) {
    for (Index i = j + 1; i < n; ++i) {
      if (std::abs(A(i, j) - A(j, i)) <= allowed) continue;
      throw std::invalid_argument(entry(j, i) + " and " + entry(i, j) +
                                  ", but the matrix must be symmetric.");
    }
  }
  take_symmetric_part(A);
  return A;
}

/// A checked matrix A, decomposed once for a function or its derivative.
class Spectrum : public Eigendecomposition {
 public:
  explicit Spectrum(const Matrix& A) : Eigendecomposition(eigh(checked_symmetric("A", A))) {}

  /// Throws unless every eigenvalue is in [low, high]. `rule` completes "..., but".
  void require_within(double low, double high, const char* rule) const {
    for (const double t : values) {
      if (t >= low && t <= high) continue;
      throw std::invalid_argument("A has the eigenvalue " + number_text(t) + ", but " + rule + ".");
    }
  }

  void require_definite(const char* rule) const {
    require_within(std::numeric_limits<double>::denorm_min(), infinity, rule);
  }

  [[nodiscard]] Matrix function(double (*f)(double)) const {
    return from_spectrum(vectors, values.unaryExpr(f));
  }

  [[nodiscard]] Matrix derivative(const Matrix& differences, const Matrix& E) const {
    require_size("E", E.rows(), values.size());
    const Matrix rotated = into_basis(vectors, checked_symmetric("E", E));
    Matrix out = out_of_basis(vectors, Matrix(differences.cwiseProduct(rotated)));
    if (!out.allFinite()) throw std::invalid_argument("The derivative overflows. Scale E down.");
    return out;
  }

  /// f at the eigenvalues, where it must be finite.
  [[nodiscard]] Vector apply(const char* name, const Elementwise& f) const {
    Vector image = f(values);
    for (Index i = 0; i < image.size(); ++i) {
      if (std::isfinite(image[i])) continue;
      throw std::invalid_argument(std::string(name) + " returned " + number_text(image[i]) +
                                  " at the eigenvalue " + number_text(values[i]) +
                                  " of A, but it must be finite at every eigenvalue.");
    }
    return image;
  }
};

inline Spectrum for_expm(const Matrix& A) {
  constexpr double largest_exponent = 709.78;  // the logarithm of the largest double
  Spectrum spectrum(A);
  spectrum.require_within(-infinity, largest_exponent,
                          "its exponential overflows. Subtract a multiple of the identity");
  return spectrum;
}

inline Spectrum for_logm(const Matrix& A) {
  Spectrum spectrum(A);
  spectrum.require_definite("the logarithm needs a positive definite matrix");
  return spectrum;
}

inline Matrix primary_function(const Matrix& A, const Elementwise& f) {
  const Spectrum spectrum(A);
  return from_spectrum(spectrum.vectors, spectrum.apply("f", f));
}

inline Matrix primary_derivative(const Matrix& A, const Matrix& E, const Elementwise& f,
                                 const Elementwise& fprime) {
  const Spectrum spectrum(A);
  const Vector value = spectrum.apply("f", f), slope = spectrum.apply("fprime", fprime);
  return spectrum.derivative(divided_differences(spectrum.values, value, slope, fprime), E);
}

inline Elementwise on_each(std::function<double(double)> f) {
  return [f = std::move(f)](Vector t) {
    for (double& entry : t) entry = f(entry);
    return t;
  };
}

}  // namespace detail

THALWEG_API Matrix expm(const Matrix& A) {
  return detail::for_expm(A).function([](double t) { return std::exp(t); });
}

THALWEG_API Matrix expm_derivative(const Matrix& A, const Matrix& E) {
  const detail::Spectrum spectrum = detail::for_expm(A);
  return spectrum.derivative(
      detail::divided_differences(spectrum.values, detail::exp_divided_difference), E);
}

THALWEG_API Matrix logm(const Matrix& A) {
  return detail::for_logm(A).function([](double t) { return std::log(t); });
}

THALWEG_API Matrix logm_derivative(const Matrix& A, const Matrix& E) {
  const detail::Spectrum spectrum = detail::for_logm(A);
  return spectrum.derivative(
      detail::divided_differences(spectrum.values, detail::log_divided_difference), E);
}

THALWEG_API Matrix sqrtm(const Matrix& A) {
  const detail::Spectrum spectrum(A);
  constexpr double error_per_row = 10 * detail::epsilon;  // ours: of an eigenvalue, relatively
  const double rounding = error_per_row * A.rows() * detail::max_abs(spectrum.values);
  spectrum.require_within(-rounding, infinity,
                          "the square root needs a positive semidefinite matrix");
  return spectrum.function([](double t) { return t > 0 ? std::sqrt(t) : 0; });
}

THALWEG_API Matrix sqrtm_derivative(const Matrix& A, const Matrix& E) {
  const detail::Spectrum spectrum(A);
  spectrum.require_definite("the square root has a derivative only at a positive definite matrix");
  return spectrum.derivative(
      detail::divided_differences(spectrum.values, detail::sqrt_divided_difference), E);
}

THALWEG_API Matrix matrix_function(const Matrix& A, std::function<double(double)> f) {
  return detail::primary_function(A, detail::on_each(std::move(f)));
}

THALWEG_API Matrix matrix_function_derivative(const Matrix& A, const Matrix& E,
                                              std::function<double(double)> f,
                                              std::function<double(double)> fprime) {
  return detail::primary_derivative(A, E, detail::on_each(std::move(f)),
                                    detail::on_each(std::move(fprime)));
}

}  // namespace thalweg

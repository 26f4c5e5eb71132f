#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "thalweg/linalg/dense/qr.hpp"
#include "thalweg/linalg/iterative/linear_map.hpp"

namespace thalweg::detail {

/// Saad, "A flexible inner-outer preconditioned GMRES algorithm" (1993). Its vectors are kept from
/// one solve to the next, since filling new memory would cost as much as using it.
class Gmres {
 public:
  /// Seeks x with |b - A x| <= `wanted`, in at most `steps` products and cycles of `restart`.
  /// `inverse`, if given, is near A's. Returns the residual's norm.
  double solve(const LinearMap& A, const LinearMap::Product& inverse, const Vector& b,
               double wanted, Index steps, Index restart, Vector& x) {
    constexpr double stagnation = 0.999;  // ours: a cycle that leaves this share is the last
    const Index n = b.size();
    x.setZero(n);
    basis_.resize(restart + 1);
    directions_.resize(inverse ? restart : 0);
    basis_[0] = b;
    double norm = std::sqrt(dot(b, b));
    for (double before = infinity; norm > wanted && steps > 0 && norm < stagnation * before;) {
      before = norm;
      Matrix R = Matrix::Zero(restart + 1, restart);
      Vector right = norm * Vector::Unit(restart + 1, 0), cosines(restart), sines(restart);
      basis_[0] /= norm;
      Index k = 0;
      for (; k < restart && steps > 0 && norm > wanted; ++k) {
        if (inverse) directions_[k] = inverse(basis_[k]);
        Vector& w = basis_[k + 1];
        w = A * (inverse ? directions_ : basis_)[k];
        // Each subtraction also forms the next product, so w is read once for each vector.
        double product = dot(w, basis_[0]);
        for (Index j = 0; j < k; ++j) {
          R(j, k) = product;
          product = axpy_dot(n, 1, -product, basis_[j].data(), w.data(), basis_[j + 1].data());
        }
        R(k, k) = product;
        axpy(n, -product, basis_[k].data(), w.data());
        const double length = std::sqrt(dot(w, w));
        for (Index j = 0; j < k; ++j) rotate(cosines[j], sines[j], R(j, k), R(j + 1, k));
        const double pivot = std::hypot(R(k, k), length);
        if (!(pivot > 0 && pivot < infinity)) break;
        cosines[k] = R(k, k) / pivot;
        sines[k] = length / pivot;
        R(k, k) = pivot;
        rotate(cosines[k], sines[k], right[k], right[k + 1]);
        norm = std::abs(right[k + 1]);
        if (length > 0) w /= length;
        --steps;
      }
      Vector rest = right[k] * Vector::Unit(restart + 1, k);
      solve_upper(R, k, right.data());
      for (Index j = 0; j < k; ++j)
        axpy(n, right[j], (inverse ? directions_ : basis_)[j].data(), x.data());
      if (k < restart || norm <= wanted) break;
      for (Index j = k - 1; j >= 0; --j) rotate(cosines[j], -sines[j], rest[j], rest[j + 1]);
      basis_[0] *= rest[0];
      for (Index j = 1; j <= k; ++j) axpy(n, rest[j], basis_[j].data(), basis_[0].data());
    }
    return norm;
  }

 private:
  static void rotate(double cosine, double sine, double& a, double& b) {
    const double first = cosine * a + sine * b;
    b = cosine * b - sine * a;
    a = first;
  }

  std::vector<Vector> basis_, directions_;
};

}  // namespace thalweg::detail

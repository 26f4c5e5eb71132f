// What stands for the Jacobian's inverse in the methods of Martínez and Santos (1995), chapter 5.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "thalweg/equations/root_run.hpp"
#include "thalweg/linalg/iterative/gmres.hpp"
#include "thalweg/linalg/sparse/sparse_lu.hpp"
#include "thalweg/quadratic/gradient/conjugate_gradient.hpp"

namespace thalweg::detail {

/// A first inverse, which is a factored Jacobian or a multiple of the identity, times the factors
/// I + u w' of the rank-one secant updates (section 5.2).
class SecantInverse {
 public:
  /// Returns false if J is singular.
  bool factor(const LinearMap& J, const Monitor& monitor) {
    start_from(0);
    if (J.sparse() == nullptr) {
      sparse_.reset();
      return dense_.factor(J.to_dense());
    }
    SparseLu& factors = sparse_ ? *sparse_ : sparse_.emplace();
    return factors.factor(*J.sparse(), [&](double doubles) {
      monitor.poll();
      require_memory(doubles, "Factoring the Jacobian", "Use the method 'newton-krylov'.");
    });
  }

  /// From this multiple of the identity or, if it is zero, from the factors.
  void start_from(double scale) {
    pairs_.clear();
    scale_ = scale;
  }

  [[nodiscard]] Vector solve(const Vector& b) const {
    Vector x = scale_ != 0 ? Vector(scale_ * b) : sparse_ ? sparse_->solve(b) : dense_.solve(b);
    for (const auto& [u, w] : pairs_) axpy(x.size(), dot(w, x), u.data(), x.data());
    return x;
  }

  /// Makes the inverse take y to s. Returns false where the formula breaks down.
  bool update(const Vector& s, const Vector& y, Vector w) {
    constexpr double least_cosine = 1e-10;  // ours: between w and Hy
    const Vector Hy = solve(y);
    const double denominator = dot(w, Hy);
    if (!(std::abs(denominator) > least_cosine * w.norm() * Hy.norm())) return false;
    pairs_.emplace_back((s - Hy) / denominator, std::move(w));
    return true;
  }

 private:
  DenseLu dense_;
  std::optional<SparseLu> sparse_;
  double scale_ = 0;
  std::vector<std::pair<Vector, Vector>> pairs_;
};

/// Inexact Newton steps (section 5.3), with the forcing terms of Eisenstat and Walker, "Choosing
/// the forcing terms in an inexact Newton method" (1996).
class KrylovSteps {
 public:
  explicit KrylovSteps(RootRun& run) : run_(run), options_(run.options) {}

  /// Returns the linear residual, relative to F.
  double solve(const LinearMap& J, Vector& d) {
    const Vector& F = run_.point.F;
    const double norm = run_.norm(), forcing = options_.forcing.value_or(adaptive_forcing());
    last_norm_ = norm;
    if (options_.inner == Krylov::gmres) {
      const Index restart = std::min(options_.restart, F.size());
      const double left = gmres_.solve(J, options_.preconditioner, -F, forcing * norm,
                                       options_.max_inner, restart, d);
      return left / norm;
    }
    d = conjugate_gradient_step(J, F, forcing);
    return (J * d + F).norm() / norm;
  }

 private:
  /// Eisenstat and Walker's second choice, with the exponent 2.
  [[nodiscard]] double adaptive_forcing() const {
    constexpr double gamma = 0.9;           // theirs
    constexpr double most_forcing = 0.1;    // the book's fixed value
    constexpr double least_forcing = 1e-7;  // ours: differenced products are no more exact
    const double fall = run_.norm() / last_norm_;
    // There is no use in solving beyond the tolerance.
    const double enough = 0.5 * run_.least_tolerance() / max_abs(run_.point.F);
    const double forcing = fall > 0 ? gamma * fall * fall : most_forcing;
    return std::clamp(std::max(forcing, enough), least_forcing, most_forcing);
  }

  [[nodiscard]] Vector conjugate_gradient_step(const LinearMap& J, const Vector& F,
                                               double forcing) const {
    // Ours. The normal equations understate the true residual, so they are solved more finely.
    constexpr double normal_share = 0.1;
    const Index n = F.size();
    const bool normal = options_.inner == Krylov::cgnr;
    if (normal && !J.has_transpose())
      throw std::invalid_argument(
          "jac returned an operator with no rmatvec, but the inner solver 'cgnr' needs one.");
    const double sign = normal || dot(F, J * F) > 0 ? 1 : -1;  // a Laplacian is negative definite
    const SymmetricOperator A(n, [&](const Vector& v, Vector& out) {
      out = normal ? J.transposed_times(J * v) : Vector(sign * (J * v));
    });
    double inverse_sign = 0;
    const SymmetricOperator inverse(n, [&](const Vector& v, Vector& out) {
      out = options_.preconditioner(v);
      if (inverse_sign == 0) inverse_sign = dot(v, out) < 0 ? -1 : 1;
      out *= inverse_sign;
    });
    const Vector b = normal ? J.transposed_times(F) : Vector(sign * F);
    const double accuracy = normal ? normal_share * forcing * forcing : forcing;
    return conjugate_gradient(A, b, accuracy, options_.max_inner, infinity,
                              options_.preconditioner ? &inverse : nullptr)
        .x;
  }

  RootRun& run_;
  const RootOptions& options_;
  Gmres gmres_;
  double last_norm_ = infinity;
};

}  // namespace thalweg::detail

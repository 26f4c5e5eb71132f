#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include "thalweg/equations/options.hpp"

namespace thalweg::detail {

/// The cost of residuals, and the weighted least squares that models it: Triggs, McLauchlan,
/// Hartley and Fitzgibbon, "Bundle adjustment: a modern synthesis" (2000), section 4.3.
class ResidualCost {
 public:
  ResidualCost() = default;  ///< half the sum of squares
  explicit ResidualCost(const LeastSquaresOptions& options)
      : options_(options.loss != Loss::linear || options.custom_loss ? &options : nullptr) {}

  [[nodiscard]] double operator()(const Vector& F) const {
    return options_ == nullptr
               ? 0.5 * dot(F, F)
               : 0.5 * options_->f_scale * options_->f_scale * table(F).col(0).sum();
  }

  /// With little cancellation.
  [[nodiscard]] double fall(const Vector& from, const Vector& to) const {
    return options_ == nullptr ? 0.5 * (from - to).dot(from + to) : (*this)(from) - (*this)(to);
  }

  /// The model is |r + diag(weights) J s|^2 / 2. With no weights, they are all one.
  void linearize(const Vector& F, Vector& weights, Vector& r) const {
    // Ours. An outlier's true curvature may be zero or less, so it keeps this share of rho'.
    constexpr double least_curvature = 0.1;
    r = F;
    if (options_ == nullptr) return;
    const Matrix rho = table(F);
    weights.resize(F.size());
    for (Index i = 0; i < F.size(); ++i) {
      const double z = F[i] * F[i] / (options_->f_scale * options_->f_scale);
      weights[i] = std::sqrt(
          std::max({rho(i, 1) + 2 * rho(i, 2) * z, least_curvature * rho(i, 1), least_divisor}));
      r[i] *= rho(i, 1) / weights[i];
    }
  }

 private:
  [[nodiscard]] Matrix table(const Vector& F) const {
    const Vector z = (F / options_->f_scale).cwiseAbs2();
    Matrix rho = options_->custom_loss ? options_->custom_loss(z) : Matrix(z.size(), 3);
    if (rho.rows() != z.size() || rho.cols() != 3)
      throw std::invalid_argument(
          "loss must return rho and its two derivatives for every residual.");
    for (Index i = 0; i < z.size() && !options_->custom_loss; ++i) {
      const auto [value, slope, curvature] = named(options_->loss, z[i]);
      rho(i, 0) = value;
      rho(i, 1) = slope;
      rho(i, 2) = curvature;
    }
    return rho;
  }

  static std::array<double, 3> named(Loss loss, double z) {
    const double t = 1 + z, root = std::sqrt(loss == Loss::huber ? z : t), u = 1 + z * z;
    if (loss == Loss::soft_l1) return {2 * z / (root + 1), 1 / root, -0.5 / (t * root)};
    if (loss == Loss::cauchy) return {std::log1p(z), 1 / t, -1 / (t * t)};
    if (loss == Loss::arctan) return {std::atan(z), 1 / u, -2 * z / (u * u)};
    if (z <= 1) return {z, 1, 0};
    return {2 * root - 1, 1 / root, -0.5 / (z * root)};
  }

  const LeastSquaresOptions* options_ = nullptr;
};

}  // namespace thalweg::detail

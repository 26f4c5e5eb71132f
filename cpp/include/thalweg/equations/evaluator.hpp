#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "thalweg/core/calls.hpp"
#include "thalweg/core/coloured_differences.hpp"
#include "thalweg/core/memory.hpp"
#include "thalweg/core/vector_function.hpp"
#include "thalweg/equations/problem.hpp"

namespace thalweg::detail {

/// x, the residuals and, unless it is empty, the Jacobian, always of the same x.
struct ResidualPoint {
  Vector x, F;
  LinearMap J;

  [[nodiscard]] bool has_jacobian() const { return J.cols() > 0; }
};

/// A solver's only way to the residuals. It counts each call against the limits, checks the shapes,
/// and supplies a missing Jacobian.
class ResidualEvaluator : public VectorCalls<Residuals, LinearMap> {
 public:
  /// The references must outlive this object.
  ResidualEvaluator(const Residuals& given, const Vector& x0, const Bounds& bounds,
                    Monitor& monitor, std::optional<double> step)
      : VectorCalls(given, x0, bounds, monitor),
        step_(step),
        central_(given.differences == Differences::central) {}

  [[nodiscard]] bool has_pattern() const { return given_.sparsity.size() > 0; }

  /// Evaluates the start, and ends the solve if a value there is not finite.
  void start(const Vector& x0, ResidualPoint& point) {
    point.x = x0;
    project(bounds(), point.x);
    if (!evaluate(point)) throw not_finite_values(point.F);
  }

  /// Moves `point` to x + step, within the bounds. Returns false if that is no move.
  bool place(const Vector& x, const Vector& step, ResidualPoint& point) const {
    point.x.resize(x.size());
    for (Index j = 0; j < x.size(); ++j)
      point.x[j] = step_within(x[j], step[j], lower_of(bounds(), j), upper_of(bounds(), j));
    return all_finite(step) && all_finite(point.x) && point.x != x;
  }

  /// These return whether what they computed is finite.
  bool evaluate(ResidualPoint& point) {
    point.J = {};
    point.F = values(point.x, point.J);
    return all_finite(point.F);
  }

  bool try_step(const Vector& x, const Vector& step, ResidualPoint& point) {
    return place(x, step, point) && evaluate(point);
  }

  bool differentiate(ResidualPoint& point) {
    if (take_jacobian(point)) return true;
    point.J = {};
    return false;
  }

  void differentiate_start(ResidualPoint& point) {
    if (take_jacobian(point)) return;
    point.J.each([&](Index i, Index j, double slope) {
      if (std::isfinite(slope)) return;
      const char* name = has_jac() ? "jac" : "the differenced Jacobian";
      throw not_finite_start(format("Entry (%td, %td) of %s is", i, j, name), slope);
    });
  }

  /// The Jacobian's products, each by one difference. The point must stay unchanged meanwhile.
  LinearMap products(const ResidualPoint& point) {
    return {rows_, point.x.size(), [this, &point](const Vector& v) { return product(point, v); }};
  }

  /// The rounding expected in each residual; `terms` are the sizes of what it sums.
  [[nodiscard]] Vector noise(const Vector& terms) const {
    return measured_.size() > 0 ? Vector(measured_.cwiseMax(epsilon * terms))
                                : Vector(epsilon * terms);
  }

  /// |F| + |J| |x|, or a guess at that from one product.
  [[nodiscard]] static Vector terms(const ResidualPoint& point, const LinearMap& J) {
    Vector sums = point.F.cwiseAbs();
    J.each([&](Index i, Index j, double slope) { sums[i] += std::abs(slope * point.x[j]); });
    if (J.has_entries()) return sums;
    const Vector image = J * point.x.cwiseProduct(scattered_vector(point.x.size()));
    if (all_finite(image)) sums.array() += max_abs(image);
    return sums;
  }

  /// Measures the noise at a point, turns to central differences with steps that suit it, and
  /// drops a differenced Jacobian. Returns false if it was done close by already.
  bool sharpen(ResidualPoint& point) {
    constexpr double close_by = 1e-4;    // ours: relative to the variables' lengths
    constexpr double most_noise = 1e-6;  // ours: relative to the residuals' terms
    if (lengths_.follow(point.x)) sharpened_at_.resize(0);
    if (sharpened_at_.size() > 0 && lengths_.relative(point.x, point.x - sharpened_at_) < close_by)
      return false;
    sharpened_at_ = point.x;
    const Vector weights = scattered_vector(rows_);
    double each = noise_of_sum(weights, point.x, dot(weights, point.F));
    // The noise is shared out in proportion to each residual's terms.
    const Vector sizes =
        point.has_jacobian() ? terms(point, point.J) : terms(point, products(point));
    const double typical = sizes.norm() / std::sqrt(static_cast<double>(rows_));
    if (each > mere_rounding * typical) each = confirmed_noise(each, weights, point.x);
    relative_noise_ = std::clamp(each / std::max(typical, least_divisor), epsilon, most_noise);
    measured_ = relative_noise_ * sizes;
    central_ = true;
    step_.reset();
    if (differenced()) point.J = {};
    return true;
  }

  /// Of a column of the Jacobian, beside its norm.
  [[nodiscard]] double relative_error() const {
    constexpr double margin = 10;  // ours: the powers give only the error's order
    if (!differenced()) return mere_rounding;
    return margin * (central_ ? std::pow(relative_noise_, 2.0 / 3) : std::sqrt(relative_noise_));
  }

 private:
  static constexpr double mere_rounding = 100 * epsilon;  // ours: the error of an ordinary formula

  /// The noise in one residual, from that in a weighted sum of them all, whose value at x is given.
  double noise_of_sum(const Vector& weights, const Vector& x, double value) {
    const auto sum = [&](const Vector& y) { return dot(weights, value_(y)); };
    return measure_value_noise(sum, x, value, lengths_) / weights.norm();
  }

  /// Ours. Noise shows on every line, but a jump only on some, so another line is measured too.
  double confirmed_noise(double noise, const Vector& weights, const Vector& x) {
    constexpr double distance = 1e-3, sampling_margin = 4;
    const Vector aside = lengths_.moved(x, lengths_.displacement(x, distance, 1));
    const double there = dot(weights, value_(aside));
    if (!std::isfinite(there)) return 0;
    return std::min(noise, sampling_margin * noise_of_sum(weights, aside, there));
  }

  bool take_jacobian(ResidualPoint& point) {
    if (!point.has_jacobian() && given_.fun_and_jac) evaluate(point);
    if (!point.has_jacobian() && !given_.fun_and_jac) {
      monitor_.count_gradient();
      point.J = given_.jac ? given_.jac(point.x) : estimate(point);
    }
    const Index n = point.x.size();
    if (n == 1 && point.J.rows() == 1 && point.J.cols() > 1)
      point.J = Matrix(point.J.to_dense().transpose());
    require_shape("jac", point.J.rows(), point.J.cols(), n);
    if (const Matrix* J = point.J.dense())
      return !std::isnan(checked_max_abs(J->size(), J->data()));
    const SparseMatrix* J = point.J.sparse();
    return J == nullptr || !std::isnan(checked_max_abs(J->nonZeros(), J->valuePtr()));
  }

  Vector product(const ResidualPoint& point, const Vector& v) {
    const double fraction = step_.value_or(std::sqrt(relative_noise_));
    if (!bounds().empty()) {
      if (v.isZero(0)) return Vector::Zero(rows_);
      return difference_product(value_, point.x, point.F, v, lengths_, fraction);
    }
    // The step is set by the norms, as a typical entry should be moved by that fraction.
    const double size = std::sqrt(dot(v, v));
    if (size == 0) return Vector::Zero(rows_);
    const double least = std::sqrt(static_cast<double>(v.size())) * lengths_(Vector::Zero(1), 0);
    const double h = fraction * std::max(std::sqrt(dot(point.x, point.x)), least) / size;
    moved_ = point.x + h * v;
    Vector out = value_(moved_);
    out = (out - point.F) * (1 / h);
    return out;
  }

  LinearMap estimate(const ResidualPoint& point) {
    const Index n = point.x.size();
    const double step = step_.value_or(central_ ? std::cbrt(relative_noise_) : forward_step);
    const auto complex = [this](const ComplexVector& z) { return complex_values(z); };
    if (has_pattern()) {
      require_shape("The sparsity pattern", given_.sparsity.rows(), given_.sparsity.cols(), n);
      const ColouredDifferences& groups =
          groups_ ? *groups_ : groups_.emplace(given_.sparsity, rows_, n);
      return differenced() ? groups.estimate(value_, point.x, point.F, lengths_, step, central_)
                           : groups.estimate(complex, point.x, lengths_);
    }
    require_memory(4 * static_cast<double>(rows_ * n), "A dense Jacobian",
                   "Give a sparse jac or jac_sparsity, or in root use 'newton-krylov'.");
    Matrix J(rows_, n);
    if (!differenced()) {
      complex_step_gradient(complex, point.x, lengths_, J);
      return J;
    }
    // Ours. A step too short to change any value is lengthened, before a column counts as zero.
    constexpr double lengthening = 1e4, most_growth = 1e13, longest_step = 1e-5;
    constexpr double visible_change = 1e3 * epsilon;
    Stencil<Vector> stencil(value_, point.x, point.F, bounds());
    for (Index j = 0; j < n; ++j) {
      const double h = step * lengths_(point.x, j);
      for (double growth = 1; growth < most_growth; growth *= lengthening) {
        J.col(j) = central_ ? stencil.central(j, h * growth).value : stencil.forward(j, h * growth);
        if (max_abs(J.col(j)) * h * growth > visible_change * max_abs(point.F)) break;
        if (h * growth > longest_step * std::max(1.0, std::abs(point.x[j]))) break;
      }
    }
    return J;
  }

  std::optional<double> step_;
  bool central_;
  double relative_noise_ = epsilon;
  Vector measured_, sharpened_at_, moved_;
  std::optional<ColouredDifferences> groups_;
  GradientFunction value_ = [this](const Vector& x) { return values(x); };
};

}  // namespace thalweg::detail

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
    project(bounds(), point.x = x0);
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

  bool differentiate(ResidualPoint& point) {
    if (take_jacobian(point)) return true;
    return point.J = {}, false;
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
    return {rows_, point.x.size(), [this, &point](const Vector& v) -> Vector {
              const double fraction = step_.value_or(std::sqrt(relative_noise_));
              if (!bounds().empty()) return bounded_product(point, v, fraction);
              // The step is set by the norms, as a typical entry should be moved by that fraction.
              const double size = std::sqrt(dot(v, v)),
                           least = std::sqrt(static_cast<double>(v.size())) *
                                   lengths_(Vector::Zero(1), 0);
              if (size == 0) return Vector::Zero(rows_);
              const double h = fraction * std::max(std::sqrt(dot(point.x, point.x)), least) / size;
              moved_ = point.x + h * v;
              Vector out = value_(moved_);
              out = (out - point.F) * (1 / h);
              return out;
            }};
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
    if (lengths_.follow(point.x)) sharpened_at_.resize(0);
    if (sharpened_at_.size() > 0 && lengths_.relative(point.x, point.x - sharpened_at_) < 1e-4)
      return false;
    sharpened_at_ = point.x;
    const Vector weights = scattered_vector(rows_);
    const auto blend = [&](const Vector& x) { return dot(weights, value_(x)); };
    double each =
        measure_value_noise(blend, point.x, dot(weights, point.F), lengths_) / weights.norm();
    // The noise is shared out in proportion to each residual's terms.
    const Vector sizes =
        point.has_jacobian() ? terms(point, point.J) : terms(point, products(point));
    const double typical = sizes.norm() / std::sqrt(static_cast<double>(rows_));
    if (each > 100 * epsilon * typical) {  // noise shows on every line, but a jump only on some
      const Vector aside = lengths_.moved(point.x, lengths_.displacement(point.x, 1e-3, 1));
      const double there = blend(aside);
      each = std::isfinite(there)
                 ? std::min(each,
                            4 * measure_value_noise(blend, aside, there, lengths_) / weights.norm())
                 : 0;
    }
    relative_noise_ = std::clamp(each / std::max(typical, 1e-300), epsilon, 1e-6);
    measured_ = relative_noise_ * sizes;
    central_ = true, step_.reset();
    if (differenced()) point.J = {};
    return true;
  }

  /// Of a column of the Jacobian, beside its norm.
  [[nodiscard]] double relative_error() const {
    if (!differenced()) return 100 * epsilon;
    return central_ ? 10 * std::pow(relative_noise_, 2.0 / 3) : 10 * std::sqrt(relative_noise_);
  }

 private:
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

  Vector bounded_product(const ResidualPoint& point, const Vector& v, double fraction) {
    if (v.isZero(0)) return Vector::Zero(rows_);
    return difference_product(value_, point.x, point.F, v, lengths_, fraction);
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
    Stencil<Vector> stencil(value_, point.x, point.F, bounds());
    for (Index j = 0; j < n; ++j) {
      // A step too short to change any value is lengthened, before the column is taken for zero.
      for (double h = step * lengths_(point.x, j), growth = 1; growth < 1e13; growth *= 1e4) {
        J.col(j) = central_ ? stencil.central(j, h * growth).value : stencil.forward(j, h * growth);
        if (max_abs(J.col(j)) * h * growth > 1e3 * epsilon * max_abs(point.F) ||
            h * growth > 1e-5 * std::max(1.0, std::abs(point.x[j])))
          break;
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

#pragma once

#include <algorithm>
#include <utility>

#include "thalweg/quadratic/gradient/conjugate_gradient.hpp"
#include "thalweg/smooth/api.hpp"
#include "thalweg/smooth/parts/descent.hpp"
#include "thalweg/smooth/parts/free_set.hpp"
#include "thalweg/smooth/parts/model.hpp"

namespace thalweg {
namespace detail {

/// Newton's direction, from a factorization or, if truncated, from conjugate gradients.
class NewtonDirection final : public Direction {
 public:
  NewtonDirection(bool truncated, const SmoothOptions& options)
      : truncated_(truncated),
        options_(options),
        forcing_(textbook(options) && truncated ? options.forcing.value_or(Forcing::in_the_book)
                                                : options.forcing,
                 truncated ? Forcing::usual_ceiling : close_forcing) {}

  Proposal propose(Run& run, Vector& d) override {
    if (steepest_) return first_direction(run, d);
    const SymmetricOperator H = finite_hessian(run, "newton", [&](const SymmetricOperator& given) {
      return !truncated_ && (textbook(options_) || worth_forming(given));
    });
    if (truncated_ || H.dense() == nullptr) return on_free_set(run, H, d);
    d = textbook(options_) ? as_in_the_book(*H.dense(), run.point().g) : factored(run, *H.dense());
    return {dot(run.point().g, d)};
  }

  void update(const Point& before, const Point& after, double /*t*/) override {
    steepest_ = false;
    const auto y = after.g - before.g;
    usual_step_ = y.isZero(0) ? 0 : std::max(0.0, y.dot(after.x - before.x) / y.squaredNorm());
  }

  bool restart() override { return !std::exchange(steepest_, true); }

 private:
  // Ours. Where it cannot factor, Newton's method still solves closely. Shifts are relative to a
  // diagonal of ones, and the search for each starts below the last.
  static constexpr double close_forcing = 1e-4;
  static constexpr double first_shift = 1e-3, shift_decay = 8, least_shift = 1e-12;

  /// Alg. 6.2.1.
  [[nodiscard]] Vector as_in_the_book(const Matrix& H, const Vector& g) const {
    constexpr double book_shift = 10;  // its first that is not zero
    for (double shift = 0; shift < infinity; shift = std::max(2 * shift, book_shift)) {
      const auto factor = cholesky(H, shift);
      if (!factor) continue;
      Vector d = factor->solve(-g);
      if (!steep_enough(g, d, options_)) continue;
      stretch_if_short(g, d, options_);
      return d;
    }
    return -g;
  }

  /// The modification is made in units where the diagonal is one, so it suits every variable.
  Vector factored(const Run& run, const Matrix& H) {
    const Vector scale = jacobi_scale(H.diagonal(), run.size()).cwiseProduct(free_mask(run));
    Matrix G = scaled(H, scale);
    const Cholesky factor = options_.modification == Modification::shift
                                ? shifted_cholesky(G, shift_ / shift_decay)
                                : modified_cholesky(G);
    if (factor.shift[0] > 0) shift_ = std::max(factor.shift[0], least_shift);
    if (run.bounds().empty())
      return scale.cwiseProduct(factor.solve(-scale.cwiseProduct(run.point().g)));
    G.diagonal() += factor.shift;
    return box_direction(run, std::move(G), scale);
  }

  /// By a sparse factorization, or else Alg. 6.4.1. Beyond the book, negative curvature keeps the
  /// progress made so far, as in Dembo and Steihaug, "Truncated-Newton algorithms for large-scale
  /// unconstrained optimization" (1983).
  Proposal on_free_set(Run& run, const SymmetricOperator& H, Vector& d) {
    const Point& point = run.point();
    const Index n = run.size();
    Vector scale = jacobi_scale(textbook(options_) ? Vector() : H.diagonal(), n);
    if (!run.bounds().empty()) {
      free_.select(point, run.bounds(), usual_step_, d);
      for (Index i = 0; i < n; ++i) scale[i] *= free_.mask()[i];
    }
    const bool told_to_iterate = truncated_ || options_.forcing || options_.max_inner;
    if (SparseCholesky* factor = told_to_iterate ? nullptr : sparse_.prepare(H, scale)) {
      const double shift =
          factor->factor_shifted(Vector::Zero(n), shift_ > 0 ? shift_ / shift_decay : first_shift);
      if (shift > 0) shift_ = std::max(shift, least_shift);
      d = scale.cwiseProduct(factor->solve(-scale.cwiseProduct(point.g)));
      return {free_.complete(point, run.bounds(), dot(point.g, d), d)};
    }
    const QuadraticSolution inner = conjugate_gradient(
        scaled(H, scale, run), scale.cwiseProduct(point.g), forcing_(run.optimality()),
        options_.max_inner.value_or(default_max_inner(n)));
    d = scale.cwiseProduct(inner.x);
    if (textbook(options_)) {
      const bool usable = inner.end == QuadraticEnd::minimum &&
                          steep_enough(point.g, d, options_) &&
                          d.norm() >= options_.min_length * point.g.norm();
      if (!usable) d = -point.g;
    } else if (inner.iterations == 0 && inner.end != QuadraticEnd::minimum) {
      return first_direction(run, d);
    }
    return {free_.complete(point, run.bounds(), dot(point.g, d), d)};
  }

  bool truncated_;
  const SmoothOptions& options_;
  Forcing forcing_;
  FreeSet free_;
  SparseHessians sparse_;
  double shift_ = 0, usual_step_ = 0;
  bool steepest_ = false;
};

}  // namespace detail

THALWEG_API Result newton(const Objective& objective, const Vector& x0, const Bounds& bounds,
                          const SmoothOptions& options) {
  detail::NewtonDirection direction(false, options);
  return detail::descend({"newton"}, direction, objective, x0, bounds, options);
}

THALWEG_API Result truncated_newton(const Objective& objective, const Vector& x0,
                                    const Bounds& bounds, const SmoothOptions& options) {
  detail::NewtonDirection direction(true, options);
  return detail::descend({"truncated-newton"}, direction, objective, x0, bounds, options);
}

}  // namespace thalweg

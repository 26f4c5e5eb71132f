#pragma once

#include <utility>

#include "thalweg/linalg/dense/updates.hpp"
#include "thalweg/smooth/api.hpp"
#include "thalweg/smooth/parts/descent.hpp"
#include "thalweg/smooth/parts/model.hpp"

namespace thalweg {
namespace detail {

/// The inverse of a definite matrix, or an empty one.
inline Matrix definite_inverse(const Matrix& A) {
  const auto factor = cholesky(A);
  if (!factor) return {};
  Matrix inverse(A.rows(), A.cols());
  for (Index j = 0; j < A.cols(); ++j) inverse.col(j) = factor->solve(Vector::Unit(A.rows(), j));
  mirror_lower(inverse);
  return inverse;
}

/// The matrix of a warm start in the form asked for, or an empty one if it has none.
inline Matrix warm_matrix(const Options& options, Index n, Form form) {
  if (options.warm_start == nullptr) return {};
  const Result& earlier = *options.warm_start;
  const bool has_inverse = earlier.hess_inv.size() > 0;
  const Matrix& M = has_inverse ? earlier.hess_inv : earlier.hess;
  if (M.size() == 0) return {};
  require_square(M);
  require_size("The matrix in warm_start", M.rows(), n);
  if (!M.allFinite()) return {};
  return has_inverse == (form == Form::inverse) ? M : definite_inverse(M);
}

/// A dense secant method (Martínez and Santos, 1995, Algs. 6.3.1 and 6.3.3). With no bounds it
/// keeps the inverse H, at O(n^2) a step. In a box it keeps B and minimizes the model there.
/// Only the lower triangle is kept up to date.
class SecantDirection final : public Direction {
 public:
  SecantDirection(Secant formula, Index n, const Bounds& bounds, const SmoothOptions& options)
      : formula_(formula),
        form_(bounds.empty() ? Form::inverse : Form::direct),
        options_(options),
        M_(warm_matrix(options, n, form_)) {}

  Proposal propose(Run& run, Vector& d) override {
    const Vector& g = run.point().g;
    if (textbook(options_)) {
      if (M_.size() > 0) d = -symmetric_product(M_, g);
      if (M_.size() == 0 || !steep_enough(g, d, options_)) {
        if (M_.size() == 0 || formula_ == Secant::bfgs) M_.setIdentity(g.size(), g.size());
        d = -g;
      }
      stretch_if_short(g, d, options_);
    } else if (M_.size() == 0) {
      return first_direction(run, d);
    } else if (form_ == Form::inverse) {
      d = -symmetric_product(M_, g);
    } else {
      mirror_lower(M_);
      const Vector scale = jacobi_scale(M_.diagonal(), g.size());
      d = box_direction(run, scaled(M_, scale), scale);
    }
    return {dot(g, d)};
  }

  void update(const Point& before, const Point& after, double t) override {
    const Vector s = after.x - before.x, y = after.g - before.g;
    const bool inverse = form_ == Form::inverse, first = M_.size() == 0;
    const Vector &from = inverse ? y : s, &to = inverse ? s : y;
    const double sy = dot(s, y);
    ++updates_;
    if (first) {
      if (!(sy > 0)) return;
      const double curvature = dot(y, y) / sy;
      M_ = Matrix::Identity(s.size(), s.size()) * (inverse ? 1 / curvature : curvature);
    }
    Vector image = symmetric_product(M_, from);
    if (!textbook(options_) && !first && sy > 0) {
      constexpr double worth_scaling = 1.5, clearly_more = 1.001;  // ours: ratios of curvatures
      const double own = dot(from, image);
      if (inverse && updates_ < s.size() && sy > worth_scaling * own) {
        // The first steps meet the highest curvatures, which updates alone are slow to unlearn:
        // Al-Baali, "Global and superlinear convergence of a restricted class of self-scaling
        // methods with inexact line searches, for convex functions" (1998).
        M_ *= sy / own;
        image *= sy / own;
      } else if (formula_ == Secant::bfgs) {
        // The rank-one update learns faster, and stays definite if s'y exceeds s'Bs or y'Hy.
        const auto exceeds = [sy](double product) { return sy > clearly_more * product; };
        const bool definite = exceeds(own) || exceeds(inverse ? -t * dot(before.g, s) : yHy(y));
        if (definite && update_lower(Secant::sr1, M_, from, to, image)) return;
      }
    }
    update_lower(inverse ? dual(formula_) : formula_, M_, from, to, image);
  }

  bool restart() override {
    const bool forgot = updates_ > 0 || (M_.size() > 0 && !textbook(options_));
    M_.resize(0, 0);
    updates_ = 0;
    return forgot;
  }

  void release(Result& result) override {
    mirror_lower(M_);
    result.hess_inv = form_ == Form::inverse ? std::move(M_) : definite_inverse(M_);
    if (result.hess_inv.size() == 0) result.hess_inv.setIdentity(result.x.size(), result.x.size());
  }

 private:
  [[nodiscard]] double yHy(const Vector& y) const {
    const auto factor = cholesky(M_);
    return factor ? dot(y, factor->solve(y)) : infinity;
  }

  Secant formula_;
  Form form_;
  const SmoothOptions& options_;
  Matrix M_;  // empty until a step has measured some curvature
  Index updates_ = 0;
};

inline Result secant_descent(const DescentTraits& traits, Secant formula,
                             const Objective& objective, const Vector& x0, const Bounds& bounds,
                             const SmoothOptions& options) {
  constexpr double matrices_in_a_box = 4;
  require_dense_memory(x0.size(), bounds.empty() ? 1 : matrices_in_a_box, traits.name);
  SecantDirection direction(formula, x0.size(), bounds, options);
  return descend(traits, direction, objective, x0, bounds, options);
}

}  // namespace detail

THALWEG_API Result bfgs(const Objective& objective, const Vector& x0, const Bounds& bounds,
                        const SmoothOptions& options) {
  constexpr double lenient_c2 = 0.99;  // ours: the update gains from almost any step
  return detail::secant_descent({"bfgs", LineSearch::wolfe, lenient_c2}, detail::Secant::bfgs,
                                objective, x0, bounds, options);
}

THALWEG_API Result dfp(const Objective& objective, const Vector& x0, const Bounds& bounds,
                       const SmoothOptions& options) {
  return detail::secant_descent({"dfp", LineSearch::wolfe, detail::DescentTraits::exacting_c2},
                                detail::Secant::dfp, objective, x0, bounds, options);
}

}  // namespace thalweg

// The quadratic model g's + s'Bs / 2 of a step s, as Newton's method, the secant methods and the
// trust region all need it.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "thalweg/core/entries.hpp"
#include "thalweg/core/memory.hpp"
#include "thalweg/core/run.hpp"
#include "thalweg/linalg/sparse/sparse_cholesky.hpp"
#include "thalweg/quadratic/gradient/box.hpp"

namespace thalweg::detail {

/// About how many dense matrices a model and its factors hold at once.
inline constexpr double matrices_of_a_model = 5;

inline void require_dense_memory(Index n, double matrices, const char* method) {
  constexpr double surely_fits = 1e6;  // so that a small call formats no message
  const double doubles = matrices * static_cast<double>(n) * static_cast<double>(n);
  if (doubles < surely_fits) return;
  require_memory(doubles, format("The method '%s' on %td variables", method, n).c_str(),
                 "Use 'lbfgs', or 'trust-region' with a sparse hess or a hessp.");
}

/// Whether entries are worth forming, so that the model can be factored.
inline bool worth_forming(const SymmetricOperator& H) {
  constexpr Index most_if_sparse = 200, most_from_products = 30;  // ours: variables
  return H.dense() != nullptr ||
         H.size() <= (H.sparse() != nullptr ? most_if_sparse : most_from_products);
}

/// A NaN at the start is the user's to mend. Later, and for an infinite entry, the model simply
/// does without the entry: the steps are still checked against f.
template <class Entries>
void drop_non_finite(Entries&& entries, const Run& run) {
  if (entries.allFinite()) return;
  if (run.nit() == 0 && entries.hasNaN()) {
    throw Ending{Status::not_finite, "The Hessian (hess or hessp) holds nan at the start"};
  }
  entries = entries.isFinite().select(entries, 0);
}

/// The Hessian at the present point, with finite entries; dense if `form` says so.
template <class Predicate>
SymmetricOperator finite_hessian(Run& run, const char* method, const Predicate& form) {
  SymmetricOperator H = run.evaluator().hessian(run.point());
  if (run.nit() == 0 && H.dense() != nullptr) require_nearly_symmetric(*H.dense());
  if (run.nit() == 0 && H.sparse() != nullptr) require_nearly_symmetric(*H.sparse());
  if (H.dense() != nullptr || form(H)) {
    require_dense_memory(H.size(), matrices_of_a_model, method);
    const bool from_products = H.dense() == nullptr && H.sparse() == nullptr;
    Matrix dense = std::move(H).to_dense();
    if (from_products) dense = (0.5 * (dense + dense.transpose())).eval();
    drop_non_finite(dense.array(), run);
    return dense;
  }
  return H;
}

/// One for a variable that may move, zero for one that a bound blocks.
inline Vector free_mask(const Run& run) {
  const Point& point = run.point();
  return Vector::NullaryExpr(
      run.size(), [&](Index i) { return binding(run.bounds(), point.x, point.g, i) ? 0.0 : 1.0; });
}

/// S B S for S = diag(scale). A variable whose scale is zero gets the typical diagonal instead, so
/// that it takes no part and yet leaves the matrix definite.
inline Matrix scaled(const Matrix& B, const Vector& scale) {
  Matrix G = scale.asDiagonal() * B * scale.asDiagonal();
  const double largest = max_abs(G.diagonal());
  for (Index i = 0; i < scale.size(); ++i) {
    if (scale[i] == 0) G(i, i) = largest > 0 ? largest : 1;
  }
  return G;
}

/// The same for any operator, which must outlive the result.
inline SymmetricOperator scaled(const SymmetricOperator& B, const Vector& scale, Run& run) {
  if (const Matrix* dense = B.dense()) return scaled(*dense, scale);
  return {scale.size(), [&B, &run, scale, in = Vector()](const Vector& v, Vector& out) mutable {
            run.monitor().keep_time();
            in = scale.cwiseProduct(v);
            B.apply(in, out);
            drop_non_finite(out.array(), run);
            out.array() *= scale.array();
          }};
}

/// The factors of a solve's sparse Hessians, unless their analysis shows that products are cheaper.
class SparseHessians {
 public:
  /// Ready to factor S H S, or null.
  SparseCholesky* prepare(const SymmetricOperator& H, const Vector& scale) {
    if (H.sparse() == nullptr || declined_) return nullptr;
    factor_.set(*H.sparse(), scale);
    if (!std::isfinite(factor_.norm_bound())) return nullptr;
    declined_ = !factor_.affordable();
    if (declined_) factor_ = SparseCholesky();
    return declined_ ? nullptr : &factor_;
  }

 private:
  SparseCholesky factor_;
  bool declined_ = false;
};

/// The scale that gives a matrix a diagonal of ones, where its diagonal is known and not tiny.
inline Vector jacobi_scale(const Vector& diagonal, Index n) {
  constexpr double tiny_share = 1e-100;  // ours: of the largest entry
  const Eigen::ArrayXd size = diagonal.array().isFinite().select(diagonal.array().abs(), 0);
  const double largest = max_abs(size.matrix());
  if (largest == 0) return Vector::Ones(n);
  return (size > tiny_share * largest).select(size, largest).rsqrt();
}

/// The box in terms of the step z = s / scale, cut to a half-width. A scale of zero fixes z.
inline Bounds step_box(const Run& run, const Vector& scale, double half_width = infinity) {
  const auto side = [&](const Vector& bound) -> Vector {
    const auto distance = (bound - run.point().x).array() / scale.array();
    return (scale.array() > 0).select(distance.max(-half_width).min(half_width), 0);
  };
  return {side(run.bounds().lower), side(run.bounds().upper)};
}

/// s = scale z, with the entries that reach a bound made to land exactly on it.
inline Vector unscaled_step(const Run& run, const Vector& scale, const Vector& z) {
  constexpr double whole_way = 1 - 8 * epsilon;  // but for the roundings of scaling
  Vector s = scale.cwiseProduct(z);
  for (Index i = 0; i < s.size() && !run.bounds().empty(); ++i) {
    const double bound = s[i] < 0 ? run.bounds().lower[i] : run.bounds().upper[i];
    const double distance = bound - run.point().x[i];
    if (std::abs(s[i]) >= whole_way * std::abs(distance)) s[i] = distance;
  }
  return s;
}

/// The minimizer in the box of the model with the definite matrix G = S B S.
inline Vector box_direction(const Run& run, Matrix G, const Vector& scale) {
  constexpr Index spare_iterations = 20, iterations_per_variable = 3;  // ours: against cycling
  BoxOptions options;
  options.tolerance = 0;
  options.max_iterations = spare_iterations + iterations_per_variable * run.size();
  const Bounds box = step_box(run, scale);
  const Vector b = scale.cwiseProduct(run.point().g);
  const SymmetricOperator model(std::move(G));
  return unscaled_step(run, scale,
                       minimize_in_box(model, b, box, Vector::Zero(b.size()), options).x);
}

/// Ours: with rounding, conjugate gradients need more than their n iterations.
inline Index default_max_inner(Index n) {
  constexpr Index spare_iterations = 20;
  return spare_iterations + 2 * n;
}

/// The residual to ask of an inner solve, relative to the gradient. It falls with the gradient's
/// own fall since the start, which makes the convergence superlinear in any units.
class Forcing {
 public:
  static constexpr double in_the_book = 0.1;    // Martínez and Santos (1995), section 5.3
  static constexpr double usual_ceiling = 0.5;  // Nocedal and Wright (2006), Alg. 7.1

  explicit Forcing(std::optional<double> fixed, double ceiling = usual_ceiling)
      : fixed_(fixed), ceiling_(ceiling) {}

  double operator()(double optimality) {
    constexpr double least_share = 1e-4;  // ours: of the ceiling, since more accuracy is wasted
    largest_ = std::max(largest_, optimality);
    const double fall = largest_ > 0 ? optimality / largest_ : 0;
    return fixed_.value_or(std::clamp(std::sqrt(fall), least_share * ceiling_, ceiling_));
  }

 private:
  std::optional<double> fixed_;
  double ceiling_, largest_ = 0;
};

}  // namespace thalweg::detail

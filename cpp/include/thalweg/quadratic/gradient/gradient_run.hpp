#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "thalweg/core/monitor.hpp"
#include "thalweg/core/termination/verdict.hpp"
#include "thalweg/quadratic/convexity.hpp"
#include "thalweg/quadratic/gradient/ball.hpp"
#include "thalweg/quadratic/gradient/conjugate_gradient.hpp"
#include "thalweg/quadratic/options.hpp"
#include "thalweg/quadratic/polytope/polytope.hpp"
#include "thalweg/quadratic/problem.hpp"

namespace thalweg::detail {

/// One solve of a quadratic that is free, in a box or in a ball, where the gradient alone judges a
/// point. A method improves `x` in rounds, and the true gradient is computed between them:
///
///     while (run.next_round()) { ...; run.x = ...; }
class GradientRun {
 public:
  Vector x, g;
  double multiplier = 0;  // of the ball
  Convexity convexity = Convexity::unknown;

  /// The references must outlive this object.
  GradientRun(const QuadraticProgram& user, const QuadraticOptions& options, Monitor& monitor)
      : user_(user),
        options_(options),
        monitor_(monitor),
        sense_(user.maximize ? -1 : 1),
        q_(sense_ * user.q) {
    const Index n = q_.size();
    const SymmetricOperator& P = user.P;
    if (P.size() == 0) {
      own_ = SparseMatrix(n, n);
    } else if (P.dense() == nullptr && P.sparse() == nullptr) {
      own_ = {n, [this](const Vector& v, Vector& out) { multiply(v, out); }};
    } else if (user.maximize) {
      own_ = P.dense() != nullptr ? SymmetricOperator(Matrix(-*P.dense()))
                                  : SparseMatrix(-*P.sparse());
    }
    const Bounds& box = user.bounds;
    if ((box.lower.array().isFinite() && box.lower.array() <= -no_limit).any() ||
        (box.upper.array().isFinite() && box.upper.array() >= no_limit).any()) {
      opened_ = box;
      open_far_limits(opened_.lower, opened_.upper);
    }
    x = start();
  }

  [[nodiscard]] const SymmetricOperator& P() const { return own_.size() > 0 ? own_ : user_.P; }
  [[nodiscard]] const Bounds& bounds() const { return opened_.empty() ? user_.bounds : opened_; }
  [[nodiscard]] const Vector& q() const { return q_; }
  [[nodiscard]] const QuadraticProgram& program() const { return user_; }
  [[nodiscard]] const QuadraticOptions& options() const { return options_; }
  [[nodiscard]] bool converged() const { return ending_ && ending_->status == Status::converged; }
  Monitor& monitor() { return monitor_; }

  /// P's diagonal where that is positive, and elsewhere, or if it is unknown, P's size.
  [[nodiscard]] const Vector& curvatures() const { return curvatures_; }

  /// Near P's largest eigenvalue, in magnitude.
  [[nodiscard]] double size() const { return size_; }

  /// Whether a limit or the callback ended the last round.
  [[nodiscard]] bool cut_short() const { return cut_short_; }

  void remark(const std::string& sentence) { remarks_ += " " + sentence; }

  /// Judges x by its true gradient. A round that did not halve the error has met the rounding.
  bool next_round() {
    if (ending_ && !converged()) return false;
    ending_.reset();
    update_gradient();
    require_finite_product(g);
    const double before = std::exchange(excess_, excess(x, g, tolerances_));
    const bool stuck = !(excess_ < 0.5 * before) && (++setbacks_ >= 3);
    const bool passed = excess_ <= 1 || (monitor_.nit() > 0 && within_rounding(stuck ? 100 : 4));
    if (!passed && monitor_.nit() > 0 && (runs_off(x) || (stuck && drifts_off(x)))) return false;
    if (reported_ < monitor_.nit()) report(x, g);
    if (!ending_) ending_ = passed ? convergence() : monitor_.limit();
    if (!ending_ && stuck) ending_ = no_progress();
    // The updates of a round cannot take the gradient below the rounding of its first value.
    const Vector root = curvatures_.cwiseSqrt();
    goals_ =
        (1e-15 * excess(x, g, root.cwiseInverse()) * root).cwiseInverse().cwiseMin(tolerances_);
    return !ending_;
  }

  /// Counts a step within a round, to `point` plus, if it is `relative`, x. Returns whether the
  /// round should go on.
  bool stepped(const Vector& point, const Vector& gradient, bool relative = false) {
    monitor_.count_iteration();
    if (!(excess(point, gradient, goals_) > 1)) return false;
    try {
      const bool due = monitor_.nit() % 32 == 0;
      if (due || monitor_.watched()) {
        if (monitor_.limit()) return cut_short_ = true, false;
        const Vector now = relative ? Vector(x + point) : point;
        const bool doubled = (monitor_.nit() & (monitor_.nit() - 1)) == 0;
        if (due && (runs_off(now) || (doubled && drifts_off(now)))) return false;
        report(now, gradient);
      }
      if (!ending_ && monitor_.limit()) return cut_short_ = true, false;
    } catch (Ending& ending) {  // so that the method hands its point back
      ending_ = std::move(ending);
    }
    cut_short_ = ending_.has_value();
    return !ending_;
  }

  /// Ends the solve if the part of d that no bound blocks is a ray, from the start or from `point`.
  /// Rounding makes false rays of the null vectors of P, so their slope must be clear.
  bool escapes(const Vector& point, Vector d) {
    d = escape_ray(bounds(), Vector::Zero(d.size()), d);
    if (!(max_abs(d) > 0)) return false;
    const Vector Pd = P() * d, root = curvatures_.cwiseSqrt();
    const double bend = d.dot(Pd) / d.cwiseAbs2().dot(curvatures_);
    if (bend < -1e-10) return end_unbounded(point, d);
    if (!(bend <= flat_curvature)) return false;
    const double blur = size_ > 0 ? 1e-13 : 0;  // of a product with P, if there is one
    for (const Vector& from : {start(), point}) {
      const Vector gradient = P() * from + q_;
      const Vector doubt = 1e-6 * gradient.cwiseAbs() + 1e-10 * q_.cwiseAbs() +
                           blur * max_abs(root.cwiseProduct(from)) * root;
      const double slope = bounds().empty() ? -std::abs(gradient.dot(d)) : gradient.dot(d);
      if (slope < -doubt.dot(d.cwiseAbs())) return end_unbounded(from, d);
    }
    return false;
  }

  /// For a ray that needs no check. Returns true.
  bool end_unbounded(const Vector& from, const Vector& ray) {
    const bool turn = bounds().empty() && ray.dot(P() * from + q_) > 0;
    ray_ = (turn ? -1 : 1) * ray.stableNormalized();
    origin_ = from;
    ending_ = Ending{Status::unbounded, "The objective is unbounded along the certificate"};
    return true;
  }

  /// A stationary point that may be no minimum is left, or else a limit is the reason why not.
  bool may_leave() {
    const std::optional<Ending> limit = monitor_.limit();
    if (limit) ending_ = limit;
    return !limit;
  }

  /// A step off a saddle starts the solve afresh.
  void reopen() { excess_ = infinity, setbacks_ = 0, ending_.reset(); }

  template <class Method>
  Result solve(const Method& method) {
    try {
      set_tolerances();
      method(*this);
    } catch (Ending& ending) {
      ending_ = std::move(ending);
    }
    if (ray_.size() > 0) x = std::move(origin_);
    if (fresh_.size() == 0 || fresh_ != x) {
      try {
        update_gradient();
      } catch (const Ending&) {
        g.setConstant(x.size(), not_a_number);
      }
    }
    return finish();
  }

 private:
  [[nodiscard]] Vector start() const {
    Vector point = options_.warm_start != nullptr ? options_.warm_start->x : options_.x0;
    if (point.size() == 0 || user_.radius) point = Vector::Zero(q_.size());
    project(bounds(), point);
    return point;
  }

  static void require_finite_product(const Vector& product) {
    if (!product.allFinite()) throw Ending{Status::not_finite, "A product with P is not finite"};
  }

  void multiply(const Vector& v, Vector& out) {
    ++products_;
    user_.P.apply(v, out);
    require_size("The product with P", out.size(), v.size());
    require_finite_product(out);
    if (user_.maximize) out = -out;
  }

  void update_gradient() {
    g = x.isZero(0) ? q_ : Vector(P() * x + q_);
    fresh_ = x;
  }

  /// Each entry is held to 1e-8 of the gradient that a variable of its curvature would have.
  void set_tolerances() {
    const Index n = x.size();
    update_gradient();
    curvatures_ = P().diagonal();
    const Vector probe = scattered_vector(n), image = P() * probe;
    require_finite_product(image);
    size_ = std::max(image.stableNorm() / probe.norm(), max_abs(curvatures_));
    if (curvatures_.size() == 0) {
      require_symmetric_products(probe, image);
      curvatures_.setZero(n);
    }
    curvatures_ = (curvatures_.array() > 0).select(curvatures_, size_ > 0 ? size_ : 1);
    const Vector root = curvatures_.cwiseSqrt();
    first_slope_ = std::max(max_abs(q_), max_abs(g));
    const double slope = max_abs((q_.isZero(0) ? g : q_).cwiseQuotient(root));
    tolerances_ = 1e-8 * (slope > 0 ? slope * root : root).cwiseMin(1);
    if (options_.tol) tolerances_.setConstant(*options_.tol);
    tolerances_ = tolerances_.cwiseMax(least_divisor).cwiseInverse();
  }

  void require_symmetric_products(const Vector& u, const Vector& Pu) const {
    const Vector v = scattered_vector(u.size(), 1), Pv = P() * v;
    const double skew = std::abs(v.dot(Pu) - u.dot(Pv));
    if (!(skew > 1e-5 * (Pu.norm() + Pv.norm()))) return;
    throw std::invalid_argument(
        "P is an operator with u'Pv unequal to v'Pu, but it must be symmetric.");
  }

  /// The largest entry of the Lagrangian's gradient that no bound blocks, times its weight.
  [[nodiscard]] double excess(const Vector& point, const Vector& gradient,
                              const Vector& weights) const {
    const Bounds& box = bounds();
    if (user_.radius) return max_abs((gradient + multiplier * point).cwiseProduct(weights));
    room_ = gradient.cwiseProduct(weights);
    if (box.empty()) return checked_max_abs(room_.size(), room_.data());
    return projected_max_abs(point.size(), point.data(), room_.data(), box.lower.data(),
                             box.upper.data());
  }

  bool within_rounding(double units) {
    Vector terms = q_.cwiseAbs() + multiplier * x.cwiseAbs();
    if (const Matrix* dense = P().dense()) {
      for (Index j = 0; j < x.size(); ++j) terms[j] += dense->col(j).cwiseAbs().dot(x.cwiseAbs());
    } else if (const SparseMatrix* sparse = P().sparse()) {
      for (Index j = 0; j < x.size(); ++j)
        each_entry(*sparse, j, [&](Index i, double p) { terms[j] += std::abs(p * x[i]); });
    } else {
      terms.array() += 2 * size_ * max_abs(x);
    }
    // A solve spreads its errors over all the entries.
    const Vector root = curvatures_.cwiseSqrt();
    const double spread = (units > 4 ? 1 : 1e-3) * max_abs(terms.cwiseQuotient(root));
    const Vector noise = units * epsilon * terms.cwiseMax(spread * root);
    if (!all_finite(noise) || excess(x, g, noise.cwiseInverse().cwiseMin(tolerances_)) > 1)
      return false;
    // A gradient much like the first is no solution, however large x has made the rounding.
    if (!user_.radius && optimality(x, g) > 1e-3 * first_slope_) return false;
    noise_ = max_abs(noise);
    return true;
  }

  /// Ends the solve if the iterates have gone far along a flat direction in which the cost falls.
  bool runs_off(const Vector& point) {
    return !user_.radius && size_ * max_abs(point) >= 1e6 * max_abs(q_) && escapes(point, point);
  }

  /// The same for a drift, which would take too long to go far. Conjugate gradients clear a nearly
  /// flat displacement of its curved part.
  bool drifts_off(const Vector& point) {
    if (user_.radius) return false;
    const Vector d = escape_ray(bounds(), mark_.size() > 0 ? mark_ : start(), point);
    mark_ = point;
    if (!(max_abs(d) > 0)) return false;
    const Vector Pd = P() * d;
    if (!(d.dot(Pd) < 1e-6 * d.cwiseAbs2().dot(curvatures_))) return false;
    const Vector scale = (d.array() != 0).select(curvatures_.array().rsqrt(), 0);
    const SymmetricOperator scaled(d.size(), [&](const Vector& v, Vector& out) {
      monitor_.poll();
      P().apply(scale.cwiseProduct(v), out);
      out.array() *= scale.array();
    });
    const QuadraticSolution curved =
        conjugate_gradient(scaled, scale.cwiseProduct(Pd), 1e-8, 50 + monitor_.nit() / 4);
    return escapes(point, d) || escapes(point, d + scale.cwiseProduct(curved.x));
  }

  [[nodiscard]] double optimality(const Vector& point, const Vector& gradient) const {
    return excess(point, gradient, Vector::Ones(point.size()));
  }

  [[nodiscard]] double value(const Vector& point, const Vector& gradient) const {
    return 0.5 * sense_ * point.dot(gradient + q_) + user_.offset;
  }

  void report(const Vector& point, const Vector& gradient) {
    reported_ = monitor_.nit();
    if (monitor_.watched())
      ending_ = monitor_.report(point, value(point, gradient), optimality(point, gradient));
  }

  Result finish() {
    Result result;
    const Ending ending = ending_.value_or(no_progress());
    result.status = ending.status;
    result.fun = value(x, g);
    result.optimality = optimality(x, g);
    result.message = ending.reason;
    if (result.status != Status::unbounded && result.status != Status::not_finite) {
      result.message += ": optimality is " + brief(result.optimality) +
                        describe_tolerance(converged(), tolerance_text(options_.tol),
                                           excess_ <= 1 ? nullptr : rounding_noise, noise_);
    }
    result.message +=
        std::string(".") + (converged() && !user_.radius ? caveat(convexity) : "") + remarks_;
    result.bound_multipliers = Vector::NullaryExpr(
        x.size(), [&](Index i) { return binding(bounds(), x, g, i) ? sense_ * g[i] : 0.0; });
    if (user_.radius) {
      result.radius_multiplier = multiplier;
      result.constr_violation = std::max(0.0, x.norm() - *user_.radius);
    }
    result.nhev = products_;
    result.jac = sense_ * g;
    result.x = std::move(x);
    result.ray = std::move(ray_);
    return result;
  }

  const QuadraticProgram& user_;
  const QuadraticOptions& options_;
  Monitor& monitor_;
  double sense_;
  Vector q_;
  SymmetricOperator own_;  // P as minimized, where that is not the user's
  Bounds opened_;          // likewise, the bounds
  Vector curvatures_;
  Vector tolerances_, goals_;  // of the solve and of the round, as reciprocals
  Vector fresh_;               // the point that g belongs to
  Vector mark_;                // an earlier iterate
  Vector origin_, ray_;
  mutable Vector room_;
  double size_ = 0, first_slope_ = 0, excess_ = infinity, noise_ = 0;
  int setbacks_ = 0;
  bool cut_short_ = false;
  Index reported_ = -1, products_ = 0;
  std::optional<Ending> ending_;
  std::string remarks_;
};

}  // namespace thalweg::detail

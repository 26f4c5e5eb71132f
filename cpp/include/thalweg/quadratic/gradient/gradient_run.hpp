#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "thalweg/core/termination/termination.hpp"
#include "thalweg/quadratic/convexity.hpp"
#include "thalweg/quadratic/gradient/conjugate_gradient.hpp"
#include "thalweg/quadratic/gradient/gradient_program.hpp"
#include "thalweg/quadratic/options.hpp"
#include "thalweg/quadratic/outcome.hpp"

namespace thalweg::detail {

/// One solve of a quadratic that is free, in a box or in a ball, where the gradient alone judges a
/// point. A method improves `x` in rounds, and the true gradient is computed between them:
///
///     while (run.next_round()) { ...; run.x = ...; }
///
/// The constants are all ours.
class GradientRun : public GradientProgram {
 public:
  Vector x, g;
  double multiplier = 0;  // of the ball
  Convexity convexity;

  /// The references must outlive this object.
  GradientRun(const QuadraticProgram& user, const QuadraticOptions& options, Monitor& monitor,
              Convexity known)
      : GradientProgram(user), convexity(known), options_(options), monitor_(monitor) {
    x = start();
  }

  [[nodiscard]] const QuadraticOptions& options() const { return options_; }
  [[nodiscard]] bool converged() const { return termination_.converged(); }
  Monitor& monitor() { return monitor_; }

  /// Whether a limit or the callback ended the last round.
  [[nodiscard]] bool cut_short() const { return cut_short_; }

  void remark(const std::string& sentence) { remarks_ += " " + sentence; }

  /// Judges x by its true gradient. Returns whether to run another round.
  bool next_round() {
    if (termination_.ended() && !converged()) return false;
    termination_.reopen();
    update_gradient();
    require_finite_product(g);
    excess_ = excess(x, g, weights_);
    const bool stuck = termination_.watch(excess_, false) == Stall::give_up;
    const bool moved = monitor_.nit() > 0;
    const bool passed = excess_ <= 1 || (moved && within_rounding(/*last_chance=*/stuck));
    if (!passed && moved && (runs_off(x) || (stuck && drifts_off(x)))) return false;
    if (reported_ < monitor_.nit() && report(x, g)) return false;
    if (passed) termination_.converge();
    if (termination_.proceed() && stuck) termination_.end(no_progress());
    set_round_weights();
    return !termination_.ended();
  }

  /// Counts a step within a round, to `point` plus, if it is `relative`, x. Returns whether the
  /// round should go on. A limit ends only the round, since its last point may yet pass.
  bool stepped(const Vector& point, const Vector& gradient, bool relative = false) {
    constexpr Index between_looks = 32;  // for a ray
    monitor_.count_iteration();
    if (!(excess(point, gradient, round_weights_) > 1)) return false;
    const Index nit = monitor_.nit();
    const bool due = nit % between_looks == 0, doubled = (nit & (nit - 1)) == 0;
    const bool limited = (due || monitor_.watched()) && monitor_.limit();
    if (!limited && (due || monitor_.watched())) {
      termination_.guard([&] {  // here, so that the method hands its point back
        const Vector now = relative ? Vector(x + point) : point;
        const bool unbounded = due && (runs_off(now) || (doubled && drifts_off(now)));
        if (!unbounded) report(now, gradient);
      });
    }
    cut_short_ = limited || termination_.ended() || monitor_.limit();
    return !cut_short_;
  }

  /// Ends the solve if the part of d that no bound blocks is a ray, from the start or from `point`.
  bool escapes(const Vector& point, Vector d) {
    constexpr double clearly_negative = -1e-10;  // a curvature, beside the diagonal
    d = escape_ray(bounds(), Vector::Zero(d.size()), d);
    if (!(max_abs(d) > 0)) return false;
    const double curvature = d.dot(P() * d) / d.cwiseAbs2().dot(curvatures());
    if (curvature < clearly_negative) {
      end_unbounded(point, d);
      return true;
    }
    return curvature <= flat_curvature && (falls_along(start(), d) || falls_along(point, d));
  }

  /// For a ray that needs no check.
  void end_unbounded(const Vector& from, const Vector& ray) {
    const bool turn = bounds().empty() && ray.dot(P() * from + q()) > 0;
    ray_ = (turn ? -1 : 1) * ray.stableNormalized();
    origin_ = from;
    termination_.end(unbounded_along_ray());
  }

  /// A stationary point that may be no minimum is left, or else a limit is the reason why not.
  bool may_leave() { return !termination_.end_if(monitor_.limit()); }

  /// A step off a saddle starts the solve afresh.
  void reopen() {
    termination_.stall().restart();
    termination_.reopen();
  }

  template <class Method>
  Result solve(const Method& method) {
    termination_.guard([&] {
      update_gradient();
      measure_curvatures();
      set_tolerances();
      method(*this);
    });
    if (ray_.size() > 0) x = std::move(origin_);
    const bool stale = fresh_.size() == 0 || fresh_ != x;
    // A failure of this last product does not replace the reason for which the solve ended.
    if (stale && !Termination(monitor_).guard([&] { update_gradient(); }))
      g.setConstant(x.size(), not_a_number);
    return finish();
  }

 private:
  // Three rounds in a row that do not halve the error have met the rounding.
  static constexpr StallRule stall_rule{/*gain=*/0.5, /*patience=*/2};

  [[nodiscard]] Vector start() const {
    Vector point = options_.warm_start != nullptr ? options_.warm_start->x : options_.x0;
    if (point.size() == 0 || radius()) point = Vector::Zero(q().size());
    project(bounds(), point);
    return point;
  }

  void update_gradient() {
    g = x.isZero(0) ? q() : Vector(P() * x + q());
    fresh_ = x;
  }

  /// By default each entry is held to a share of the gradient that a variable of its curvature
  /// would have.
  void set_tolerances() {
    constexpr double default_tolerance = 1e-8;
    const Vector root = curvatures().cwiseSqrt();
    first_slope_ = std::max(max_abs(q()), max_abs(g));
    const double slope = max_abs((q().isZero(0) ? g : q()).cwiseQuotient(root));
    Vector limits = default_tolerance * (slope > 0 ? slope * root : root).cwiseMin(1);
    if (options_.tol) limits.setConstant(*options_.tol);
    tolerance_ = limits.maxCoeff();
    weights_ = limits.cwiseMax(least_divisor).cwiseInverse();
  }

  /// The updates of a round cannot take the gradient below the rounding of its first value.
  void set_round_weights() {
    constexpr double rounding = 1e-15;
    const Vector root = curvatures().cwiseSqrt();
    round_weights_ =
        (rounding * excess(x, g, root.cwiseInverse()) * root).cwiseInverse().cwiseMin(weights_);
  }

  /// The largest entry of the Lagrangian's gradient that no bound blocks, times its weight.
  [[nodiscard]] double excess(const Vector& point, const Vector& gradient,
                              const Vector& weights) const {
    const Bounds& box = bounds();
    if (radius()) return max_abs((gradient + multiplier * point).cwiseProduct(weights));
    room_ = gradient.cwiseProduct(weights);
    if (box.empty()) return checked_max_abs(room_.size(), room_.data());
    return projected_max_abs(point.size(), point.data(), room_.data(), box.lower.data(),
                             box.upper.data());
  }

  [[nodiscard]] double optimality(const Vector& point, const Vector& gradient) const {
    return excess(point, gradient, Vector::Ones(point.size()));
  }

  /// The sum of the magnitudes behind each entry of the Lagrangian's gradient.
  [[nodiscard]] Vector term_sizes() const {
    Vector terms = q().cwiseAbs() + multiplier * x.cwiseAbs();
    if (const Matrix* dense = P().dense()) {
      for (Index j = 0; j < x.size(); ++j) terms[j] += dense->col(j).cwiseAbs().dot(x.cwiseAbs());
    } else if (const SparseMatrix* sparse = P().sparse()) {
      for (Index j = 0; j < x.size(); ++j)
        each_entry(*sparse, j, [&](Index i, double p) { terms[j] += std::abs(p * x[i]); });
    } else {
      terms.array() += 2 * size() * max_abs(x);
    }
    return terms;
  }

  bool within_rounding(bool last_chance) {
    // A solve spreads its errors: this share of the largest reaches every entry, and at last all.
    constexpr double usual_spread = 1e-3;
    // A gradient above this share of the first is no solution, however large the rounding.
    constexpr double most_left = 1e-3;
    const double margin = last_chance ? gradient_margins.last_chance : gradient_margins.usual;
    const Vector terms = term_sizes(), root = curvatures().cwiseSqrt();
    const double spread = (last_chance ? 1 : usual_spread) * max_abs(terms.cwiseQuotient(root));
    const Vector noise = margin * epsilon * terms.cwiseMax(spread * root);
    if (!all_finite(noise) || excess(x, g, noise.cwiseInverse().cwiseMin(weights_)) > 1)
      return false;
    if (!radius() && optimality(x, g) > most_left * first_slope_) return false;
    noise_ = max_abs(noise);
    return true;
  }

  /// Ends the solve if the cost falls from a point along a flat d. Rounding makes false rays of the
  /// null vectors of P, so the slope must be clear.
  bool falls_along(const Vector& from, const Vector& d) {
    // The doubt in the slope, as shares of the gradient, of q and of the terms of a product with P.
    constexpr double of_gradient = 1e-6, of_q = 1e-10, of_product = 1e-13;
    const Vector gradient = P() * from + q(), root = curvatures().cwiseSqrt();
    const Vector doubt = of_gradient * gradient.cwiseAbs() + of_q * q().cwiseAbs() +
                         (size() > 0 ? of_product : 0) * max_abs(root.cwiseProduct(from)) * root;
    const double slope = bounds().empty() ? -std::abs(gradient.dot(d)) : gradient.dot(d);
    const bool falls = slope < -doubt.dot(d.cwiseAbs());
    if (falls) end_unbounded(from, d);
    return falls;
  }

  /// Ends the solve if the iterates have gone far along a flat direction in which the cost falls.
  bool runs_off(const Vector& point) {
    constexpr double distant = 1e6;  // beside |q| / |P|
    return !radius() && size() * max_abs(point) >= distant * max_abs(q()) && escapes(point, point);
  }

  /// The same for a drift, which would take too long to go far. Conjugate gradients clear a nearly
  /// flat displacement of its curved part, in a fraction of the solve's own steps.
  bool drifts_off(const Vector& point) {
    constexpr double nearly_flat = 1e-6, accuracy = 1e-8;
    constexpr Index least_steps = 50, iterations_per_step = 4;
    if (radius()) return false;
    const Vector d = escape_ray(bounds(), mark_.size() > 0 ? mark_ : start(), point);
    mark_ = point;
    if (!(max_abs(d) > 0)) return false;
    const Vector Pd = P() * d;
    if (!(d.dot(Pd) < nearly_flat * d.cwiseAbs2().dot(curvatures()))) return false;
    const Vector scale = (d.array() != 0).select(curvatures().array().rsqrt(), 0);
    const SymmetricOperator scaled(d.size(), [&](const Vector& v, Vector& out) {
      monitor_.poll();
      P().apply(scale.cwiseProduct(v), out);
      out.array() *= scale.array();
    });
    const QuadraticSolution curved =
        conjugate_gradient(scaled, scale.cwiseProduct(Pd), accuracy,
                           least_steps + monitor_.nit() / iterations_per_step);
    return escapes(point, d) || escapes(point, d + scale.cwiseProduct(curved.x));
  }

  /// Returns whether the callback ended the solve.
  bool report(const Vector& point, const Vector& gradient) {
    reported_ = monitor_.nit();
    return monitor_.watched() &&
           termination_.report(point, value(point, gradient), optimality(point, gradient));
  }

  [[nodiscard]] Assessment assess() const {
    Assessment found{optimality(x, g), tolerance_};
    if (const auto limit = radius()) found.violation = std::max(0.0, x.norm() - *limit);
    if (converged()) allow_for_rounding(found, excess_ > 1 ? noise_ : 0);
    return found;
  }

  Result finish() {
    Result result;
    termination_.finish(result, assess());
    if (result.success() && !radius()) result.message += caveat(convexity);
    result.message += remarks_;
    result.fun = value(x, g);
    result.bound_multipliers = Vector::NullaryExpr(
        x.size(), [&](Index i) { return binding(bounds(), x, g, i) ? sense() * g[i] : 0.0; });
    if (radius()) result.radius_multiplier = multiplier;
    result.nhev = products();
    result.jac = sense() * g;
    result.x = std::move(x);
    result.ray = std::move(ray_);
    return result;
  }

  const QuadraticOptions& options_;
  Monitor& monitor_;
  Termination termination_{monitor_, stall_rule};
  Vector weights_, round_weights_;  // the reciprocals of the limits, of the solve and of the round
  Vector fresh_;                    // the point that g belongs to
  Vector mark_;                     // an earlier iterate
  Vector origin_, ray_;
  mutable Vector room_;
  double tolerance_ = options_.tol.value_or(not_a_number);  // the largest limit
  double first_slope_ = 0, excess_ = infinity, noise_ = 0;
  bool cut_short_ = false;
  Index reported_ = -1;
  std::string remarks_;
};

}  // namespace thalweg::detail

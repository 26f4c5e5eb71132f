// Barrier methods: Martínez and Santos (1995), section 10.1, by primal-dual Newton steps with the
// filter line search of Wächter and Biegler, "On the implementation of an interior-point filter
// line-search algorithm for large-scale nonlinear programming" (2006).
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "thalweg/constrained/kkt/barrier_sides.hpp"
#include "thalweg/constrained/kkt/newton_kkt.hpp"

namespace thalweg::detail {

class FilterInterior {
 public:
  /// If `classical`, each subproblem is solved closely, and the weight falls by a fixed factor.
  FilterInterior(ConstrainedRun& run, bool classical)
      : run_(run),
        problem_(run.problem),
        point_(run.point),
        trial_(run.trial),
        n_(problem_.variables()),
        m_(problem_.rows()),
        classical_(classical),
        limits_(relaxed_limits()),
        sides_(limits_, classical && run.options().barrier == BarrierFunction::inverse ? 2 : 1),
        curvature_(newton_curvature(run)),
        kkt_(run.monitor()),
        mu_(run.options().parameter.value_or(run.warm()  ? 1e-6
                                             : classical ? 1
                                                         : 0.1)) {}

  void loop() {
    if (!run_.proceed()) return;
    start();
    for (int failures = 0, blocked = 0; run_.proceed() && reduce_weight();) {
      curvature_.evaluate(point_, point_.y, false);
      const double before = theta_;
      const bool moved = find_direction(curvature_, point_.g, violation_, 0) && search();
      // Steps that leave nearly all of the violation lead to a point where it is least.
      blocked = moved && std::abs(theta_ - before) < 0.02 * before && theta_ > theta_min_
                    ? blocked + 1
                    : 0;
      if (moved && theta_ > theta_min_ &&
          max_abs(point_.y) > 1e9 * std::max(1.0, max_abs(point_.g)))
        blocked = 100;  // so do such multipliers
      if (moved ? blocked < 8 : run_.recover()) continue;
      if (!run_.proceed()) return;
      blocked = 0;
      if (++failures > 50) return run_.give_up();
      if (run_.errors().primal_excess > 10 || violation_.cwiseAbs().sum() > 1e-6) {
        restore();
      } else if (!force_weight_down()) {
        run_.give_up();
      }
    }
  }

 private:
  struct FilterEntry {
    double theta, phi;  // the violation, and the barrier objective less its present value
  };

  /// A row may pass its limits by a share of the tolerance, so that there is always an interior.
  [[nodiscard]] Polytope relaxed_limits() const {
    Polytope limits = problem_.limits;
    for (Index k = n_; k < n_ + m_ && !textbook(run_.options()); ++k) {
      const double give =
          problem_.equality(k) ? 0 : 1e-3 * std::min(run_.test().allowed_violation(k), 1e-8);
      limits.lower[k] -= give, limits.upper[k] += give;
    }
    return limits;
  }

  void start() {
    const double margin = run_.warm() ? 1e-6 : 1e-2;
    const auto inside = [&](Index k, double value) {
      return ScaledProblem::pushed_inside(value, limits_.lower[k], limits_.upper[k], margin, 1);
    };
    Vector push = Vector::Zero(n_);
    for (Index j = 0; j < n_; ++j) {
      const double x = point_.values[j];
      if (x <= limits_.lower[j] || x >= limits_.upper[j]) push[j] = inside(j, x) - x;
    }
    if (problem_.place(point_, push, trial_) && problem_.evaluate(trial_) &&
        problem_.differentiate(trial_))
      run_.accept();
    v_ = point_.values;
    for (Index k = n_; k < n_ + m_; ++k) v_[k] = inside(k, v_[k]);
    measure();
    sides_.z = central_multipliers().cwiseMin(1e3);
    if (!classical_ && !run_.warm()) sides_.z.setOnes();
    if (run_.warm()) {
      Vector pressure(n_ + m_);
      pressure << point_.lagrangian_gradient(point_.y), point_.y;
      sides_.z = sides_.z.cwiseMax(sides_.along(pressure));
    } else {
      estimate_multipliers();
    }
    theta_max_ = 1e4 * std::max(1.0, theta_), theta_min_ = 1e-4 * std::max(1.0, theta_);
  }

  [[nodiscard]] Vector central_multipliers() const {
    return mu_ * sides_.powers(distances_).cwiseInverse();
  }

  void measure() {
    distances_ = sides_.distances(v_);
    violation_ = point_.c() - v_.tail(m_);
    theta_ = violation_.cwiseAbs().sum();
  }

  /// By least squares, unless they come out large.
  void estimate_multipliers() {
    point_.y.setZero();
    if (m_ == 0 || !problem_.has_nonlinear_rows()) return;
    LagrangianCurvature flat(problem_, LagrangianHessian::none, 1);
    flat.evaluate(point_, point_.y);
    curvature_.evaluate(point_, Vector::Constant(m_, 1e-30), false);  // for its pattern
    flat.H = 0.0 * curvature_.H;
    kkt_.set(flat, point_.J);
    const Vector pressure = sides_.signed_sums(sides_.z);
    Vector diagonal = Vector::Ones(n_ + m_), right = -pressure, out;
    right.head(n_) += point_.g;
    right.tail(m_) *= -1;
    for (Index k = 0; k < n_ + m_; ++k) {
      if (problem_.equality(k)) diagonal[k] = k < n_ ? immovable : 1e-8;
    }
    if (kkt_.solve_first(diagonal, 1e-8, right, out) && max_abs(out.tail(m_)) <= 1e3)
      point_.y = out.tail(m_);
  }

  /// The subproblem's residuals, for the gradient g and the rows' violation h.
  [[nodiscard]] double error(const Vector& g, const Vector& h) const {
    Vector residual = -sides_.signed_sums(sides_.z);
    residual.head(n_) += g - transposed_times(point_.J, point_.y);
    residual.tail(m_) += point_.y;
    for (Index k = 0; k < n_ + m_; ++k) residual[k] *= problem_.equality(k) ? 0 : 1;
    const double count = static_cast<double>(std::max<Index>(1, m_ + sides_.size()));
    const double size = std::max(1.0, 0.01 * (point_.y.cwiseAbs().sum() + sides_.z.sum()) / count);
    const double gap =
        max_abs((sides_.z.cwiseProduct(sides_.powers(distances_)).array() - mu_).matrix());
    return std::max(std::max(max_abs(residual), gap) / size, max_abs(h));
  }

  [[nodiscard]] double least_weight() const {
    const double gap = std::max(0.05 * run_.test().allowed_gap(point_),
                                1e-17 * std::min(1.0, max_abs(point_.g)) + 1e-40);
    return sides_.powers(Vector::Constant(1, std::min(1.0, gap)))[0] /
           std::max(1.0, classical_ ? max_abs(sides_.z) : 0);
  }

  bool lower_weight() {
    if (!run_.next_subproblem()) return false;
    mu_ = classical_ ? mu_ / run_.options().factor
                     : std::max(least_weight(), std::min(0.2 * mu_, std::pow(mu_, 1.5)));
    filter_.clear();
    return true;
  }

  /// For as long as the subproblem is solved. Returns false if that ended the solve.
  bool reduce_weight() {
    const auto accuracy = [&] {
      if (textbook(run_.options()))
        return std::max(1e-9 * mu_,
                        (problem_.differenced() ? 1e-6 : 1e-13) * std::max(1.0, max_abs(point_.g)));
      return std::max((classical_ ? 0.5 : 10) * mu_, 1e-14 * std::max(1.0, max_abs(point_.y)) +
                                                         2 * max_abs(run_.test().slope_noise));
    };
    while (mu_ > least_weight() && error(point_.g, violation_) <= accuracy()) {
      if (!lower_weight()) return false;
    }
    return true;
  }

  /// Rounding may keep a subproblem from ever looking solved.
  bool force_weight_down() { return mu_ > least_weight() && (lower_weight() || run_.ended()); }

  /// Newton's step, with `softness` times the change in y added to each row.
  bool find_direction(const LagrangianCurvature& W, const Vector& g, const Vector& h,
                      double softness) {
    stiffness_ = sides_.sums(sides_.stiffness(distances_));
    // A slight pull keeps a variable with one limit from running off.
    push_ = sides_.signed_sums((central_multipliers().array() - pull()).matrix());
    Vector diagonal = stiffness_;
    if (softness > 0) diagonal.head(n_).array() += damping_;
    for (Index k = 0; k < n_ + m_; ++k) {
      if (k >= n_)
        diagonal[k] = softness + (problem_.equality(k) ? 0 : 1 / std::max(stiffness_[k], 1e-20));
      if (k < n_ && problem_.equality(k)) diagonal[k] = immovable;
    }
    kkt_.set(W, point_.J);
    if (!kkt_.solve_first(diagonal, 1e-8 * std::pow(std::min(mu_, 1.0), 0.25), right_side(g, h),
                          solution_))
      return false;
    read_direction(h, softness);
    return true;
  }

  [[nodiscard]] double pull() const { return textbook(run_.options()) ? 0 : 1e-5 * mu_; }

  [[nodiscard]] Vector right_side(const Vector& g, const Vector& h) const {
    Vector right(n_ + m_);
    right << push_.head(n_) - g + transposed_times(point_.J, point_.y), -h;
    for (Index k = 0; k < n_ + m_; ++k) {
      if (k < n_ && problem_.equality(k)) right[k] = 0;
      if (k >= n_ && !problem_.equality(k))
        right[k] += (push_[k] - point_.y[k - n_]) / std::max(stiffness_[k], 1e-20);
    }
    return right;
  }

  void read_direction(const Vector& h, double softness) {
    dv_ = solution_;
    for (Index j = 0; j < n_; ++j) dv_[j] *= problem_.equality(j) ? 0 : 1;
    const Vector rates = times(point_.J, dv_.head(n_)) + h - softness * solution_.tail(m_);
    for (Index i = 0, k = n_; i < m_; ++i, ++k) {
      dv_[k] = problem_.equality(k) ? 0
               : stiffness_[k] < 1  ? rates[i]
                                    : (push_[k] - point_.y[i] + solution_[k]) / stiffness_[k];
    }
  }

  [[nodiscard]] double share() const { return std::max(0.99, 1 - std::max(mu_, 1e-10)); }
  [[nodiscard]] double longest_step() const {
    return BarrierSides::step_limit(distances_, sides_.along(dv_), share());
  }

  /// Evaluates the rows at v + t dv. Returns the barrier's rise, or infinity.
  double try_rows(double t) {
    next_v_ = v_ + t * dv_;
    problem_.place(point_, t * dv_.head(n_), trial_);
    next_v_.head(n_) = trial_.x();
    if (!problem_.evaluate_rows(trial_)) return infinity;
    // A slack follows its row wherever that moves it from its only limit.
    for (Index k = n_; k < n_ + m_; ++k) {
      if (limits_.upper[k] == infinity) next_v_[k] = std::max(next_v_[k], trial_.values[k]);
      if (limits_.lower[k] == -infinity) next_v_[k] = std::min(next_v_[k], trial_.values[k]);
    }
    next_violation_ = trial_.c() - next_v_.tail(m_);
    const Vector next = sides_.distances(next_v_);
    return pull() * (next - distances_).sum() - mu_ * sides_.fall(distances_, next);
  }

  FilterEntry try_step(double t) {
    const double barrier = try_rows(t);
    const double theta = barrier < infinity ? next_violation_.cwiseAbs().sum() : infinity;
    if (!(theta <= theta_max_ * std::max(1.0, 1e-8 * max_abs(point_.x()))) ||
        !problem_.evaluate_objective(trial_))
      return {infinity, infinity};
    return {theta, trial_.f - point_.f + barrier};
  }

  /// Returns whether the step was taken.
  bool search() {
    const double slope = point_.g.dot(dv_.head(n_)) - push_.dot(dv_);
    const double theta_noise = 10 * problem_.row_noise(point_).sum();
    const double noise = problem_.resolution(point_) +
                         10 * point_.y.cwiseAbs().dot(problem_.row_noise(point_)) +
                         4 * epsilon * sides_.z.dot(sides_.along(v_).cwiseAbs());
    const auto descends = [&](double t) {
      return theta_ <= theta_min_ + theta_noise && slope < 0 &&
             t * std::pow(-slope, 2.3) > std::pow(std::max(0.0, theta_ - theta_noise), 1.1);
    };
    const auto betters = [&](FilterEntry trial, FilterEntry old) {
      return trial.theta <= (1 - 1e-5) * old.theta ||
             trial.phi <= old.phi - 1e-8 * old.theta + noise;
    };
    bool filtered = false;
    const auto take = [&](FilterEntry trial, double t, double tested) {
      const bool armijo = trial.phi <= 1e-8 * tested * slope + noise;
      if (!(trial.theta < infinity) || !(descends(tested) ? armijo : betters(trial, {theta_, 0})))
        return false;
      if (!std::all_of(filter_.begin(), filter_.end(),
                       [&](FilterEntry old) { return betters(trial, old); }))
        return filtered = true, false;
      if (!problem_.differentiate(trial_)) return false;
      if (!(descends(tested) && armijo) && theta_ > theta_noise) filter_.push_back({theta_, 0});
      for (FilterEntry& old : filter_) old.phi -= trial.phi;
      // A filter that keeps cutting good steps short remembers too much.
      obstructed_ = filtered ? obstructed_ + 1 : 0;
      if (obstructed_ >= 3 && obstructions_++ < 10) filter_.clear(), obstructed_ = 0;
      trial_.y = point_.y - t * solution_.tail(m_);
      curvature_.update(point_, trial_, trial_.y);
      return move(), true;
    };
    const double longest = longest_step();
    double least = 1e-5;
    if (slope < 0)
      least = std::min({least, 1e-8 * theta_ / -slope,
                        theta_ <= theta_min_ ? std::pow(theta_, 1.1) / std::pow(-slope, 2.3) : 1});
    least = std::max({0.05 * least, 1e-10 * longest, theta_ > theta_min_ ? 1e-4 * longest : 0});
    for (double t = longest; t >= least; t /= t > 1e-2 * longest ? 2 : 5) {
      const FilterEntry trial = try_step(t);
      if (take(trial, t, t)) return true;
      if (t == longest && trial.theta >= theta_ && trial.theta > theta_noise &&
          trial.theta < infinity && correct(t, trial.theta, take))
        return true;
    }
    return false;
  }

  /// Second-order corrections of the first trial. If they fail, the direction is as it was.
  template <class Take>
  bool correct(double first, double theta, const Take& take) {
    Vector direction = dv_, solution = solution_, h = violation_;
    double t = first;
    for (int k = 0; k < 4; ++k) {
      h = t * h + next_violation_;
      if (!(kkt_.solve(right_side(point_.g, h), solution_) < 1e-4)) break;
      read_direction(h, 0);
      const FilterEntry trial = try_step(t = longest_step());
      if (take(trial, t, first)) return true;
      if (!(trial.theta <= 0.99 * std::exchange(theta, trial.theta))) break;
    }
    dv_.swap(direction), solution_.swap(solution);
    return false;
  }

  /// Accepts the trial, and steps z, keeping it within a wide band around the central path.
  void move() {
    Vector& z = sides_.z;
    const Vector dz =
        central_multipliers() - z - sides_.stiffness(distances_).cwiseProduct(sides_.along(dv_));
    z += BarrierSides::step_limit(z, dz, share()) * dz;
    v_.swap(next_v_);
    run_.accept();
    measure();
    z = z.cwiseMax(1e-10 * central_multipliers()).cwiseMin(1e10 * central_multipliers());
  }

  /// Minimizes |h|^2 / 2 with a barrier of its own, until the violation has fallen well.
  void restore() {
    const double weight = mu_, goal = 0.1 * theta_;
    const bool known = problem_.constraints().has_hessians();
    LagrangianCurvature bend(problem_,
                             known       ? LagrangianHessian::exact
                             : n_ <= 300 ? LagrangianHessian::sr1
                                         : LagrangianHessian::none,
                             1, 0);
    LagrangianCurvature flat(problem_, LagrangianHessian::none, 1);
    flat.evaluate(point_, point_.y);
    const Vector zero = Vector::Zero(n_), met = Vector::Zero(m_);
    const auto count = static_cast<double>(std::max<Index>(1, sides_.size()));
    mu_ = 1e-2 * violation_.squaredNorm() / count;
    sides_.z = central_multipliers();
    damping_ = 1e-4 * std::min(1.0, violation_.norm());
    for (int slow = 0; theta_ > goal && run_.proceed();) {
      const double before = violation_.squaredNorm();
      point_.y = -violation_;
      bend.evaluate(point_, point_.y);
      const bool moved =
          find_direction(slow > 0 || bent_ ? bend : flat, zero, met, 1) && restoration_step(bend);
      const double after = violation_.squaredNorm();
      bent_ = after > 0.7 * before;
      if (!moved || before - after < 0.1 * count * mu_ || after < 10 * count * mu_)
        mu_ = std::max(0.1 * mu_, 1e-14 * after / count);
      slow = after > (1 - 1e-8) * before && count * mu_ < 1e-10 * after ? slow + 1 : 0;
      if (slow < 3) continue;
      if (!run_.proceed() || !run_.leave_or_end_infeasible()) return;
      mu_ = weight;
      return filter_.clear(), start();
    }
    if (run_.ended()) return;
    mu_ = weight;
    theta_max_ = std::min(theta_max_, std::max(100 * goal, 1e-2));  // so that it cannot go far back
    filter_.clear();
    sides_.z = central_multipliers().cwiseMin(1e3);
    estimate_multipliers();
  }

  bool restoration_step(LagrangianCurvature& bend) {
    const double slope =
        violation_.dot(times(point_.J, dv_.head(n_)) - dv_.tail(m_)) - push_.dot(dv_);
    const double longest = longest_step();
    for (double t = longest; t > 1e-8 * longest && slope < 0; t /= 3) {
      const double barrier = try_rows(t);
      if (!(barrier < infinity) ||
          !(0.5 * (next_violation_.squaredNorm() - violation_.squaredNorm()) + barrier <=
            1e-4 * t * slope))
        continue;
      if (!problem_.evaluate_objective(trial_) || !problem_.differentiate(trial_)) continue;
      damping_ *= t == longest ? 0.2 : 3 * std::sqrt(longest / t);
      trial_.y = -next_violation_;
      bend.update(point_, trial_, trial_.y);
      return move(), true;
    }
    damping_ *= 100;
    return false;
  }

  ConstrainedRun& run_;
  ScaledProblem& problem_;
  NlpPoint &point_, &trial_;
  Index n_, m_;
  bool classical_;
  Polytope limits_;
  BarrierSides sides_;
  LagrangianCurvature& curvature_;
  NewtonKkt kkt_;
  double mu_;
  Vector v_, distances_, violation_, next_v_, next_violation_;
  Vector stiffness_, push_, solution_, dv_;  // the solution is dx, and then minus dy
  std::vector<FilterEntry> filter_;
  double theta_ = 0, theta_min_ = 0, theta_max_ = 0, damping_ = 0;
  int obstructed_ = 0, obstructions_ = 0;
  bool bent_ = false;
};

inline void filter_interior_point(ConstrainedRun& run) { FilterInterior(run, false).loop(); }
inline void classical_barrier(ConstrainedRun& run) { FilterInterior(run, true).loop(); }

}  // namespace thalweg::detail

// The filter line search of Wächter and Biegler (2006), steps of their Algorithm A.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "thalweg/constrained/kkt/barrier_subproblem.hpp"

namespace thalweg::detail {

/// A step must lower either the violation theta or the barrier objective phi, against the present
/// point and against each one in the filter.
class FilterSearch {
 public:
  FilterSearch(ConstrainedRun& run, BarrierSubproblem& barrier, LagrangianCurvature& hessian)
      : problem_(run.problem),
        point_(run.point),
        trial_(run.trial),
        barrier_(barrier),
        hessian_(hessian) {}

  /// Equation (21), from the present violation.
  void initialize() {
    constexpr double max_factor = 1e4, min_factor = 1e-4;  // the paper's
    filter_.clear();
    theta_max_ = max_factor * std::max(1.0, barrier_.theta);
    theta_min_ = min_factor * std::max(1.0, barrier_.theta);
  }

  /// Empties the filter, and from then on allows at most this violation.
  void reset(double theta_max = infinity) {
    filter_.clear();
    theta_max_ = std::min(theta_max_, theta_max);
  }

  [[nodiscard]] bool infeasible() const { return barrier_.theta > theta_min_; }

  /// Along the subproblem's direction. Returns whether a step was accepted.
  bool search() {
    constexpr double short_share = 1e-2, slow_cut = 2, fast_cut = 5;  // the paper always halves
    prepare();
    const double longest = barrier_.longest_step(), least = least_step(longest);
    for (double t = longest; t >= least; t /= t > short_share * longest ? slow_cut : fast_cut) {
      const Entry trial = try_step(t);
      if (accept_if_good(trial, t, t)) return true;
      const bool no_nearer =
          trial.theta >= barrier_.theta && trial.theta > theta_noise_ && trial.theta < infinity;
      if (t == longest && no_nearer && second_order_correction(t, trial.theta)) return true;
    }
    return false;
  }

 private:
  static constexpr double gamma_theta = 1e-5, s_theta = 1.1, s_phi = 2.3;  // the paper's
  static constexpr double gamma_phi = 1e-8, eta_phi = 1e-8;  // ours; it has 1e-5 and 1e-4

  struct Entry {
    double theta, phi;  // the second is counted from its present value
  };

  void prepare() {
    slope_ =
        point_.g.dot(barrier_.direction.v.head(problem_.variables())) + barrier_.barrier_slope();
    theta_noise_ = ScaledProblem::merit_margin * problem_.row_noise(point_).sum();
    phi_noise_ = problem_.resolution(point_) + problem_.priced_noise(point_, point_.y) +
                 barrier_.barrier_noise();
    filtered_ = false;
  }

  /// Equation (23), with floors of ours: restoration is better than a crawl.
  [[nodiscard]] double least_step(double longest) const {
    constexpr double gamma_alpha = 0.05;  // the paper's
    constexpr double feasible_share = 1e-10, infeasible_share = 1e-4;
    const double theta = barrier_.theta;
    double least = gamma_theta;
    if (slope_ < 0) {
      least = std::min({least, gamma_phi * theta / -slope_,
                        infeasible() ? 1 : std::pow(theta, s_theta) / std::pow(-slope_, s_phi)});
    }
    return std::max(gamma_alpha * least,
                    (infeasible() ? infeasible_share : feasible_share) * longest);
  }

  /// The objective is evaluated only if the violation is allowed.
  Entry try_step(double t) {
    constexpr double per_length = 1e-8;  // ours: the limit grows with iterates that run off
    const double barrier = barrier_.try_rows(t);
    const double theta = barrier < infinity ? barrier_.trial_violation.cwiseAbs().sum() : infinity;
    if (!(theta <= theta_max_ * std::max(1.0, per_length * max_abs(point_.x()))) ||
        !problem_.evaluate_objective(trial_))
      return {infinity, infinity};
    return {theta, trial_.f - point_.f + barrier};
  }

  /// Equation (19), where the violation is small.
  [[nodiscard]] bool switching_condition(double t) const {
    const double theta = barrier_.theta;
    return theta <= theta_min_ + theta_noise_ && slope_ < 0 &&
           t * std::pow(-slope_, s_phi) > std::pow(std::max(0.0, theta - theta_noise_), s_theta);
  }

  /// Equation (18).
  [[nodiscard]] bool improves_on(Entry trial, Entry old) const {
    return trial.theta <= (1 - gamma_theta) * old.theta ||
           trial.phi <= old.phi - gamma_phi * old.theta + phi_noise_;
  }

  /// The trial is a step t along the direction. A correction is tested as the step it corrects.
  bool accept_if_good(Entry trial, double t, double tested) {
    const Entry present{barrier_.theta, 0};
    const bool switching = switching_condition(tested);
    const bool armijo = trial.phi <= eta_phi * tested * slope_ + phi_noise_;  // equation (20)
    if (!(trial.theta < infinity) || !(switching ? armijo : improves_on(trial, present)))
      return false;
    const auto passes = [&](Entry old) { return improves_on(trial, old); };
    if (!std::all_of(filter_.begin(), filter_.end(), passes)) {
      filtered_ = true;
      return false;
    }
    if (!problem_.differentiate(trial_)) return false;
    if (!switching && present.theta > theta_noise_) filter_.push_back(present);
    for (Entry& old : filter_) old.phi -= trial.phi;
    forget_if_obstructive();
    trial_.y = point_.y - t * barrier_.direction.solution.tail(problem_.rows());
    hessian_.update(point_, trial_, trial_.y);
    barrier_.accept();
    return true;
  }

  /// After section 3.2: a filter that keeps cutting good steps short remembers too much.
  void forget_if_obstructive() {
    constexpr int max_cut_short = 3, max_resets = 10;  // ours
    cut_short_ = filtered_ ? cut_short_ + 1 : 0;
    if (cut_short_ < max_cut_short || resets_ == max_resets) return;
    filter_.clear();
    cut_short_ = 0;
    ++resets_;
  }

  /// for the first trial. If they fail, the direction is as it was.
  bool second_order_correction(double first, double theta) {
    constexpr double kappa_soc = 0.99;  // the paper's, as is p_max
    constexpr int p_max = 4;
    BarrierSubproblem::Direction uncorrected = barrier_.direction;
    Vector h = barrier_.violation;
    double t = first;
    for (int p = 0; p < p_max; ++p) {
      h = t * h + barrier_.trial_violation;  // equation (27)
      if (!barrier_.corrected_direction(h)) break;
      t = barrier_.longest_step();
      const Entry trial = try_step(t);
      if (accept_if_good(trial, t, first)) return true;
      if (!(trial.theta <= kappa_soc * theta)) break;
      theta = trial.theta;
    }
    barrier_.direction = std::move(uncorrected);
    return false;
  }

  ScaledProblem& problem_;
  NlpPoint &point_, &trial_;
  BarrierSubproblem& barrier_;
  LagrangianCurvature& hessian_;
  std::vector<Entry> filter_;
  double theta_min_ = 0, theta_max_ = 0;
  double slope_ = 0, theta_noise_ = 0, phi_noise_ = 0;  // in this search; the first is of phi
  bool filtered_ = false;           // whether the filter has refused a trial of this search
  int cut_short_ = 0, resets_ = 0;  // searches in a row in which it did, and times it was emptied
};

}  // namespace thalweg::detail

// Descent to a Pareto critical point: Algorithm 2.2 of Souza's thesis on BFGS methods for
// multiobjective optimization (2023). Its methods differ only in their matrices and their steps.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "thalweg/core/escape.hpp"
#include "thalweg/core/termination/termination.hpp"
#include "thalweg/linalg/dense/cholesky.hpp"
#include "thalweg/multiobjective/descent/criticality_test.hpp"
#include "thalweg/multiobjective/descent/search.hpp"
#include "thalweg/univariate/searches.hpp"

namespace thalweg::detail {

enum class MultiRule : std::uint8_t { bfgs, modified, cautious, unit, standard, newton, steepest };

class MultiDescent {
 public:
  static constexpr Index default_maxiter = 2000;  // the text's

  /// The references must outlive this object. If `fall_back`, Newton's method gives way to BFGS
  /// where a Hessian is not definite.
  MultiDescent(const VectorFunction& F, const Vector& x0, const Bounds& bounds,
               const MultiOptions& options, Monitor& monitor, MultiRule rule,
               bool fall_back = false, Index size = 0)
      : options_(options),
        x0_(x0),
        rule_(rule),
        fall_back_(fall_back),
        textbook_(textbook(options)),
        scaling_(options.scaling.value_or(!options.lipschitz)),
        monitor_(monitor),
        evaluator_(F, x0, bounds, monitor, options.difference_step, size),
        test_(evaluator_, options.tol),
        search_(evaluator_, terms_) {
    const bool armijo = rule == MultiRule::unit || (textbook_ && rule == MultiRule::steepest);
    const LineSearch usual = armijo ? LineSearch::armijo : LineSearch::wolfe;
    if (options.line_search.value_or(usual) == LineSearch::wolfe) search_.c2 = options.c2;
    search_.c1 = options.c1;
    search_.max_trials = options.max_trials;
    search_.own_slopes = textbook_ && rule == MultiRule::steepest && search_.c2 == infinity;
    search_.any_decrease = textbook_ && rule == MultiRule::unit;
    search_.through_noise = !textbook_;
  }

  [[nodiscard]] MultiRule rule() const { return rule_; }

  Result solve() {
    termination_.guard([this] {
      start();
      while (examine()) {
        if (find_step()) {  // Steps 1 to 3
          update();         // Step 4
        } else if (find_point_further_on()) {
          matrices_ = Matrices::stale;
        } else {
          return;
        }
        std::swap(point_, trial_);
        termination_.advance();
      }
    });
    return finish();
  }

 private:
  enum class Matrices : std::uint8_t { stale, reset, updated };

  static constexpr double text_tolerance = 5 * 0x1p-26;  // on |theta|, in its experiments
  // Ours: the relative duality gaps of an exact direction, and of one that serves as well.
  static constexpr double exact_gap = 1e-8, rough_gap = 1e-2;
  // Ours. Beyond this multiple of their first sizes, x or the values have diverged.
  static constexpr double divergent_growth = 1e20;
  // Ours. A step is idle if the values could not show its decrease.
  static constexpr StallRule stall_rule{/*gain=*/0, /*patience=*/29};

  void start() {
    // The authors' code, though not the text, divides each objective by its first gradient's size,
    // between 1 and this.
    constexpr double most_scaling = 1e8;
    point_.x = x0_;
    project(evaluator_.bounds(), point_.x);
    if (!evaluator_.evaluate(point_)) throw not_finite_values(point_.F);
    if (!evaluator_.differentiate(point_))
      throw Ending{Status::not_finite, "An entry of jac is nan or infinite at the start"};
    const Index n = point_.x.size(), m = point_.F.size();
    const Index memory = options_.memory.value_or(Curvatures::usual_memory(n, m, textbook_));
    if (rule_ != MultiRule::steepest) B_ = Curvatures(options_.storage, memory);
    if (options_.memory) {
      require_memory(2.0 * std::min(memory, options_.maxiter.value_or(default_maxiter)) * n * m,
                     "Keeping so many updates", "Lower the option 'memory'.");
    }
    terms_.scale.setOnes(m);
    if (scaling_ && textbook_)
      terms_.scale = row_sizes(point_.J).cwiseMax(1).cwiseMin(most_scaling).cwiseInverse();
    divergent_values_ = -divergent_growth * point_.F.cwiseAbs().cwiseMax(1);
    first_values_ = point_.F;
    first_sizes_ = row_sizes(point_.J).cwiseMax(CriticalityTest::least_size);
    escape_.anchor(x0_, 0);
    started_ = true;
  }

  /// Reports a new iterate and looks for divergence. Returns whether to go on.
  bool examine() {
    if (monitor_.watched()) {
      monitor_.set_values(point_.F, monitor_.nit() > 0 ? search_.step() : not_a_number);
      if (termination_.report(point_.x, not_a_number, test_.optimality(point_))) return false;
    }
    if (diverged() || escape_.watch(monitor_.nit(), worst_, point_.x, worst(point_.F)))
      termination_.end(endless());
    return !termination_.ended();
  }

  /// Sets the trial point to the next iterate, or else ends the solve and returns false.
  bool find_step() {
    has_hessians_ = false;
    while (textbook_ ? find_text_direction() : find_direction()) {
      if (!drifting() && search_(point_, Vector(descent_.d()), {}, trial_)) {  // Step 3
        termination_.watch(0, !search_.by_slopes_alone());
        return true;
      }
      if (recover()) continue;
      termination_.give_up(!textbook_ && test_.holds_within_noise(point_));
      break;
    }
    return false;
  }

  /// Steps 1 and 2, in which theta is the measure. Returns false if the solve ends.
  bool find_text_direction() {
    const double tol = options_.tol.value_or(text_tolerance);
    if (!solve_subproblem(exact_gap, tol)) return false;
    if (theta_ <= tol) termination_.converge();
    return termination_.proceed();
  }

  /// The same with our test, which owes nothing to the matrices and so comes first.
  bool find_direction() {
    bool critical = test_.holds(point_);
    while (critical && evaluator_.sharpen(point_, test_.wanted_error()))
      critical = test_.holds(point_);
    if (critical) termination_.converge();
    const bool exact = rule_ == MultiRule::newton || rule_ == MultiRule::unit;
    return termination_.proceed() && solve_subproblem(exact ? exact_gap : rough_gap, 0);
  }

  /// (2-18) and (2-19). Returns false if the solve ends for want of definite matrices.
  bool solve_subproblem(double usual_gap, double critical) {
    if (scaling_ && !textbook_) follow_gradients();
    if (rule_ == MultiRule::newton && !has_hessians_) set_hessians();
    if (termination_.ended()) return false;
    const bool stale = matrices_ == Matrices::stale || rule_ == MultiRule::steepest;
    if (stale && rule_ != MultiRule::newton) {
      B_.reset(point_.x.size(), first_curvatures());
      matrices_ = Matrices::reset;
    }
    terms_.gradients(point_.J, descent_.G);
    descent_.centre(evaluator_.bounds(), point_.x);
    descent_.solve(B_, {options_.subproblem_tol.value_or(usual_gap), critical});
    theta_ = descent_.decrease();
    return true;
  }

  /// Whether too many steps in a row were idle.
  bool drifting() { return termination_.stall().idle() > stall_rule.patience; }

  /// Tries, in turn, what could have spoilt the search. Returns whether anything was left to try.
  bool recover() {
    if (evaluator_.sharpen(point_, textbook_ ? 0 : test_.wanted_error())) {
      termination_.stall().restart();
      return true;
    }
    if (textbook_ || drifting()) return false;
    if (matrices_ == Matrices::updated) {
      matrices_ = Matrices::stale;
      descent_.forget();
      return true;
    }
    if (noise_known_) return false;
    noise_known_ = true;
    return evaluator_.measure_noise(point_);
  }

  /// The text starts from the identity. By default, small variables take small first steps.
  [[nodiscard]] Vector first_curvatures() const {
    if (options_.lipschitz) return *options_.lipschitz * terms_.scale;
    const double length =
        textbook_ || !scaling_ ? 1 : first_step_share * test_.short_length(point_.x);
    return Vector::Constant(point_.F.size(), 1 / length);
  }

  /// A scale fixed at a far start would let one objective drown the others near the solution.
  void follow_gradients() {
    constexpr double most_drift = 4;  // ours: by this factor a scale may be off, and yet be kept
    if (cancellation_.found() && matrices_ != Matrices::stale) return;  // they must stay alike
    const Vector sizes = test_.sizes();
    for (Index j = 0; j < sizes.size(); ++j) {
      const double factor = 1 / (sizes[j] * terms_.scale[j]);
      if (B_.size() > 0 && factor > 1 / most_drift && factor < most_drift) continue;
      terms_.scale[j] *= factor;
      if (B_.size() > 0) B_.rescale(j, factor);
    }
  }

  void set_hessians() {
    std::vector<Matrix> hessians = evaluator_.hessians(point_.x);
    for (Index j = 0; j < point_.F.size(); ++j) {
      hessians[j] *= terms_.scale[j];
      if (!cholesky(hessians[j])) return abandon_newton(j);
    }
    B_.assign(std::move(hessians));
    has_hessians_ = true;
  }

  /// Because the Hessian of objective j is not definite.
  void abandon_newton(Index j) {
    if (fall_back_) {
      rule_ = MultiRule::bfgs;
      return;
    }
    const std::string fault = format(
        "The Hessian of objective %td is not positive definite %s, as 'newton' needs. Use "
        "'bfgs', or leave the method out",
        j, monitor_.nit() == 0 ? "at x0" : "here");
    if (monitor_.nit() == 0) throw std::invalid_argument(fault + ".");
    termination_.end({Status::stalled, fault, /*explained=*/true});
  }

  /// Updates the matrices for the step from the point to the trial.
  void update() {
    if (rule_ == MultiRule::newton || rule_ == MultiRule::steepest) return;
    const bool first = matrices_ == Matrices::reset;
    matrices_ = Matrices::updated;
    secant_pair(point_, trial_, evaluator_.bounds(), s_, Y_);
    for (Index j = 0; j < Y_.rows(); ++j) Y_.row(j) *= terms_.scale[j];
    if (rule_ == MultiRule::bfgs && !textbook_ && cancellation_.note(s_, descent_.weights(), Y_)) {
      search_.correct = [this](const Vector& missed) { return descent_.corrected(B_, missed); };
      B_.resize_to(s_, Y_);
    }
    if (cancellation_.found()) return B_.damped_update(s_, Y_);

    const Vector sy = slopes_along(Y_, s_);
    const double ss = dot(s_, s_);
    if (first && !textbook_ && !options_.lipschitz) size_first_matrices(sy, ss);
    switch (rule_) {
      case MultiRule::bfgs:
        return update_every_matrix(sy);
      case MultiRule::modified:
        return modified_update(sy, ss);
      case MultiRule::cautious:
        return cautious_update(sy, ss);
      case MultiRule::standard:
        return standard_update();
      default:
        return update_above(0);  // Algorithm 4.1
    }
  }

  /// The classical update of each matrix whose s'y is above `least`.
  void update_above(double least) {
    B_.update(s_, Y_, [&](Index, double sy, double) { return sy > least ? sy : 0; });
  }

  /// Algorithm 3.1, with (3-3) where the curvature is not positive.
  void update_every_matrix(const Vector& sy) {
    const Vector slopes = slopes_along(descent_.G, s_);
    const double D = (slopes + sy).maxCoeff();
    B_.update(s_, Y_, [&](Index j, double curvature, double) {
      return curvature > 0 ? curvature : D - slopes[j];
    });
  }

  /// Algorithm 3.2, which adds a multiple of s to each y, by (3-56) and (3-63).
  void modified_update(const Vector& sy, double ss) {
    Vector g;
    weigh_rows(descent_.G, descent_.weights(), g);
    for (Index i = 0; i < g.size(); ++i) {
      if (binding(evaluator_.bounds(), point_.x, g, i)) g[i] = 0;
    }
    for (Index j = 0; j < Y_.rows(); ++j)
      axpy(s_.size(), std::max(-sy[j] / ss, 0.0) + g.norm(), s_.data(), &Y_(j, 0));
    update_above(0);
  }

  /// Algorithm 3.3, which updates all the matrices or none, by (3-58) with the text's constants.
  void cautious_update(const Vector& sy, double ss) {
    constexpr double share = 1e-6, short_exponent = 6, long_exponent = 1e-4;
    const Vector ones = Vector::Ones(point_.F.size());
    const double length = std::sqrt(  // of the steepest direction
        2 * steepest_.measure(descent_.G, ones, evaluator_.bounds(), point_.x, {rough_gap}));
    const double least = share * std::pow(length, length < 1 ? short_exponent : long_exponent);
    if (sy.minCoeff() < ss * least) return;
    update_above(0);
  }

  /// (2-40), with the constant of section 3.1.3.
  void standard_update() {
    constexpr double share = 1e-6;
    update_above(share * std::min(1.0, theta_));
  }

  /// The identity knows nothing of the variables' units, but the first step does.
  void size_first_matrices(const Vector& sy, double ss) {
    Vector delta = B_.delta();
    for (Index j = 0; j < delta.size(); ++j)
      delta[j] = sy[j] > 0 ? sy[j] / ss : delta[j] / search_.step();
    if (delta.minCoeff() > 0 && all_finite(delta)) B_.reset(s_.size(), delta);
  }

  /// One number that falls only if all the objectives do.
  [[nodiscard]] double worst(const Vector& F) const {
    return (F - first_values_).cwiseQuotient(first_sizes_).maxCoeff();
  }

  static Ending endless() {
    return {Status::unbounded, "All objectives appear to fall without limit"};
  }

  /// Far enough down an endless valley, the noise of rounding would excuse any gradients. So a
  /// doubtful ending is reviewed, and withdrawn if a better point lies further on. That is then the
  /// trial.
  bool find_point_further_on() {
    const bool doubtful = termination_.converged() ? !textbook_ && !options_.tol
                                                   : termination_.status() == Status::stalled;
    if (!doubtful) return false;
    const auto further = escape_.look(worst_, point_.x, worst(point_.F));
    if (!further) return false;
    if (further->status == Status::unbounded) {
      termination_.end(endless());
    } else if (!textbook_ && lowers_all(escape_.further())) {
      termination_.reopen();
    } else {
      termination_.end({Status::stalled, "All objectives fall further on, but no step gets there",
                        /*explained=*/true});
    }
    return !termination_.ended();
  }

  /// Makes x the trial point, and returns whether it is usable and lower in every objective.
  bool lowers_all(const Vector& x) {
    trial_.x = x;
    return evaluator_.evaluate(trial_) && (trial_.F.array() < point_.F.array()).all() &&
           evaluator_.differentiate(trial_);
  }

  [[nodiscard]] bool diverged() const {
    if (confining(evaluator_.bounds())) return false;
    return (point_.F.array() < divergent_values_.array()).all() ||
           max_abs(point_.x) > divergent_growth * std::max(1.0, evaluator_.lengths().start_size());
  }

  Assessment assess() {
    const double optimality = started_ ? test_.optimality(point_) : not_a_number;
    if (!textbook_) return test_.assess(optimality, termination_.converged());
    Assessment found{optimality, options_.tol.value_or(text_tolerance)};
    found.other_measure = "the text's measure, |theta|, was last " + brief(theta_);
    return found;
  }

  Result finish() {
    Result result;
    termination_.finish(result, assess(), stall_advice(evaluator_.has_jac()));
    if (started_) {
      result.weights = test_.weights();
      Vector& z = result.bound_multipliers;
      weigh_rows(point_.J, result.weights, z);
      for (Index i = 0; i < z.size(); ++i)
        z[i] = binding(evaluator_.bounds(), point_.x, z, i) ? z[i] : 0;
      result.jacobian = std::move(point_.J);
    }
    if (result.status == Status::unbounded)
      result.ray = escape_ray(evaluator_.bounds(), x0_, point_.x);
    for (std::size_t j = 0; j < B_.dense().size() && rule_ != MultiRule::newton; ++j)
      mirror_lower(result.hessians.emplace_back(B_.dense()[j] / terms_.scale[j]));
    result.x = std::move(point_.x);
    result.values = std::move(point_.F);
    return result;
  }

  const MultiOptions& options_;
  const Vector& x0_;
  MultiRule rule_;
  bool fall_back_, textbook_, scaling_;
  Monitor& monitor_;
  Termination termination_{monitor_, stall_rule};
  VectorEvaluator evaluator_;
  CriticalityTest test_;
  WeightedTerms terms_;
  VectorSearch search_;
  Curvatures B_;
  CommonDescent descent_;
  Criticality steepest_;
  VectorPoint point_, trial_;
  Vector s_, divergent_values_, first_values_, first_sizes_;
  Escape escape_{evaluator_.lengths()};
  ValueFunction worst_ = [this](const Vector& x) {
    VectorPoint ahead{x, {}, {}};
    return evaluator_.evaluate(ahead) ? worst(ahead.F) : infinity;
  };
  Jacobian Y_;
  Matrices matrices_ = Matrices::stale;
  double theta_ = not_a_number;  // its magnitude, in the last subproblem
  Cancellation cancellation_;
  bool has_hessians_ = false;  // of the present point
  bool started_ = false, noise_known_ = false;
};

}  // namespace thalweg::detail

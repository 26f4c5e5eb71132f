// Descent to a Pareto critical point: Algorithm 2.2 of Souza's thesis on BFGS methods for
// multiobjective optimization (2023). Its methods differ only in their matrices and their steps.
#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "thalweg/core/escape.hpp"
#include "thalweg/linalg/dense/cholesky.hpp"
#include "thalweg/multiobjective/descent/search.hpp"
#include "thalweg/multiobjective/descent/verdict.hpp"
#include "thalweg/univariate/searches.hpp"

namespace thalweg::detail {

enum class MultiRule : std::uint8_t { bfgs, modified, cautious, unit, standard, newton, steepest };

class MultiDescent {
 public:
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
    try {
      return finish(iterate());
    } catch (const Ending& ending) {
      return finish(ending);
    }
  }

 private:
  Ending iterate() {
    if (auto ending = begin()) return *ending;
    for (double step = not_a_number;; step = search_.step()) {
      if (monitor_.watched()) {
        monitor_.set_values(point_.F, step);
        if (auto ending = monitor_.report(point_.x, not_a_number, test_.optimality(point_)))
          return *ending;
      }
      if (diverged() || escape_.watch(monitor_.nit(), worst_, point_.x, worst(point_.F)))
        return endless();
      if (auto ending = find_step()) {
        if (auto final = reviewed(*ending)) return *final;
        updates_ = -1;
      } else {
        update();
      }
      std::swap(point_, trial_);
      monitor_.count_iteration();
    }
  }

  std::optional<Ending> begin() {
    point_.x = x0_;
    project(evaluator_.bounds(), point_.x);
    if (!evaluator_.evaluate(point_)) return not_finite_values(point_.F);
    if (!evaluator_.differentiate(point_))
      return Ending{Status::not_finite, "An entry of jac is nan or infinite at the start"};
    const Index n = point_.x.size(), m = point_.F.size();
    const Index memory = options_.memory.value_or(Curvatures::usual_memory(n, m, textbook_));
    if (rule_ != MultiRule::steepest) B_ = Curvatures(options_.storage, memory);
    if (options_.memory) {
      require_memory(2.0 * std::min(memory, options_.maxiter.value_or(2000)) * n * m,
                     "Keeping so many updates", "Lower the option 'memory'.");
    }
    terms_.scale.setOnes(m);
    if (scaling_ && textbook_)
      terms_.scale = row_sizes(point_.J).cwiseMax(1).cwiseMin(1e8).cwiseInverse();
    abyss_ = -1e20 * point_.F.cwiseAbs().cwiseMax(1);
    first_values_ = point_.F, first_sizes_ = row_sizes(point_.J).cwiseMax(1e-100);
    escape_.anchor(x0_, 0);
    started_ = true;
    return std::nullopt;
  }

  /// Sets the trial point to the next iterate, unless the solve ends here.
  std::optional<Ending> find_step() {
    const bool exact = textbook_ || rule_ == MultiRule::newton || rule_ == MultiRule::unit;
    const double tol = textbook_ ? options_.tol.value_or(5 * 0x1p-26) : 0;
    for (bool new_point = true;;) {
      if (!textbook_ && test_.holds(point_)) {
        if (evaluator_.sharpen(point_, test_.wanted_error())) continue;
        return convergence();
      }
      if (auto ending = textbook_ ? std::nullopt : monitor_.limit()) return ending;
      if (auto ending = set_models(std::exchange(new_point, false))) return ending;
      descent_.solve(B_, {options_.subproblem_tol.value_or(exact ? 1e-8 : 1e-2), tol});
      if (textbook_ && descent_.decrease() <= tol) {
        return Ending{Status::converged, "Converged by the text's test, with |theta| at most " +
                                             brief(descent_.decrease())};
      }
      if (auto ending = textbook_ ? monitor_.limit() : std::nullopt) return ending;
      if (blurred_ < 30 && search_(point_, Vector(descent_.d()), {}, trial_)) {
        blurred_ = search_.blurred() ? blurred_ + 1 : 0;
        return std::nullopt;
      }
      if (!recover()) {
        if (!textbook_ && test_.holds_within_noise(point_)) return convergence();
        return Ending{Status::stalled, "No step lowers all the objectives"};
      }
    }
  }

  /// Tries, in turn, what could have spoilt the search. Returns whether anything was left to try.
  bool recover() {
    if (evaluator_.sharpen(point_, textbook_ ? 0 : test_.wanted_error())) return blurred_ = 0, true;
    if (textbook_ || blurred_ >= 30) return false;
    if (updates_ > 0) return updates_ = -1, descent_.forget(), true;
    return !std::exchange(noise_known_, true) && evaluator_.measure_noise(point_);
  }

  std::optional<Ending> set_models(bool new_point) {
    if (scaling_ && !textbook_) follow_gradients();
    if (rule_ == MultiRule::newton && new_point) {
      if (auto ending = set_hessians()) return ending;
    }
    if (rule_ != MultiRule::newton && (updates_ < 0 || rule_ == MultiRule::steepest)) {
      B_.reset(point_.x.size(), first_curvatures());
      updates_ = 0;
    }
    terms_.gradients(point_.J, descent_.G);
    descent_.centre(evaluator_.bounds(), point_.x);
    return std::nullopt;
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
    if (cancellation_.found() && updates_ >= 0) return;  // the matrices must stay alike
    const Vector sizes = test_.sizes();
    for (Index j = 0; j < sizes.size(); ++j) {
      const double factor = 1 / (sizes[j] * terms_.scale[j]);
      if (B_.size() > 0 && factor > 0.25 && factor < 4) continue;
      terms_.scale[j] *= factor;
      if (B_.size() > 0) B_.rescale(j, factor);
    }
  }

  std::optional<Ending> set_hessians() {
    std::vector<Matrix> hessians = evaluator_.hessians(point_.x);
    for (Index j = 0; j < point_.F.size(); ++j) {
      hessians[j] *= terms_.scale[j];
      if (cholesky(hessians[j])) continue;
      if (fall_back_) return rule_ = MultiRule::bfgs, std::nullopt;
      const std::string fault = format(
          "The Hessian of objective %td is not positive definite %s, as 'newton' needs. Use "
          "'bfgs', or leave the method out",
          j, monitor_.nit() == 0 ? "at x0" : "here");
      if (monitor_.nit() == 0) throw std::invalid_argument(fault + ".");
      return Ending{Status::stalled, fault};
    }
    B_.assign(std::move(hessians));
    return std::nullopt;
  }

  /// Updates the matrices for the step from the point to the trial.
  void update() {
    if (rule_ == MultiRule::newton || rule_ == MultiRule::steepest) return;
    secant_pair(point_, trial_, evaluator_.bounds(), s_, Y_);
    for (Index j = 0; j < Y_.rows(); ++j) Y_.row(j) *= terms_.scale[j];
    if (rule_ == MultiRule::bfgs && !textbook_ && cancellation_.note(s_, descent_.weights(), Y_)) {
      search_.correct = [this](const Vector& missed) { return descent_.corrected(B_, missed); };
      B_.resize_to(s_, Y_);
    }
    if (cancellation_.found()) return ++updates_, B_.damped_update(s_, Y_);
    const Vector before = slopes_along(descent_.G, s_), sy = slopes_along(Y_, s_);
    const double ss = dot(s_, s_), D = (before + sy).maxCoeff();
    if (updates_++ == 0 && !textbook_ && !options_.lipschitz) size_first_matrices(sy, ss);
    double least = 0;  // the s'y below which an update is skipped
    if (rule_ == MultiRule::standard) least = 1e-6 * std::min(1.0, descent_.decrease());
    if (rule_ == MultiRule::cautious && sy.minCoeff() < ss * caution()) return;
    if (rule_ == MultiRule::modified) {
      Vector g;
      weigh_rows(descent_.G, descent_.weights(), g);
      for (Index i = 0; i < g.size(); ++i)
        g[i] = binding(evaluator_.bounds(), point_.x, g, i) ? 0 : g[i];
      for (Index j = 0; j < Y_.rows(); ++j)
        axpy(s_.size(), std::max(-sy[j] / ss, 0.0) + g.norm(), s_.data(), &Y_(j, 0));
    }
    B_.update(s_, Y_, [&](Index j, double curvature, double) {
      if (curvature > least) return curvature;
      return rule_ == MultiRule::bfgs ? D - before[j] : 0;  // (3-3)
    });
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

  /// Far enough down an endless valley, the noise of rounding would excuse any gradients. Returns
  /// nothing if a better point lies further on, which is then the trial.
  std::optional<Ending> reviewed(const Ending& ending) {
    const bool doubtful = ending.status == Status::stalled ||
                          (ending.status == Status::converged && !textbook_ && !options_.tol);
    const auto further = doubtful ? escape_.look(worst_, point_.x, worst(point_.F)) : std::nullopt;
    if (!further) return ending;
    if (further->status == Status::unbounded) return endless();
    trial_.x = escape_.further();
    if (!textbook_ && evaluator_.evaluate(trial_) && (trial_.F.array() < point_.F.array()).all() &&
        evaluator_.differentiate(trial_))
      return std::nullopt;
    return Ending{Status::stalled, "All objectives fall further on, but no step gets there"};
  }

  /// The least curvature that (3-58) accepts.
  double caution() {
    const Vector ones = Vector::Ones(point_.F.size());
    const double length =
        std::sqrt(2 * steepest_.measure(descent_.G, ones, evaluator_.bounds(), point_.x, {1e-2}));
    return 1e-6 * std::pow(length, length < 1 ? 6 : 1e-4);
  }

  [[nodiscard]] bool diverged() const {
    if (confining(evaluator_.bounds())) return false;
    return (point_.F.array() < abyss_.array()).all() ||
           max_abs(point_.x) > 1e20 * std::max(1.0, evaluator_.lengths().start_size());
  }

  Result finish(const Ending& ending) {
    Result result;
    result.status = ending.status;
    result.message = ending.reason;
    if (started_) {
      result.optimality = test_.optimality(point_);
      result.weights = test_.weights();
      Vector& z = result.bound_multipliers;
      weigh_rows(point_.J, result.weights, z);
      for (Index i = 0; i < z.size(); ++i)
        z[i] = binding(evaluator_.bounds(), point_.x, z, i) ? z[i] : 0;
      result.message += ": " + (textbook_ ? "optimality is " + brief(result.optimality)
                                          : test_.describe(result.optimality, result.success()));
      result.jacobian = std::move(point_.J);
    }
    result.message += '.';
    if (ending.reason.rfind("No step", 0) == 0)
      result.message += std::string(" ") + stall_advice(evaluator_.has_jac());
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
  VectorEvaluator evaluator_;
  CriticalityTest test_;
  Weighing terms_;
  VectorSearch search_;
  Curvatures B_;
  CommonDescent descent_;
  Criticality steepest_;
  VectorPoint point_, trial_;
  Vector s_, abyss_, first_values_, first_sizes_;
  Escape escape_{evaluator_.lengths()};
  ValueFunction worst_ = [this](const Vector& x) {
    VectorPoint ahead{x, {}, {}};
    return evaluator_.evaluate(ahead) ? worst(ahead.F) : infinity;
  };
  Jacobian Y_;
  Index updates_ = -1;  // since the matrices were reset, or -1 if they must be
  int blurred_ = 0;     // steps in a row whose decrease the values could not show
  Cancellation cancellation_;
  bool started_ = false, noise_known_ = false;
};

}  // namespace thalweg::detail

// The subproblem of the multiplier methods, and the parts of Newton's method for it: minimize the
// objective, plus each block's penalty, plus (kappa / 2) |z - centre|^2. Without that last term a
// subproblem can lack a minimizer.
#pragma once

#include "thalweg/quadratic/gradient/conjugate_gradient.hpp"
#include "thalweg/semidefinite/form/newton_system.hpp"
#include "thalweg/semidefinite/multiplier/penalty_hessian.hpp"
#include "thalweg/semidefinite/run/run.hpp"

namespace thalweg::detail {

struct LagrangianPoint {
  FormPoint point;
  Vector shift;                          ///< from the centre
  std::vector<PenaltySpectrum> spectra;  ///< of the blocks, and then of the rows
  Vector y, gradient;
  double value = infinity, noise = 0;

  [[nodiscard]] double trace() const {
    double sum = 0;
    for (const PenaltySpectrum& at : spectra) sum += at.U.trace();
    return sum;
  }
};

class Lagrangian {
 public:
  /// Ours. Relative residuals of a Newton system: one that the assembled Hessian meets as it is,
  /// and the most that conjugate gradients leave.
  static constexpr double rough_residual = 0.1, usual_residual = 1e-2;

  double p = 1, kappa = 0;

  Lagrangian(SemidefiniteRun& run, MatrixPenalty penalty, bool logarithmic)
      : run_(run),
        form_(run.form()),
        penalty_(penalty),
        logarithmic_(logarithmic),
        hessian_(form_, run.schur()) {
    if (run.options().hessian == PenaltyHessianForm::assembled) system_.emplace(form_);
  }

  /// Whether the multiplier scales the penalty's argument, so that p has the objective's units.
  [[nodiscard]] bool scales_argument() const {
    return !logarithmic_ && penalty_ != MatrixPenalty::reciprocal;
  }

  /// What the penalty leaves of complementarity in each eigenvalue.
  [[nodiscard]] double gap_unit(const LagrangianPoint& at) const {
    return scales_argument() ? p : p * at.trace() / std::max<Index>(1, form_.degree());
  }

  /// A row is a block of order 1.
  void set_multipliers(const Duals& duals) {
    blocks_.clear();
    for (std::size_t b = 0; b < form_.blocks.size(); ++b) {
      blocks_.emplace_back(form_.blocks[b], penalty_, logarithmic_, duals.blocks[b]);
    }
    for (Index r = 0; r < form_.rows; ++r) {
      blocks_.emplace_back(Block{1, form_.first_row() + r, {{0, 0}}, {}}, penalty_, logarithmic_,
                           Matrix::Constant(1, 1, duals.rows[r]));
    }
  }

  void update_multipliers(const LagrangianPoint& at) {
    for (std::size_t b = 0; b < blocks_.size(); ++b) blocks_[b].update(at.spectra[b]);
  }

  /// The penalty parameter at which some argument of a penalty would rise by 1 at z.
  [[nodiscard]] double scaled_violation(const Vector& z) const {
    const Vector slack = form_.slack(z);
    double largest = 0;
    for (const PenalizedBlock& block : blocks_)
      largest = std::max(largest, block.scaled_violation(slack));
    return largest;
  }

  [[nodiscard]] const Vector& centre() const { return origin_.point.z; }

  void set_centre(const FormPoint& point) {
    const Vector& z = point.z;
    origin_.point = point;
    origin_.shift.setZero(z.size());
    origin_.spectra.resize(blocks_.size());
    const Vector slack = form_.slack(z);
    for (std::size_t b = 0; b < blocks_.size(); ++b)
      origin_.spectra[b].scaled_slack = blocks_[b].scale_slack(slack);
  }

  [[nodiscard]] const LagrangianPoint& origin() const { return origin_; }

  /// The value is infinite outside the domain. Near the end V'XV is all cancellation. As a sum of
  /// steps, it has the same rounding errors at nearby points, and so the function stays smooth.
  LagrangianPoint evaluate(const LagrangianPoint& from, const Vector& step) {
    constexpr double value_noise = 1e-9;  // ours: as a share of the terms
    run_.monitor().poll();
    LagrangianPoint at;
    at.shift = from.shift + step;
    const bool moves = !step.isZero(0);
    if (!moves) at.point = from.point;
    at.point.z = centre() + at.shift;
    at.spectra.resize(blocks_.size());
    at.y.resize(form_.slots());
    const Vector change = form_.apply(step);
    double value = 0.5 * kappa * at.shift.squaredNorm(), magnitude = value;
    for (std::size_t b = 0; b < blocks_.size(); ++b) {
      at.spectra[b].scaled_slack = from.spectra[b].scaled_slack;
      if (moves) at.spectra[b].scaled_slack += blocks_[b].scale_slack(change);
      if (!blocks_[b].evaluate(p, at.spectra[b])) return at;
      blocks_[b].block().gather(at.spectra[b].U, at.y);
      value += at.spectra[b].value;
      magnitude += std::abs(at.spectra[b].value);
    }
    FormObjective& objective = run_.objective();
    if (moves && !(objective.evaluate(at.point) && objective.differentiate(at.point))) return at;
    at.gradient = at.point.g - form_.adjoint(at.y) + kappa * at.shift;
    for (const Index v : form_.frozen) at.gradient[v] = 0;
    if (!at.gradient.allFinite()) return at;
    at.value = at.point.f + value;
    at.noise = at.point.moved ? infinity : value_noise * (std::abs(at.point.f) + magnitude);
    return at;
  }

  /// Readies the Newton system at a point, and returns whether it can be solved.
  bool linearize(const LagrangianPoint& at) {
    H_ = differenced() ? Matrix() : run_.objective().hessian(at.point);
    if (H_.size() == 0) run_.monitor().count_hessian();
    S_.clear();
    for (std::size_t b = 0; b < blocks_.size(); ++b) {
      S_.push_back(blocks_[b].differences(at.spectra[b]));
    }
    return !system_ || system_->factor([&](Square M) { assemble(at, M); });
  }

  /// Newton's direction there, with a residual of `tolerance` times the gradient.
  Vector direction(const LagrangianPoint& at, double tolerance) {
    // Ours. The most conjugate gradient steps, with the assembled Hessian's help and without it.
    constexpr Index preconditioned_steps = 6, least_steps = 20, steps_per_variable = 10;
    const Index n = form_.variables();
    const SymmetricOperator hessian(n, [&](const Vector& d, Vector& out) {
      out = differenced() ? difference_product(at, d) : exact_product(at, d);
    });
    const SymmetricOperator inverse(
        n, [&](const Vector& g, Vector& out) { out = system_ ? system_->solve(g) : g; });
    if (!system_ || tolerance < rough_residual) {
      const Index most = system_ ? preconditioned_steps : least_steps + steps_per_variable * n;
      const double residual = std::min(tolerance, usual_residual);
      Vector d = conjugate_gradient(hessian, at.gradient, residual, most, infinity, &inverse).x;
      if (d.dot(at.gradient) < 0) return d;
    }
    return -(inverse * at.gradient);
  }

  [[nodiscard]] Duals multipliers(const LagrangianPoint& at) const {
    return collect([&](std::size_t b) { return at.spectra[b].U; });
  }

  /// Their linear prediction at the end of the last direction, which satisfies stationarity to
  /// rounding (Santos, 2009, section 4.3), less any negative eigenvalues.
  [[nodiscard]] Duals predicted_multipliers(const LagrangianPoint& at, const Vector& d) const {
    const Vector change = form_.apply(d);
    return collect([&](std::size_t b) {
      Matrix U = at.spectra[b].U + blocks_[b].derivative(at.spectra[b], S_[b], change, p), Q = U;
      confine(Q, blocks_[b].block().null_space, U.trace());
      if (potrf(Q)) return U;
      Vector values;
      Q = U;
      return U.allFinite() && syevd(Q, values) ? recompose(Q, values.cwiseMax(0.0))
                                               : at.spectra[b].U;
    });
  }

 private:
  [[nodiscard]] bool differenced() const {
    return run_.options().hessian == PenaltyHessianForm::differences;
  }

  template <class Make>
  [[nodiscard]] Duals collect(const Make& make) const {
    Duals duals{{}, Vector(form_.rows)};
    std::size_t b = 0;
    for (; b < form_.blocks.size(); ++b) duals.blocks.push_back(make(b));
    for (double& row : duals.rows) row = make(b++)(0, 0);
    return duals;
  }

  void assemble(const LagrangianPoint& at, Square M) {
    std::size_t b = 0;
    for (; b < form_.blocks.size(); ++b) hessian_.add(b, blocks_[b], at.spectra[b], S_[b], p, M);
    const Vector ones = Vector::Ones(form_.slots());
    Vector weights(form_.rows);
    for (double& weight : weights) {
      weight = -blocks_[b].derivative(at.spectra[b], S_[b], ones, p)(0, 0);
      ++b;
    }
    run_.schur().add_rows(weights, M);
    M.corner(H_.rows()) += H_;
    M.corner(form_.variables()).diagonal().array() += kappa;
  }

  [[nodiscard]] Vector exact_product(const LagrangianPoint& at, const Vector& d) const {
    run_.monitor().poll();
    const Vector change = form_.apply(d);
    Vector dy(form_.slots());
    for (std::size_t b = 0; b < blocks_.size(); ++b) {
      blocks_[b].block().gather(blocks_[b].derivative(at.spectra[b], S_[b], change, p), dy);
    }
    Vector out = kappa * d - form_.adjoint(dy);
    if (H_.size() > 0) out += symmetric_product(H_, d);
    for (const Index v : form_.frozen) out[v] = 0;
    return out;
  }

  /// The step is cut until it changes the multipliers but little, since p may be tiny.
  Vector difference_product(const LagrangianPoint& at, const Vector& d) {
    constexpr double first_share = 1e-8, cut = 100, little_change = 1e-3;  // ours
    constexpr int max_trials = 4;
    double step = first_share * (1 + max_abs(at.point.z)) / max_abs(d);
    for (int trial = 1; trial <= max_trials; ++trial) {
      const LagrangianPoint next = evaluate(at, step * d);
      if (next.value < infinity &&
          (trial == max_trials || max_abs(next.y - at.y) <= little_change * max_abs(at.y))) {
        return (next.gradient - at.gradient) / step;
      }
      step /= cut;
    }
    return Vector::Constant(d.size(), not_a_number);
  }

  SemidefiniteRun& run_;
  const ConicForm& form_;
  MatrixPenalty penalty_;
  bool logarithmic_;
  std::vector<PenalizedBlock> blocks_;
  PenaltyHessian hessian_;
  std::optional<NewtonSystem> system_;
  LagrangianPoint origin_;  // the centre, as far as steps from it need
  Matrix H_;                // of the objective, at the last direction's point
  std::vector<Matrix> S_;   // of each block, there
};

}  // namespace thalweg::detail

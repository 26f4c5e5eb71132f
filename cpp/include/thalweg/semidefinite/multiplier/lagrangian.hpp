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
  double value = infinity, blur = 0;

  [[nodiscard]] double trace() const {
    double sum = 0;
    for (const PenaltySpectrum& at : spectra) sum += at.U.trace();
    return sum;
  }
};

class Lagrangian {
 public:
  double p = 1, kappa = 0;

  Lagrangian(SemidefiniteRun& run, MatrixPenalty penalty, bool logarithmic)
      : run_(run),
        form_(run.form()),
        penalty_(penalty),
        logarithmic_(logarithmic),
        hessian_(form_, run.schur()) {
    if (run.options().hessian == PenaltyHessianForm::assembled) system_.emplace(form_);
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
  [[nodiscard]] double pressure(const Vector& z) const {
    const Vector slack = form_.slack(z);
    double largest = 0;
    for (const PenalizedBlock& block : blocks_) largest = std::max(largest, block.pressure(slack));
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
      origin_.spectra[b].pulled = blocks_[b].pull(slack);
  }

  [[nodiscard]] const LagrangianPoint& origin() const { return origin_; }

  /// The value is infinite outside the domain. Near the end V'XV is all cancellation. As a sum of
  /// steps, it has the same rounding errors at nearby points, and so the function stays smooth.
  LagrangianPoint evaluate(const LagrangianPoint& from, const Vector& step) {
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
      at.spectra[b].pulled = from.spectra[b].pulled;
      if (moves) at.spectra[b].pulled += blocks_[b].pull(change);
      if (!blocks_[b].evaluate(p, at.spectra[b])) return at;
      blocks_[b].block().gather(at.spectra[b].U, at.y);
      value += at.spectra[b].value, magnitude += std::abs(at.spectra[b].value);
    }
    FormObjective& objective = run_.objective();
    if (moves && !(objective.evaluate(at.point) && objective.differentiate(at.point))) return at;
    at.gradient = at.point.g - form_.adjoint(at.y) + kappa * at.shift;
    for (const Index v : form_.frozen) at.gradient[v] = 0;
    if (!at.gradient.allFinite()) return at;
    at.value = at.point.f + value;
    at.blur = at.point.moved ? infinity : 1e-9 * (std::abs(at.point.f) + magnitude);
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

  /// Newton's direction there, with a residual of `tolerance` times the gradient. At a tolerance
  /// of 0.1 or more, the assembled Hessian is taken as it is.
  Vector direction(const LagrangianPoint& at, double tolerance) {
    const Index n = form_.variables();
    const SymmetricOperator hessian(n, [&](const Vector& d, Vector& out) {
      out = differenced() ? difference_product(at, d) : exact_product(at, d);
    });
    const SymmetricOperator inverse(
        n, [&](const Vector& g, Vector& out) { out = system_ ? system_->solve(g) : g; });
    if (!system_ || tolerance < 0.1) {
      Vector d = conjugate_gradient(hessian, at.gradient, std::min(tolerance, 1e-2),
                                    system_ ? 6 : 20 + 10 * n, infinity, &inverse)
                     .x;
      if (d.dot(at.gradient) < 0) return d;
    }
    return -(inverse * at.gradient);
  }

  /// Moves to where the slope along d is under 0.3 of its size. Near the end the values drown in
  /// rounding, so they only veto a clear rise.
  bool search(LagrangianPoint& at, const Vector& d) {
    const double start = at.gradient.dot(d);
    double low = 0, high = infinity, low_slope = start, high_slope = infinity, step = 1;
    std::optional<LagrangianPoint> best;
    for (int trial = 0; trial < 60 && high - low > 1e-3 * low; ++trial) {
      LagrangianPoint next = evaluate(at, step * d);
      const double slope = next.value < infinity ? next.gradient.dot(d) : infinity;
      const bool rose = next.value > at.value + std::max(at.blur, next.blur);
      if (std::abs(slope) <= -0.3 * start && (slope <= 0 || !rose))
        return at = std::move(next), true;
      if (slope < 0) {
        low = step, low_slope = slope, best = std::move(next);
        if (step > 1e3) break;
      } else {
        high = step, high_slope = slope;
      }
      const double share = high_slope < -10 * start ? low_slope / (low_slope - high_slope)
                           : low == 0 && trial > 1  ? 0.1
                                                    : 0.5;
      step = high == infinity ? 2 * step : low + std::clamp(share, 0.1, 0.9) * (high - low);
    }
    if (best) at = std::move(*best);
    return best.has_value();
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
    double step = 1e-8 * (1 + max_abs(at.point.z)) / max_abs(d);
    for (int trial = 0; trial < 4; ++trial, step /= 100) {
      const LagrangianPoint next = evaluate(at, step * d);
      if (next.value < infinity && (trial == 3 || max_abs(next.y - at.y) <= 1e-3 * max_abs(at.y))) {
        return (next.gradient - at.gradient) / step;
      }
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

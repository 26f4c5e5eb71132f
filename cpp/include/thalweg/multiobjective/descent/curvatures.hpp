// A positive definite matrix B[j] for each objective, and their secant updates.
#pragma once

#include <algorithm>
#include <deque>
#include <utility>
#include <vector>

#include "thalweg/core/memory.hpp"
#include "thalweg/core/vector_function.hpp"
#include "thalweg/multiobjective/options.hpp"

namespace thalweg::detail {

class Curvatures {
 public:
  /// After the step s, each B[j] gained p p' and lost q q', for the columns j of P and Q.
  struct Update {
    Vector s;
    Matrix P, Q;
  };

  /// `memory` is the most updates kept in factored form.
  explicit Curvatures(Storage storage = Storage::factored, Index memory = 0)
      : storage_(storage), memory_(memory) {}

  /// The most updates worth keeping. With many variables each costs time at every later iteration.
  static Index usual_memory(Index n, Index m, bool keep_all) {
    constexpr Index least = 4, many_variables = 200, limited = 20;  // ours
    const Index affordable = std::max(least, budget / (2 * n * m));
    return keep_all || n <= many_variables ? affordable : std::min(affordable, limited);
  }

  static void require_dense(Index n, Index m) {
    require_memory(static_cast<double>(2 * m + 2) * n * n, "A dense matrix for each objective",
                   "Leave the option 'storage' out.");
  }

  /// B[j] = delta[j] I, of order n.
  void reset(Index n, const Vector& delta) {
    constexpr Index few_variables = 40, few_entries = budget / 64;  // ours: dense from the start
    n_ = n;
    delta_ = delta;
    updates_.clear();
    dense_.clear();
    const bool cheap = n <= few_variables && n * n * size() <= few_entries;
    if (storage_ == Storage::dense || (storage_ == Storage::automatic && cheap)) densify();
  }

  /// Takes symmetric matrices, of which only the lower triangles are read.
  void assign(std::vector<Matrix> matrices) {
    n_ = matrices[0].rows();
    delta_.setZero(static_cast<Index>(matrices.size()));
    updates_.clear();
    dense_ = std::move(matrices);
  }

  [[nodiscard]] Index size() const { return delta_.size(); }
  [[nodiscard]] Index order() const { return n_; }
  [[nodiscard]] const Vector& delta() const { return delta_; }
  [[nodiscard]] const std::deque<Update>& updates() const { return updates_; }

  /// The lower triangles, or none while the matrices are factored.
  [[nodiscard]] const std::vector<Matrix>& dense() const { return dense_; }

  /// out = B[j] v.
  void multiply(Index j, const double* v, double* out) const {
    if (!dense_.empty()) return symmetric_product(n_, dense_[j].data(), v, out);
    for (Index i = 0; i < n_; ++i) out[i] = delta_[j] * v[i];
    for (const Update& update : updates_) {
      const double *p = &update.P(0, j), *q = &update.Q(0, j);
      axpy(n_, dot(n_, p, v), p, out);
      axpy(n_, -dot(n_, q, v), q, out);
    }
  }

  void rescale(Index j, double factor) {
    delta_[j] *= factor;
    if (!dense_.empty()) dense_[j] *= factor;
    for (Update& update : updates_) {
      update.P.col(j) *= std::sqrt(factor);
      update.Q.col(j) *= std::sqrt(factor);
    }
  }

  /// Formula (3-1) of Souza's thesis (2023), for the step s and the changes Y of the gradients.
  /// `tau(j, s'y, s'Bs)` is its 1 / rho: s'y gives the BFGS update, any other positive number a
  /// damped one, and zero none.
  template <class Tau>
  void update(const Vector& s, const Jacobian& Y, const Tau& tau) {
    if (dense_.empty()) make_room();
    Update next{s, Matrix(n_, size()), Matrix(n_, size())};
    for (Index j = 0; j < size(); ++j) {
      double *p = &next.P(0, j), *q = &next.Q(0, j);
      multiply(j, s.data(), q);
      const double sigma = dot(n_, s.data(), q), sy = dot(n_, s.data(), row(Y, j));
      const double t = tau(j, sy, sigma), e = (t - sy) / sigma;
      const double root = 1 / std::sqrt(e * e * sigma + t), inverse = 1 / std::sqrt(sigma);
      for (Index i = 0; i < n_; ++i) {
        p[i] = root * (Y(j, i) + e * q[i]);
        q[i] *= inverse;
      }
      if (!(t > 0 && sigma > 0 && dot(n_, p, p) < infinity && root > 0)) {
        next.P.col(j).setZero();
        next.Q.col(j).setZero();
      }
    }
    if (dense_.empty()) return updates_.push_back(std::move(next));
    add_to_dense(next);
  }

  /// The update that always keeps a share of the old curvature, in the manner of Powell's damping.
  void damped_update(const Vector& s, const Jacobian& Y) {
    static constexpr double kept = 0.2;
    update(s, Y, [](Index, double sy, double sigma) { return std::max(sy, kept * sigma); });
  }

  /// Starts again from multiples of the identity that fit one step.
  void resize_to(const Vector& s, const Jacobian& Y) {
    const double delta = Y.norm() / s.norm() / std::sqrt(static_cast<double>(size()));
    if (delta > 0 && delta < infinity) reset(n_, Vector::Constant(size(), delta));
  }

 private:
  static constexpr Index budget = Index{1}
                                  << 24;  // ours: the doubles that all the matrices may take

  void add_to_dense(const Update& update) {
    Vector minus_q;
    for (Index j = 0; j < size(); ++j) {
      const double* p = &update.P(0, j);
      minus_q = -update.Q.col(j);
      rank_two_update(n_, dense_[j].data(), p, p, minus_q.data(), &update.Q(0, j));
    }
  }

  void densify() {
    require_dense(n_, size());
    dense_.assign(size(), Matrix::Zero(n_, n_));
    for (Index j = 0; j < size(); ++j) dense_[j].diagonal().setConstant(delta_[j]);
    for (const Update& update : updates_) add_to_dense(update);
    updates_.clear();
  }

  void make_room() {
    constexpr Index break_even = 4;  // ours: the order over the updates, where dense is as fast
    const auto count = static_cast<Index>(updates_.size());
    if (count >= memory_) return forget();
    if (storage_ == Storage::automatic && break_even * count >= n_ &&
        2 * n_ * n_ * size() <= budget)
      densify();
  }

  /// Drops the older half. Each update is BFGS's for the change p p's, so the rest can be redone.
  void forget() {
    std::deque<Update> kept = std::exchange(updates_, {});
    kept.erase(kept.begin(), kept.begin() + static_cast<Index>(kept.size() + 1) / 2);
    for (const Update& update : kept) {
      for (Index j = 0; j < size(); ++j) {
        if (const double size = update.P.col(j).squaredNorm(); size > 0) delta_[j] = size;
      }
    }
    for (Update& update : kept) {
      for (Index j = 0; j < size(); ++j) {
        double* q = &update.Q(0, j);
        if (dot(n_, q, q) == 0) continue;
        multiply(j, update.s.data(), q);
        const double sigma = dot(n_, update.s.data(), q);
        update.Q.col(j) *= sigma > 0 ? 1 / std::sqrt(sigma) : 0;
      }
      updates_.push_back(std::move(update));
    }
  }

  Storage storage_;
  Index memory_, n_ = 0;
  Vector delta_;
  std::deque<Update> updates_;
  std::vector<Matrix> dense_;
};

/// Where convex and concave objectives nearly cancel, definite models of each add up to far more
/// curvature than their weighted sum has, and the steps stay short. The remedy is to give every
/// matrix the curvature of that sum, and to let the search correct for the rest. It is ours.
class Cancellation {
 public:
  [[nodiscard]] bool found() const { return lead_ >= decisive_lead; }

  /// Takes in a step and the changes Y of the gradients. Once it has been found, it gives each row
  /// of Y their weighted sum. Returns true the first time.
  bool note(const Vector& s, const Vector& weights, Jacobian& Y) {
    const bool known = found();
    if (!known) {
      const Vector parts = slopes_along(Y, s).cwiseProduct(weights);
      const bool cancels = std::abs(parts.sum()) < most_left * parts.cwiseAbs().sum();
      lead_ = cancels ? lead_ + 1 : std::max(0, lead_ - 1);
    }
    if (!found()) return false;
    Vector y;
    weigh_rows(Y, weights, y);
    Y.rowwise() = y.transpose();
    return !known;
  }

 private:
  static constexpr int decisive_lead = 5;
  static constexpr double most_left = 0.3;  // of the curvatures, when they count as cancelling

  int lead_ = 0;  // of the recent steps along which the curvatures cancel, over the others
};

/// The step between two points, and the change of each gradient. The change along a variable that
/// stays at a bound is left out, since it would only add curvature to the others.
inline void secant_pair(const VectorPoint& from, const VectorPoint& to, const Bounds& bounds,
                        Vector& s, Jacobian& Y) {
  s = to.x - from.x;
  Y = to.J - from.J;
  if (bounds.empty()) return;
  for (Index i = 0; i < s.size(); ++i) {
    const auto held = [&](const VectorPoint& point) {
      return (s[i] == 0 || point.steep) &&
             (point.x[i] == bounds.lower[i] || point.x[i] == bounds.upper[i]);
    };
    if (held(from) || held(to)) Y.col(i).setZero();
  }
}

}  // namespace thalweg::detail

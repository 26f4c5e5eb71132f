// The exact minimizer of g'd + d'Bd / 2 in a box that holds zero, for a CurvatureSum B.
#pragma once

#include <cstdint>
#include <vector>

#include "thalweg/core/bounds.hpp"
#include "thalweg/multiobjective/descent/curvature_sum.hpp"

namespace thalweg::detail {

/// It starts from the last active set, and leaves B factored over the variables that end free.
class BoxStep {
 public:
  bool solve(CurvatureSum& B, const Vector& g, const Bounds& box, Vector& d) {
    const Index n = g.size();
    d.resize(n);
    if (static_cast<Index>(sides_.size()) != n) {
      sides_.assign(n, Side::free);
      for (Index i = 0; i < n && !box.empty(); ++i) {
        if (binding(0, g[i], box.lower[i], box.upper[i]))
          sides_[i] = g[i] > 0 ? Side::lower : Side::upper;
      }
    }
    for (Index i = 0; i < n; ++i) {
      if (!std::isfinite(limit(box, i))) sides_[i] = Side::free;
    }
    // Changing every wrong guess at once is fast, but can cycle.
    constexpr int most_sweeps = 8;  // ours
    for (int sweep = 0; sweep < most_sweeps; ++sweep) {
      if (!solve_on_face(B, g, box, d)) return false;
      if (box.empty()) return true;
      const bool released = release(B, g, box, d);
      if (!hold(box, d) && !released) return true;
    }
    return descend(B, g, box, d);
  }

 private:
  enum class Side : std::uint8_t { free, lower, upper };

  [[nodiscard]] double limit(const Bounds& box, Index i) const {
    if (sides_[i] == Side::free) return 0;
    return sides_[i] == Side::lower ? lower_of(box, i) : upper_of(box, i);
  }

  bool solve_on_face(CurvatureSum& B, const Vector& g, const Bounds& box, Vector& d) {
    free_.clear();
    bool moved = false;
    for (Index i = 0; i < g.size(); ++i) {
      d[i] = limit(box, i);
      moved = moved || d[i] != 0;
      if (sides_[i] == Side::free) free_.push_back(i);
    }
    if (!B.factor(free_)) return false;
    if (moved) {
      B.multiply(d, residual_);
      residual_ += g;
    }
    B.newton_step(moved ? residual_ : g, d);
    return all_finite(d);
  }

  /// Frees the variables whose multipliers have the wrong sign, and says whether there were any.
  bool release(const CurvatureSum& B, const Vector& g, const Bounds& box, const Vector& d) {
    constexpr double rounding = 1e-13;  // ours: of a multiplier, relative to the gradient
    if (static_cast<Index>(free_.size()) == g.size()) return false;
    B.multiply(d, residual_);
    bool any = false;
    for (Index i = 0; i < g.size(); ++i) {
      if (sides_[i] == Side::free || box.lower[i] == box.upper[i]) continue;
      const double inward = (sides_[i] == Side::lower ? -1 : 1) * (g[i] + residual_[i]);
      if (inward > rounding * std::abs(g[i])) {
        sides_[i] = Side::free;
        any = true;
      }
    }
    return any;
  }

  /// Holds the variables that are outside the box, moves them onto it, and says whether any were.
  bool hold(const Bounds& box, Vector& d) {
    bool any = false;
    for (const Index i : free_) {
      if (d[i] >= box.lower[i] && d[i] <= box.upper[i]) continue;
      sides_[i] = d[i] < box.lower[i] ? Side::lower : Side::upper;
      d[i] = limit(box, i);
      any = true;
    }
    return any;
  }

  /// The primal active-set method, from a d within the box whose held entries are at their bounds.
  bool descend(CurvatureSum& B, const Vector& g, const Bounds& box, Vector& d) {
    Vector target(d.size());
    const Index most_passes = 50 + 5 * d.size();  // ours: against cycling
    for (Index pass = 0; pass < most_passes; ++pass) {
      if (!solve_on_face(B, g, box, target)) return false;
      double step = 1;
      Index blocking = -1;
      for (const Index i : free_) {
        const double stop = std::clamp(target[i], box.lower[i], box.upper[i]);
        if (stop == target[i]) continue;
        const double room = (stop - d[i]) / (target[i] - d[i]);
        if (room <= step) {
          step = room;
          blocking = i;
        }
      }
      d += step * (target - d);
      project(box, d);
      if (blocking >= 0) {
        sides_[blocking] = target[blocking] < box.lower[blocking] ? Side::lower : Side::upper;
      } else if (!release(B, g, box, d)) {
        d = target;
        return true;
      }
    }
    return true;
  }

  std::vector<Side> sides_;
  std::vector<Index> free_;
  Vector residual_;
};

}  // namespace thalweg::detail

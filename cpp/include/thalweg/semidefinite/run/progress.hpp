// The errors of an iterate in the conic form, which cost little to find, and whether they fall.
#pragma once

#include <algorithm>
#include <array>
#include <functional>

#include "thalweg/semidefinite/run/objective.hpp"

namespace thalweg::detail {

/// A method's account of its iterate.
struct Progress {
  const FormPoint& point;
  const Vector& y;   ///< the gathered multipliers, which must be semidefinite
  double violation;  ///< at least the distance of the slack's least eigenvalue below zero
  std::function<void(Duals&)> copy_duals;  ///< into matrices of the right sizes
};

/// DIMACS errors in the conic form's units, and how far the iterate is from being a certificate.
struct FormErrors {
  double stationarity, violation, gap, complementarity;
  double infeasible = infinity, unbounded = infinity;

  /// `constant_size` is 1 plus the largest entry of the form's constant.
  FormErrors(const ConicForm& form, double constant_size, bool linear, const Progress& now) {
    const FormPoint& point = now.point;
    const Vector adjoint = form.adjoint(now.y);
    const double constant = form.constant.dot(now.y), slope = point.g.dot(point.z);
    const double duality_gap = slope + constant;
    const double value_size = 1 + std::abs(point.f) + std::abs(point.f - duality_gap);
    const double cost_size = 1 + max_abs(point.g);
    stationarity = (point.g - adjoint).norm() / cost_size;
    violation = now.violation / constant_size;
    complementarity = std::abs(adjoint.dot(point.z) + constant);
    gap = std::max(std::abs(duality_gap), complementarity) / value_size;
    if (constant < 0) infeasible = adjoint.norm() * constant_size / -constant;
    if (linear && slope < 0) unbounded = (now.violation + constant_size) * cost_size / -slope;
  }

  [[nodiscard]] double largest() const {
    const double sum = stationarity + violation + gap;
    return std::isfinite(sum) ? std::max({stationarity, violation, gap}) : infinity;
  }
};

/// The lowest that each error has been. Far from a solution, the largest error may rest while the
/// others or a certificate improve.
class ErrorRecords {
 public:
  /// Takes in an iterate's errors, and returns whether they count as progress.
  bool improve(const FormErrors& errors, double best_error) {
    bool progress = errors.largest() < largest_gain * best_error;
    const Parts parts{errors.violation, errors.stationarity, errors.complementarity,
                      errors.infeasible, errors.unbounded};
    for (std::size_t i = 0; i < parts.size(); ++i) {
      if (!(parts[i] < part_gain * lowest_[i])) continue;
      progress = progress || (best_error > large_error && lowest_[i] > rounding);
      lowest_[i] = parts[i];
    }
    return progress;
  }

  [[nodiscard]] bool never_near_feasible() const { return lowest_.front() > large_error; }

 private:
  using Parts = std::array<double, 5>;  // the violation first

  // Ours. Progress is a fall to these shares, of the largest error or of any one.
  static constexpr double largest_gain = 0.95, part_gain = 0.9;
  static constexpr double large_error = 1e-3, rounding = 1e-14;

  Parts lowest_{infinity, infinity, infinity, infinity, infinity};
};

}  // namespace thalweg::detail

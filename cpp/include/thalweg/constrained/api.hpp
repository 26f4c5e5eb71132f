// What <thalweg/constrained.hpp> offers, without the bodies.
#pragma once

#include <cstdint>
#include <optional>

#include "thalweg/constrained/options.hpp"
#include "thalweg/constrained/problem.hpp"

namespace thalweg {

/// What the curvature says of a point that meets the first-order conditions.
enum class SecondOrder : std::uint8_t {
  sufficient,  ///< it is a strict local minimum
  necessary,   ///< no direction of negative curvature was found, but some direction is flat
  failed,      ///< `direction` keeps the constraints to first order, and has negative curvature
  unchecked,   ///< the first-order conditions fail, or the problem is too large
};

/// Of the fields of Result, those set are x, fun, jac, the multipliers that fit best, optimality,
/// constr_violation, tolerance and noise_limited.
struct KktReport : Result {
  bool feasible = false, stationary = false;
  SecondOrder second_order = SecondOrder::unchecked;
  double least_curvature = detail::not_a_number;  ///< along the constraints that have multipliers
  Vector direction;

  [[nodiscard]] bool passed() const {
    return feasible && stationary && second_order != SecondOrder::failed;
  }
};

/// Judges any point by the first- and second-order conditions. A given `tol` bounds the errors in
/// the user's units; by default they may be 1e-6 of the problem's own.
THALWEG_API KktReport check_kkt(const Objective& objective, const Vector& x,
                                const Constraints& constraints, std::optional<double> tol = {});

/// Minimizes a smooth function within linear and nonlinear constraints. Bad input throws
/// std::invalid_argument; a numerical outcome is the result's status.
THALWEG_API Result minimize(const Objective& objective, const Vector& x0,
                            const Constraints& constraints, const ConstrainedOptions& options = {});

}  // namespace thalweg

// Where the interior-point method starts: a definite slack and definite multipliers.
#pragma once

#include "thalweg/semidefinite/interior/primal_dual.hpp"
#include "thalweg/semidefinite/run/run.hpp"
#include "thalweg/semidefinite/run/start.hpp"

namespace thalweg::detail {

inline bool start_cold(const ConicForm& form, const FormPoint& point, PrimalDual& state) {
  constexpr double dual_share = 0.3;  // ours: of the generous size that StartSizes gives
  const StartSizes sizes(form, point.g);
  return state.set_slack(sizes.slack * identity_slots(form)) &&
         state.centre_duals(dual_share * sizes.slack * sizes.dual);
}

/// The slack at the point, with each block and row raised to a least eigenvalue of `floor` or
/// more. One whose least eigenvalue is above `kept` stays as it is, and then never becomes
/// infeasible.
inline Vector raised_slack(const ConicForm& form, const Vector& z, double kept, double floor) {
  constexpr double overshoot = 1.5;  // ours: a larger violation starts further inside
  Vector X = form.slack(z);
  const Vector identity = identity_slots(form);
  for (const Block& block : form.blocks) {
    const double least = least_eigenvalue(block, block.matrix(X));
    if (least > kept) continue;
    X.segment(block.first, block.size()) +=
        (floor - overshoot * std::min(least, 0.0)) * identity.segment(block.first, block.size());
  }
  for (double& row : X.tail(form.rows)) row = row > kept ? row : std::max(floor, std::abs(row));
  return X;
}

/// A nonlinear objective may be undefined outside the constraints, so those that hold are kept.
inline bool start_nonlinear(const ConicForm& form, const FormPoint& point, PrimalDual& state) {
  // Ours. Multiples of the slack's size: what clearly holds, and how far in the rest starts.
  constexpr double clearly_inside = 1e-8, depth = 10;
  const double size = 1 + max_abs(form.slack(point.z));
  return state.set_slack(raised_slack(form, point.z, clearly_inside * size, depth * size)) &&
         state.centre_duals(depth * size * (1 + max_abs(point.g)));
}

inline bool start_warm(const ConicForm& form, const FormPoint& point, Duals duals,
                       PrimalDual& state) {
  const std::optional<WarmMargins> margins = warm_margins(form, point, duals);
  if (!margins) return false;
  duals.add_identity(margins->dual);
  return state.set_slack(raised_slack(form, point.z, margins->slack, margins->slack)) &&
         state.set_duals(duals);
}

inline bool start_interior(SemidefiniteRun& run, const FormPoint& point, PrimalDual& state) {
  const ConicForm& form = run.form();
  std::optional<Duals> duals = run.warm_duals();
  if (duals && start_warm(form, point, std::move(*duals), state)) return true;
  return (!run.objective().linear() && start_nonlinear(form, point, state)) ||
         start_cold(form, point, state);
}

}  // namespace thalweg::detail

// Where the interior-point method starts: a definite slack and definite multipliers.
#pragma once

#include "thalweg/semidefinite/primal_dual.hpp"
#include "thalweg/semidefinite/run.hpp"

namespace thalweg::detail {

/// The slots of the identity.
inline Vector identity_slots(const Form& form) {
  Vector slots = Vector::Ones(form.slots());
  for (const Block& block : form.blocks) {
    double* value = slots.data() + block.first;
    for (const auto [i, j] : block.places) *value++ = i == j ? 1 : 0;
  }
  return slots;
}

/// The least eigenvalue of a block's matrix, on its face.
inline double least_eigenvalue(const Block& block, Matrix A) {
  confine(A, block.null_space, norm_bound(A));
  Vector values;
  return syevd(A, values, false) ? values[0] : -norm_bound(A);
}

/// Multiples of the identity that are likely to exceed a solution's slack and multipliers. Toh,
/// Todd and Tütüncü, "SDPT3: a MATLAB software package for semidefinite programming" (1999).
struct StartSizes {
  double slack = 10, dual = 10;

  StartSizes(const Form& form, const Vector& gradient) {
    const double k = std::max<Index>(1, form.largest_order());
    slack = dual = std::max(10.0, std::sqrt(k));
    slack = std::max(slack, form.constant.norm());
    for (Index v = 0; v < form.variables(); ++v) {
      const double size = form.A.col(v).norm();
      slack = std::max(slack, size);
      dual = std::max(dual, k * (1 + std::abs(gradient[v])) / (1 + size));
    }
  }
};

inline bool start_cold(const Form& form, const FormPoint& point, PrimalDual& state) {
  const StartSizes sizes(form, point.g);
  return state.set_slack(tune("eta", 1) * sizes.slack * identity_slots(form)) &&
         state.centre_duals(tune("eta", 1) * tune("xi", 1) * sizes.slack * sizes.dual);
}

/// The slack at the point, with each block and row raised until its least eigenvalue is `floor`.
/// One whose least eigenvalue is above `kept` stays as it is, and then never becomes infeasible.
inline Vector raised_slack(const Form& form, const Vector& z, double kept, double floor) {
  Vector X = form.slack(z);
  const Vector identity = identity_slots(form);
  for (const Block& block : form.blocks) {
    const double least = least_eigenvalue(block, block.matrix(X));
    if (least > kept) continue;
    X.segment(block.first, block.size()) +=
        (floor - 1.5 * std::min(least, 0.0)) * identity.segment(block.first, block.size());
  }
  for (double& row : X.tail(form.rows)) row = row > kept ? row : std::max(floor, std::abs(row));
  return X;
}

/// A nonlinear objective may be undefined outside the constraints, so those that hold are kept.
inline bool start_nonlinear(const Form& form, const FormPoint& point, PrimalDual& state) {
  const double size = 1 + max_abs(form.slack(point.z));
  return state.set_slack(raised_slack(form, point.z, 1e-8 * size, 10 * size)) &&
         state.centre_duals(10 * size * (1 + max_abs(point.g)));
}

/// An earlier solution lies on the boundary, so both sides are moved in: further, the more the
/// problem has changed.
inline bool start_warm(const Form& form, const FormPoint& point, Duals duals, PrimalDual& state) {
  const Vector identity = identity_slots(form), y = duals.gather(form);
  const double degree = std::max<Index>(1, form.degree());
  const double slack = std::abs(form.slack(point.z).dot(identity)) / degree,
               dual = y.dot(identity) / degree;
  if (!(slack > 0 && dual > 0)) return false;
  const double change = (point.g - form.adjoint(y)).norm() / (1 + point.g.norm());
  const double share = std::clamp(tune("warmc", 3) * change, tune("warm", 3e-3), 1.0);
  for (Matrix& Y : duals.blocks) Y.diagonal().array() += share * dual;
  duals.rows.array() += share * dual;
  return state.set_slack(raised_slack(form, point.z, share * slack, share * slack)) &&
         state.set_duals(duals);
}

inline bool start_interior(SemidefiniteRun& run, const FormPoint& point, PrimalDual& state) {
  const Form& form = run.form();
  if (auto duals = run.warm_duals(); duals && start_warm(form, point, std::move(*duals), state))
    return true;
  return (!run.objective().linear() && start_nonlinear(form, point, state)) ||
         start_cold(form, point, state);
}

}  // namespace thalweg::detail

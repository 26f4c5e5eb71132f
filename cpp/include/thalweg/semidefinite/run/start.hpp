// The sizes from which the methods make their first slack and multipliers.
#pragma once

#include <optional>

#include "thalweg/semidefinite/run/objective.hpp"

namespace thalweg::detail {

/// The slots of the identity.
inline Vector identity_slots(const ConicForm& form) {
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

/// The same over all blocks and rows.
inline double least_eigenvalue(const ConicForm& form, const Vector& slots) {
  double least = form.rows > 0 ? slots.tail(form.rows).minCoeff() : infinity;
  for (const Block& block : form.blocks) {
    least = std::min(least, least_eigenvalue(block, block.matrix(slots)));
  }
  return least;
}

/// The distance of the slack's least eigenvalue below zero.
inline double slack_violation(const ConicForm& form, const Vector& z) {
  return std::max(0.0, -least_eigenvalue(form, form.slack(z)));
}

inline double spectral_norm(const ConicForm& form, const Vector& slots) {
  return std::max({0.0, -least_eigenvalue(form, slots), -least_eigenvalue(form, -slots)});
}

/// Multiples of the identity that are likely to exceed a solution's slack and multipliers. Toh,
/// Todd and Tütüncü, "SDPT3: a MATLAB software package for semidefinite programming" (1999).
struct StartSizes {
  static constexpr double least = 10;  // theirs
  double slack, dual;

  StartSizes(const ConicForm& form, const Vector& gradient) {
    const double k = std::max<Index>(1, form.largest_order());
    dual = std::max(least, std::sqrt(k));
    slack = std::max(dual, form.constant.norm());
    for (Index v = 0; v < form.variables(); ++v) {
      const double size = form.A.col(v).norm();
      slack = std::max(slack, size);
      dual = std::max(dual, k * (1 + std::abs(gradient[v])) / (1 + size));
    }
  }
};

/// An earlier solution lies on the boundary, so its slack and multipliers are moved in by a
/// `share` of their mean eigenvalues: further, the more the problem has changed.
struct WarmMargins {
  double share, slack, dual;
};

inline std::optional<WarmMargins> warm_margins(const ConicForm& form, const FormPoint& point,
                                               const Duals& duals) {
  const Vector identity = identity_slots(form), y = duals.gather(form);
  const double degree = std::max<Index>(1, form.degree());
  const double slack = std::abs(form.slack(point.z).dot(identity)) / degree;
  const double dual = y.dot(identity) / degree;
  if (!(slack > 0 && dual > 0)) return std::nullopt;
  const double change = (point.g - form.adjoint(y)).norm() / (1 + point.g.norm());
  constexpr double share_per_change = 3, least_share = 3e-3;  // ours
  const double share = std::clamp(share_per_change * change, least_share, 1.0);
  return WarmMargins{share, share * slack, share * dual};
}

}  // namespace thalweg::detail

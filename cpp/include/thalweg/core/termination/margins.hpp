// By how much a measure may exceed a family's estimate of its noise, and still pass. All of these
// are ours. The estimates differ, so the margins cannot be compared from one family to another.
#pragma once

namespace thalweg::detail {

struct NoiseMargins {
  double usual;
  double last_chance;  // once no step makes progress
};

inline constexpr NoiseMargins gradient_margins{4, 100};    // measured, or the rounding of P x + q
inline constexpr NoiseMargins differenced_margins{2, 10};  // the error bound of differences
inline constexpr NoiseMargins fit_margins{4, 100};
inline constexpr NoiseMargins root_margins{8, 240};
inline constexpr NoiseMargins polytope_margins{8, 1000};
inline constexpr NoiseMargins row_margins{4, 400};  // the values of constraints
inline constexpr NoiseMargins lagrangian_margins{8, 800};
inline constexpr NoiseMargins cone_margins{10, 1e-10 * 0x1p52};  // in epsilons, so at last 1e-10
inline constexpr double enclosure_margin = 4;  // the global minimum in one variable

/// Pareto criticality is a square. Its noise has three terms, which count only as a last chance.
inline constexpr struct CriticalityMargins {
  double lost_decrease = 20;  // gradient times noise: a rounding of x undoes a smaller decrease
  double squared_noise = 50;
  double cancellation = 1000;  // roundings of the squared gradient
} criticality_margins{};

}  // namespace thalweg::detail

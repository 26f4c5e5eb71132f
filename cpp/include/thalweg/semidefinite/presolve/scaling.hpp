// Units for a problem whose own are extreme. Others are left as they are, since the errors that
// judge a solution are defined in the user's units.
#pragma once

#include <cmath>
#include <vector>

#include "thalweg/semidefinite/form/form.hpp"

namespace thalweg::detail {

/// Powers of two. The slack is multiplied by `groups`, a factor for each block and then each row;
/// a variable is its factor in `variables` times the new one.
struct Scaling {
  Vector groups, variables;
  bool active = false;
};

/// Ours. Data between these sizes need no scaling.
inline constexpr double least_plain_size = 1e-3, most_plain_size = 1e6;

inline bool extreme(double size) {
  return size != 0 && !(size >= least_plain_size && size <= most_plain_size);
}

inline double power_of_two_near(double size) { return std::exp2(std::round(std::log2(size))); }

/// Brings the largest entries of each variable in each group near 1, by least squares on their
/// logarithms (Curtis and Reid, "On the automatic scaling of matrices for Gaussian elimination",
/// 1972), and then the constants by one common factor.
inline Scaling scale(ConicForm& form) {
  const auto blocks = static_cast<Index>(form.blocks.size());
  const Index count = blocks + form.rows, n = form.variables();
  std::vector<Index> group(form.slots());
  for (Index b = 0; b < blocks; ++b)
    std::fill_n(&group[form.blocks[b].first], form.blocks[b].size(), b);
  for (Index r = 0; r < form.rows; ++r) group[form.first_row() + r] = blocks + r;

  struct Link {
    Index group, variable;
    double size;
  };
  std::vector<Link> links;
  Vector group_size = Vector::Zero(count), variable_size = Vector::Zero(n), constants = group_size;
  for (Index v = 0; v < n; ++v) {
    for (SparseMatrix::InnerIterator it(form.A, v); it; ++it) {
      const Index g = group[it.row()];
      if (links.empty() || links.back().variable != v || links.back().group != g)
        links.push_back({g, v, 0});
      links.back().size = std::max(links.back().size, std::abs(it.value()));
    }
  }
  for (const auto& [g, v, size] : links) {
    group_size[g] = std::max(group_size[g], size);
    variable_size[v] = std::max(variable_size[v], size);
  }
  for (Index s = 0; s < form.slots(); ++s) {
    constants[group[s]] = std::max(constants[group[s]], std::abs(form.constant[s]));
  }
  // A row that holds at zero may be a limit far away, which says little about the units.
  const auto typical_constant = [&](const Vector& factors) {
    double binding = 0, nearest = infinity;
    for (Index g = 0; g < count; ++g) {
      if (group_size[g] == 0) continue;
      const bool loose = g >= blocks && form.constant[form.first_row() + g - blocks] > 0;
      if (loose) nearest = std::min(nearest, factors[g] * constants[g]);
      if (!loose) binding = std::max(binding, factors[g] * constants[g]);
    }
    return binding > 0 || nearest == infinity ? binding : nearest;
  };
  Scaling scaling{Vector::Ones(count), Vector::Ones(n)};
  scaling.active = std::any_of(group_size.begin(), group_size.end(), extreme) ||
                   std::any_of(variable_size.begin(), variable_size.end(), extreme) ||
                   extreme(typical_constant(scaling.groups)) ||
                   max_abs(constants) > most_plain_size;
  if (!scaling.active) return scaling;

  Vector down = Vector::Zero(count), across = Vector::Zero(n);
  for (Link& link : links) link.size = std::log2(link.size);
  const auto fit = [&](Vector& mine, Index Link::* own, const Vector& theirs, Index Link::* other) {
    Vector weight = Vector::Zero(mine.size());
    mine.setZero();
    for (const Link& link : links) {
      mine[link.*own] -= link.size + theirs[link.*other];
      ++weight[link.*own];
    }
    mine.array() /= weight.array().max(1.0);
  };
  constexpr int passes = 20;  // ours: the factors are only rounded to powers of two
  for (int pass = 0; pass < passes; ++pass) {
    fit(across, &Link::variable, down, &Link::group);
    fit(down, &Link::group, across, &Link::variable);
  }
  const auto power = [](double exponent) { return std::exp2(std::round(exponent)); };
  scaling.groups = down.unaryExpr(power);
  scaling.variables = across.unaryExpr(power);
  if (const double typical = typical_constant(scaling.groups); typical > 0) {
    scaling.groups /= power_of_two_near(typical);
    scaling.variables *= power_of_two_near(typical);
  }
  for (Index g = 0; g < count; ++g) {
    const double size = scaling.groups[g] * constants[g];
    if (size > 2 || (size > 0 && group_size[g] == 0)) scaling.groups[g] /= power_of_two_near(size);
  }
  for (Index s = 0; s < form.slots(); ++s) form.constant[s] *= scaling.groups[group[s]];
  for (Index v = 0; v < n; ++v) {
    for (SparseMatrix::InnerIterator it(form.A, v); it; ++it) {
      it.valueRef() *= scaling.groups[group[it.row()]] * scaling.variables[v];
    }
  }
  return scaling;
}

}  // namespace thalweg::detail

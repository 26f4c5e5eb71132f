// Variables whose coefficients are combinations of the others'. They make every Newton system
// singular: either they can be frozen, or the objective falls along the combination.
#pragma once

#include <vector>

#include "thalweg/linalg/dense/pivoted_cholesky.hpp"
#include "thalweg/semidefinite/form/schur.hpp"
#include "thalweg/semidefinite/presolve/face.hpp"

namespace thalweg::detail {

/// The variables left after removing, again and again, one that has a slot to itself.
inline std::vector<Index> entangled_variables(const ConicForm& form) {
  std::vector<Index> users(form.slots()), last(form.slots());  // a count, and a sum of indices
  for (const Block& block : form.blocks) {
    if (block.has_face()) std::fill_n(&users[block.first], block.size(), 2);
  }
  for (Index v = 0; v < form.variables(); ++v) {
    for (SparseMatrix::InnerIterator it(form.A, v); it; ++it) {
      ++users[it.row()];
      last[it.row()] += v;
    }
  }
  std::vector<Index> due, left;
  for (Index s = 0; s < form.slots(); ++s) {
    if (users[s] == 1) due.push_back(s);
  }
  std::vector<bool> removed(form.variables());
  while (!due.empty()) {
    const Index slot = due.back(), v = last[slot];
    due.pop_back();
    if (users[slot] != 1) continue;
    removed[v] = true;
    for (SparseMatrix::InnerIterator it(form.A, v); it; ++it) {
      last[it.row()] -= v;
      --users[it.row()];
      if (users[it.row()] == 1) due.push_back(it.row());
    }
  }
  for (Index v = 0; v < form.variables(); ++v) {
    if (!removed[v]) left.push_back(v);
  }
  return left;
}

/// The inner products of the chosen variables' coefficients, each confined to its face.
inline Matrix gram_matrix(const ConicForm& form, Schur& schur, const std::vector<Index>& chosen) {
  const Squares all(1, form.variables()), storage(1, form.largest_order());
  for (std::size_t b = 0; b < form.blocks.size(); ++b) {
    const Block& block = form.blocks[b];
    const Square P = storage.at(0, padded(block.order));
    P.clear();
    P.corner(block.order).setIdentity();
    confine(P.corner(block.order), block.null_space, 0);
    schur.add_block(b, P, P, all[0]);
  }
  schur.add_rows(Vector::Ones(form.rows), all[0]);
  const auto n = static_cast<Index>(chosen.size());
  Matrix G(n, n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = j; i < n; ++i) G(i, j) = all[0](chosen[i], chosen[j]);
  }
  mirror_lower(G);
  return G;
}

/// Freezes the redundant variables of the objective c'z, or returns a ray along which it falls.
/// `noise` is the rounding error of each cost.
inline Vector freeze_dependent(ConicForm& form, Schur& schur, const Vector& c,
                               const Vector& noise) {
  // Ours. Pivots of the Gram matrix above the first need no search for its rank, and those below
  // the second count as zero.
  constexpr double clear_pivot = 1e-9, zero_pivot = 1e-12;
  // Ours. What a combination may leave of the coefficients, and the error of its shares.
  constexpr double null_residual = 1e-10, share_error = 1e-9;
  const std::vector<Index> chosen = entangled_variables(form);
  const auto n = static_cast<Index>(chosen.size());
  if (n == 0) return {};
  Matrix G = gram_matrix(form, schur, chosen);
  Vector unit(n);
  for (Index i = 0; i < n; ++i) {
    const double length = form.A.col(chosen[i]).norm();
    unit[i] = length > 0 ? 1 / length : 1;
  }
  G = unit.asDiagonal() * G * unit.asDiagonal();

  const Squares copy(1, n);
  copy[0].corner(n) = G;
  TiledCholesky whole(n);
  bool independent = whole.factor(copy[0]);
  for (Index i = 0; i < n && independent; ++i) independent = whole.pivot(i) > clear_pivot;
  if (independent) return {};

  const auto [L, pivots] = pivoted_cholesky(G, zero_pivot);
  const auto rank = static_cast<Index>(pivots.size());
  const Matrix triangle = L(pivots, Eigen::indexing::all);
  const bool faces = form.has_faces();
  for (Index i = 0; i < n; ++i) {
    if (std::find(pivots.begin(), pivots.end(), i) != pivots.end()) continue;
    Vector shares = L.row(i), d = Vector::Zero(form.variables());
    back_substitute(triangle, shares.data());
    d[chosen[i]] = unit[i];
    for (Index r = 0; r < rank; ++r) d[chosen[pivots[r]]] = -shares[r] * unit[pivots[r]];
    // The Gram matrix squares the condition number, so it cannot tell nearly from exactly.
    if (!faces && form.apply(d).norm() > null_residual * (1 + shares.norm())) continue;
    double doubt = noise.dot(d.cwiseAbs());
    for (Index r = 0; r < rank; ++r)
      doubt += share_error * max_abs(shares) * std::abs(c[chosen[pivots[r]]]) * unit[pivots[r]];
    if (std::abs(c.dot(d)) > doubt) return d / -c.dot(d);
    form.frozen.push_back(chosen[i]);
  }
  return {};
}

}  // namespace thalweg::detail

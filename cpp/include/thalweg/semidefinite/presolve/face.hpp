// A variable that costs nothing and has a semidefinite coefficient can grow for free. It forces
// the multiplier to vanish on that coefficient's range, which leaves the dual with no interior and
// the iterations short of digits. So the variable is set aside, the slack is kept definite only on
// the rest of the space, and the variable gets its value at the end.
#pragma once

#include <vector>

#include "thalweg/linalg/dense/pivoted_cholesky.hpp"
#include "thalweg/semidefinite/form/audit.hpp"

namespace thalweg::detail {

/// With P the projector away from the orthonormal columns of U, sets the symmetric A to
/// P A P + `fill` U U'.
inline void confine(MatrixRef A, const Matrix& U, double fill) {
  const Index k = A.rows();
  for (Index c = 0; c < U.cols(); ++c) {
    const double* u = &U(0, c);
    Vector w(k);
    for (Index j = 0; j < k; ++j) w[j] = dot(k, &A(0, j), u);
    axpy(k, -0.5 * (dot(k, w.data(), u) + fill), u, w.data());
    for (Index j = 0; j < k; ++j) {
      axpy(k, -w[j], u, &A(0, j));
      axpy(k, -u[j], w.data(), &A(0, j));
    }
  }
}

/// The variables that are set aside in one inequality.
struct Face {
  std::vector<std::pair<Index, double>> variables;  // each with a weight that makes it semidefinite
  Matrix range;                                     // orthonormal
  double least = 0;  // the least positive eigenvalue of the weighted sum of the coefficients

  /// Sets the range to that of L. Returns false if that is all of the space, or hard to tell from
  /// rounding.
  bool span(const Matrix& L) {
    constexpr double clear_eigenvalue = 1e-5;  // ours: as a share of the largest
    Matrix gram(L.cols(), L.cols());
    Vector values;
    gemm(Op::transposed, Op::plain, 1, L, L, 0, gram);
    if (!syevd(gram, values)) return false;
    const Index rank = (values.array() > presolve_rounding * values.maxCoeff()).count();
    if (rank == 0 || rank >= L.rows()) return false;
    least = values.tail(rank)[0];
    range.resize(L.rows(), rank);
    gemm(Op::plain, Op::plain, 1, L, gram.rightCols(rank), 0, range);
    range.colwise().normalize();
    return least >= clear_eigenvalue * values.maxCoeff();
  }

  /// Raises the variables, which are zero, until the slack falls at most `allowed` below zero.
  void restore(const MatrixInequality& inequality, double allowed, Vector& x) const {
    const Index k = inequality.order;
    const Squares storage(1, k);
    auto X = storage[0].corner(k);
    add_inequality(inequality, x, X);
    mirror_lower(X);
    X.diagonal().array() += allowed;
    Matrix XU(k, range.cols()), S(range.cols(), range.cols());
    gemm(Op::plain, Op::plain, 1, X, range, 0, XU);
    gemm(Op::transposed, Op::plain, 1, range, XU, 0, S);
    gemm(Op::plain, Op::plain, -1, range, S, 1, XU);
    confine(X, range, max_abs(X.diagonal()));
    TiledCholesky factor(k);
    if (!factor.factor(storage[0])) return;
    double need = S.norm();  // bounds the Schur complement, with the sum below
    for (Index c = 0; c < range.cols(); ++c) need += dot(XU.col(c), factor.solve(XU.col(c)));
    for (const auto& [v, weight] : variables) x[v] = 2 * need / least * weight;
  }
};

/// The factor L of a coefficient that is sign L L', or nothing.
inline Matrix semidefinite_factor(const MatrixInequality& inequality, Index variable, double sign) {
  Matrix F = Matrix::Zero(inequality.order, inequality.order);
  for (const auto& [matrix, i, j, value] : inequality.entries) {
    if (matrix == variable + 1) F(std::max(i, j), std::min(i, j)) += sign * value;
  }
  mirror_lower(F);
  const double noise = presolve_rounding * max_abs(F.diagonal());
  const Matrix L = pivoted_cholesky(F, noise).L;
  gemm(Op::plain, Op::transposed, -1, L, L, 1, F);
  return checked_max_abs(F.size(), F.data()) <= noise ? L : Matrix();
}

/// A face for each inequality; most are empty.
inline std::vector<Face> find_faces(const std::vector<MatrixInequality>& inequalities,
                                    const LinearRows& rows, const Vector& c) {
  struct Use {
    int inequality = -1;
    bool excluded = false;
    Index diagonal = 0, beside = 0;
    double trace = 0, size = 0;
  };
  std::vector<Face> faces(inequalities.size());
  if ((c.array() != 0).all()) return faces;
  std::vector<Use> uses(c.size());
  for (int k = 0; k < static_cast<int>(inequalities.size()); ++k) {
    for (const auto& [matrix, i, j, value] : inequalities[k].entries) {
      if (matrix == 0 || value == 0) continue;
      Use& use = uses[matrix - 1];
      use.excluded |= use.inequality >= 0 && use.inequality != k;
      use.inequality = k;
      ++(i == j ? use.diagonal : use.beside);
      if (i != j) continue;
      use.trace += value;
      use.size += std::abs(value);
    }
  }
  for (Index r = 0; r < rows.A.rows(); ++r) {
    if (rows.lower[r] == -infinity && rows.upper[r] == infinity) continue;
    for (RowMatrix::InnerIterator it(rows.A, r); it; ++it) uses[it.col()].excluded = true;
  }
  std::vector<Matrix> sums(inequalities.size());
  for (Index v = 0; v < c.size(); ++v) {
    const Use& use = uses[v];
    if (c[v] != 0 || use.excluded || use.beside == 0 || std::abs(use.trace) != use.size ||
        2 * use.beside > use.diagonal * (use.diagonal - 1)) {
      continue;
    }
    const Matrix L = semidefinite_factor(inequalities[use.inequality], v, use.trace > 0 ? 1 : -1);
    if (L.size() == 0) continue;
    faces[use.inequality].variables.emplace_back(v, 1 / use.trace);
    Matrix& factors = sums[use.inequality];
    factors.conservativeResize(L.rows(), factors.cols() + L.cols());
    factors.rightCols(L.cols()) = L / std::sqrt(use.size);
  }
  for (std::size_t k = 0; k < faces.size(); ++k) {
    if (sums[k].size() > 0 && !faces[k].span(sums[k])) faces[k] = {};
  }
  return faces;
}

}  // namespace thalweg::detail

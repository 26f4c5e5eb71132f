// What <thalweg/linalg.hpp> offers, without the bodies.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "thalweg/linalg/types.hpp"

namespace thalweg {

/// A + diag(shift) = L L', with L lower triangular.
struct Cholesky {
  Matrix L;
  Vector shift;

  /// Solves (A + diag(shift)) x = b.
  [[nodiscard]] THALWEG_API Vector solve(Vector b) const;
};

/// How many eigenvalues have each sign.
struct Inertia {
  Index positive = 0;
  Index negative = 0;
  Index zero = 0;
};

/// A(p, p) = L D L', with L unit lower triangular and D made of blocks of order one and two.
struct Ldl {
  Matrix L;
  Vector diagonal;     ///< of D
  Vector subdiagonal;  ///< of D, padded to the same length; not zero where a 2 x 2 block starts
  std::vector<Index> permutation;
  Inertia inertia;

  /// Solves A x = b. Throws std::invalid_argument if A is singular.
  [[nodiscard]] THALWEG_API Vector solve(const Vector& b) const;
};

/// A = vectors diag(values) vectors', with the values ascending.
struct Eigendecomposition {
  Vector values;
  Matrix vectors;
};

namespace detail {
class RefinedLdl;
}  // namespace detail

/// A(p, p) = L D L' for a sparse symmetric A, read from its lower triangle, with D diagonal. The
/// order p only keeps L sparse, which is stable if A is definite or quasi-definite. For other
/// matrices a pivot too near zero is replaced, and `solve` makes up for that by refinement.
class SparseLdl {
 public:
  /// Analyses the pattern; `factor` comes next.
  THALWEG_API explicit SparseLdl(const SparseMatrix& A);

  /// Factors a matrix whose pattern lies within the one analysed. `regularization`, unless empty,
  /// is added to the diagonal of the factors alone: `solve` still solves with A.
  THALWEG_API void factor(const SparseMatrix& A, const Vector& regularization = {});

  /// The same, from memory that is not a SparseMatrix's own.
  THALWEG_API void factor(const Eigen::Map<const SparseMatrix>& A,
                          const Vector& regularization = {});

  /// Of A plus the regularization. A replaced pivot counts as zero, so with any of those the
  /// counts are uncertain.
  [[nodiscard]] THALWEG_API Inertia inertia() const;
  [[nodiscard]] THALWEG_API const std::vector<int>& permutation() const;
  [[nodiscard]] THALWEG_API Index stored() const;  ///< numbers, in L

  /// Solves A x = b. Throws std::invalid_argument if refinement leaves a large residual.
  [[nodiscard]] THALWEG_API Vector solve(const Vector& b) const;

 private:
  std::shared_ptr<detail::RefinedLdl> factors_;  // copies share them until one factors again
};

/// Whether a matrix approximates the Hessian (or Jacobian) or its inverse.
enum class Form : std::uint8_t { direct, inverse };

/// Factors A + shift I, or returns nothing if that is not positive definite.
THALWEG_API std::optional<Cholesky> cholesky(const Matrix& A, double shift = 0);

/// Factors A + mu I for the first mu of 0, `first_shift`, 4 `first_shift`, ... that is enough.
/// By default the first shift is a thousandth of the largest entry.
THALWEG_API Cholesky shifted_cholesky(const Matrix& A, double first_shift = 0);

/// Factors A + E in one pass, raising each pivot just enough to keep L bounded; E = 0 if A is
/// safely definite. Gill, Murray and Wright, "Practical Optimization" (1981), without pivoting.
THALWEG_API Cholesky modified_cholesky(const Matrix& A);

/// Decomposes a symmetric matrix, read from its lower triangle.
THALWEG_API Eigendecomposition eigh(Matrix A);

/// Factors a symmetric matrix, read from its lower triangle, with Bunch and Kaufman's pivoting.
THALWEG_API Ldl ldl(Matrix A);

THALWEG_API Matrix expm(const Matrix& A);

THALWEG_API Matrix expm_derivative(const Matrix& A, const Matrix& E);

/// For a positive definite A.
THALWEG_API Matrix logm(const Matrix& A);

THALWEG_API Matrix logm_derivative(const Matrix& A, const Matrix& E);

/// For a positive semidefinite A. An eigenvalue that is negative by rounding counts as zero.
THALWEG_API Matrix sqrtm(const Matrix& A);

/// For a positive definite A.
THALWEG_API Matrix sqrtm_derivative(const Matrix& A, const Matrix& E);

/// For an f that is finite at the eigenvalues of A.
THALWEG_API Matrix matrix_function(const Matrix& A, std::function<double(double)> f);

/// `fprime`, the derivative of f, is also called midway between some pairs of eigenvalues.
THALWEG_API Matrix matrix_function_derivative(const Matrix& A, const Matrix& E,
                                              std::function<double(double)> f,
                                              std::function<double(double)> fprime);

/// Broyden, Fletcher, Goldfarb and Shanno's update. It keeps M definite, and needs s'y > 0.
THALWEG_API bool bfgs_update(Matrix& M, const Vector& s, const Vector& y, Form form = Form::direct);

/// Davidon, Fletcher and Powell's update. It keeps M definite, and needs s'y > 0.
THALWEG_API bool dfp_update(Matrix& M, const Vector& s, const Vector& y, Form form = Form::direct);

/// The symmetric rank-one update.
THALWEG_API bool sr1_update(Matrix& M, const Vector& s, const Vector& y, Form form = Form::direct);

/// Powell's symmetric Broyden update. Its inverse form is the analogue, not the inverse.
THALWEG_API bool psb_update(Matrix& M, const Vector& s, const Vector& y, Form form = Form::direct);

/// Broyden's first update of a square matrix that need not be symmetric.
THALWEG_API bool broyden_update(Matrix& M, const Vector& s, const Vector& y,
                                Form form = Form::direct);

/// Analyses and factors in one call.
THALWEG_API SparseLdl sparse_ldl(const SparseMatrix& A, const Vector& regularization = {});

}  // namespace thalweg

// Factorizations, matrix functions, secant updates and the table of LAPACK routines.
#include <array>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "harness.hpp"
#include "thalweg/linalg.hpp"
#include "thalweg/linalg/dense/limited_memory.hpp"
#include "thalweg/linalg/sparse/sparse_lu.hpp"

namespace thalweg::test {
namespace {

// On both sides of the orders at which the kernels change their algorithm.
constexpr std::array<Index, 6> orders{1, 2, 3, 9, 48, 53};

Matrix identity(Index n) { return Matrix::Identity(n, n); }

Matrix product(const Cholesky& factor) { return factor.L * factor.L.transpose(); }

Matrix product(const Ldl& factor) {
  Matrix D = diagonal_matrix(factor.diagonal);
  for (Index k = 0; k + 1 < D.rows(); ++k) D(k + 1, k) = D(k, k + 1) = factor.subdiagonal[k];
  return factor.L * D * factor.L.transpose();
}

bool has_inertia(const Matrix& A, Index positive, Index negative, Index zero) {
  const Inertia found = ldl(A).inertia;
  return found.positive == positive && found.negative == negative && found.zero == zero;
}

TEST(the_packed_loops_take_the_address_of_any_double) {
  CHECK(alignof(detail::Pack) <= sizeof(double));
  const Vector x = Vector::LinSpaced(20, 0, 19), ones = Vector::Ones(20);
  for (Index k = 0; k < 4; ++k)
    CHECK(detail::dot(16, x.data() + k, ones.data() + 3 - k) == 120 + 16 * k);
}

TEST(cholesky_finds_a_factor_known_by_hand) {
  const Cholesky factor = cholesky(Matrix{{4, 2}, {2, 10}}).value_or(Cholesky());
  CHECK_NEAR(factor.L, (Matrix{{2, 0}, {1, 3}}), 1e-15);
  CHECK_NEAR(factor.solve(vector_of({6, 12})), vector_of({1, 1}), 1e-15);
}

TEST(cholesky_succeeds_exactly_when_the_matrix_is_definite) {
  Random random(1);
  for (const Index n : orders) {
    context() = "n = " + std::to_string(n);
    const Matrix A = random.symmetric(n);
    const double edge = -eigh(A).values[0];
    CHECK(!cholesky(A, edge - 1e-6));
    const Cholesky factor = cholesky(A, edge + 1e-6).value_or(Cholesky());
    CHECK_NEAR(product(factor), A + (edge + 1e-6) * identity(n), 1e-11);
    Matrix spoilt = random.definite(n);
    spoilt(n - 1, 0) = std::nan("");
    CHECK(!cholesky(spoilt));
  }
}

TEST(factorizations_read_only_the_lower_triangle) {
  const Matrix A = Random(2).definite(6);
  Matrix lower = A;
  lower.triangularView<Eigen::StrictlyUpper>().setConstant(std::nan(""));
  CHECK_NEAR(product(shifted_cholesky(lower)), A, 1e-13);
  CHECK_NEAR(product(modified_cholesky(lower)), A, 1e-13);
  CHECK_NEAR(product(ldl(lower)), product(ldl(A)), 0);
  CHECK_NEAR(eigh(lower).values, eigh(A).values, 0);
}

TEST(a_repaired_factor_reports_its_shift_and_spares_a_definite_matrix) {
  Random random(3);
  for (const Index n : orders) {
    context() = "n = " + std::to_string(n);
    const Matrix A = random.symmetric(n), P = random.definite(n);
    for (const Cholesky& factor : {shifted_cholesky(A), modified_cholesky(A)}) {
      CHECK(factor.shift.minCoeff() >= 0);
      CHECK(factor.L.diagonal().minCoeff() > 0);
      CHECK_NEAR(product(factor), A + diagonal_matrix(factor.shift), 1e-10);
    }
    CHECK(shifted_cholesky(P).shift.isZero(0));
    CHECK(modified_cholesky(P).shift.isZero(0));
  }
  CHECK(modified_cholesky(Matrix::Zero(2, 2)).solve(vector_of({1, 1})).allFinite());
}

TEST(ldl_reproduces_the_permuted_matrix_and_solves_with_it) {
  Random random(4);
  for (const Index n : orders) {
    context() = "n = " + std::to_string(n);
    Matrix A = random.symmetric(n);
    if (n > 1) A.diagonal().setZero();  // forces a pivot of order two
    const Vector b = random.vector(n);
    const Ldl factor = ldl(A);
    CHECK_NEAR(product(factor), A(factor.permutation, factor.permutation), 1e-11);
    CHECK_NEAR(A * factor.solve(b), b, 1e-10);
  }
}

TEST(inertia_obeys_sylvesters_law) {
  Random random(5);
  for (Index negative = 0; negative <= 8; ++negative) {
    Vector signs = Vector::Ones(8);
    signs.head(negative).setConstant(-1);
    const Matrix S = random.matrix(8, 8);
    CHECK(has_inertia(S * diagonal_matrix(signs) * S.transpose(), 8 - negative, negative, 0));
  }
}

TEST(inertia_tells_a_singular_matrix_from_a_badly_scaled_one) {
  const Vector v = vector_of({0.1, 0.7, 0.3});
  CHECK(has_inertia(v * v.transpose(), 1, 0, 2));
  CHECK(has_inertia(Matrix::Zero(3, 3), 0, 0, 3));
  CHECK(has_inertia(diagonal_matrix(vector_of({1e20, -1e-20})), 1, 1, 0));
  CHECK_REFUSED(ldl(v * v.transpose()).solve(v), "singular");
}

TEST(eigh_finds_the_spectrum_of_the_second_difference) {
  const Index n = 40;
  Matrix A = 2 * identity(n);
  for (Index i = 1; i < n; ++i) A(i, i - 1) = A(i - 1, i) = -1;
  const auto [values, Q] = eigh(A);
  for (Index k = 0; k < n; ++k) {
    const double angle = std::acos(-1.0) * static_cast<double>(k + 1) / (n + 1);
    CHECK_NEAR(values[k], 2 - 2 * std::cos(angle), 1e-13);
  }
  CHECK_NEAR(Q.transpose() * Q, identity(n), 1e-12);
  CHECK_NEAR(A * Q, Q * diagonal_matrix(values), 1e-12);
}

using Update = bool (*)(Matrix&, const Vector&, const Vector&, Form);

Matrix updated(Update update, Matrix M, const Vector& s, const Vector& y, Form form) {
  CHECK(update(M, s, y, form));
  return M;
}

TEST(every_update_meets_the_secant_equation) {
  Random random(6);
  const Matrix M = random.definite(7);
  const Vector s = random.vector(7), y = random.definite(7) * s;
  for (const Update update : {bfgs_update, dfp_update, sr1_update, psb_update, broyden_update}) {
    const Matrix B = updated(update, M, s, y, Form::direct);
    CHECK_NEAR(B * s, y, 1e-11);
    CHECK_NEAR(updated(update, M, s, y, Form::inverse) * y, s, 1e-11);
    if (update != broyden_update) CHECK_NEAR(B, B.transpose(), 0);
    if (update == bfgs_update || update == dfp_update) CHECK(cholesky(B));
  }
}

TEST(an_inverse_update_is_the_inverse_of_the_direct_one) {
  Random random(7);
  const Matrix B = random.definite(5);
  const auto [values, Q] = eigh(B);
  const Matrix H = Q * diagonal_matrix(values.cwiseInverse()) * Q.transpose();
  const Vector s = random.vector(5), y = random.definite(5) * s;
  for (const Update update : {bfgs_update, dfp_update, sr1_update, broyden_update}) {
    CHECK_NEAR(updated(update, B, s, y, Form::direct) * updated(update, H, s, y, Form::inverse),
               identity(5), 1e-10);
  }
}

TEST(sr1_recovers_a_quadratic_from_n_independent_steps) {
  Random random(8);
  const Matrix G = random.symmetric(6);
  Matrix B = identity(6);
  for (int k = 0; k < 6; ++k) {
    const Vector s = random.vector(6);
    CHECK(sr1_update(B, s, G * s));
  }
  CHECK_NEAR(B, G, 1e-9);
}

TEST(psb_and_broyden_change_the_matrix_least) {
  // Each is an orthogonal projection on a set that holds G, so Pythagoras applies.
  Random random(9);
  const Matrix G = random.symmetric(6), B = random.symmetric(6);
  const Vector s = random.vector(6);
  for (const Update update : {psb_update, broyden_update}) {
    const Matrix next = updated(update, B, s, G * s, Form::direct);
    CHECK_NEAR(std::hypot(distance(B, next), distance(next, G)), distance(B, G), 1e-12);
  }
}

TEST(an_update_that_would_break_down_leaves_the_matrix_alone) {
  Matrix M = identity(2);
  const Vector s = vector_of({1, 0}), zero = Vector::Zero(2);
  CHECK(!bfgs_update(M, s, -s));
  CHECK(!dfp_update(M, s, -s));
  CHECK(!sr1_update(M, s, vector_of({1, 1})));
  CHECK(!psb_update(M, zero, s));
  CHECK(!broyden_update(M, zero, s));
  CHECK_NEAR(M, identity(2), 0);
}

using Pairs = std::vector<std::pair<Vector, Vector>>;

/// Compares with the product form of BFGS, which shares no code with the library.
void check_recursion(detail::LimitedMemory& memory, const Pairs& pairs, const Vector& g) {
  const Matrix I = identity(g.size());
  Matrix H = I * pairs.back().first.dot(pairs.back().second) / pairs.back().second.squaredNorm();
  for (const auto& [s, y] : pairs) {
    const Matrix V = I - y * s.transpose() / s.dot(y);
    H = V.transpose() * H * V + s * s.transpose() / s.dot(y);
  }
  Vector q = g;
  CHECK_NEAR(memory.apply(q, g), g.dot(H * g), 1e-12);
  CHECK_NEAR(q, H * g, 1e-12);
}

TEST(the_two_loop_recursion_is_dense_bfgs_on_the_last_pairs) {
  Random random(10);
  const Index n = 19;  // leaves a remainder at every vector width
  const Matrix G = random.definite(n);
  const Vector zero = Vector::Zero(n);
  Vector g = random.vector(n);
  detail::LimitedMemory memory(3);
  memory.push(zero, g, zero, -g);
  CHECK(memory.empty());

  Pairs pairs;
  for (int k = 0; k < 7; ++k) {
    const Vector s = random.vector(n), y = G * s;
    memory.push(zero, s, zero, y);
    pairs.emplace_back(s, y);
    if (pairs.size() > 3) pairs.erase(pairs.begin());
    check_recursion(memory, pairs, g);
  }

  context() = "with two variables removed";
  memory.remove_variables({2, 11});
  for (auto& [s, y] : pairs) s[2] = s[11] = y[2] = y[11] = 0;
  g[2] = g[11] = 0;
  check_recursion(memory, pairs, g);
}

TEST(the_three_forms_of_an_operator_agree) {
  Random random(11);
  const Matrix A = random.symmetric(9);
  const Vector v = random.vector(9);
  const SymmetricOperator products(9, [&](const Vector& in, Vector& out) { out = A * in; });
  for (SymmetricOperator G :
       {SymmetricOperator(A), SymmetricOperator(SparseMatrix(A.sparseView())), products}) {
    CHECK_NEAR(G * v, A * v, 1e-13);
    CHECK_NEAR(std::move(G).to_dense(), A, 1e-13);
  }
}

TEST(wrong_shapes_are_refused) {
  const Matrix wide = Matrix::Ones(2, 3);
  Matrix M = identity(2);
  CHECK_REFUSED(cholesky(wide), "2 x 3");
  CHECK_REFUSED(modified_cholesky(wide), "square");
  CHECK_REFUSED(ldl(wide), "square");
  CHECK_REFUSED(eigh(wide), "square");
  CHECK_REFUSED(shifted_cholesky(M).solve(Vector::Ones(3)), "b has size 3");
  CHECK_REFUSED(bfgs_update(M, Vector::Ones(2), Vector::Ones(3)), "y has size 3");
  CHECK_REFUSED(shifted_cholesky(std::nan("") * M), "non-finite");
}

/// A library with one routine, in use while this object lives.
struct OwnLapack {
  static inline int calls = 0, threads = 0, threads_in_call = 0;
  Lapack table;

  OwnLapack() {
    calls = 0;
    threads = 8;
    table.dpotrf = dpotrf;
    table.get_threads = [] { return threads; };
    table.set_threads = [](int count) { threads = count; };
    use_lapack(&table);
  }
  ~OwnLapack() { use_lapack(nullptr); }
  OwnLapack(const OwnLapack&) = delete;
  OwnLapack& operator=(const OwnLapack&) = delete;

  static void dpotrf(const char* triangle, const int* n, double* a, const int* lda, int* info) {
    ++calls;
    threads_in_call = threads;
    const auto at = [&](Index i, Index j) -> double& { return a[i + j * *lda]; };
    *info = *triangle == 'L' ? 0 : -1;
    for (int j = 0; j < *n && *info == 0; ++j) {
      for (int i = j; i < *n; ++i) {
        for (int k = 0; k < j; ++k) at(i, j) -= at(i, k) * at(j, k);
        if (i == j && at(j, j) <= 0) *info = j + 1;
        at(i, j) = i == j ? std::sqrt(std::abs(at(j, j))) : at(i, j) / at(j, j);
      }
    }
  }
};

TEST(large_kernels_use_the_table_given_and_eigen_for_its_gaps) {
  const Matrix A = Random(12).definite(101);
  const Cholesky by_eigen = shifted_cholesky(A);
  {
    const OwnLapack library;
    CHECK(cholesky(identity(3)));
    CHECK(OwnLapack::calls == 0);
    CHECK_NEAR(shifted_cholesky(A).L, by_eigen.L, 1e-11);
    CHECK(!cholesky(-A));
    CHECK(OwnLapack::calls == 2);
    CHECK(OwnLapack::threads_in_call == 1);
    CHECK(OwnLapack::threads == 8);
    CHECK(has_inertia(A, 101, 0, 0));
    CHECK_NEAR(eigh(A).values.sum(), A.trace(), 1e-9);
  }
  CHECK(cholesky(A));
  CHECK(OwnLapack::calls == 2);
}

TEST(matrix_functions_give_values_known_by_hand) {
  const Matrix A{{5, 4}, {4, 5}};  // its eigenvalues are 1 and 9
  CHECK_NEAR(sqrtm(A), (Matrix{{2, 1}, {1, 2}}), 1e-14);
  CHECK_NEAR(logm(A), Matrix::Constant(2, 2, std::log(3)), 1e-14);
  CHECK_NEAR(expm(logm(A)), A, 1e-13);
  CHECK_NEAR(matrix_function(A, [](double t) { return t * t; }), A * A, 1e-12);
}

TEST(matrix_derivatives_hold_at_equal_and_nearly_equal_eigenvalues) {
  const Matrix E = Random(13).symmetric(4);
  const Matrix A = diagonal_matrix(vector_of({1, 1, 1 + 1e-12, 3}));
  const Matrix root = sqrtm(A), D = sqrtm_derivative(A, E);
  CHECK_NEAR(root * D + D * root, E, 1e-14);
  CHECK_NEAR(expm_derivative(logm(A), logm_derivative(A, E)), E, 1e-14);
  const auto square = [](double t) { return t * t; };
  CHECK_NEAR(matrix_function_derivative(A, E, square, [](double t) { return 2 * t; }),
             A * E + E * A, 1e-13);
}

TEST(matrix_functions_refuse_bad_matrices) {
  CHECK_REFUSED(expm(Matrix{{1, 2}, {0, 1}}), "A(0, 1) is 2 and A(1, 0) is 0");
  CHECK_REFUSED(expm(Matrix{{1, 0}, {0, infinity}}), "A(1, 1) is inf");
  CHECK_REFUSED(expm_derivative(identity(2), identity(3)), "E has size 3");
  CHECK_REFUSED(logm(-identity(2)), "eigenvalue -1");
}

TEST(an_exception_from_a_kernel_leaves_a_sparse_factorization) {
  OwnLapack library;
  library.table.dgemm = [](auto...) { throw std::invalid_argument("no room"); };
  CHECK_REFUSED(sparse_ldl(Random(0).definite(200).sparseView()), "no room");
}

TEST(sparse_lu_pivots_and_knows_a_singular_matrix) {
  detail::SparseLu factors;
  const auto unwatched = [](double) {};
  for (std::uint32_t seed = 0; seed < 30; ++seed) {
    Random random(seed);
    const Index n = 1 + 3 * seed;
    // With entries of 1 and -1 alone, many pivots cancel and must be delayed.
    const Matrix draws = random.matrix(n, n);
    Matrix A = (draws.array().abs() * static_cast<double>(n) < 2).select(draws.cwiseSign(), 0);
    A += Matrix::Identity(n, n).rowwise().reverse();
    const Vector b = random.vector(n);
    if (factors.factor(A.sparseView(), unwatched)) CHECK_NEAR(A * factors.solve(b), b, 1e-9);
    CHECK(factors.factor(A.sparseView(), unwatched) == detail::DenseLu().factor(A));
    A.row(0) = 2 * (n > 1) * A.row(n - 1);
    CHECK(!factors.factor(A.sparseView(), unwatched));
  }
}

TEST(a_long_sparse_lu_states_its_memory_first_and_can_be_stopped) {
  const SparseMatrix A = Random(0).matrix(400, 400).sparseView();
  std::vector<double> told;
  const auto watch = [&](double doubles) {
    told.push_back(doubles);
    if (told.size() > 1) throw std::invalid_argument("stopped");
  };
  CHECK_REFUSED(detail::SparseLu().factor(A, watch), "stopped");
  CHECK(told[0] == 400 * 400);
}

}  // namespace
}  // namespace thalweg::test

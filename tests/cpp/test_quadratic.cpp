// q(x) = x'Gx / 2 + b'x: free, in a ball and in a box. Answers are judged by their certificates.
#include <algorithm>
#include <cmath>
#include <string>

#include "harness.hpp"
#include "thalweg/linalg.hpp"
#include "thalweg/quadratic.hpp"
#include "thalweg/quadratic/solve_qp.hpp"

namespace thalweg::test {
namespace {

using detail::QuadraticEnd;
using detail::QuadraticSolution;

double value_at(const Matrix& G, const Vector& b, const Vector& x) {
  const Vector Gx = G * x;
  return 0.5 * x.dot(Gx) + b.dot(x);
}

SymmetricOperator products_of(const Matrix& G) {
  return {G.rows(), [G](const Vector& v, Vector& out) { out = G * v; }};
}

TEST(conjugate_gradients_take_a_step_for_each_distinct_eigenvalue) {
  const Matrix G = diagonal_matrix(vector_of({1, 1, 1, 4, 4, 9, 9, 9}));
  const Vector b = Random(1).vector(8);
  const QuadraticSolution found = detail::conjugate_gradient(G, b, 1e-12, 100);
  CHECK(found.end == QuadraticEnd::minimum);
  CHECK(found.iterations == 3);
  CHECK_NEAR(G * found.x, -b, 1e-12);
  CHECK_NEAR(found.value, value_at(G, b, found.x), 1e-13);
}

TEST(negative_curvature_gives_a_ray_or_a_point_on_the_sphere) {
  const Matrix G = diagonal_matrix(vector_of({-1, 5}));
  const Vector b = vector_of({1, 1});
  const QuadraticSolution free = detail::conjugate_gradient(G, b, 1e-12, 100);
  CHECK(free.end == QuadraticEnd::unbounded);
  CHECK(value_at(G, Vector::Zero(2), free.ray) < 0);
  const QuadraticSolution cut = detail::conjugate_gradient(G, b, 1e-12, 100, 3);
  CHECK_NEAR(cut.x.norm(), 3, 1e-14);
  CHECK_NEAR(cut.value, value_at(G, b, cut.x), 1e-13);
}

/// The conditions that hold at a global minimizer in the ball, and only there.
void check_ball(const Matrix& G, const Vector& b, double radius, const QuadraticSolution& found) {
  const double mu = found.multiplier, tolerance = 1e-6;
  CHECK(found.end == QuadraticEnd::minimum);
  CHECK(mu >= 0);
  CHECK(mu + eigh(G).values[0] >= -tolerance);
  CHECK(found.x.norm() <= radius * (1 + tolerance));
  CHECK_NEAR(G * found.x + mu * found.x, -b, tolerance);
  CHECK_NEAR(mu * (found.x.norm() / radius - 1), 0, tolerance);
  CHECK_NEAR(found.value, value_at(G, b, found.x), tolerance);
}

void check_ball_solvers(const Matrix& G, const Vector& b, double radius) {
  check_ball(G, b, radius, detail::minimize_in_ball(G, b, radius, 1e-10));
  check_ball(G, b, radius, detail::spectral_ball(G, b, radius));
  check_ball(G, b, radius, detail::lanczos_ball(products_of(G), b, radius, 1e-9, 1000));
}

TEST(a_ball_known_by_hand) {
  // With G = I the answer is -b, pulled back to the sphere: 1 + mu = |b| / radius.
  const Matrix G = Matrix::Identity(2, 2);
  const Vector b = vector_of({3, 4});
  const QuadraticSolution edge = detail::minimize_in_ball(G, b, 1, 1e-12);
  CHECK_NEAR(edge.x, vector_of({-0.6, -0.8}), 1e-11);
  CHECK_NEAR(edge.multiplier, 4, 1e-10);
  const QuadraticSolution inside = detail::minimize_in_ball(G, b, 6, 1e-12);
  CHECK_NEAR(inside.x, -b, 1e-15);
  CHECK(inside.multiplier == 0);
}

TEST(random_balls_are_solved_globally) {
  Random random(2);
  for (Index n = 1; n <= 10; ++n) {
    const Matrix G = n % 3 == 0 ? random.definite(n) : random.symmetric(n);
    const Vector b = random.vector(n);
    for (const double radius : {1e-2, 1.0, 10.0}) {
      context() = "n = " + std::to_string(n) + ", radius = " + std::to_string(radius);
      check_ball_solvers(G, b, radius);
    }
  }
}

TEST(the_hard_case_and_its_neighbours) {
  const Matrix G = diagonal_matrix(vector_of({-2, 1}));
  const QuadraticSolution found = detail::minimize_in_ball(G, vector_of({0, 3}), 2, 1e-10);
  CHECK_NEAR(found.x.cwiseAbs(), vector_of({std::sqrt(3.0), 1}), 1e-9);
  CHECK_NEAR(found.multiplier, 2, 1e-9);
  CHECK_NEAR(found.value, -5.5, 1e-9);
  for (const double first : {0.0, 1e-12, 1e-6}) check_ball_solvers(G, vector_of({first, 3}), 2);
  check_ball_solvers(G, Vector::Zero(2), 2);
  check_ball_solvers(Matrix::Zero(2, 2), vector_of({0, 3}), 2);
}

TEST(products_alone_solve_a_hard_case_larger_than_the_subspace) {
  const Index n = 60;
  Matrix G = diagonal_matrix(Vector::LinSpaced(n, 0, 50));
  Vector b = Vector::Ones(n);
  G(0, 0) = -1;
  b[0] = 0;
  const QuadraticSolution found = detail::lanczos_ball(products_of(G), b, 5, 1e-9, 1000);
  check_ball(G, b, 5, found);
  CHECK_NEAR(found.multiplier, 1, 1e-7);
}

void check_box(const Matrix& G, const Vector& b, const Bounds& box,
               const QuadraticSolution& found) {
  const Vector& x = found.x;
  CHECK(found.end == QuadraticEnd::minimum);
  CHECK((x.array() >= box.lower.array() && x.array() <= box.upper.array()).all());
  const Vector downhill = x - G * x - b;
  CHECK_NEAR(downhill.cwiseMax(box.lower).cwiseMin(box.upper), x, 1e-8);
  CHECK_NEAR(found.value, value_at(G, b, x), 1e-10);
}

TEST(random_boxes_end_at_kkt_points) {
  Random random(3);
  for (int trial = 0; trial < 60; ++trial) {
    context() = "trial " + std::to_string(trial);
    const Index n = 1 + trial % 15;
    const bool convex = trial % 2 == 0;
    const Matrix G = convex ? random.definite(n) : random.symmetric(n);
    const Vector b = 3 * random.vector(n), start = random.vector(n);
    Bounds box{-random.vector(n).cwiseAbs(), random.vector(n).cwiseAbs()};
    if (trial % 3 == 0) box.upper[0] = box.lower[0];
    if (trial % 4 == 0) box.upper[n - 1] = infinity;
    const QuadraticSolution dense = detail::minimize_in_box(G, b, box, start);
    const QuadraticSolution free = detail::minimize_in_box(products_of(G), b, box, start);
    check_box(G, b, box, dense);
    check_box(G, b, box, free);
    if (convex) CHECK_NEAR(dense.x, free.x, 1e-8);
  }
}

TEST(an_open_box_can_be_unbounded) {
  const Matrix G = diagonal_matrix(vector_of({1, 0}));
  const Bounds box{vector_of({0, 0}), vector_of({1, infinity})};
  const QuadraticSolution found =
      detail::minimize_in_box(products_of(G), vector_of({1, -1}), box, Vector::Zero(2));
  CHECK(found.end == QuadraticEnd::unbounded);
  CHECK_NEAR(found.ray.normalized(), vector_of({0, 1}), 1e-15);
}

TEST(elastic_torsion_has_its_known_value_and_contact_set) {
  // The five-point Laplacian on the unit square, with |x| at most the distance to the edge.
  constexpr Index m = 50, n = m * m;
  constexpr double h = 1.0 / (m + 1);
  const SymmetricOperator G(n, [](const Vector& v, Vector& out) {
    for (Index k = 0; k < n; ++k) {
      out[k] = 4 * v[k] - (k % m > 0 ? v[k - 1] : 0) - (k % m < m - 1 ? v[k + 1] : 0) -
               (k >= m ? v[k - m] : 0) - (k < n - m ? v[k + m] : 0);
    }
  });
  Vector reach(n);
  for (Index k = 0; k < n; ++k) {
    const Index i = k / m, j = k % m;
    reach[k] = h * static_cast<double>(std::min({i + 1, j + 1, m - i, m - j}));
  }
  const QuadraticSolution found =
      detail::minimize_in_box(G, Vector::Constant(n, -5 * h * h), {-reach, reach}, Vector::Zero(n));
  CHECK(found.end == QuadraticEnd::minimum);
  CHECK_NEAR(found.value, -0.4180876320, 1e-9);
  CHECK((found.x.array() == reach.array()).count() == 752);
}

QuadraticOptions qp_method(const char* name) {
  QuadraticOptions options;
  options.method = name;
  return options;
}

/// Filled entry by entry, so that it is not compressed.
SparseMatrix loose_copy(const Matrix& A) {
  SparseMatrix out(A.rows(), A.cols());
  out.reserve(Eigen::VectorXi::Constant(A.cols(), static_cast<int>(A.rows()) + 2));
  for (Index j = 0; j < A.cols(); ++j) {
    for (Index i = 0; i < A.rows(); ++i) out.insert(i, j) = A(i, j);
  }
  return out;
}

TEST(every_method_of_solve_qp_finds_a_free_minimum) {
  const Matrix G = Random(3).definite(6);
  const Vector x = Random(4).vector(6);
  for (const auto& method : detail::quadratic_methods) {
    for (const SymmetricOperator& P : {SymmetricOperator(G), SymmetricOperator(loose_copy(G))}) {
      QuadraticProgram program{P, -G * x};
      if (method.region == detail::Region::ball) program.radius = 100;
      const Result result = solve_qp(program, qp_method(method.name));
      CHECK(result.success());
      CHECK_NEAR(result.x, x, 1e-7);
    }
  }
}

TEST(a_polytope_gives_multipliers_a_proof_or_a_ray) {
  for (const char* method : {"interior-point", "active-set"}) {
    QuadraticProgram program{Matrix(Matrix::Identity(2, 2)), Vector::Zero(2)};
    program.constraints = {{loose_copy(Matrix::Ones(1, 2)), vector_of({2}), vector_of({infinity})}};
    Result result = solve_qp(program, qp_method(method));
    CHECK_NEAR(result.x, Vector::Ones(2), 1e-7);
    CHECK_NEAR(result.linear_multipliers[0][0], 1, 1e-7);

    program.bounds = {Vector::Constant(2, -infinity), Vector::Zero(2)};
    result = solve_qp(program, qp_method(method));
    CHECK(result.status == Status::infeasible);
    CHECK_NEAR(result.linear_multipliers[0][0], 1, 1e-9);
    CHECK_NEAR(result.bound_multipliers, -Vector::Ones(2), 1e-9);

    result = solve_qp({{}, vector_of({1, -1}), program.constraints}, qp_method(method));
    CHECK(result.status == Status::unbounded);
    CHECK(result.ray.sum() >= -1e-9 && result.ray[0] < result.ray[1]);
  }
}

TEST(solve_qp_names_bad_input) {
  const Matrix G = Matrix::Identity(2, 2);
  const Vector b = Vector::Ones(2);
  CHECK_REFUSED(solve_qp({Random(1).matrix(2, 2), b}), "symmetric");
  CHECK_REFUSED(solve_qp({Random(1).matrix(2, 3), b}), "P has shape (2, 3)");
  CHECK_REFUSED(solve_qp({G, b, {{loose_copy(G), b, Vector()}}}), "constraints[0].A");
  CHECK_REFUSED(solve_qp({G, b}, qp_method("simplex")), "simplex");
}

TEST(the_sparse_factorization_has_the_inertia_of_a_saddle) {
  Matrix K = Random(5).symmetric(70);
  K.topLeftCorner(50, 50) = Random(6).definite(50);
  K.bottomRightCorner(20, 20) = -Random(7).definite(20);
  const SparseLdl factor = sparse_ldl(loose_copy(K));
  CHECK(factor.inertia().positive == 50 && factor.inertia().negative == 20);
  const Vector b = Random(8).vector(70);
  CHECK_NEAR(K * factor.solve(b), b, 1e-11);
}

}  // namespace
}  // namespace thalweg::test

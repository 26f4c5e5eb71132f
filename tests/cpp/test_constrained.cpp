// Linear and nonlinear constraints: the C++ interface, and invariants that Python cannot see.
#include <algorithm>
#include <cmath>
#include <string>

#include "harness.hpp"
#include "thalweg/constrained.hpp"

namespace thalweg::test {
namespace {

using detail::max_abs;

// A cubic surface and a sphere in four variables, and an objective that is not convex.
Vector surface_rows(const Vector& x) {
  return vector_of({x.squaredNorm() - 4, x[0] * x[1] * x[2] - x[3]});
}

Matrix surface_slopes(const Vector& x) {
  Matrix A(2, 4);
  A << 2 * x.transpose(), x[1] * x[2], x[0] * x[2], x[0] * x[1], -1;
  return A;
}

double wavy(const Vector& x, Vector& gradient) {
  gradient = vector_of({std::exp(x[0]) + x[3], 4 * (x[1] - 2), std::cos(x[2]), x[0]});
  return std::exp(x[0]) + 2 * std::pow(x[1] - 2, 2) + std::sin(x[2]) + x[0] * x[3];
}

Constraints surfaces() {
  Constraints constraints;
  constraints.nonlinear.push_back(
      {surface_rows, Vector::Zero(1), Vector::Zero(1),
       [](const Vector& x) { return SparseMatrix(surface_slopes(x).sparseView()); }});
  return constraints;
}

struct SqpStep {
  detail::SequentialQuadratic::Prediction said;
  Vector x, s;
};

/// Passes each step that Alg. 12.5.1 accepts to `visit`. The preset leaves the problem unscaled.
template <class Visit>
void each_step(const Vector& x0, double radius, int steps, const Visit& visit) {
  const Objective objective(wavy);
  const Constraints constraints = surfaces();
  ConstrainedOptions options;
  options.preset = Preset::textbook;
  options.hessian = LagrangianHessian::differences;
  options.radius = radius;
  options.tol = 1e-5;
  detail::Monitor monitor(options, steps);
  detail::ConstrainedRun run(objective, x0, constraints, options, monitor);
  run.solve(0, [&](detail::ConstrainedRun&) {
    detail::SequentialQuadratic method(run, Merit::augmented_lagrangian);
    while (run.proceed() && method.iterate()) {
      const Vector x = run.trial.x();
      visit(SqpStep{method.prediction(), x, run.point.x() - x});
    }
  });
  CHECK(monitor.nit() > 0);
}

TEST(sqp_predicts_at_least_half_of_its_gain_in_feasibility) {
  double least_theta = 1;
  for (std::uint32_t seed = 0; seed < 8; ++seed) {
    context() = "seed " + std::to_string(seed);
    each_step(3 * Random(seed).vector(4), 1, 30, [&](const SqpStep& step) {
      const auto [a, b, theta, cap] = step.said;
      const Vector h = surface_rows(step.x), left = h + surface_slopes(step.x) * step.s;
      CHECK(b >= 0);
      CHECK_NEAR(b, 0.5 * (h.squaredNorm() - left.squaredNorm()), 1e-10 * (1 + b));
      CHECK(theta * a + (1 - theta) * b >= b / 2 - 1e-12 * (1 + b));
      CHECK(0 < theta && theta <= cap && cap <= 1);
      least_theta = std::min(least_theta, theta);
    });
  }
  CHECK(least_theta < 1);
}

TEST(the_tangent_step_of_sqp_keeps_what_the_normal_step_gained) {
  // Far from the surfaces, the normal step is a corner of its smaller cube.
  const Vector x0 = vector_of({3, 2, 4, 1});
  each_step(x0, 0.01, 1, [&](const SqpStep& step) {
    const Matrix A = surface_slopes(x0);
    const Vector normal = -0.008 * (A.transpose() * surface_rows(x0)).cwiseSign();
    CHECK_NEAR(A * step.s, A * normal, 1e-9);
    CHECK(max_abs(step.s) <= 0.01 + 1e-15);
    CHECK(max_abs(step.s - normal) > 1e-3);
  });
}

TEST(the_predictions_of_sqp_are_right_to_first_order) {
  const Vector x0 = vector_of({3, 2, 4, 1});
  const auto error = [&](double radius) {
    double ratio = 0;
    each_step(x0, radius, 1, [&](const SqpStep& step) {
      const double actual =
          0.5 * (surface_rows(x0).squaredNorm() - surface_rows(x0 + step.s).squaredNorm());
      ratio = std::abs(actual - step.said.feasibility) / step.s.squaredNorm();
    });
    return ratio;
  };
  CHECK_NEAR(error(1e-3) / error(1e-2), 1, 0.1);
}

TEST(the_reduced_gradient_is_the_slope_of_the_restored_objective) {
  const Vector x = vector_of({1, -1, 1, -1});
  const detail::Basis basis(surface_slopes(x), vector_of({0, 1, 0, 1}));
  Vector g, ignored;
  wavy(x, g);
  const Vector reduced = g - surface_slopes(x).transpose() * basis.multipliers(g);
  const auto restored = [&](Index j, double t) {
    Vector u = x + t * Vector::Unit(4, j);
    for (int k = 0; k < 20; ++k) u += basis.step(-surface_rows(u), 4);
    CHECK(max_abs(surface_rows(u)) < 1e-14);
    return wavy(u, ignored);
  };
  for (Index j = 0; j < 4; ++j)
    CHECK_NEAR(reduced[j], (restored(j, 1e-5) - restored(j, -1e-5)) / 2e-5, 1e-7);
}

TEST(a_basis_leaves_out_a_dependent_row) {
  Matrix A(3, 4);
  A << 1, 2, 0, 1, 2, 4, 0, 2, 0, 1, 1, 0;
  const Vector change = vector_of({1, 2, 3});
  const Vector d = detail::Basis(A, Vector::Ones(4)).step(change, 4);
  CHECK_NEAR(A * d, change, 1e-14);
  CHECK((d.array() != 0).count() == 2);
}

TEST(every_method_for_constraints_projects_onto_a_plane) {
  const auto f = [](const Vector& x, Vector& gradient) {
    gradient = 2 * x;
    return x.dot(x);
  };
  Constraints plane;
  const Vector three = Vector::Constant(1, 3);
  plane.linear.push_back({Matrix(Matrix::Ones(1, 3)).sparseView(), three, three});
  for (const detail::ConstrainedMethod& method : detail::constrained_methods) {
    ConstrainedOptions options;
    context() = options.method = method.name;
    const Result result = minimize(f, vector_of({1, 0, -2}), plane, options);
    CHECK(result.success());
    CHECK_NEAR(result.x, Vector::Ones(3), 1e-6);
    CHECK_NEAR(result.linear_multipliers[0][0], 2, 1e-6);
    CHECK(check_kkt(f, result.x, plane).second_order == SecondOrder::sufficient);
  }
}

TEST(a_faulty_constraint_is_named_by_its_list_or_its_own_name) {
  Constraints constraints = surfaces();
  constraints.nonlinear[0].upper = Vector::Zero(3);
  CHECK_REFUSED(minimize(wavy, Vector::Ones(4), constraints), "nonlinear[0] has 2 values");
  constraints.nonlinear[0].fun = nullptr;
  constraints.names = {"the surfaces"};
  CHECK_REFUSED(minimize(wavy, Vector::Ones(4), constraints), "the surfaces lacks its fun");
}

/// x + y is least over the unit disc at -(1, 1) / sqrt 2.
void check_disc(const ConstrainedOptions& options) {
  Objective f = [](const Vector& x, Vector& g) {
    g.setOnes();
    return x.sum();
  };
  f.hess = [](const Vector&) { return Matrix(Matrix::Zero(2, 2)); };
  Constraints constraints;
  NonlinearConstraint& disc = constraints.nonlinear.emplace_back();
  disc.fun = [](const Vector& x) { return vector_of({x.squaredNorm()}); };
  disc.lower = vector_of({-infinity});
  disc.upper = vector_of({1});
  disc.hess = [](const Vector&, const Vector& y) {
    return diagonal_matrix(Vector::Constant(2, 2 * y[0]));
  };
  const Result result = minimize(f, vector_of({0.3, -0.2}), constraints, options);
  context() += " / " + result.message;
  CHECK(result.success());
  CHECK_NEAR(result.x, Vector::Constant(2, -std::sqrt(0.5)), 1e-5);
  CHECK_NEAR(result.nonlinear_multipliers[0][0], -std::sqrt(0.5), 1e-5);
}

TEST(every_method_for_nonlinear_constraints_finds_the_edge_of_a_disc) {
  for (const detail::ConstrainedMethod& method : detail::constrained_methods) {
    ConstrainedOptions options;
    context() = options.method = method.name;
    if (method.takes == detail::Takes::any) check_disc(options);
  }
}

TEST(each_kind_of_hessian_finds_the_edge_of_a_disc) {
  for (const char* method : {"sqp", "interior-point"}) {
    for (const LagrangianHessian kind : {LagrangianHessian::differences, LagrangianHessian::bfgs,
                                         LagrangianHessian::sr1, LagrangianHessian::lbfgs}) {
      ConstrainedOptions options;
      context() = options.method = method;
      options.hessian = kind;
      check_disc(options);
    }
  }
}

}  // namespace
}  // namespace thalweg::test

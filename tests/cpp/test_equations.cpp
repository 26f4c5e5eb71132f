// root and least_squares.
#include <algorithm>
#include <cmath>
#include <string>

#include "harness.hpp"
#include "rosenbrock.hpp"
#include "thalweg/equations.hpp"
#include "thalweg/equations/root.hpp"

namespace thalweg::test {
namespace {

TEST(root_and_least_squares_solve_rosenbrocks_equations) {
  Residuals equations = [](const Vector& x) {
    return vector_of({10 * (x[1] - x[0] * x[0]), 1 - x[0]});
  };
  RootOptions options;
  for (const char* method : {"newton", "chord", "broyden", "sr1", "newton-krylov"}) {
    context() = options.method = method;
    const ResidualResult found = root(equations, rosenbrock_start(), {}, options);
    CHECK(found.success() && found.method == method);
    CHECK_NEAR(found.x, Vector::Ones(2), 1e-7);
    CHECK_NEAR(found.values, equations.fun(found.x), 0);
  }
  equations.jac = [](const Vector& x) { return Matrix{{-20 * x[0], 10}, {-1, 0}}; };
  const Bounds box{Vector::Constant(2, -infinity), vector_of({0.5, infinity})};
  const ResidualResult fit = least_squares(equations, rosenbrock_start(), box);
  CHECK(fit.success());
  CHECK_NEAR(fit.x, vector_of({0.5, 0.25}), 1e-9);
  CHECK_NEAR(fit.covariance, diagonal_matrix(vector_of({0, 0.0025})), 1e-9);
  CHECK_REFUSED(root([](const Vector&) { return vector_of({1}); }, rosenbrock_start()),
                "least_squares");
}

/// A chain of cubic springs, with a definite, tridiagonal Jacobian and its root at one.
template <class Values>
Values springs(const Values& x) {
  const Index n = x.size();
  Values F(n);
  for (Index i = 0; i < n; ++i) {
    F[i] = x[i] * x[i] * x[i] + 3.0 * x[i] - 4.0;
    if (i > 0) F[i] -= x[i - 1] - 1.0;
    if (i + 1 < n) F[i] -= x[i + 1] - 1.0;
  }
  return F;
}

Matrix spring_slopes(const Vector& x) {
  Matrix J = diagonal_matrix(3 * x.array().square() + 3);
  for (Index i = 1; i < x.size(); ++i) J(i, i - 1) = J(i - 1, i) = -1;
  return J;
}

void check_springs(const ResidualResult& found) {
  context() += " / " + found.message;
  CHECK(found.success());
  CHECK_NEAR(found.x, Vector::Ones(6), 1e-7);
}

TEST(each_kind_of_differences_serves_with_and_without_a_pattern) {
  Residuals chain = springs<Vector>;
  chain.complex_fun = springs<ComplexVector>;
  for (const bool sparse : {false, true}) {
    if (sparse) chain.sparsity = spring_slopes(Vector::Ones(6)).sparseView();
    for (const Differences kind :
         {Differences::forward, Differences::central, Differences::complex_step}) {
      chain.differences = kind;
      check_springs(root(chain, Vector::Zero(6)));
      const ResidualResult fit = least_squares(chain, Vector::Zero(6));
      check_springs(fit);
      CHECK((fit.slopes.sparse() != nullptr) == sparse);
      CHECK_NEAR(fit.slopes.to_dense(), spring_slopes(fit.x), 1e-5);
    }
  }
}

TEST(each_inner_solver_of_newton_krylov_finds_the_root) {
  Residuals chain = springs<Vector>;
  chain.jac = spring_slopes;
  RootOptions options;
  options.method = "newton-krylov";
  for (const Krylov inner : {Krylov::gmres, Krylov::cg, Krylov::cgnr}) {
    options.inner = inner;
    check_springs(root(chain, Vector::Zero(6), {}, options));
  }
}

TEST(a_robust_loss_discounts_an_outlier) {
  const Residuals misfit = [](const Vector& x) {
    return Vector(x[0] - vector_of({-0.1, 0, 0, 0.1, 100}).array());
  };
  CHECK_NEAR(least_squares(misfit, vector_of({1})).x[0], 20, 1e-7);
  LeastSquaresOptions options;
  for (const Loss loss : {Loss::soft_l1, Loss::huber, Loss::cauchy, Loss::arctan}) {
    options.loss = loss;
    const ResidualResult fit = least_squares(misfit, vector_of({1}), {}, options);
    CHECK(fit.success() && std::abs(fit.x[0]) < 0.3);
    if (loss == Loss::huber) CHECK_NEAR(fit.x[0], 0.25, 1e-7);  // the outlier pulls with 1
  }
}

TEST(njev_counts_only_the_calls_that_gave_a_jacobian) {
  Index values = 0, jacobians = 0;
  Residuals both = [&](const Vector& x) {
    ++values;
    return Vector(x.array().square() + 1);
  };
  both.fun_and_jac = [&](const Vector& x, LinearMap& J) {
    ++jacobians;
    J = diagonal_matrix(2 * x);
    return both.fun(x);
  };
  const ResidualResult found = root(both, vector_of({3}));
  CHECK(values > jacobians);  // with no root to find, it measures the noise from values alone
  CHECK(found.nfev == values && found.njev == jacobians);
}

TEST(a_stalled_fit_asks_about_jac_only_if_it_has_one) {
  Residuals kink = [](const Vector& x) {
    return vector_of({1 + std::max(x[0] - 1, 3 - 3 * x[0])});
  };
  const ResidualResult differenced = least_squares(kink, vector_of({2.5}));
  CHECK(differenced.status == Status::stalled);
  CHECK(differenced.message.find("An exact jac may help") != std::string::npos);
  kink.jac = [](const Vector&) { return Matrix(Matrix::Constant(1, 1, -1)); };
  CHECK(least_squares(kink, vector_of({2.5})).message.find("jac right?") != std::string::npos);
}

}  // namespace
}  // namespace thalweg::test

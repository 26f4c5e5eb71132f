// minimize_multi and pareto_front.
#include <vector>

#include "harness.hpp"
#include "thalweg/multiobjective.hpp"
#include "thalweg/multiobjective/minimize_multi.hpp"

namespace thalweg::test {
namespace {

/// The Pareto set is the segment from (0, 0) to (2, 0).
Vector two_centres(const Vector& x) {
  return vector_of({x.squaredNorm(), (x - vector_of({2, 0})).squaredNorm()});
}

TEST(every_method_reaches_the_pareto_set) {
  VectorFunction F = two_centres;
  F.hess = [](const Vector&) { return std::vector<Matrix>(2, 2 * Matrix::Identity(2, 2)); };
  for (const detail::MultiMethod& method : detail::multi_methods) {
    MultiOptions options;
    options.method = method.name;
    const Result result = minimize_multi(F, vector_of({1, 3}), {}, options);
    CHECK(result.success());
    CHECK_NEAR(result.x, vector_of({2 * result.weights[1], 0}), 1e-3);
  }
}

TEST(a_front_is_even_and_has_the_exact_hypervolume_but_for_its_steps) {
  FrontOptions options;
  options.points = 21;
  const Bounds box{vector_of({-5, -5}), vector_of({5, 5})};
  const Front front = pareto_front(two_centres, box, options);
  CHECK(front.success());
  CHECK_NEAR(Matrix(front.x.row(0).transpose()), Matrix(Vector::LinSpaced(21, 0, 2)), 0.05);
  CHECK_NEAR(hypervolume(front.fun, vector_of({4, 4})), 40.0 / 3 - 0.27, 0.02);
  CHECK_REFUSED(pareto_front(two_centres, {box.lower, vector_of({5, infinity})}), "finite");
}

TEST(factored_matrices_that_forget_keep_the_latest_secant_equation) {
  detail::Curvatures B(Storage::factored, 4);
  B.reset(30, vector_of({1, 5}));
  for (int k = 0; k < 11; ++k) {
    const Vector s = detail::scattered_vector(30, k);
    Jacobian Y(2, 30);
    Y << s.cwiseProduct(Vector::LinSpaced(30, 1, 9)).transpose(), -s.transpose();
    B.damped_update(s, Y);
    Vector product(30);
    B.multiply(0, s.data(), product.data());
    CHECK_NEAR(product, Vector(Y.row(0).transpose()), 1e-10);
    B.multiply(1, s.data(), product.data());
    CHECK(product.dot(s) > 0 && B.updates().size() <= 4);
  }
}

TEST(a_warm_start_replaces_the_start_of_a_descent) {
  const Result earlier = minimize_multi(two_centres, vector_of({1, 3}));
  MultiOptions options;
  options.warm_start = &earlier;
  CHECK_NEAR(minimize_multi(two_centres, vector_of({-9, 9}), {}, options).x, earlier.x, 1e-3);
  CHECK_REFUSED(minimize_multi(two_centres, Vector::Ones(3), {}, options), "warm_start.x");
}

TEST(a_front_from_many_starts_lies_on_the_pareto_set) {
  FrontOptions options;
  options.method = FrontMethod::multistart;
  options.points = 8;
  const Front front = pareto_front(two_centres, {vector_of({-1, -1}), vector_of({3, 1})}, options);
  CHECK(front.success() && front.x.cols() > 1);
  CHECK(front.x.row(1).norm() < 1e-2);
  for (const bool kept : non_dominated(front.fun)) CHECK(kept);
}

}  // namespace
}  // namespace thalweg::test

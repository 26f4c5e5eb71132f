// line_search and minimize_scalar.
#include <cmath>
#include <string>

#include "harness.hpp"
#include "rosenbrock.hpp"
#include "thalweg/univariate.hpp"

namespace thalweg::test {
namespace {

TEST(each_search_meets_its_conditions_from_any_first_step) {
  Random random(1);
  for (const LineSearch kind :
       {LineSearch::wolfe, LineSearch::armijo, LineSearch::goldstein, LineSearch::nonmonotone}) {
    for (const double step : {1e-9, 1e-3, 1.0, 1e6}) {
      const Vector x = 2 * random.vector(2), d = -rosenbrock_gradient(x);
      LineSearchOptions options;
      options.line_search = kind;
      options.step = step;
      options.c1 = 0.1;
      options.c2 = 0.2;
      const LineSearchResult found = line_search(rosenbrock, x, d, options);
      context() = found.method + " from " + std::to_string(step) + ": " + found.message;
      CHECK(found.success());
      CHECK_NEAR(found.x, x + found.step * d, 1e-14);
      const double slope = -d.squaredNorm();
      const double share = (rosenbrock_value(found.x) - rosenbrock_value(x)) / (found.step * slope);
      CHECK(share >= 0.1);
      if (kind == LineSearch::goldstein) CHECK(share <= 0.9);
      if (kind == LineSearch::wolfe)
        CHECK(std::abs(rosenbrock_gradient(found.x).dot(d) / slope) <= 0.2);
    }
  }
}

TEST(a_nonmonotone_search_may_climb_to_a_remembered_value) {
  const auto square = [](const Vector& x) { return x.squaredNorm(); };
  LineSearchOptions options;
  options.line_search = LineSearch::nonmonotone;
  options.previous_values = {5, 2};
  CHECK_NEAR(line_search(square, vector_of({1}), vector_of({-3}), options).fun, 4, 0);
  options.window = 2;
  CHECK(line_search(square, vector_of({1}), vector_of({-3}), options).fun < 2);
}

TEST(a_search_backs_out_of_an_undefined_region) {
  const auto barrier = [](const Vector& x) { return x[0] - std::log(x[0]); };
  const LineSearchResult found = line_search(barrier, vector_of({3}), vector_of({-100}));
  CHECK(found.success());
  CHECK(found.x[0] > 0 && found.x[0] < 3);
}

TEST(a_search_refuses_to_go_uphill) {
  CHECK_REFUSED(
      line_search(rosenbrock, rosenbrock_start(), rosenbrock_gradient(rosenbrock_start())),
      "downhill");
}

TEST(an_exact_search_finds_the_minimum_along_its_line) {
  LineSearchOptions options;
  options.line_search = LineSearch::exact;
  const Vector x = rosenbrock_start(), d = -rosenbrock_gradient(x);
  const LineSearchResult found = line_search(rosenbrock, x, d, options);
  CHECK(found.success());
  CHECK_NEAR(rosenbrock_gradient(found.x).dot(d) / d.squaredNorm(), 0, 1e-8);
}

/// exp(x) - 2x, which is least at ln 2.
ScalarFunction tilted_exponential() {
  const auto formula = [](const auto& x) {
    using std::exp;
    return exp(x) - 2 * x;
  };
  ScalarFunction f;
  f.fun = formula;
  f.interval = formula;
  f.jac = [](double x) { return std::exp(x) - 2; };
  f.hess = [](double x) { return std::exp(x); };
  return f;
}

TEST(every_scalar_method_finds_a_known_minimum) {
  for (const detail::ScalarMethod& method : detail::scalar_methods) {
    ScalarOptions options;
    context() = options.method = method.name;
    options.lower = -1;
    options.upper = 2;
    options.curvature = 8;
    const ScalarResult result = minimize_scalar(tilted_exponential(), options);
    CHECK(result.success() && result.method == method.name);
    const bool global = result.method == "interval" || result.method == "convex-envelope";
    CHECK_NEAR(result.x[0], std::log(2.0), global ? 1e-3 : 1e-7);
    CHECK(result.enclosure.has_value() == global);
  }
}

TEST(a_scalar_method_is_named_as_those_of_other_families_are) {
  ScalarOptions options;
  options.method = "Golden";
  CHECK(minimize_scalar(tilted_exponential(), options).method == "golden");
  options.method = "";
  CHECK(minimize_scalar(tilted_exponential(), options).method == "brent");
  options.method = "simplex";
  CHECK_REFUSED(minimize_scalar(tilted_exponential(), options), "'simplex' is not one of: brent");
}

TEST(minimize_scalar_encloses_what_a_local_method_finds) {
  const auto formula = [](const auto& x) {
    using std::cos;
    return -x * (1 + x) * cos(x);
  };
  ScalarFunction f;
  f.fun = formula;
  f.interval = formula;
  ScalarOptions options;
  options.lower = 0;
  options.upper = 2;
  const ScalarResult local = minimize_scalar(f, options);
  CHECK_NEAR(local.x[0], 0.987587123, 1e-7);
  options.method = "interval";
  options.lower = -2;
  const Enclosure found = minimize_scalar(f, options).enclosure.value_or(Enclosure{});
  CHECK(found.lower <= local.fun && local.fun <= found.upper && found.upper - found.lower <= 1e-9);
}

}  // namespace
}  // namespace thalweg::test

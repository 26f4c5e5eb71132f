// Every registered method on functions that turn non-finite. These tests matter most under the
// sanitizers, where each path of recovery must leave the iterate whole.
#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "harness.hpp"
#include "thalweg/thalweg.hpp"

namespace thalweg::test {
namespace {

/// A sum of square roots, which falls to the edge of its domain, or else a bowl whose values or
/// gradients fail for good from some call on.
struct Treacherous {
  bool edged, with_jac;
  int good_values, good_gradients;
  double bad;

  [[nodiscard]] Objective objective() const {
    Objective f;
    f.fun = [*this, calls = 0](const Vector& x) mutable {
      if (calls++ >= good_values || (edged && x[0] < 0)) return bad;
      return (edged ? std::sqrt(x[0]) : std::cosh(x[0] - 3)) + x[1] * x[1] + 1;
    };
    if (!with_jac) return f;
    f.jac = [*this, calls = 0](const Vector& x, Vector& g) mutable {
      g = vector_of({edged ? 0.5 / std::sqrt(x[0]) : std::sinh(x[0] - 3), 2 * x[1]});
      if (calls++ >= good_gradients) g[0] = bad;
    };
    return f;
  }
};

using EdgeSolve = std::function<Result(const Objective&, const Vector&)>;

void check_edges(const std::string& name, const EdgeSolve& solve) {
  constexpr int always = 1'000'000;
  std::vector<std::pair<Treacherous, double>> trials;
  for (const double bad : {detail::not_a_number, infinity}) {
    for (const bool with_jac : {false, true}) {
      for (const double start : {0.0, 1e-9, 1.0})
        trials.push_back({{true, with_jac, always, always, bad}, start});
      for (const int good : {1, 2, 3, 5})
        trials.push_back({{false, with_jac, good, always, bad}, 0.5});
    }
    for (const int good : {1, 2}) trials.push_back({{false, true, always, good, bad}, 0.5});
  }
  for (const auto& [f, start] : trials) {
    const Result result = solve(f.objective(), vector_of({start, 0.25}));
    context() = name + " / " + result.message;
    CHECK(result.x.size() == 2 && result.x.allFinite());
    CHECK(!result.success() || (!f.edged && std::abs(result.x[0] - 3) < 1e-3));
  }
}

template <class Settings>
Settings brief_run(const char* method) {
  Settings options;
  options.method = method;
  options.maxiter = 25;
  return options;
}

TEST(smooth_methods_survive_values_that_are_not_finite) {
  const Bounds above{vector_of({-5, -5}), Vector::Constant(2, infinity)};
  for (const auto& method : detail::smooth_methods) {
    const std::string name = method.name;
    auto options = brief_run<MinimizeOptions>(method.name);
    if (name == "nesterov") options.lipschitz = 20;
    if (name != "interior-proximal" && name != "multiplicative")
      check_edges(
          name, [&](const auto& f, const auto& x0) { return minimize(f, x0, Bounds(), options); });
    if (name != "cg" && name != "gonzaga-karas")
      check_edges(name,
                  [&](const auto& f, const auto& x0) { return minimize(f, x0, above, options); });
  }
}

TEST(methods_with_constraints_survive_values_that_are_not_finite) {
  Constraints row;
  row.linear.push_back({Matrix{{0, 1}}.sparseView(), vector_of({0.25}), vector_of({0.25})});
  for (const auto& method : detail::constrained_methods) {
    const auto options = brief_run<ConstrainedOptions>(method.name);
    check_edges(method.name,
                [&](const auto& f, const auto& x0) { return minimize(f, x0, row, options); });
  }
  SemidefiniteConstraints slab;
  slab.inequalities.emplace_back(Matrix::Identity(2, 2),
                                 std::vector<Matrix>{Matrix::Zero(2, 2), Matrix{{0, 1}, {1, 0}}});
  for (const auto& method : detail::semidefinite_methods) {
    const auto options = brief_run<SemidefiniteOptions>(method.name);
    check_edges(method.name,
                [&](const auto& f, const auto& x0) { return solve_sdp(f, x0, slab, options); });
  }
}

/// Both values are the objective, but for a multiple of x[1] in the second.
template <class Function, class Slopes>
Function paired(const Objective& f, double tilt) {
  Function F;
  F.fun = [&f, tilt](const Vector& x) {
    const double value = f.fun(x);
    return vector_of({value, value + tilt * x[1]});
  };
  if (!f.jac) return F;
  F.jac = [&f, tilt](const Vector& x) {
    Vector g;
    f.jac(x, g);
    return Slopes{{g[0], g[1]}, {g[0], g[1] + tilt}};
  };
  return F;
}

TEST(methods_for_several_values_survive_those_that_are_not_finite) {
  for (const auto& method : detail::multi_methods) {
    if (method.name == std::string("newton")) continue;  // it refuses a function that is not convex
    const auto options = brief_run<MultiOptions>(method.name);
    check_edges(method.name, [&](const auto& f, const auto& x0) {
      return minimize_multi(paired<VectorFunction, Jacobian>(f, 0), x0, {}, options);
    });
  }
  for (const auto& method : detail::root_methods) {
    const auto options = brief_run<RootOptions>(method.name);
    check_edges(method.name, [&](const auto& f, const auto& x0) -> Result {
      return root(paired<Residuals, Matrix>(f, 1), x0, {}, options);
    });
  }
  check_edges("least_squares", [&](const auto& f, const auto& x0) -> Result {
    LeastSquaresOptions options;
    options.maxiter = 25;
    return least_squares(paired<Residuals, Matrix>(f, 1), x0, {}, options);
  });
}

TEST(searches_in_one_variable_survive_values_that_are_not_finite) {
  for (const auto& method : detail::scalar_methods) {
    if (method.name == std::string("interval")) continue;  // it calls no function of numbers
    for (const double edge : {0.0, 0.3, 1.0, 2.5}) {
      ScalarFunction f;
      f.fun = [edge](double x) { return std::sqrt(x - edge); };
      f.jac = [edge](double x) { return 0.5 / std::sqrt(x - edge); };
      f.hess = [edge](double x) { return -0.25 * std::pow(x - edge, -1.5); };
      auto options = brief_run<ScalarOptions>(method.name);
      options.curvature = 1;
      options.lower = -1;
      options.upper = 3;
      const ScalarResult result = minimize_scalar(f, options);
      context() = result.method + " / " + result.message;
      CHECK(!result.success() || result.fun < 1e-3);
    }
  }
}

}  // namespace
}  // namespace thalweg::test

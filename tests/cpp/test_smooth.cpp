// line_search, check_derivatives, minimize, root and least_squares, through the public headers.
#include <cmath>
#include <complex>
#include <stdexcept>
#include <string>
#include <vector>

#include "harness.hpp"
#include "thalweg/thalweg.hpp"

namespace thalweg::test {
namespace {

template <class Number>
Number rosenbrock_of(Number x, Number y) {
  return 100.0 * (y - x * x) * (y - x * x) + (1.0 - x) * (1.0 - x);
}

double rosenbrock_value(const Vector& x) { return rosenbrock_of(x[0], x[1]); }

double rosenbrock(const Vector& x, Vector& g) {
  g[1] = 200 * (x[1] - x[0] * x[0]);
  g[0] = -2 * x[0] * g[1] - 2 * (1 - x[0]);
  return rosenbrock_value(x);
}

Matrix rosenbrock_hessian(const Vector& x) {
  return Matrix{{1200 * x[0] * x[0] - 400 * x[1] + 2, -400 * x[0]}, {-400 * x[0], 200}};
}

Vector gradient_at(const Vector& x) {
  Vector g(2);
  rosenbrock(x, g);
  return g;
}

/// The sum of exp(x) - x and a coupling term: strictly convex, with its minimum at zero.
double bowl(const Vector& x, Vector& g) {
  g = x.array().exp() - 1 + x.sum();
  return (x.array().exp() - x.array()).sum() + 0.5 * x.sum() * x.sum();
}

Vector start() { return vector_of({-1.2, 1}); }

MinimizeOptions with_method(const std::string& name) {
  context() = name;
  MinimizeOptions options;
  options.method = name;
  return options;
}

void check_solved(const Result& result, const Vector& solution, double tolerance = 1e-6) {
  context() += " / " + result.message;
  CHECK(result.success());
  CHECK_NEAR(result.x, solution, tolerance);
}

/// Those that are not meant for convex functions alone, which the table lists last.
std::vector<detail::SmoothMethod> general_methods() {
  return {detail::smooth_methods.begin(), detail::smooth_methods.end() - 5};
}

TEST(each_search_meets_its_conditions_from_any_first_step) {
  Random random(1);
  for (const LineSearch kind :
       {LineSearch::wolfe, LineSearch::armijo, LineSearch::goldstein, LineSearch::nonmonotone}) {
    for (const double step : {1e-9, 1e-3, 1.0, 1e6}) {
      const Vector x = 2 * random.vector(2), d = -gradient_at(x);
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
      if (kind == LineSearch::wolfe) CHECK(std::abs(gradient_at(found.x).dot(d) / slope) <= 0.2);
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

TEST(root_and_least_squares_solve_rosenbrocks_equations) {
  Residuals equations = [](const Vector& x) {
    return vector_of({10 * (x[1] - x[0] * x[0]), 1 - x[0]});
  };
  RootOptions options;
  for (const char* method : {"newton", "chord", "broyden", "sr1", "newton-krylov"}) {
    context() = options.method = method;
    const ResidualResult found = root(equations, start(), {}, options);
    CHECK(found.success() && found.method == method);
    CHECK_NEAR(found.x, Vector::Ones(2), 1e-7);
    CHECK_NEAR(found.values, equations.fun(found.x), 0);
  }
  equations.jac = [](const Vector& x) { return Matrix{{-20 * x[0], 10}, {-1, 0}}; };
  const Bounds box{Vector::Constant(2, -infinity), vector_of({0.5, infinity})};
  const ResidualResult fit = least_squares(equations, start(), box);
  CHECK(fit.success());
  CHECK_NEAR(fit.x, vector_of({0.5, 0.25}), 1e-9);
  CHECK_NEAR(fit.covariance, diagonal_matrix(vector_of({0, 0.0025})), 1e-9);
  CHECK_REFUSED(root([](const Vector&) { return vector_of({1}); }, start()), "least_squares");
}

TEST(every_method_solves_rosenbrock) {
  for (const auto& method : general_methods()) {
    const Result result = minimize(rosenbrock, start(), {}, with_method(method.name));
    check_solved(result, Vector::Ones(2));
    CHECK(result.method == method.name);
    CHECK(result.fun == rosenbrock_value(result.x));
    CHECK_NEAR(result.jac, gradient_at(result.x), 0);
    CHECK(result.optimality == result.jac.cwiseAbs().maxCoeff());
  }
}

TEST(every_method_but_cg_stays_in_a_box_and_finds_its_multiplier) {
  // On x = 1/2 the valley floor is y = 1/4, where the slope along x is -1.
  const Bounds box{vector_of({-1, -infinity}), vector_of({0.5, infinity})};
  const auto guarded = [](const Vector& x, Vector& g) {
    CHECK(x[0] >= -1 && x[0] <= 0.5);
    return rosenbrock(x, g);
  };
  for (const auto& method : general_methods()) {
    if (std::string(method.name) == "cg") continue;
    const Result result = minimize(guarded, start(), box, with_method(method.name));
    check_solved(result, vector_of({0.5, 0.25}));
    CHECK_NEAR(result.bound_multipliers, vector_of({-1, 0}), 1e-6);
  }
}

TEST(the_textbook_presets_converge) {
  for (const char* name :
       {"gradient", "newton", "truncated-newton", "bfgs", "dfp", "sr1", "psb", "trust-region"}) {
    MinimizeOptions options = with_method(name);
    options.preset = Preset::textbook;
    check_solved(minimize(bowl, vector_of({1, -2, 0.5}), {}, options), Vector::Zero(3));
  }
}

TEST(a_hessian_may_be_dense_sparse_or_products) {
  std::vector<Objective> forms(3, rosenbrock);
  forms[0].hess = rosenbrock_hessian;
  forms[1].hess = [](const Vector& x) { return SparseMatrix(rosenbrock_hessian(x).sparseView()); };
  forms[2].hessp = [](const Vector& x, const Vector& v, Vector& product) {
    product = rosenbrock_hessian(x) * v;
  };
  for (const Objective& objective : forms) {
    CHECK(minimize(objective, start()).method == "trust-region");
    for (const char* name : {"newton", "truncated-newton", "trust-region"}) {
      const Result result = minimize(objective, start(), {}, with_method(name));
      check_solved(result, Vector::Ones(2));
      CHECK(result.nhev > 0);
    }
  }
}

TEST(newton_solves_a_quadratic_in_one_step) {
  Random random(2);
  const Matrix G = random.definite(6);
  const Vector solution = random.vector(6);
  Objective objective = [&](const Vector& x, Vector& g) {
    g = G * (x - solution);
    return 0.5 * g.dot(x - solution);
  };
  objective.hess = [&](const Vector&) { return SymmetricOperator(G); };
  const Result result = newton(objective, Vector::Zero(6));
  check_solved(result, solution, 1e-12);
  CHECK(result.nit == 1);
}

TEST(a_trust_region_leaves_a_saddle_point) {
  Objective objective = [](const Vector& x, Vector& g) {
    g = vector_of({2 * x[0], x[1] * (x[1] * x[1] - 1)});
    return x[0] * x[0] + std::pow(x[1] * x[1] - 1, 2) / 4;
  };
  objective.hess = [](const Vector& x) {
    return diagonal_matrix(vector_of({2, 3 * x[1] * x[1] - 1}));
  };
  for (const Subproblem subproblem : {Subproblem::exact, Subproblem::lanczos}) {
    SmoothOptions options;
    options.subproblem = subproblem;
    const Result result = trust_region(objective, Vector::Zero(2), {}, options);
    CHECK(result.success());
    CHECK_NEAR(result.x.cwiseAbs(), vector_of({0, 1}), 1e-7);
  }
}

TEST(each_kind_of_differences_reaches_the_solution) {
  Objective objective = rosenbrock_value;
  objective.complex_fun = [](const ComplexVector& z) { return rosenbrock_of(z[0], z[1]); };
  for (const Differences kind :
       {Differences::forward, Differences::central, Differences::complex_step}) {
    objective.differences = kind;
    check_solved(minimize(objective, start()), Vector::Ones(2), 1e-5);
  }
}

TEST(check_derivatives_tells_right_from_wrong) {
  Objective objective = rosenbrock;
  objective.hess = rosenbrock_hessian;
  CHECK(check_derivatives(objective, start()).passed());
  objective.hess = [](const Vector& x) { return Matrix(1.001 * rosenbrock_hessian(x)); };
  const DerivativeReport report = check_derivatives(objective, start());
  CHECK(report.jac.passed() && !report.hess.passed());
}

TEST(a_numerical_outcome_is_a_status) {
  const auto slope = [](const Vector& x, Vector& g) {
    g.setOnes();
    return x.sum();
  };
  const Result unbounded = minimize(slope, start());
  CHECK(unbounded.status == Status::unbounded);
  CHECK(unbounded.ray.sum() < 0);
  CHECK(minimize([](const Vector&) { return infinity; }, start()).status == Status::not_finite);

  MinimizeOptions options;
  options.maxiter = 3;
  CHECK(minimize(rosenbrock, start(), {}, options).status == Status::iteration_limit);
  options.maxfev = 2;
  const Result cut = minimize(rosenbrock, start(), {}, options);
  CHECK(cut.status == Status::evaluation_limit && cut.nfev == 2);
}

TEST(a_stopped_solve_has_its_history_and_can_be_resumed) {
  for (const char* name : {"bfgs", "lbfgs"}) {
    MinimizeOptions options = with_method(name);
    const Result whole = minimize(rosenbrock, start(), {}, options);
    options.history = History::all;
    options.callback = [](const Iterate& iterate) { return iterate.nit == 5; };
    const Result part = minimize(rosenbrock, start(), {}, options);
    CHECK(part.status == Status::stopped && part.history.size() == 6);
    CHECK_NEAR(part.history.front().x, start(), 0);
    CHECK_NEAR(part.history.back().x, part.x, 0);

    options.callback = nullptr;
    options.warm_start = &part;
    const Result rest = minimize(rosenbrock, start(), {}, options);
    check_solved(rest, Vector::Ones(2));
    CHECK(rest.nit < whole.nit);
  }
}

TEST(bad_input_throws_and_names_the_argument) {
  const Bounds crossed{vector_of({0, 5}), vector_of({1, 1})};
  const Bounds box{Vector::Zero(2), Vector::Ones(2)};
  CHECK_REFUSED(minimize(rosenbrock, Vector()), "x0 is empty");
  CHECK_REFUSED(minimize(rosenbrock, vector_of({0, infinity})), "x0[1]");
  CHECK_REFUSED(minimize(rosenbrock, start(), crossed), "bounds[1] is (5, 1)");
  CHECK_REFUSED(minimize(bowl, Vector::Zero(3), box), "bounds.lower has size 2");
  CHECK_REFUSED(minimize(Objective(), start()), "objective is empty");
  CHECK_REFUSED(minimize(rosenbrock, start(), {}, with_method("simplex")), "'simplex'");
  CHECK_REFUSED(minimize(rosenbrock, start(), box, with_method("cg")), "cannot keep bounds");
  CHECK_REFUSED(line_search(rosenbrock, start(), gradient_at(start())), "downhill");

  MinimizeOptions options;
  options.maxiter = -1;
  CHECK_REFUSED(minimize(rosenbrock, start(), {}, options), "'maxiter' is -1");
  const auto resizing = [](const Vector&, Vector& g) {
    g = Vector::Ones(3);
    return 0.0;
  };
  CHECK_REFUSED(minimize(resizing, start()), "gradient has size 3");
}

TEST(an_exception_from_the_objective_passes_through) {
  const auto failing = [](const Vector& x, Vector& g) {
    if (x[0] > 0) throw std::invalid_argument("my own error");
    return rosenbrock(x, g);
  };
  for (const auto& method : general_methods()) {
    CHECK_REFUSED(minimize(failing, start(), {}, with_method(method.name)), "my own error");
  }
}

TEST(gonzaga_karas_keeps_the_lemmas_of_its_text) {
  constexpr double L = 100;
  const Vector D = Vector::LinSpaced(50, 1, L), x0 = detail::scattered_vector(50);
  const Objective f = [&](const Vector& x, Vector& g) {
    return g = D.cwiseProduct(x), x.dot(g) / 2;
  };
  const Bounds free;
  for (const bool adaptive : {false, true}) {
    SmoothOptions options;
    options.adaptive = adaptive, options.lipschitz = L, options.convexity = 0.5;
    detail::Run run(f, x0, free, options, 40);
    detail::GonzagaKaras method(run, options);
    const Result result = run.solve("", [&] {
      for (detail::EstimateSequence before{L, x0}; run.proceed() && method.step(); run.accept()) {
        const detail::Point &x = run.point(), &y = method.y, &next = run.trial();
        const Vector& v = method.sequence.v;
        const double alpha = method.alpha;
        CHECK(y.f <= x.f && y.f - next.f >= y.g.squaredNorm() / (4 * L));
        CHECK(alpha >= std::sqrt(method.sequence.gamma / (2 * L)));
        const double old_part = x.f + before.gamma / 2 * (v - before.v).squaredNorm();
        const double new_part = y.f + y.g.dot(v - y.x) + method.mu / 2 * (v - y.x).squaredNorm();
        CHECK_NEAR((1 - alpha) * old_part + alpha * new_part, next.f, 1e-10 * x.f);
        before = method.sequence;
      }
    });
    CHECK(result.nit == 40);
  }
}

TEST(minimize_scalar_encloses_what_a_local_method_finds) {
  const auto formula = [](const auto& x) {
    using std::cos;
    return -x * (1 + x) * cos(x);
  };
  ScalarFunction f;
  f.fun = formula, f.interval = formula;
  ScalarOptions options;
  options.lower = 0, options.upper = 2;
  const ScalarResult local = minimize_scalar(f, options);
  CHECK_NEAR(local.x[0], 0.987587123, 1e-7);
  options.method = "interval", options.lower = -2;
  const Enclosure found = minimize_scalar(f, options).enclosure.value_or(Enclosure{});
  CHECK(found.lower <= local.fun && local.fun <= found.upper && found.upper - found.lower <= 1e-9);
}

}  // namespace
}  // namespace thalweg::test

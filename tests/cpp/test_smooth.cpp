// minimize, free or in a box, and check_derivatives.
#include <cmath>
#include <complex>
#include <stdexcept>
#include <string>
#include <vector>

#include "harness.hpp"
#include "rosenbrock.hpp"
#include "thalweg/core.hpp"
#include "thalweg/smooth/minimize.hpp"

namespace thalweg::test {
namespace {

/// The sum of exp(x) - x and a coupling term: strictly convex, with its minimum at zero.
double bowl(const Vector& x, Vector& g) {
  g = x.array().exp() - 1 + x.sum();
  return (x.array().exp() - x.array()).sum() + 0.5 * x.sum() * x.sum();
}

MinimizeOptions smooth_method(const std::string& name) {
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

/// Those that are not meant for convex functions alone.
std::vector<detail::SmoothMethod> general_methods() {
  std::vector<detail::SmoothMethod> methods;
  for (const auto& method : detail::smooth_methods) {
    if (!method.convex) methods.push_back(method);
  }
  return methods;
}

TEST(every_method_solves_rosenbrock) {
  for (const auto& method : general_methods()) {
    const Result result = minimize(rosenbrock, rosenbrock_start(), {}, smooth_method(method.name));
    check_solved(result, Vector::Ones(2));
    CHECK(result.method == method.name);
    CHECK(result.fun == rosenbrock_value(result.x));
    CHECK_NEAR(result.jac, rosenbrock_gradient(result.x), 0);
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
    const Result result = minimize(guarded, rosenbrock_start(), box, smooth_method(method.name));
    check_solved(result, vector_of({0.5, 0.25}));
    CHECK_NEAR(result.bound_multipliers, vector_of({-1, 0}), 1e-6);
  }
}

TEST(the_textbook_presets_converge) {
  for (const char* name :
       {"gradient", "newton", "truncated-newton", "bfgs", "dfp", "sr1", "psb", "trust-region"}) {
    MinimizeOptions options = smooth_method(name);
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
    CHECK(minimize(objective, rosenbrock_start()).method == "trust-region");
    for (const char* name : {"newton", "truncated-newton", "trust-region"}) {
      const Result result = minimize(objective, rosenbrock_start(), {}, smooth_method(name));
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
    check_solved(minimize(objective, rosenbrock_start()), Vector::Ones(2), 1e-5);
  }
}

TEST(check_derivatives_tells_right_from_wrong) {
  Objective objective = rosenbrock;
  objective.hess = rosenbrock_hessian;
  CHECK(check_derivatives(objective, rosenbrock_start()).passed());
  objective.hess = [](const Vector& x) { return Matrix(1.001 * rosenbrock_hessian(x)); };
  const DerivativeReport report = check_derivatives(objective, rosenbrock_start());
  CHECK(report.jac.passed() && !report.hess.passed());
}

TEST(a_numerical_outcome_is_a_status) {
  const auto slope = [](const Vector& x, Vector& g) {
    g.setOnes();
    return x.sum();
  };
  const Result unbounded = minimize(slope, rosenbrock_start());
  CHECK(unbounded.status == Status::unbounded);
  CHECK(unbounded.ray.sum() < 0);
  CHECK(minimize([](const Vector&) { return infinity; }, rosenbrock_start()).status ==
        Status::not_finite);

  MinimizeOptions options;
  options.maxiter = 3;
  CHECK(minimize(rosenbrock, rosenbrock_start(), {}, options).status == Status::iteration_limit);
  options.maxfev = 2;
  const Result cut = minimize(rosenbrock, rosenbrock_start(), {}, options);
  CHECK(cut.status == Status::evaluation_limit && cut.nfev == 2);
}

TEST(a_stopped_solve_has_its_history_and_can_be_resumed) {
  for (const char* name : {"bfgs", "lbfgs"}) {
    MinimizeOptions options = smooth_method(name);
    const Result whole = minimize(rosenbrock, rosenbrock_start(), {}, options);
    options.history = History::all;
    options.callback = [](const Iterate& iterate) { return iterate.nit == 5; };
    const Result part = minimize(rosenbrock, rosenbrock_start(), {}, options);
    CHECK(part.status == Status::stopped && part.history.size() == 6);
    CHECK_NEAR(part.history.front().x, rosenbrock_start(), 0);
    CHECK_NEAR(part.history.back().x, part.x, 0);

    options.callback = nullptr;
    options.warm_start = &part;
    const Result rest = minimize(rosenbrock, rosenbrock_start(), {}, options);
    check_solved(rest, Vector::Ones(2));
    CHECK(rest.nit < whole.nit);
  }
}

TEST(bad_input_throws_and_names_the_argument) {
  const Bounds crossed{vector_of({0, 5}), vector_of({1, 1})};
  const Bounds box{Vector::Zero(2), Vector::Ones(2)};
  CHECK_REFUSED(minimize(rosenbrock, Vector()), "x0 is empty");
  CHECK_REFUSED(minimize(rosenbrock, vector_of({0, infinity})), "x0[1]");
  CHECK_REFUSED(minimize(rosenbrock, rosenbrock_start(), crossed), "bounds[1] is (5, 1)");
  CHECK_REFUSED(minimize(bowl, Vector::Zero(3), box), "bounds.lower has size 2");
  CHECK_REFUSED(minimize(Objective(), rosenbrock_start()), "objective is empty");
  CHECK_REFUSED(minimize(rosenbrock, rosenbrock_start(), {}, smooth_method("simplex")),
                "'simplex'");
  CHECK_REFUSED(minimize(rosenbrock, rosenbrock_start(), box, smooth_method("cg")),
                "cannot keep bounds");

  MinimizeOptions options;
  options.maxiter = -1;
  CHECK_REFUSED(minimize(rosenbrock, rosenbrock_start(), {}, options), "'maxiter' is -1");
  const auto resizing = [](const Vector&, Vector& g) {
    g = Vector::Ones(3);
    return 0.0;
  };
  CHECK_REFUSED(minimize(resizing, rosenbrock_start()), "gradient has size 3");
}

TEST(an_exception_from_the_objective_passes_through) {
  const auto failing = [](const Vector& x, Vector& g) {
    if (x[0] > 0) throw std::invalid_argument("my own error");
    return rosenbrock(x, g);
  };
  for (const auto& method : general_methods()) {
    CHECK_REFUSED(minimize(failing, rosenbrock_start(), {}, smooth_method(method.name)),
                  "my own error");
  }
}

TEST(gonzaga_karas_keeps_the_lemmas_of_its_text) {
  constexpr double L = 100;
  const Vector D = Vector::LinSpaced(50, 1, L), x0 = detail::scattered_vector(50);
  const Objective f = [&](const Vector& x, Vector& g) {
    g = D.cwiseProduct(x);
    return x.dot(g) / 2;
  };
  const Bounds free;
  for (const bool adaptive : {false, true}) {
    SmoothOptions options;
    options.adaptive = adaptive;
    options.lipschitz = L;
    options.convexity = 0.5;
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

TEST(the_methods_for_convex_functions_find_the_bottom_of_a_bowl) {
  for (const char* name : {"gonzaga-karas", "nesterov", "nesterov-adaptive"}) {
    MinimizeOptions options = smooth_method(name);
    if (options.method == "nesterov") options.lipschitz = 10;
    check_solved(minimize(bowl, vector_of({1, -2, 0.5}), {}, options), Vector::Zero(3));
  }
}

/// Half the squared distance from (2, -1, 1/2).
double half_distance(const Vector& x, Vector& g) {
  g = x - vector_of({2, -1, 0.5});
  return g.squaredNorm() / 2;
}

TEST(an_interior_method_nears_a_bound_and_finds_its_multiplier) {
  const Bounds orthant{Vector::Zero(3), Vector::Constant(3, infinity)};
  const auto inside = [](const Vector& x, Vector& g) {
    CHECK(x.minCoeff() > 0);
    return half_distance(x, g);
  };
  const auto check_method = [&](const MinimizeOptions& options) {
    const Result result = minimize(inside, Vector::Ones(3), orthant, options);
    check_solved(result, vector_of({2, 0, 0.5}));
    CHECK_NEAR(result.bound_multipliers, vector_of({0, 1, 0}), 1e-6);
  };
  check_method(smooth_method("multiplicative"));
  for (const ProximalRule rule :
       {ProximalRule::newton, ProximalRule::quasi_newton, ProximalRule::scalar}) {
    MinimizeOptions options = smooth_method("interior-proximal");
    options.rule = rule;
    check_method(options);
  }
}

TEST(an_l1_term_shrinks_each_entry_by_its_weight) {
  MinimizeOptions options;
  options.prox.l1 = Vector::Constant(3, 0.75);
  check_solved(minimize(half_distance, Vector::Ones(3), {}, options), vector_of({1.25, -0.25, 0}));
}

TEST(each_model_and_subproblem_serves_a_trust_region) {
  for (const Model model : {Model::exact, Model::bfgs, Model::dfp, Model::sr1, Model::psb}) {
    for (const Subproblem subproblem : {Subproblem::exact, Subproblem::cg, Subproblem::lanczos}) {
      MinimizeOptions options = smooth_method("trust-region");
      options.model = model;
      options.subproblem = subproblem;
      check_solved(minimize(bowl, vector_of({1, -2, 0.5}), {}, options), Vector::Zero(3));
    }
  }
}

TEST(no_message_shows_the_sign_of_a_nan) {
  const double signed_nan = std::copysign(detail::not_a_number, -1.0);
  CHECK_REFUSED(minimize(bowl, vector_of({signed_nan})), "x0[0] is nan");
  MinimizeOptions options;
  options.tol = signed_nan;
  CHECK_REFUSED(minimize(bowl, Vector::Ones(1), {}, options), "'tol' is nan");
}

}  // namespace
}  // namespace thalweg::test

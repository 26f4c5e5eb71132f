// solve_sdp and entropic_proximal.
#include <cmath>

#include "harness.hpp"
#include "thalweg/semidefinite.hpp"
#include "thalweg/semidefinite/solve_sdp.hpp"

namespace thalweg::test {
namespace {

/// x1 + 4 x2 with x1 x2 >= 1 is least at (2, 1/2).
SemidefiniteProgram hyperbola() {
  SemidefiniteProgram program;
  program.c = vector_of({1, 4});
  MatrixInequality& inequality = program.inequalities.emplace_back();
  inequality.order = 2;
  inequality.entries = {{0, 1, 0, 1}, {1, 0, 0, 1}, {2, 1, 1, 1}};
  return program;
}

TEST(every_method_solves_a_linear_and_a_curved_program) {
  const auto squared_norm = [](const Vector& x, Vector& g) {
    g = 2 * x;
    return x.squaredNorm();
  };
  for (const detail::SemidefiniteMethod& method : detail::semidefinite_methods) {
    SemidefiniteOptions options;
    options.method = method.name;
    const Result linear = solve_sdp(hyperbola(), options);
    CHECK(linear.success() && std::abs(linear.matrix_multipliers[0](0, 1) + 2) < 1e-3);
    CHECK_NEAR(linear.x, vector_of({2, 0.5}), 1e-3);
    const Result curved = solve_sdp(squared_norm, vector_of({5, -1}), hyperbola(), options);
    CHECK(curved.success());
    CHECK_NEAR(curved.x, vector_of({1, 1}), 1e-3);
  }
}

TEST(a_misplaced_entry_is_refused) {
  SemidefiniteProgram program = hyperbola();
  program.inequalities[0].entries.push_back({3, 0, 0, 1});
  CHECK_REFUSED(solve_sdp(program), "no such place");
}

TEST(each_penalty_has_the_derivative_and_the_hessian_that_it_claims) {
  // Each variable moves one entry. The eigenvalues include a pair, and lie on both branches.
  detail::ConicForm form;
  form.blocks.push_back({4, 0, {}, {}});
  for (int j = 0; j < 4; ++j) {
    for (int i = j; i < 4; ++i) form.blocks[0].places.push_back({i, j});
  }
  form.A.resize(10, 10);
  form.A.setIdentity();
  const detail::Block& block = form.blocks[0];
  const Vector slack = vector_of({-0.2, 0, 0, 0, -0.2, 0, 0, 3, 1, 40});
  const Vector change = detail::scattered_vector(10);
  detail::Schur schur(form);
  for (const MatrixPenalty penalty : {MatrixPenalty::quadratic_log, MatrixPenalty::modified_barrier,
                                      MatrixPenalty::exponential, MatrixPenalty::reciprocal}) {
    const detail::PenalizedBlock term(block, penalty, false, Matrix::Identity(4, 4));
    const auto at = [&](double step) {
      detail::PenaltySpectrum spectrum;
      spectrum.scaled_slack = term.scale_slack(slack + step * change);
      CHECK(term.evaluate(2, spectrum));
      return spectrum;
    };
    const detail::PenaltySpectrum here = at(0), ahead = at(1e-6), behind = at(-1e-6);
    const Matrix S = term.differences(here), dU = term.derivative(here, S, change, 2);
    CHECK_NEAR(dU, Matrix((ahead.U - behind.U) / 2e-6), 1e-7);
    Vector y(10), dy(10);
    block.gather(here.U, y), block.gather(dU, dy);
    CHECK(std::abs((ahead.value - behind.value) / 2e-6 + y.dot(change)) < 1e-7);
    const detail::Squares M(1, 10);
    detail::PenaltyHessian(form, schur).add(0, term, here, S, 2, M[0]);
    const double curvature = change.dot(detail::symmetric_product(M[0].corner(10), change));
    CHECK(std::abs(curvature / -dy.dot(change) - 1) < 0.07);
  }
}

TEST(each_form_of_the_penalty_hessian_solves_a_program) {
  SemidefiniteOptions options;
  options.method = "penalty-barrier";
  for (const auto form : {PenaltyHessianForm::products, PenaltyHessianForm::differences}) {
    options.hessian = form;
    const Result result = solve_sdp(hyperbola(), options);
    CHECK(result.success());
    CHECK_NEAR(result.x, vector_of({2, 0.5}), 1e-3);
  }
}

TEST(the_entropic_method_projects_onto_the_cone) {
  // The target has the eigenvalue 3 along (1, 1), and -1 across it.
  const auto misfit = [](const Vector& u, Vector& g) {
    g = u - vector_of({1, 2, 2, 1});
    return g.squaredNorm() / 2;
  };
  const Result result = entropic_proximal(misfit, diagonal_matrix(vector_of({1, 2})));
  CHECK(result.success());
  CHECK_NEAR(result.x, Vector::Constant(4, 1.5), 1e-6);
}

}  // namespace
}  // namespace thalweg::test

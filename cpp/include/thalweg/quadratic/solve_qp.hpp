#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "thalweg/core/methods.hpp"
#include "thalweg/quadratic/api.hpp"
#include "thalweg/quadratic/gradient/gradient_methods.hpp"
#include "thalweg/quadratic/polytope/polytope_methods.hpp"
#include "thalweg/quadratic/validation.hpp"

namespace thalweg {
namespace detail {

/// Where x may lie.
enum class Region : std::uint8_t { free, box, polytope, ball };

struct QuadraticMethod {
  const char* name;
  Region region;  // the most general, but for the ball
  bool needs_entries;
  void (*by_gradient)(GradientRun&);
  void (*on_polytope)(PolytopeRun&);
  OptionNames options{};
};

inline constexpr std::array<QuadraticMethod, 9> quadratic_methods{{
    {"interior-point", Region::polytope, true, nullptr, quadratic_interior_point},
    {"active-set", Region::polytope, true, nullptr, quadratic_active_set},
    {"cholesky", Region::free, true, quadratic_cholesky, nullptr},
    {"eigen", Region::free, true, quadratic_eigen, nullptr},
    {"cg", Region::free, false, quadratic_cg, nullptr, {"preconditioner"}},
    {"steepest-descent", Region::free, false, quadratic_steepest_descent, nullptr},
    {"barzilai-borwein", Region::free, false, quadratic_barzilai_borwein, nullptr, {"retard"}},
    {"more-sorensen", Region::ball, false, quadratic_more_sorensen, nullptr},
    {"box", Region::box, false, quadratic_box, nullptr, {"eta"}},
}};

inline Region region_of(const QuadraticProgram& program) {
  if (program.radius) return Region::ball;
  if (!program.constraints.empty()) return Region::polytope;
  return program.bounds.empty() ? Region::free : Region::box;
}

inline bool has_entries(const SymmetricOperator& P) {
  return P.size() == 0 || P.dense() != nullptr || P.sparse() != nullptr;
}

inline const char* choose_qp_method(const QuadraticProgram& program,
                                    const QuadraticOptions& options) {
  // Ours: the numbers of variables at which the faster method changes.
  constexpr Index most_factored = 300'000, most_dense_box = 100, most_active_set = 2000;
  const Index n = program.q.size();
  const bool entries = has_entries(program.P), warm = options.warm_start != nullptr;
  switch (region_of(program)) {
    case Region::ball:
      return "more-sorensen";
    case Region::free:
      return entries ? "cholesky" : "cg";
    case Region::box:
      if (!entries || program.P.size() == 0 || n > most_factored) return "box";
      return program.P.dense() != nullptr && (n <= most_dense_box || warm) ? "box"
                                                                           : "interior-point";
    default:
      return warm && n <= most_active_set ? "active-set" : "interior-point";
  }
}

inline void require_fit(const QuadraticMethod& method, const QuadraticProgram& program,
                        const QuadraticOptions& options) {
  const Region region = region_of(program);
  const Index n = program.q.size();
  if (method.region == Region::ball && region != Region::ball)
    throw std::invalid_argument(
        "The method 'more-sorensen' needs a radius. Give one, or leave method out.");
  if (region > method.region) {
    const char* what = region == Region::ball  ? "a radius"
                       : region == Region::box ? "bounds"
                                               : "constraints";
    throw std::invalid_argument(
        format("The method '%s' does not take %s. Use '%s', or leave method out.", method.name,
               what, choose_qp_method(program, options)));
  }
  const bool factored =
      options.preconditioner.value_or(Preconditioner::none) != Preconditioner::none;
  if ((method.needs_entries || factored) && !has_entries(program.P)) {
    throw std::invalid_argument(format(
        "P is an operator, but the %s '%s' needs its entries. Give a dense or sparse matrix%s.",
        factored ? "preconditioner of" : "method", method.name,
        region == Region::polytope ? ", or use minimize with hessp"
                                   : ", or leave that choice out"));
  }
  if (options.inverse.size() > 0) require_size("The preconditioner", options.inverse.size(), n);
  if (const Matrix* M = options.inverse.dense()) require_symmetric_entries("preconditioner", *M);
  if (const SparseMatrix* M = options.inverse.sparse())
    require_symmetric_entries("preconditioner", *M);
  const bool warm = options.warm_start != nullptr;
  const Vector& start = warm ? options.warm_start->x : options.x0;
  if (warm || start.size() > 0) require_size(warm ? "warm_start.x" : "x0", start.size(), n);
  require_finite(warm ? "warm_start.x" : "x0", start);
}

inline Index default_qp_maxiter(const QuadraticMethod& method, const QuadraticProgram& program) {
  // Ours. The steps of the other methods are cheap, and grow in number with the problem.
  constexpr Index interior = 300, base = 100'000, per_item = 20;
  if (method.on_polytope == quadratic_interior_point) return interior;
  Index items = program.q.size();
  for (const LinearConstraint& constraint : program.constraints) items += constraint.A.rows();
  return base + per_item * items;
}

/// Returns nothing if the method needs a convex problem, and finds that this is none.
inline std::optional<Result> solve_qp_by(const std::string& name, const QuadraticProgram& program,
                                         const QuadraticOptions& options, Convexity known) {
  const QuadraticMethod& method = find_method(quadratic_methods, name);
  require_fit(method, program, options);
  Monitor monitor(options, default_qp_maxiter(method, program));
  std::optional<Result> result;
  if (method.by_gradient != nullptr) {
    result = GradientRun(program, options, monitor, known).solve(method.by_gradient);
  } else {
    PolytopeRun run(program, options, monitor, known);
    result = run.solve(method.on_polytope);
    if (!result) return result;
    if (method.on_polytope == quadratic_active_set && run.convexity == Convexity::convex) {
      result->fingerprint = known == Convexity::convex ? options.warm_start->fingerprint
                                                       : fingerprint(program.P, program.maximize);
    }
  }
  const Index products = result->nhev;
  result->method = method.name;
  monitor.finish(*result);
  result->nhev = products;
  return result;
}

}  // namespace detail

THALWEG_API Result solve_qp(const QuadraticProgram& program, const QuadraticOptions& options) {
  using namespace detail;
  const std::uint64_t earlier = options.warm_start != nullptr ? options.warm_start->fingerprint : 0;
  const bool proven =
      earlier != 0 && has_entries(program.P) && earlier == fingerprint(program.P, program.maximize);
  validate(program, proven);
  validate(options);
  const bool chosen = options.method.empty();
  std::optional<Result> result =
      solve_qp_by(chosen ? choose_qp_method(program, options) : options.method, program, options,
                  proven ? Convexity::convex : Convexity::unknown);
  if (!result && chosen) {
    result = solve_qp_by(program.constraints.empty() ? "box" : "active-set", program, options,
                         Convexity::indefinite);
  }
  if (result) return std::move(*result);
  throw std::invalid_argument(
      format("P is not %s semidefinite, but the method 'interior-point' needs a convex problem. "
             "For a local solution, use 'active-set' or leave method out.",
             program.maximize ? "negative" : "positive"));
}

}  // namespace thalweg

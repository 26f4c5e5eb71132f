#pragma once

#include <array>
#include <string>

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
};

inline constexpr std::array<QuadraticMethod, 9> quadratic_methods{{
    {"cholesky", Region::free, true, quadratic_cholesky, nullptr},
    {"eigen", Region::free, true, quadratic_eigen, nullptr},
    {"cg", Region::free, false, quadratic_cg, nullptr},
    {"steepest-descent", Region::free, false, quadratic_steepest_descent, nullptr},
    {"barzilai-borwein", Region::free, false, quadratic_barzilai_borwein, nullptr},
    {"more-sorensen", Region::ball, false, quadratic_more_sorensen, nullptr},
    {"box", Region::box, false, quadratic_box, nullptr},
    {"active-set", Region::polytope, true, nullptr, quadratic_active_set},
    {"interior-point", Region::polytope, true, nullptr, quadratic_interior_point},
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
  const Index n = program.q.size();
  const bool entries = has_entries(program.P), warm = options.warm_start != nullptr;
  switch (region_of(program)) {
    case Region::ball:
      return "more-sorensen";
    case Region::free:
      return entries ? "cholesky" : "cg";
    case Region::box:
      if (!entries || program.P.size() == 0 || n > 300'000) return "box";
      return program.P.dense() != nullptr && (n <= 100 || warm) ? "box" : "interior-point";
    default:
      return warm && n <= 2000 ? "active-set" : "interior-point";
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

}  // namespace detail

THALWEG_API Result solve_qp(const QuadraticProgram& program, const QuadraticOptions& options) {
  using namespace detail;
  const std::uint64_t earlier = options.warm_start != nullptr ? options.warm_start->fingerprint : 0;
  const bool proven =
      earlier != 0 && has_entries(program.P) && earlier == fingerprint(program.P, program.maximize);
  validate(program, proven);
  validate(options);
  std::string name = options.method.empty() ? choose_qp_method(program, options) : options.method;
  Index items = program.q.size();
  for (const LinearConstraint& constraint : program.constraints) items += constraint.A.rows();
  for (Convexity known = proven ? Convexity::convex : Convexity::unknown;;
       known = Convexity::indefinite) {
    const QuadraticMethod& method = find_method(quadratic_methods, name);
    require_fit(method, program, options);
    Monitor monitor(options,
                    method.on_polytope == quadratic_interior_point ? 300 : 100'000 + 20 * items);
    Result result;
    if (method.by_gradient != nullptr) {
      GradientRun run(program, options, monitor);
      run.convexity = known;
      result = run.solve(method.by_gradient);
    } else {
      PolytopeRun run(program, options, monitor, known);
      result = run.solve(method.on_polytope);
      if (method.on_polytope == quadratic_active_set && run.convexity == Convexity::convex)
        result.fingerprint = proven ? earlier : fingerprint(program.P, program.maximize);
    }
    if (result.x.size() > 0) {
      const Index products = result.nhev;
      result.method = method.name;
      monitor.finish(result);
      result.nhev = products;
      return result;
    }
    if (!options.method.empty()) {
      throw std::invalid_argument(format(
          "P is not %s semidefinite, but the method 'interior-point' needs a convex problem. "
          "For a local solution, use 'active-set' or leave method out.",
          program.maximize ? "negative" : "positive"));
    }
    name = program.constraints.empty() ? "box" : "active-set";
  }
}

}  // namespace thalweg

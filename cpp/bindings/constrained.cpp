// minimize with constraints, and check_kkt.
#include <string>

#include "linear.hpp"
#include "module.hpp"
#include "options.hpp"
#include "thalweg/constrained.hpp"

namespace thalweg::bindings {
namespace {

/// From (fun, jac, hess, lower, upper, sparsity), where jac may name a scheme.
void read_nonlinear(Bridge& bridge, const py::tuple& parts, const std::string& name,
                    NonlinearConstraint& out) {
  const py::handle fun = parts[0], jac = parts[1], hess = parts[2];
  out.fun = [&bridge, fun, name](const Vector& x) -> Vector {
    const py::object value = bridge.call_plain(fun, x);
    if (PyFloat_Check(value.ptr())) return Vector::Constant(1, PyFloat_AS_DOUBLE(value.ptr()));
    return to_vector(is_real_array(value, 1) ? value : bridge.convert("rows", value, name.c_str()));
  };
  out.lower = to_vector(parts[3]), out.upper = to_vector(parts[4]);
  if (!parts[5].is_none()) to_sparse(parts[5]).swap(out.sparsity);
  out.differences = differences_of(jac);
  if (!PyUnicode_Check(jac.ptr())) {
    out.jac = [&bridge, jac, label = "The jac of " + name](const Vector& x) {
      py::object J = bridge.call_plain(jac, x);
      if (is_real_array(J, 1)) return detail::sparse_copy(to_vector(J).transpose());
      if (!is_real_array(J, 2) || bridge.shape().size() > 1)
        J = bridge.convert("row_slopes", J, label.c_str());
      return is_real_array(J, 2) ? detail::sparse_copy(to_jacobian(J)) : to_sparse(J);
    };
  } else if (out.differences == Differences::complex_step) {
    out.complex_fun = bridge.complex_values(fun, name);
  }
  if (hess.is_none()) return;
  out.hess = [&bridge, hess, label = "The hess of " + name](const Vector& x, const Vector& v) {
    const py::object weights = copy_to_numpy(v.data(), {v.size()});
    return bridge.read_hessian(bridge.call_plain(hess, x, weights), x.size(), label.c_str());
  };
}

/// From (linear, nonlinear, each one's place among those given, the linear ones first).
Constraints read_constraints(Bridge& bridge, const py::tuple& sorted, py::handle bounds) {
  Constraints constraints(to_bounds(bounds));
  constraints.linear = to_linear(sorted[0]);
  for (const py::handle place : sorted[2])
    constraints.names.push_back(detail::format("constraints[%d]", place.cast<int>()));
  constraints.nonlinear.resize(py::len(sorted[1]));
  std::size_t k = 0;
  for (const py::handle parts : sorted[1]) {
    read_nonlinear(bridge, parts.cast<py::tuple>(),
                   constraints.names[constraints.linear.size() + k], constraints.nonlinear[k]);
    bridge.expect_python();
    ++k;
  }
  return constraints;
}

/// The multipliers in the order of the constraints as given, and as SciPy's SLSQP lists them: the
/// equalities, and then each constraint's lower limits and upper limits, none negative.
/// Those of a constraint that also has equalities come last.
std::pair<py::list, py::object> ordered_multipliers(const Result& result,
                                                    const Constraints& constraints,
                                                    py::handle places) {
  const std::size_t linear = result.linear_multipliers.size(),
                    count = linear + result.nonlinear_multipliers.size();
  std::vector<std::size_t> order(count);
  for (std::size_t k = 0; k < count; ++k) order[places[py::int_(k)].cast<std::size_t>()] = k;
  py::list arrays;
  std::vector<double> flat, inequalities, mixed;
  for (const std::size_t k : order) {
    const Vector& y =
        k < linear ? result.linear_multipliers[k] : result.nonlinear_multipliers[k - linear];
    const Vector& lower =
        k < linear ? constraints.linear[k].lower : constraints.nonlinear[k - linear].lower;
    const Vector& upper =
        k < linear ? constraints.linear[k].upper : constraints.nonlinear[k - linear].upper;
    arrays.append(copy_to_numpy(y.data(), {y.size()}));
    const std::size_t equalities = flat.size();
    std::vector<double> own;
    for (const double sign : {1.0, -1.0}) {
      for (Index i = 0; i < y.size(); ++i) {
        const double low = lower[lower.size() > 1 ? i : 0], high = upper[upper.size() > 1 ? i : 0];
        if (low == high && sign > 0) flat.push_back(y[i]);
        if (low != high && std::isfinite(sign > 0 ? low : high))
          own.push_back(std::max(0.0, sign * y[i]));
      }
    }
    std::vector<double>& list = flat.size() > equalities ? mixed : inequalities;
    list.insert(list.end(), own.begin(), own.end());
  }
  for (const auto* list : {&inequalities, &mixed})
    flat.insert(flat.end(), list->begin(), list->end());
  return {arrays, copy_to_numpy(flat.data(), {static_cast<Index>(flat.size())})};
}

void read_constrained(OptionReader& reader, ConstrainedOptions& out) {
  reader.read_common(out);
  reader.read("hessian", out.hessian, {"exact", "differences", "bfgs", "sr1", "lbfgs", "none"});
  reader.read("memory", out.memory);
  reader.read("difference_step", out.difference_step);
  reader.read("radius", out.radius);
  reader.read("merit", out.merit,
              {"augmented-lagrangian", "quadratic", "l1", "fletcher", "kkt", "slack"});
  reader.read("barrier", out.barrier, {"logarithmic", "inverse"});
  reader.read("penalty", out.penalty, {"l1", "l2", "fletcher"});
  reader.read("parameter", out.parameter);
  reader.read("factor", out.factor);
  reader.read("max_outer", out.max_outer);
}

/// From a dictionary with any of linear, nonlinear, bounds, hess, s and y.
Result read_constrained_start(const py::dict& parts, const Vector& x0) {
  Result earlier;
  earlier.x = x0;
  if (parts.contains("bounds")) {
    earlier.linear_multipliers = to_vectors(parts["linear"]);
    earlier.nonlinear_multipliers = to_vectors(parts["nonlinear"]);
    earlier.bound_multipliers = to_vector(parts["bounds"]);
  }
  if (parts.contains("hess")) earlier.hess = to_matrix(parts["hess"]);
  if (parts.contains("s")) earlier.pairs = {to_vectors(parts["s"]), to_vectors(parts["y"])};
  return earlier;
}

py::dict run_minimize_constrained(const std::string& method, const py::tuple& functions,
                                  const py::object& start, const py::tuple& sorted,
                                  const py::object& bounds, const py::dict& given,
                                  const py::object& callback, const py::object& warm_start) {
  Bridge bridge(shape_of(start));
  const Objective objective = bridge.objective(functions);
  const Vector x0 = to_vector(start);
  const Constraints constraints = read_constraints(bridge, sorted, bounds);
  ConstrainedOptions options;
  options.method = method;
  OptionReader reader(given);
  read_constrained(reader, options);
  bridge.connect(options, callback);
  Result earlier;
  if (!warm_start.is_none()) {
    earlier = read_constrained_start(warm_start.cast<py::dict>(), x0);
    options.warm_start = &earlier;
  }
  Result result = bridge.run([&] { return minimize(objective, x0, constraints, options); });
  const auto [multipliers, flat] = ordered_multipliers(result, constraints, sorted[2]);
  const bool infeasible = result.status == Status::infeasible;
  const SecantPairs pairs = std::move(result.pairs);
  result.pairs = {};
  py::dict out = to_dict(std::move(result), bridge.shape());
  out["constraint_multipliers"] = multipliers;
  out["multipliers"] = flat;
  if (infeasible) out["certificate"] = multipliers;
  if (!pairs.s.empty())
    out["hess_inv"] = py::make_tuple(to_list(pairs.s), to_list(pairs.y), x0.size());
  bridge.note_interrupt(out);
  return out;
}

py::tuple run_check_kkt(const py::tuple& functions, const py::object& point,
                        const py::tuple& sorted, const py::object& bounds, const py::dict& given) {
  Bridge bridge(shape_of(point));
  const Objective objective = bridge.objective(functions);
  const Constraints constraints = read_constraints(bridge, sorted, bounds);
  Options options;
  OptionReader(given).read_common(options);
  try {
    KktReport report = check_kkt(objective, to_vector(point), constraints, options.tol);
    return py::make_tuple(report.feasible, report.stationary, static_cast<int>(report.second_order),
                          report.optimality, report.constr_violation,
                          ordered_multipliers(report, constraints, sorted[2]).first,
                          to_numpy(std::move(report.bound_multipliers), bridge.shape()),
                          report.least_curvature,
                          to_numpy(std::move(report.direction), bridge.shape()));
  } catch (const detail::Ending&) {  // with no limits set, only Ctrl-C ends a check
    PyErr_SetNone(PyExc_KeyboardInterrupt);
    throw py::error_already_set();
  }
}

}  // namespace

void bind_constrained(py::module_& module) {
  module.def("minimize_constrained", run_minimize_constrained);
  module.def("check_kkt", run_check_kkt);
}

}  // namespace thalweg::bindings

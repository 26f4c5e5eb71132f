#pragma once

#include <algorithm>
#include <cmath>
#include <utility>

#include "thalweg/constrained/options.hpp"
#include "thalweg/constrained/program/rows.hpp"
#include "thalweg/core/evaluator.hpp"
#include "thalweg/quadratic/polytope/equilibration.hpp"

namespace thalweg::detail {

/// A point of the scaled problem. As in a Polytope, the items are the variables and then the rows.
struct NlpPoint {
  Vector values;  // of the items
  double f = not_a_number;
  Vector g;
  SparseMatrix J;
  Vector y;      // the rows' multipliers
  Point user{};  // the objective in the user's units

  [[nodiscard]] Index variables() const { return values.size() - y.size(); }
  [[nodiscard]] auto x() const { return values.head(variables()); }
  [[nodiscard]] auto c() const { return values.tail(y.size()); }

  /// The gradient of sigma f - multipliers'c.
  [[nodiscard]] Vector lagrangian_gradient(const Vector& multipliers, double sigma = 1) const {
    return sigma * g - transposed_times(J, multipliers);
  }

  void swap(NlpPoint& other) noexcept {  // Eigen 3.4 cannot move a sparse matrix
    values.swap(other.values);
    std::swap(f, other.f);
    g.swap(other.g);
    J.swap(other.J);
    y.swap(other.y);
    std::swap(user, other.user);
  }
};

/// The problem as the methods see it: with x, f and each row scaled by powers of two, so that the
/// start has slopes of about one. The textbook preset scales nothing.
class ScaledProblem {
 public:
  // These are ours.
  static constexpr double in_sight = 1e-6;     // the share of a far limit from which it counts
  static constexpr double small_start = 1e-2;  // a start below this shows that x is in small units
  static constexpr double merit_margin = 10;   // the roundings by which a merit function may err

  Polytope limits;  // its matrix is unused
  ProgramUnits units;

  /// The references must outlive this object.
  ScaledProblem(const Objective& objective, const Vector& x0, const Constraints& constraints,
                const ConstrainedOptions& options, Monitor& monitor)
      : objective_(objective),
        evaluator_(objective, x0, constraints.bounds, monitor, options.difference_step.value_or(0)),
        rows_(constraints, evaluator_.lengths(), monitor, x0.size(), options.difference_step),
        n_(x0.size()),
        scaled_(!textbook(options)) {}

  [[nodiscard]] Index variables() const { return n_; }
  [[nodiscard]] Index rows() const { return limits.items() - n_; }
  [[nodiscard]] const Objective& objective() const { return objective_; }
  [[nodiscard]] bool equality(Index k) const { return limits.lower[k] == limits.upper[k]; }
  [[nodiscard]] bool differenced() const { return evaluator_.differenced() || rows_.differenced(); }
  [[nodiscard]] bool has_nonlinear_rows() const { return rows() > rows_.linear_rows(); }
  Evaluator& evaluator() { return evaluator_; }
  ConstraintRows& constraints() { return rows_; }
  [[nodiscard]] const ConstraintRows& constraints() const { return rows_; }

  /// For a point that is no start, and may be small only because it is near a solution at zero.
  void distrust_small_start() { trusts_small_start_ = false; }

  /// IPOPT's users write 1e20 for no limit, so the methods see none there, unless this is called
  /// before `start`. A step still stops at such a bound.
  void keep_far_limits() { keeps_far_limits_ = true; }
  [[nodiscard]] bool has_limits_aside() const { return !all_limits_.empty(); }

  /// Whether an item has come within sight of a limit that was set aside.
  [[nodiscard]] bool nears_limit_aside(const NlpPoint& point) const {
    for (Index k = 0; k < all_limits_.lower.size(); ++k) {
      const double value = point.values[k],
                   limit = value < 0 ? all_limits_.lower[k] : all_limits_.upper[k];
      if (limit != limits.limit(k, -value) && std::abs(value) > in_sight * std::abs(limit))
        return true;
    }
    return false;
  }

  /// Evaluates the start, moved this share of a length inside its bounds, and sets the scales.
  void start(Vector x, double margin, NlpPoint& point) {
    const Bounds& bounds = evaluator_.bounds();
    project(bounds, x);
    const Vector lengths = variable_units(x);
    for (Index j = 0; j < n_ && margin > 0; ++j)
      x[j] = moved_inside(x[j], lower_of(bounds, j), upper_of(bounds, j), margin, lengths[j]);
    point.user.x = std::move(x);
    evaluate_start(point);
    limits = rows_.limits();
    choose_units(point, lengths);
    limits.lower.array() /= units.item.array();
    limits.upper.array() /= units.item.array();
    point.values.array() /= units.item.array();
    set_far_limits_aside(point);
    point.f = point.user.f / units.cost;
    point.g = point.user.g.cwiseProduct(column_units_) / units.cost;
    scale_entries(point.J, inverse_rows_, column_units_);
  }

  static double moved_inside(double value, double lower, double upper, double margin,
                             double length) {
    const auto gap = [&](double limit) {
      return margin * std::min(std::max(length, std::abs(limit)), upper - lower);
    };
    if (lower > -infinity) value = std::max(value, lower + gap(lower));
    return upper < infinity ? std::min(value, upper - gap(upper)) : value;
  }

  /// Moves `point` to from + step, within the bounds. Returns false if that is no move.
  bool place(const NlpPoint& from, const ConstVectorRef& step, NlpPoint& point) const {
    point.values.resize(limits.items());
    point.y = from.y;
    const Vector& lower = has_limits_aside() ? all_limits_.lower : limits.lower;
    const Vector& upper = has_limits_aside() ? all_limits_.upper : limits.upper;
    for (Index j = 0; j < n_; ++j)
      point.values[j] = step_within(from.values[j], step[j], lower[j], upper[j]);
    return step.allFinite() && point.x() != from.x();
  }

  /// The same, to a point in the user's units.
  void place_at(const NlpPoint& from, const Vector& x, NlpPoint& point) const {
    place(from, (x - from.user.x).cwiseQuotient(column_units_), point);
  }

  /// These return whether what they computed is finite.
  bool evaluate_rows(NlpPoint& point) {
    point.user.x = point.x().cwiseProduct(units.item.head(n_));
    point.values.tail(rows()) = rows_.values(point.user.x).cwiseQuotient(units.item.tail(rows()));
    return point.values.allFinite();
  }

  bool evaluate_objective(NlpPoint& point) {
    point.user.x = point.x().cwiseProduct(units.item.head(n_));
    evaluator_.evaluate(point.user);
    point.f = point.user.f / units.cost;
    return std::isfinite(point.f);
  }

  bool evaluate(NlpPoint& point) { return evaluate_objective(point) && evaluate_rows(point); }

  bool evaluate_with_derivatives(NlpPoint& point) {
    return evaluate(point) && differentiate(point);
  }

  bool differentiate_rows(NlpPoint& point) {
    rows_.jacobian(point.user.x, point.c().cwiseProduct(units.item.tail(rows()))).swap(point.J);
    scale_entries(point.J, inverse_rows_, column_units_);
    return !std::isnan(checked_max_abs(point.J.nonZeros(), point.J.valuePtr()));
  }

  bool differentiate(NlpPoint& point) {
    evaluator_.differentiate(point.user);
    point.g = point.user.g.cwiseProduct(column_units_) / units.cost;
    return point.g.allFinite() && differentiate_rows(point);
  }

  /// Whether the point shows that differences taken from a start at zero were far too long.
  [[nodiscard]] bool misjudged_zero_start(const NlpPoint& point) const {
    return scaled_ && differenced() && evaluator_.lengths().too_long_for(point.user.x);
  }

  /// Whether the units chosen at the start are off by this factor at a point. They move only
  /// towards the user's own, or a solution at zero would be chased for ever.
  [[nodiscard]] bool outgrown(const NlpPoint& point, double factor) const {
    constexpr double row_leeway = 30;  // ours: slopes vary more along the way than sizes do
    const auto excessive = [&](double unit, double size) {
      return unit > factor * std::max(size, 1.0);
    };
    if (misjudged_zero_start(point)) return true;
    if (!scaled_ || (units.item.maxCoeff() <= factor && column_units_.minCoeff() * factor >= 1))
      return false;
    const double largest = max_abs(point.user.x);  // one variable may only be passing zero
    const Vector lengths = variable_units(point.user.x), sizes = row_sizes(point, Vector::Ones(n_));
    for (Index j = 0; j < n_; ++j) {
      if (excessive(units.item[j], largest) || std::min(lengths[j], 1.0) > factor * units.item[j])
        return true;
    }
    for (Index i = 0; i < rows(); ++i) {
      if (excessive(units.item[n_ + i], row_leeway * units.item[n_ + i] * sizes[i])) return true;
    }
    return false;
  }

  /// How far each row must move to meet its limits, if it has the values c.
  [[nodiscard]] Vector shortfalls(const ConstVectorRef& c) const {
    return c.cwiseMax(limits.lower.tail(rows())).cwiseMin(limits.upper.tail(rows())) - c;
  }

  /// The largest entry of a gradient that no bound blocks.
  [[nodiscard]] double unblocked(const NlpPoint& point, const Vector& gradient) const {
    return projected_max_abs(n_, point.values.data(), gradient.data(), limits.lower.data(),
                             limits.upper.data());
  }

  /// The same, where a bound that is very near blocks too.
  [[nodiscard]] double nearly_unblocked(const NlpPoint& point, const Vector& gradient) const {
    Vector moved = point.x() - gradient;
    return max_abs(moved.cwiseMax(limits.lower.head(n_)).cwiseMin(limits.upper.head(n_)) -
                   point.x());
  }

  /// Two scaled values near f that differ by less than this cannot be told apart.
  [[nodiscard]] double resolution(const NlpPoint& point) const {
    return std::max(merit_margin * evaluator_.noise(point.user.f) / units.cost,
                    merit_margin * epsilon * point.g.cwiseAbs().dot(point.x().cwiseAbs()));
  }

  /// The rounding expected in each row's value.
  [[nodiscard]] Vector row_noise(const NlpPoint& point) const {
    Vector terms = point.c().cwiseAbs();
    for (Index j = 0; j < n_; ++j)
      each_entry(point.J, j,
                 [&](Index i, double slope) { terms[i] += std::abs(slope * point.values[j]); });
    return epsilon * terms;
  }

  /// What that rounding does to the term y'c of a merit function.
  [[nodiscard]] double priced_noise(const NlpPoint& point, const Vector& y) const {
    return merit_margin * y.cwiseAbs().dot(row_noise(point));
  }

 private:
  /// In the user's units. Ends the solve at anything that is not finite.
  void evaluate_start(NlpPoint& point) {
    evaluator_.evaluate(point.user);
    if (!std::isfinite(point.user.f)) throw not_finite_start("fun returned", point.user.f);
    const Vector c = rows_.values(point.user.x);
    for (Index i = 0; i < c.size(); ++i) {
      if (!std::isfinite(c[i]))
        throw not_finite_start("The value of " + rows_.describe(i) + " is", c[i]);
    }
    evaluator_.differentiate(point.user);
    rows_.jacobian(point.user.x, c).swap(point.J);
    if (!point.user.g.allFinite()) throw not_finite_gradient(point.user.g, evaluator_.has_jac());
    for (Index j = 0; j < n_; ++j) {
      each_entry(point.J, j, [&](Index i, double slope) {
        if (!std::isfinite(slope))
          throw not_finite_start(
              format("The slope of %s in x[%td] is", rows_.describe(i).c_str(), j), slope);
      });
    }
    point.values.resize(n_ + c.size());
    point.values << point.user.x, c;
    point.y.setZero(c.size());
  }

  void set_far_limits_aside(const NlpPoint& point) {
    if (keeps_far_limits_) return;
    for (Index k = 0; k < limits.items(); ++k) {
      const double least = std::max(no_limit / units.item[k], std::abs(point.values[k]) / in_sight);
      const bool below =
          std::isfinite(limits.lower[k]) && limits.lower[k] <= -least && !equality(k);
      const bool above = std::isfinite(limits.upper[k]) && limits.upper[k] >= least && !equality(k);
      if ((below || above) && all_limits_.empty()) all_limits_ = {limits.lower, limits.upper};
      if (below) limits.lower[k] = -infinity;
      if (above) limits.upper[k] = infinity;
    }
  }

  /// A variable's own size, unless that is small beside the others', as if by accident.
  [[nodiscard]] Vector variable_units(const Vector& x) const {
    if (!scaled_) return Vector::Ones(n_);
    const double largest = max_abs(x),
                 least = (x.array() != 0).select(x.array().abs(), largest).minCoeff();
    const bool small_units = trusts_small_start_ && largest > 0 && largest < small_start;
    const double usual = small_units ? largest : std::max(1.0, least / spread);
    return Vector::NullaryExpr(n_, [&](Index j) {
      const double width = upper_of(evaluator_.bounds(), j) - lower_of(evaluator_.bounds(), j);
      const double size = std::max(usual, std::abs(x[j]) / spread);
      return power_of_two(width > 0 ? std::min(size, spread * width) : size);
    });
  }

  [[nodiscard]] Vector row_sizes(const NlpPoint& point, const Vector& lengths) const {
    const Vector ones = Vector::Ones(rows());
    Vector sizes = Vector::Zero(rows());
    scaled_sizes(point.J, ones.data(), lengths.data(), sizes.data());
    // A slope that is small beside the way to a limit says little about the row's units.
    constexpr double way_share = 1e-2;  // ours
    for (Index i = rows_.linear_rows(); i < rows(); ++i) {
      const Index k = n_ + i;
      const double way = std::min(std::abs(point.values[k] - limits.lower[k]),
                                  std::abs(point.values[k] - limits.upper[k]));
      if (way < no_limit * in_sight) sizes[i] = std::max(sizes[i], way_share * way);
    }
    return sizes;
  }

  /// A gentle slope means small units only if the start is not merely near a stationary point.
  double slope_nearby(const NlpPoint& point, const Vector& lengths) {
    constexpr double probe = 0.1;  // ours: of the lengths
    Point nearby{
        point.user.x + probe * scattered_vector(n_).cwiseProduct(lengths), not_a_number, {}};
    for (Index j = 0; j < n_; ++j) {
      const double x = point.user.x[j];
      nearby.x[j] = x + 0.5 * step_with_room(evaluator_.bounds(), j, x, nearby.x[j] - x);
    }
    evaluator_.evaluate(nearby);
    if (!std::isfinite(nearby.f)) return 0;
    evaluator_.differentiate(nearby);
    return nearby.g.allFinite() ? max_abs(nearby.g.cwiseProduct(lengths)) : 0;
  }

  void choose_units(const NlpPoint& point, const Vector& lengths) {
    constexpr double gentle_slope = 1e-3, gentle_share = 1e-8;  // ours; the second is of |f|
    const Index m = rows();
    column_units_ = lengths;
    units.item.setOnes(n_ + m);
    units.item.head(n_) = lengths;
    if (scaled_) {
      const Vector sizes = row_sizes(point, lengths);
      for (Index i = 0; i < m; ++i) units.item[n_ + i] = sizes[i] > 0 ? power_of_two(sizes[i]) : 1;
      double slope = max_abs(point.user.g.cwiseProduct(lengths));
      if (slope < std::max(gentle_slope, gentle_share * std::abs(point.user.f)))
        slope = std::max(slope, slope_nearby(point, lengths));
      if (slope > 0) units.cost = power_of_two(slope / std::clamp(slope, 1.0, spread));
    }
    inverse_rows_ = units.item.tail(m).cwiseInverse();
  }

  static constexpr double spread = 10;  // ours: a size from 1 up to this needs no scaling

  const Objective& objective_;
  Evaluator evaluator_;
  ConstraintRows rows_;
  Index n_;
  bool scaled_, trusts_small_start_ = true, keeps_far_limits_ = false;
  Bounds all_limits_;  // of the items, if some were set aside
  Vector column_units_, inverse_rows_;
};

}  // namespace thalweg::detail

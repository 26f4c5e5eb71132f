// What the evaluators share: the user's function, with each call counted against the limits.
#pragma once

#include <stdexcept>
#include <string>

#include "thalweg/core/lengths.hpp"
#include "thalweg/core/monitor.hpp"
#include "thalweg/core/objective.hpp"

namespace thalweg::detail {

[[noreturn]] inline void refuse_new_size(const std::string& name, Index size, Index before) {
  throw std::invalid_argument(
      name +
      format(" returned %td values, but %td before. Its shape must be the same at every point.",
             size, before));
}

[[noreturn]] inline void refuse_jacobian_shape(const std::string& name, Index rows, Index columns,
                                               Index m, Index n) {
  throw std::invalid_argument(name +
                              format(" has shape (%td, %td), but it must have shape (%td, %td): a "
                                     "row for each value, and a column for each variable.",
                                     rows, columns, m, n));
}

/// `before` is how many values fun has returned at other points, or zero.
inline void require_values(Index size, Index before) {
  if (size == 0) throw std::invalid_argument("fun returned no values, but it needs at least one.");
  if (before > 0 && size != before) refuse_new_size("fun", size, before);
}

/// `Function` is Objective, VectorFunction or Residuals.
template <class Function>
class Calls {
 public:
  Calls(const Calls&) = delete;
  Calls& operator=(const Calls&) = delete;

  [[nodiscard]] const Bounds& bounds() const { return lengths_.bounds(); }
  [[nodiscard]] const Lengths& lengths() const { return lengths_; }

  /// Whether the user gives the first derivatives.
  [[nodiscard]] bool has_jac() const { return given_.jac || given_.fun_and_jac; }

  /// Whether they come from real differences, and so are less exact than the values.
  [[nodiscard]] bool differenced() const {
    return !has_jac() && given_.differences != Differences::complex_step;
  }

 protected:
  /// The references must outlive this object. Errors call the function by the `noun`.
  Calls(const Function& given, const char* noun, const Vector& x0, const Bounds& bounds,
        Monitor& monitor)
      : given_(given), monitor_(monitor), lengths_(x0, bounds) {
    validate(x0, bounds);
    if (!given.fun && !given.fun_and_jac)
      throw std::invalid_argument(format("The %s is empty: set its fun or its fun_and_jac.", noun));
    if (!has_jac() && !differenced() && !given.complex_fun)
      throw std::invalid_argument(format("The complex step needs the %s's complex_fun.", noun));
  }

  ~Calls() = default;

  /// The value at x. The derivatives are set only if they come with it.
  template <class Derivatives>
  auto call(const Vector& x, Derivatives& derivatives) {
    monitor_.count_value();
    if (!given_.fun_and_jac) return given_.fun(x);
    monitor_.count_gradient();
    return given_.fun_and_jac(x, derivatives);
  }

  auto call_complex(const ComplexVector& z) {
    monitor_.count_value();
    return given_.complex_fun(z);
  }

  const Function& given_;
  Monitor& monitor_;
  Lengths lengths_;
};

/// The same for a function of several values, whose number must not change.
template <class Function, class Slopes>
class VectorCalls : public Calls<Function> {
 protected:
  /// `rows` is that number, or zero if it is not yet known.
  VectorCalls(const Function& given, const Vector& x0, const Bounds& bounds, Monitor& monitor,
              Index rows = 0)
      : Calls<Function>(given, "function", x0, bounds, monitor), rows_(rows) {}

  ~VectorCalls() = default;

  Vector values(const Vector& x, Slopes& J) { return sized(this->call(x, J)); }

  /// The cheapest way to the values alone.
  Vector values(const Vector& x) {
    if (!this->given_.fun) {
      Slopes unused;
      return values(x, unused);
    }
    this->monitor_.count_value();
    return sized(this->given_.fun(x));
  }

  ComplexVector complex_values(const ComplexVector& z) { return sized(this->call_complex(z)); }

  void require_shape(const char* name, Index rows, Index columns, Index n) const {
    if (rows != rows_ || columns != n) refuse_jacobian_shape(name, rows, columns, rows_, n);
  }

  Index rows_;

 private:
  template <class Values>
  Values sized(Values F) {
    require_values(F.size(), rows_);
    rows_ = F.size();
    return F;
  }
};

}  // namespace thalweg::detail

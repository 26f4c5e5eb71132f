// A Jacobian by differences along groups of columns that share no row: Curtis, Powell and Reid, "On
// the estimation of sparse Jacobian matrices" (1974).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <vector>

#include "thalweg/core/differences.hpp"
#include "thalweg/linalg/sparse/sparse.hpp"

namespace thalweg::detail {

class ColouredDifferences {
 public:
  using Function = std::function<Vector(const Vector&)>;

  /// With an empty pattern, the Jacobian is taken to be dense.
  ColouredDifferences(const SparseMatrix& pattern, Index rows, Index columns) {
    if (pattern.size() == 0) {
      sparse_copy(Matrix::Ones(rows, columns)).swap(pattern_);
      groups_.resize(columns);
      for (Index j = 0; j < columns; ++j) groups_[j] = {j};
      return;
    }
    pattern_ = pattern;
    pattern_.makeCompressed();
    const SparseMatrix by_rows = pattern_.transpose();
    std::vector<Index> colour(columns), taken;  // the second: the last column to rule each one out
    for (Index j = 0; j < columns; ++j) {
      if (pattern_.col(j).nonZeros() == 0) continue;
      each_entry(pattern_, j, [&](Index i, double) {
        each_entry(by_rows, i, [&](Index k, double) {
          if (k < j) taken[colour[k]] = j;
        });
      });
      colour[j] =
          std::find_if(taken.begin(), taken.end(), [j](Index k) { return k != j; }) - taken.begin();
      if (colour[j] == static_cast<Index>(taken.size())) {
        taken.push_back(-1);
        groups_.emplace_back();
      }
      groups_[colour[j]].push_back(j);
    }
  }

  /// Of first order, or of second if `central`, with steps of `fraction` of each length.
  SparseMatrix estimate(const Function& f, const Vector& x, const Vector& fx,
                        const Lengths& lengths, double fraction, bool central) const {
    SparseMatrix J = pattern_;
    const Bounds& bounds = lengths.bounds();
    Vector inner = x, outer = x;
    const auto place = [&](Index j, double step) {
      return step_within(x[j], step, lower_of(bounds, j), upper_of(bounds, j));
    };
    for (const std::vector<Index>& group : groups_) {
      Vector first, second;
      // Where the function is undefined on one side, the other is tried alone.
      for (const Side side : {Side::both, Side::behind, Side::ahead}) {
        for (const Index j : group) {
          const double h = step_with_room(
              bounds, j, x[j], (side == Side::behind ? -1 : 1) * fraction * lengths(x, j));
          inner[j] = place(j, h);
          outer[j] = place(
              j, side == Side::both && step_with_room(bounds, j, x[j], -h) == -h ? -h : h / 2);
        }
        first = f(inner) - fx;
        if (central) second = f(outer) - fx;
        if (first.allFinite() && second.allFinite()) break;
      }
      for (const Index j : group) {
        const double a = inner[j] - x[j], b = outer[j] - x[j];
        inner[j] = outer[j] = x[j];
        const bool parabola = central && b != 0 && a != b;
        for (int p = J.outerIndexPtr()[j]; p < J.outerIndexPtr()[j + 1]; ++p) {
          const int i = J.innerIndexPtr()[p];
          J.valuePtr()[p] = a == 0     ? 0
                            : parabola ? (first[i] * b / a - second[i] * a / b) / (b - a)
                                       : first[i] / a;
        }
      }
    }
    return J;
  }

  /// By the imaginary step, which is exact to rounding.
  SparseMatrix estimate(const std::function<ComplexVector(const ComplexVector&)>& f,
                        const Vector& x, const Lengths& lengths) const {
    SparseMatrix J = pattern_;
    ComplexVector z = x.cast<std::complex<double>>();
    for (const std::vector<Index>& group : groups_) {
      for (const Index j : group) z[j].imag(imaginary_step_share * lengths(x, j));
      const ComplexVector values = f(z);
      for (const Index j : group) {
        for (int p = J.outerIndexPtr()[j]; p < J.outerIndexPtr()[j + 1]; ++p)
          J.valuePtr()[p] = values[J.innerIndexPtr()[p]].imag() / z[j].imag();
        z[j].imag(0);
      }
    }
    return J;
  }

 private:
  enum class Side : std::uint8_t { both, behind, ahead };

  SparseMatrix pattern_;
  std::vector<std::vector<Index>> groups_;
};

}  // namespace thalweg::detail

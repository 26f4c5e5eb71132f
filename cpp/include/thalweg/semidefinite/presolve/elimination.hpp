// Linear equalities, removed by solving them for some of the variables.
#pragma once

#include <algorithm>
#include <queue>
#include <tuple>
#include <utility>
#include <vector>

#include "thalweg/core/monitor.hpp"
#include "thalweg/semidefinite/form/form.hpp"

namespace thalweg::detail {

/// A sparse vector under construction. It tells a sum that cancelled from one that is only small.
class Accumulator {
 public:
  using Entries = std::vector<std::pair<int, double>>;

  Accumulator(Index n, const Monitor& monitor) : monitor_(monitor), sum_(n), size_(n) {}

  /// Returns true if this is the first addend at i.
  bool add(int i, double value) {
    const bool fresh = size_[i] == 0 && value != 0;
    if (fresh) touched_.push_back(i);
    ++additions_;
    sum_[i] += value;
    size_[i] += std::abs(value);
    return fresh;
  }

  [[nodiscard]] double at(int i) const {
    return std::abs(sum_[i]) > presolve_rounding * size_[i] ? sum_[i] : 0;
  }
  void cancel(int i) { sum_[i] = 0; }

  /// Returns the entries that are not zero, in order, and starts afresh.
  Entries take() {
    monitor_.spend(std::exchange(additions_, 0));
    std::sort(touched_.begin(), touched_.end());
    Entries entries;
    for (const int i : touched_) {
      if (at(i) != 0) entries.emplace_back(i, sum_[i]);
      sum_[i] = size_[i] = 0;
    }
    touched_.clear();
    return entries;
  }

 private:
  const Monitor& monitor_;
  Index additions_ = 0;
  std::vector<double> sum_, size_;
  std::vector<int> touched_;
};

/// Gaussian elimination by rows, with threshold pivoting, on the rows of A whose limits are equal.
class Elimination {
 public:
  /// A variable with a lower `weight` is a better pivot, since its substitution spreads less.
  Elimination(const RowMatrix& A, const Vector& lower, const Vector& upper,
              const std::vector<Index>& weight, const Monitor& monitor)
      : rows_(A.rows()), step_of_(A.cols(), -1) {
    std::vector<int> order;
    for (int r = 0; r < rows_; ++r) {
      if (lower[r] == upper[r]) order.push_back(r);
    }
    if (order.empty()) return;
    const int* start = A.outerIndexPtr();
    std::stable_sort(order.begin(), order.end(), [&](int r, int s) {
      return start[r + 1] - start[r] < start[s + 1] - start[s];
    });
    Accumulator row(A.cols(), monitor);
    for (const int r : order) {
      if (consistent()) eliminate(A, r, lower[r], weight, row);
    }
  }

  [[nodiscard]] bool empty() const { return steps_.empty(); }
  [[nodiscard]] bool solved_for(Index variable) const { return step_of_[variable] >= 0; }
  [[nodiscard]] bool consistent() const { return contradiction_.size() == 0; }

  /// If they are not consistent: y with A'y = 0 and limits'y > 0.
  [[nodiscard]] const Vector& contradiction() const { return contradiction_; }

  /// x = origin + N x, where N has entries only in the columns that were not solved for.
  void substitution(Vector& origin, SparseMatrix& N, const Monitor& monitor) const {
    const auto n = static_cast<int>(step_of_.size());
    origin.setZero(n);
    std::vector<Accumulator::Entries> rows(n);
    for (int v = 0; v < n; ++v) {
      if (!solved_for(v)) rows[v] = {{v, 1.0}};
    }
    Accumulator sum(n, monitor);
    for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
      origin[step->variable] = step->limit / step->pivot;
      for (const auto& [v, value] : step->others) {
        const double factor = -value / step->pivot;
        origin[step->variable] += factor * origin[v];
        for (const auto& [free, share] : rows[v]) sum.add(free, factor * share);
      }
      rows[step->variable] = sum.take();
    }
    std::vector<Eigen::Triplet<double>> entries;
    for (int v = 0; v < n; ++v) {
      for (const auto& [free, share] : rows[v]) entries.emplace_back(v, free, share);
    }
    N.resize(n, n);
    N.setFromTriplets(entries.begin(), entries.end());
  }

  /// The y for which A'y matches `residual` at every variable that was solved for.
  [[nodiscard]] Vector multipliers(Vector residual) const {
    std::vector<double> shares;
    for (const Step& step : steps_) {
      const double share = shares.emplace_back(residual[step.variable] / step.pivot);
      for (const auto& [v, value] : step.others) residual[v] -= share * value;
    }
    return in_given_rows(std::move(shares));
  }

 private:
  // Ours. A limit that cancels to these shares is zero: in a row that vanishes, and in any other.
  static constexpr double redundant_share = 1e-9, rounding = 1e-14;
  static constexpr double pivot_threshold = 0.5;  // ours: the least share of the row's largest

  /// pivot x[variable] + others'x = limit: row `row`, less multiples of `earlier` steps.
  struct Step {
    int row, variable;
    double pivot, limit;
    Accumulator::Entries others, earlier;
  };

  void eliminate(const RowMatrix& A, int r, double limit, const std::vector<Index>& weight,
                 Accumulator& row) {
    Step step{r, -1, 0, limit, {}, {}};
    std::priority_queue<int, std::vector<int>, std::greater<>> due;
    const auto add = [&](int v, double value) {
      if (row.add(v, value) && solved_for(v)) due.push(step_of_[v]);
    };
    for (RowMatrix::InnerIterator it(A, r); it; ++it) add(it.index(), it.value());
    double size = std::abs(limit);
    while (!due.empty()) {
      const int s = due.top();
      due.pop();
      const double factor = row.at(steps_[s].variable) / steps_[s].pivot;
      row.cancel(steps_[s].variable);
      if (factor == 0) continue;
      step.earlier.emplace_back(s, factor);
      step.limit -= factor * steps_[s].limit;
      size += std::abs(factor * steps_[s].limit);
      for (const auto& [v, value] : steps_[s].others) add(v, -factor * value);
    }
    step.others = row.take();
    if (std::abs(step.limit) <= (step.others.empty() ? redundant_share : rounding) * size)
      step.limit = 0;
    if (step.others.empty()) {
      if (step.limit != 0) contradict(step);
      return;
    }
    double largest = 0;
    for (const auto& entry : step.others) largest = std::max(largest, std::abs(entry.second));
    const auto rank = [&](const std::pair<int, double>& entry) {
      const double magnitude = std::abs(entry.second);
      return std::tuple(magnitude < pivot_threshold * largest, weight[entry.first], -magnitude);
    };
    const auto best =
        std::min_element(step.others.begin(), step.others.end(),
                         [&](const auto& a, const auto& b) { return rank(a) < rank(b); });
    std::tie(step.variable, step.pivot) = *best;
    step.others.erase(best);
    step_of_[step.variable] = static_cast<int>(steps_.size());
    steps_.push_back(std::move(step));
  }

  void contradict(const Step& step) {
    std::vector<double> shares(steps_.size());
    for (const auto& [s, factor] : step.earlier) shares[s] = -factor / step.limit;
    contradiction_ = in_given_rows(std::move(shares));
    contradiction_[step.row] = 1 / step.limit;
  }

  /// A combination of the steps as a combination of the rows of A.
  [[nodiscard]] Vector in_given_rows(std::vector<double> shares) const {
    Vector y = Vector::Zero(rows_);
    for (std::size_t s = steps_.size(); s-- > 0;) {
      y[steps_[s].row] = shares[s];
      for (const auto& [earlier, factor] : steps_[s].earlier) shares[earlier] -= factor * shares[s];
    }
    return y;
  }

  Index rows_;
  std::vector<int> step_of_;
  std::vector<Step> steps_;
  Vector contradiction_;
};

}  // namespace thalweg::detail

// Multifrontal LU of the diagonal blocks of the block triangular form: Duff and Reid, "The
// multifrontal solution of unsymmetric sets of linear equations" (1984). A column with no good
// pivot in its front is handed to the next one up the tree. The order leaves dense rows and columns
// last, so they cause no fill.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <optional>
#include <utility>
#include <vector>

#include "thalweg/linalg/sparse/assembly_tree.hpp"
#include "thalweg/linalg/sparse/lu.hpp"
#include "thalweg/linalg/sparse/matching.hpp"

namespace thalweg::detail {

class SparseLu {
 public:
  /// Gets the number of doubles that the factorization expects to need: before it takes them, and
  /// then every few milliseconds. It may throw.
  using Watch = std::function<void(double)>;

  /// For a square, compressed A with finite entries. Returns false if it is singular.
  bool factor(const SparseMatrix& A, const Watch& watch) {
    watch_ = &watch;
    if (!prepare(A)) return false;
    const Supernodes& shape = tree_.shape;
    expected_ = 0;
    for (const Supernode& node : shape.nodes) expected_ += stored(node.height, node.width);
    watch(expected_);
    fronts_.clear();
    labels_.clear();
    factors_.clear();
    factors_.reserve(static_cast<std::size_t>(expected_));
    waiting_.clear();
    stack_.clear();
    for (int s = 0; s < tree_.nodes(); ++s) {
      if (!factor_front(s)) return false;
    }
    return true;
  }

  [[nodiscard]] Vector solve(const Vector& b) const {
    const Index n = b.size();
    const Integers& order = tree_.shape.order;
    Vector y(n), x(n), room(n);
    for (Index k = 0; k < n; ++k) y[k] = b[row_of_[order[k]]] * scale_[row_of_[order[k]]];
    for (const AssemblyTree::Block& block : tree_.blocks) {
      for (int s = block.begin; s < block.end; ++s) forward(fronts_[s], y, room.data());
      for (int s = block.end - 1; s >= block.begin; --s) backward(fronts_[s], y, x, room.data());
      tree_.each_coupling(block, [&](const AssemblyTree::Entry& entry) {
        y[entry.row] -= A_.valuePtr()[entry.source] * x[entry.column];
      });
    }
    for (Index k = 0; k < n; ++k) y[order[k]] = x[k];
    return y;
  }

 private:
  /// Its labels are those of its rows and then of its columns. Its factors are its first `pivots`
  /// columns, and then the first `pivots` rows of the others.
  struct Front {
    Index order, pivots;
    std::size_t labels, factors;  // where they start
  };

  /// What is left of a front, on the stack, for its parent to add in.
  struct Remainder {
    int node;
    Index delayed;  // columns that found no pivot
    std::size_t start;
  };

  /// The least share of its column's largest entry that a pivot may have. It is KLU's: Davis and
  /// Palamadai Natarajan, "Algorithm 907: KLU" (2010).
  static constexpr double threshold = 1e-3;
  /// Ours: a diagonal this strong is kept, since moving rows would spoil a symmetric pattern.
  static constexpr double strong_diagonal = 0.05;
  static constexpr double work_between_looks = 3e7;  // multiplications

  static double stored(Index order, Index pivots) {
    return static_cast<double>(pivots * (2 * order - pivots));
  }

  void spend(double work, double extra_memory = 0) {
    work_ += work;
    if (work_ < work_between_looks) return;
    work_ = 0;
    (*watch_)(std::max(expected_, static_cast<double>(factors_.size())) + extra_memory);
  }

  /// Scales and orders the rows, and analyses the pattern unless it is the last one.
  bool prepare(const SparseMatrix& A) {
    const Index n = A.cols();
    const bool same_pattern =
        A_.cols() == n &&
        std::equal(A.outerIndexPtr(), A.outerIndexPtr() + n + 1, A_.outerIndexPtr()) &&
        std::equal(A.innerIndexPtr(), A.innerIndexPtr() + A.nonZeros(), A_.innerIndexPtr());
    if (!same_pattern) row_of_.clear();
    A_ = A;
    // By their sums, so that a dense row, which gathers from all the others, stays small.
    scale_.setZero(n);
    for (Index p = 0; p < A.nonZeros(); ++p)
      scale_[A.innerIndexPtr()[p]] += std::abs(A.valuePtr()[p]);
    scale_ = scale_.cwiseMax(least_divisor).cwiseInverse();
    scale_entries(A_, scale_, Vector::Ones(n));
    Vector sizes = Vector::Zero(n);
    for (Index j = 0; j < n; ++j)
      each_entry(A_, j, [&](Index, double a) { sizes[j] = std::max(sizes[j], std::abs(a)); });

    if (!gives_strong_diagonal(row_of_, sizes)) {
      Integers rows(n);
      std::iota(rows.begin(), rows.end(), 0);
      if (!gives_strong_diagonal(rows, sizes))
        rows = HeaviestMatching(A_).solve([this](double work) { spend(work); });
      if (rows.empty()) return false;
      if (rows != row_of_) tree_ = AssemblyTree(A_, rows);
      row_of_ = std::move(rows);
    }
    sizes_.setZero(n);
    for (int s = 0; s < tree_.nodes(); ++s) {
      tree_.each_own_entry(s, [&](const AssemblyTree::Entry& entry) {
        sizes_[entry.column] =
            std::max(sizes_[entry.column], std::abs(A_.valuePtr()[entry.source]));
      });
    }
    row_at_.resize(n);
    column_at_.resize(n);
    return true;
  }

  [[nodiscard]] bool gives_strong_diagonal(const Integers& rows, const Vector& sizes) const {
    for (Index j = 0; j < static_cast<Index>(rows.size()); ++j) {
      if (!(std::abs(A_.coeff(rows[j], j)) > strong_diagonal * sizes[j])) return false;
    }
    return !rows.empty();
  }

  bool factor_front(int s) {
    const Supernode& node = tree_.shape.nodes[s];
    std::size_t children = waiting_.size();
    Index delayed = 0;
    while (children > 0 && tree_.parent[waiting_[children - 1].node] == s)
      delayed += waiting_[--children].delayed;
    const Index m = delayed + node.height, candidates = delayed + node.width;
    const auto area = static_cast<double>(m * m);
    spend(area * static_cast<double>(candidates), 2 * area + static_cast<double>(stack_.size()));

    const std::size_t labels = labels_.size();
    labels_.resize(labels + 2 * m);
    front_.assign(m * m, 0);
    FrontalMatrix front{{front_.data(), m, m}, candidates, &labels_[labels], &labels_[labels + m]};
    label(front, node, children);
    assemble(front, s, children);
    const std::optional<Index> pivots = front.eliminate(sizes_, threshold);
    if (!pivots) return false;

    const Index k = *pivots;
    fronts_.push_back({m, k, labels, factors_.size()});
    if (k < m) waiting_.push_back({s, candidates - k, stack_.size()});
    factors_.insert(factors_.end(), front_.begin(), front_.begin() + m * k);
    for (Index j = k; j < m; ++j) {
      const double* column = &front.A(0, j);
      factors_.insert(factors_.end(), column, column + k);
      stack_.insert(stack_.end(), column + k, column + m);
    }
    return true;
  }

  /// What the children delayed comes first, and then the node's own rows.
  void label(FrontalMatrix& front, const Supernode& node, std::size_t children) {
    Index next = 0;
    for (std::size_t c = children; c < waiting_.size(); ++c) {
      const Front& child = fronts_[waiting_[c].node];
      const int* left = &labels_[child.labels + child.pivots];
      std::copy_n(left, waiting_[c].delayed, front.rows + next);
      std::copy_n(left + child.order, waiting_[c].delayed, front.columns + next);
      next += waiting_[c].delayed;
    }
    std::copy_n(&tree_.shape.rows[node.rows], node.height, front.rows + next);
    std::copy_n(&tree_.shape.rows[node.rows], node.height, front.columns + next);
    for (int i = 0; i < front.A.rows(); ++i)
      row_at_[front.rows[i]] = column_at_[front.columns[i]] = i;
  }

  /// Adds the node's own entries and its children's remainders, which then leave the stack.
  void assemble(FrontalMatrix& front, int s, std::size_t children) {
    tree_.each_own_entry(s, [&](const AssemblyTree::Entry& entry) {
      front.A(row_at_[entry.row], column_at_[entry.column]) += A_.valuePtr()[entry.source];
    });
    for (std::size_t c = children; c < waiting_.size(); ++c) {
      const Front& child = fronts_[waiting_[c].node];
      const Index left = child.order - child.pivots;
      const int *rows = &labels_[child.labels + child.pivots], *columns = rows + child.order;
      targets_.resize(left);
      for (Index i = 0; i < left; ++i) targets_[i] = row_at_[rows[i]];
      const double* from = &stack_[waiting_[c].start];
      for (Index j = 0; j < left; ++j) {
        double* to = &front.A(0, column_at_[columns[j]]);
        for (Index i = 0; i < left; ++i) to[targets_[i]] += from[i];
        from += left;
      }
    }
    if (children < waiting_.size()) stack_.resize(waiting_[children].start);
    waiting_.resize(children);
  }

  void forward(const Front& front, Vector& y, double* room) const {
    const Index m = front.order;
    const int* rows = &labels_[front.labels];
    const double* L = factors_.data() + front.factors;
    for (Index i = 0; i < m; ++i) room[i] = y[rows[i]];
    for (Index k = 0; k < front.pivots; ++k)
      axpy(m - k - 1, -room[k], L + k * m + k + 1, room + k + 1);
    for (Index i = 0; i < m; ++i) y[rows[i]] = room[i];
  }

  void backward(const Front& front, const Vector& y, Vector& x, double* room) const {
    const Index m = front.order, pivots = front.pivots;
    const int *rows = &labels_[front.labels], *columns = rows + m;
    const double *U = factors_.data() + front.factors, *beside = U + m * pivots;
    for (Index i = 0; i < pivots; ++i) room[i] = y[rows[i]];
    for (Index j = pivots; j < m; ++j) {
      axpy(pivots, -x[columns[j]], beside, room);
      beside += pivots;
    }
    for (Index k = pivots - 1; k >= 0; --k) {
      x[columns[k]] = room[k] / U[k * m + k];
      axpy(k, -x[columns[k]], U + k * m, room);
    }
  }

  SparseMatrix A_;  // with its rows scaled
  Vector scale_;
  Integers row_of_;  // empty unless the tree belongs to A's pattern
  AssemblyTree tree_;
  std::vector<Front> fronts_;  // one for each node
  Integers labels_;
  std::vector<double> factors_;

  // Of the factorization in progress.
  const Watch* watch_ = nullptr;
  double expected_ = 0, work_ = 0;
  Vector sizes_;  // of the columns within their blocks, by label
  Integers row_at_, column_at_, targets_;
  std::vector<double> front_, stack_;
  std::vector<Remainder> waiting_;
};

}  // namespace thalweg::detail

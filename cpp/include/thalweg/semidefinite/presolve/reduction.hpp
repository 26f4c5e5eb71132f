// From the user's constraints to a ConicForm, and back: equalities are eliminated, each inequality
// is split into the blocks that it really has, and extreme units are scaled.
#pragma once

#include <numeric>
#include <vector>

#include "thalweg/core/memory.hpp"
#include "thalweg/semidefinite/presolve/elimination.hpp"
#include "thalweg/semidefinite/presolve/face.hpp"
#include "thalweg/semidefinite/presolve/scaling.hpp"

namespace thalweg::detail {

class Reduction {
 public:
  /// `faces` is empty, or has one for each inequality. The references must outlive this object.
  Reduction(const SemidefiniteConstraints& constraints, const LinearRows& rows,
            std::vector<Face> faces, const Monitor& monitor)
      : constraints_(constraints),
        rows_(rows),
        faces_(std::move(faces)),
        aside_(rows.A.cols()),
        elimination_(rows.A, rows.lower, rows.upper, count_entries(), monitor) {
    faces_.resize(constraints.inequalities.size());
    for (const Face& face : faces_) {
      for (const auto& variable : face.variables) aside_[variable.first] = true;
    }
    assemble();
    elimination_.substitution(origin_, N_, monitor);
    if (!elimination_.empty()) substitute(monitor);
    choose_variables();
    relax_empty_rows();
    monitor.spend(form_.A.nonZeros());
    scaling_ = scale(form_);
    monitor.spend(form_.A.nonZeros());
    for (Index v = 0; scaling_.active && v < N_.cols(); ++v) N_.col(v) *= scaling_.variables[v];
  }

  [[nodiscard]] ConicForm& form() { return form_; }
  [[nodiscard]] const ConicForm& form() const { return form_; }
  [[nodiscard]] const Elimination& elimination() const { return elimination_; }
  [[nodiscard]] bool scaled() const { return scaling_.active; }

  /// x = origin + N z.
  [[nodiscard]] const Vector& origin() const { return origin_; }
  [[nodiscard]] const SparseMatrix& N() const { return N_; }

  [[nodiscard]] Vector to_form(const Vector& x) const {
    return Vector::NullaryExpr(N_.cols(),
                               [&](Index v) { return x[kept_[v]] / scaling_.variables[v]; });
  }

  /// Gives their values to the variables that were set aside. `tolerance` is a DIMACS error.
  void restore_faces(Vector& x, double tolerance) const {
    for (std::size_t k = 0; k < faces_.size(); ++k) {
      if (faces_[k].variables.empty()) continue;
      const auto& entries = constraints_.inequalities[k].entries;
      double largest = 0;
      for (const auto& entry : entries) {
        if (entry.matrix == 0) largest = std::max(largest, std::abs(entry.value));
      }
      faces_[k].restore(constraints_.inequalities[k], tolerance * largest, x);
    }
  }

  /// The user's multipliers, times `factor`. Those of the equalities complete `gradient`.
  [[nodiscard]] Multipliers from_form(const Duals& duals, double factor,
                                      const Vector& gradient) const {
    Multipliers out = Multipliers::zero(constraints_, rows_);
    pair_up(out, duals,
            [&](double& user, double own, double scale) { user += factor * scale * own; });
    if (!elimination_.empty()) {
      const Index n = gradient.size();
      const Vector products = inner_products(constraints_.inequalities, out.matrices, n);
      out.linear +=
          elimination_.multipliers(gradient - products.tail(n) - rows_.A.transpose() * out.linear);
    }
    return out;
  }

  [[nodiscard]] Duals to_form(const Multipliers& multipliers, double factor) const {
    Duals duals = Duals::zero(form_);
    pair_up(multipliers, duals,
            [&](double user, double& own, double scale) { own = factor * user / scale; });
    duals.rows = duals.rows.cwiseMax(0.0);
    return duals;
  }

 private:
  struct BlockSource {
    std::size_t inequality;
    std::vector<int> rows;
  };
  struct RowSource {
    int inequality;  // or -1 for a linear row
    int row;
    double sign;
  };
  /// Where a row of an inequality went: row `index` of a block, or the conic form's row of that
  /// number.
  struct Home {
    int block, index;
  };

  /// Calls visit(the user's entry, the conic form's entry, the first over the second) for each
  /// entry.
  template <class User, class Own, class Visit>
  void pair_up(User& user, Own& own, const Visit& visit) const {
    const auto blocks = static_cast<Index>(block_sources_.size());
    for (Index b = 0; b < blocks; ++b) {
      const auto& [k, rows] = block_sources_[b];
      const double scale = scaling_.groups[b];
      for (Index j = 0; j < own.blocks[b].cols(); ++j) {
        auto* theirs = &user.matrices[k](0, rows[j]);
        auto* ours = &own.blocks[b](0, j);
        for (const int i : rows) visit(theirs[i], *ours++, scale);
      }
    }
    for (Index r = 0; r < form_.rows; ++r) {
      const auto [k, i, sign] = row_sources_[r];
      visit(k < 0 ? user.linear[i]
                  : user.matrices[k](i, constraints_.inequalities[k].diagonal ? 0 : i),
            own.rows[r], sign * scaling_.groups[blocks + r]);
    }
  }

  [[nodiscard]] std::vector<Index> count_entries() const {
    if (!(rows_.lower.array() == rows_.upper.array()).any()) return {};
    std::vector<Index> counts(rows_.A.cols());
    for (const MatrixInequality& inequality : constraints_.inequalities) {
      for (const auto& entry : inequality.entries) {
        if (entry.matrix > 0) ++counts[entry.matrix - 1];
      }
    }
    for (Index p = 0; p < rows_.A.nonZeros(); ++p) ++counts[rows_.A.innerIndexPtr()[p]];
    return counts;
  }

  [[nodiscard]] bool counts(const MatrixInequality::Entry& entry) const {
    return entry.value != 0 && (entry.matrix == 0 || !aside_[entry.matrix - 1]);
  }

  /// Makes a block of each connected set of rows, or a row of the conic form if it is alone.
  std::vector<Home> split(std::size_t k) {
    const MatrixInequality& inequality = constraints_.inequalities[k];
    const auto order = static_cast<int>(inequality.order);
    std::vector<int> parent(order, 0), members(order, 0);
    const auto root = [&](int i) {
      for (; parent[i] != i; i = parent[i]) parent[i] = parent[parent[i]];
      return i;
    };
    if (faces_[k].variables.empty()) {
      std::iota(parent.begin(), parent.end(), 0);
      for (const auto& entry : inequality.entries) {
        if (entry.value == 0 || parent[entry.row] == parent[entry.column]) continue;
        const int a = root(entry.row), b = root(entry.column);
        parent[std::max(a, b)] = std::min(a, b);
      }
    }
    for (int i = 0; i < order; ++i) ++members[root(i)];
    std::vector<Home> homes(order);
    for (int i = 0; i < order; ++i) {
      if (members[i] == 1) {
        homes[i] = {-1, static_cast<int>(row_sources_.size())};
        row_sources_.push_back({static_cast<int>(k), i, 1});
        continue;
      }
      if (members[i] > 1) {
        homes[i].block = static_cast<int>(block_sources_.size());
        block_sources_.push_back({k, {}});
        form_.blocks.push_back({members[i], 0, {}, faces_[k].range});
      }
      std::vector<int>& rows = block_sources_[homes[root(i)].block].rows;
      homes[i] = {homes[root(i)].block, static_cast<int>(rows.size())};
      rows.push_back(i);
    }
    return homes;
  }

  /// Numbers the slots of the blocks, and fills A with a column for each of the user's variables.
  void assemble() {
    const auto& inequalities = constraints_.inequalities;
    std::vector<std::vector<Home>> homes;
    homes.reserve(inequalities.size());
    for (std::size_t k = 0; k < inequalities.size(); ++k) homes.push_back(split(k));
    const auto for_each_entry = [&](const auto& visit) {
      for (std::size_t k = 0; k < inequalities.size(); ++k) {
        for (const auto& entry : inequalities[k].entries) {
          if (!counts(entry)) continue;
          const Home i = homes[k][std::max(entry.row, entry.column)];
          visit(entry, i.block, i.index, homes[k][std::min(entry.row, entry.column)].index);
        }
      }
    };
    std::vector<Eigen::MatrixXi> slot_at;
    slot_at.reserve(form_.blocks.size());
    for (const Block& block : form_.blocks)
      slot_at.emplace_back(Eigen::MatrixXi::Identity(block.order, block.order));
    std::size_t entries = 0;
    for_each_entry([&](const auto&, int block, int i, int j) {
      if (block >= 0) slot_at[block](i, j) = 1;
      ++entries;
    });
    int slots = 0;
    for (std::size_t b = 0; b < slot_at.size(); ++b) {
      Block& block = form_.blocks[b];
      block.first = slots;
      for (int j = 0; j < block.order; ++j) {
        for (int i = j; i < block.order; ++i) {
          if (slot_at[b](i, j) == 0) continue;
          slot_at[b](i, j) = slots++;
          block.places.push_back({i, j});
        }
      }
    }
    const auto first_linear = static_cast<int>(row_sources_.size());
    for (int r = 0; r < rows_.A.rows(); ++r) {
      if (rows_.lower[r] == rows_.upper[r]) continue;
      if (rows_.lower[r] > -infinity) row_sources_.push_back({-1, r, 1});
      if (rows_.upper[r] < infinity) row_sources_.push_back({-1, r, -1});
    }
    form_.rows = static_cast<Index>(row_sources_.size());
    form_.constant.setZero(slots + form_.rows);
    std::vector<Eigen::Triplet<double>> triplets;
    triplets.reserve(entries);
    for_each_entry([&](const auto& entry, int block, int i, int j) {
      const int slot = block >= 0 ? slot_at[block](i, j) : slots + i;
      if (entry.matrix == 0) form_.constant[slot] += entry.value;
      if (entry.matrix > 0) triplets.emplace_back(slot, entry.matrix - 1, entry.value);
    });
    for (int s = first_linear; s < form_.rows; ++s) {
      const auto [none, r, sign] = row_sources_[s];
      form_.constant[slots + s] = sign > 0 ? -rows_.lower[r] : rows_.upper[r];
      for (RowMatrix::InnerIterator it(rows_.A, r); it; ++it) {
        triplets.emplace_back(slots + s, it.index(), sign * it.value());
      }
    }
    form_.A.resize(slots + form_.rows, rows_.A.cols());
    form_.A.setFromTriplets(triplets.begin(), triplets.end());
  }

  void substitute(const Monitor& monitor) {
    Accumulator sum(form_.slots(), monitor);
    const auto add_column = [&](Index v, double factor) {
      for (SparseMatrix::InnerIterator it(form_.A, v); it; ++it)
        sum.add(it.index(), factor * it.value());
    };
    for (int s = 0; s < form_.slots(); ++s) sum.add(s, form_.constant[s]);
    for (Index v = 0; v < origin_.size(); ++v) add_column(v, origin_[v]);
    form_.constant.setZero();
    for (const auto& [slot, value] : sum.take()) form_.constant[slot] = value;
    SparseMatrix A(form_.slots(), N_.cols());
    for (Index v = 0; v < N_.cols(); ++v) {
      for (SparseMatrix::InnerIterator it(N_, v); it; ++it) add_column(it.row(), it.value());
      A.startVec(v);
      for (const auto& [slot, value] : sum.take()) A.insertBack(slot, v) = value;
    }
    A.finalize();
    form_.A.swap(A);
  }

  void choose_variables() {
    for (Index v = 0; v < N_.cols(); ++v) {
      if (!aside_[v] && !elimination_.solved_for(v)) kept_.push_back(v);
    }
    const int* start = form_.A.outerIndexPtr();
    std::stable_sort(kept_.begin(), kept_.end(), [&](Index v, Index w) {
      return start[v + 1] - start[v] > start[w + 1] - start[w];
    });
    const auto n = static_cast<Index>(kept_.size());
    for (SparseMatrix* matrix : {&form_.A, &N_}) {
      SparseMatrix chosen(matrix->rows(), n);
      chosen.reserve(matrix->nonZeros());
      for (Index v = 0; v < n; ++v) {
        chosen.startVec(v);
        for (SparseMatrix::InnerIterator it(*matrix, kept_[v]); it; ++it) {
          if (it.value() != 0) chosen.insertBack(it.row(), v) = it.value();
        }
      }
      chosen.finalize();
      matrix->swap(chosen);
    }
  }

  /// A row that says 0 >= 0 would leave the problem with no interior.
  void relax_empty_rows() {
    if (form_.rows == 0) return;
    std::vector<bool> used(form_.slots());
    for (Index p = 0; p < form_.A.nonZeros(); ++p) used[form_.A.innerIndexPtr()[p]] = true;
    for (Index s = form_.first_row(); s < form_.slots(); ++s) {
      if (!used[s] && form_.constant[s] >= 0) form_.constant[s] = 1;
    }
  }

  const SemidefiniteConstraints& constraints_;
  const LinearRows& rows_;
  std::vector<Face> faces_;
  std::vector<bool> aside_;
  Elimination elimination_;
  ConicForm form_;
  std::vector<BlockSource> block_sources_;
  std::vector<RowSource> row_sources_;
  std::vector<Index> kept_;  // the user's index of each variable of the ConicForm
  Vector origin_;
  SparseMatrix N_;
  Scaling scaling_;
};

}  // namespace thalweg::detail

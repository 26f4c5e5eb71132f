// L D L' by supernodes, left-looking: Ng and Peyton, "Block sparse Cholesky algorithms on advanced
// uniprocessor computers" (1993). The order is fixed beforehand, so a poor pivot is replaced.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <exception>

#include "thalweg/linalg/kernels/kernels.hpp"
#include "thalweg/linalg/kernels/loops.hpp"
#include "thalweg/linalg/sparse/supernodes.hpp"

namespace thalweg::detail {

/// What each pivot's floor stands for.
enum class PivotSigns : std::uint8_t {
  known,    // its least magnitude and its sign, as in a quasi-definite matrix
  unknown,  // its least magnitude alone
};

/// A view of the numbers of a factorization in progress, in the order of elimination.
struct FactorView {
  const Supernodes& shape;
  double *L, *pivots;  // the diagonal of L holds the reciprocals of the pivots
  PivotSigns signs;
  int* place;                // of each row in the node being formed
  double *scaled, *product;  // room for an update
  Index replaced = 0, first_replaced = 0;
};

using BlockView = Eigen::Map<Matrix, 0, Eigen::OuterStride<>>;

/// C = alpha (m rows of L) D (their first k)' + beta C, for `width` columns that lie `step` apart.
inline void multiply_block(const FactorView& f, double* L, Index step, const double* D, Index m,
                           Index k, Index width, double alpha, double beta, double* C,
                           Index stride) {
  for (Index c = 0; c < width; ++c) {
    THALWEG_SIMD()
    for (Index j = 0; j < k; ++j) f.scaled[j + c * k] = L[j + c * step] * D[c];
  }
  gemm(Op::plain, Op::transposed, alpha, BlockView(L, m, width, Eigen::OuterStride<>(step)),
       BlockView(f.scaled, k, width, Eigen::OuterStride<>(k)), beta,
       BlockView(C, m, k, Eigen::OuterStride<>(stride)));
}

/// The same update from a few columns, straight into its place.
template <int Width>
THALWEG_INLINE void scatter_product(const double* L, Index step, const double* D, Index m, Index k,
                                    const int* rows, const int* place, bool contiguous,
                                    double* block, Index height) {
  for (Index j = 0; j < k; ++j) {
    std::array<double, Width> t;
    THALWEG_UNROLL
    for (int c = 0; c < Width; ++c) t[c] = L[j + c * step] * D[c];
    const auto sum = [&](Index i) {
      double total = t[0] * L[i];
      THALWEG_UNROLL
      for (int c = 1; c < Width; ++c) total += t[c] * L[i + c * step];
      return total;
    };
    double* column = block + place[rows[j]] * height;
    if (contiguous) {
      column += place[rows[0]];
      THALWEG_SIMD()
      for (Index i = j; i < m; ++i) column[i] -= sum(i);
    } else {
      for (Index i = j; i < m; ++i) column[place[rows[i]]] -= sum(i);
    }
  }
}

THALWEG_INLINE void apply_update(const FactorView& f, SupernodeUpdate update, double* block,
                                 Index height) {
  // Ours: the multiplications from which gemm is faster, with its target contiguous or scattered.
  constexpr Index gemm_contiguous = 1500, gemm_scattered = 400;
  const Supernode& source = f.shape.nodes[update.source];
  const Index step = source.height, m = step - update.begin, k = update.end - update.begin;
  const int *rows = &f.shape.rows[source.rows + update.begin], *place = f.place;
  double* L = f.L + source.values + update.begin;
  const double* D = f.pivots + source.first;
  const Index top = place[rows[0]];
  const bool contiguous = m >= 8 && place[rows[m - 1]] - top == m - 1;
  if (source.width <= 4 || m * k * source.width < (contiguous ? gemm_contiguous : gemm_scattered)) {
    int left = source.width;
    for (; left >= 4; left -= 4) {
      scatter_product<4>(L, step, D, m, k, rows, place, contiguous, block, height);
      L += 4 * step;
      D += 4;
    }
    if (left == 1) scatter_product<1>(L, step, D, m, k, rows, place, contiguous, block, height);
    if (left == 2) scatter_product<2>(L, step, D, m, k, rows, place, contiguous, block, height);
    if (left == 3) scatter_product<3>(L, step, D, m, k, rows, place, contiguous, block, height);
  } else if (contiguous) {
    multiply_block(f, L, step, D, m, k, source.width, -1, 1, block + top * (height + 1), height);
  } else {
    multiply_block(f, L, step, D, m, k, source.width, 1, 0, f.product, m);
    for (Index j = 0; j < k; ++j) {
      double* column = block + place[rows[j]] * height;
      const double* product = f.product + j * m;
      for (Index i = j; i < m; ++i) column[place[rows[i]]] -= product[i];
    }
  }
}

/// Moves a pivot, replaced if need be, to where its floor was, and leaves its reciprocal.
THALWEG_INLINE double take_pivot(FactorView& f, Index k, double& entry) {
  double pivot = entry;
  const double floor = f.pivots[k];
  if (std::abs(pivot) < std::abs(floor) || (f.signs == PivotSigns::known && pivot * floor < 0)) {
    pivot = std::copysign(std::max(std::abs(pivot), std::abs(floor)), floor);
    if (f.replaced++ == 0) f.first_replaced = k;
  }
  f.pivots[k] = pivot;
  entry = 1 / pivot;
  return entry;
}

/// Factors a few columns.
THALWEG_INLINE void factor_columns(FactorView& f, double* block, Index step, Index height,
                                   Index first, Index width) {
  for (Index j = 0; j < width; ++j) {
    double* column = block + j * step;
    Index c = 0;
    for (; c + 2 <= j; c += 2) {
      const double *a = block + c * step, *b = a + step;
      const double s = a[j] * f.pivots[first + c], t = b[j] * f.pivots[first + c + 1];
      THALWEG_SIMD()
      for (Index i = j; i < height; ++i) column[i] -= s * a[i] + t * b[i];
    }
    if (c < j) {
      const double *a = block + c * step, s = a[j] * f.pivots[first + c];
      THALWEG_SIMD()
      for (Index i = j; i < height; ++i) column[i] -= s * a[i];
    }
    const double inverse = take_pivot(f, first + j, column[j]);
    for (Index i = j + 1; i < height; ++i) column[i] *= inverse;
  }
}

/// Factors a light node, and subtracts its update from the later ones.
template <int Width>
THALWEG_INLINE void factor_light(FactorView& f, const Supernode& node, const int*& target) {
  const Index height = node.height;
  double* L = f.L + node.values;
  std::array<double, Width> inverse, t;
  THALWEG_UNROLL
  for (int j = 0; j < Width; ++j) {
    inverse[j] = take_pivot(f, node.first + j, L[j + j * height]);
    THALWEG_UNROLL
    for (int i = j + 1; i < Width; ++i) {
      t[i] = L[i + j * height];
      L[i + j * height] *= inverse[j];
      THALWEG_UNROLL
      for (int c = j + 1; c <= i; ++c) L[i + c * height] -= t[i] * L[c + j * height];
    }
  }
  for (Index i = Width; i < height; ++i) {
    THALWEG_UNROLL
    for (int j = 0; j < Width; ++j) {
      t[j] = L[i + j * height];
      THALWEG_UNROLL
      for (int c = 0; c < j; ++c) t[j] -= t[c] * L[j + c * height];
      L[i + j * height] = t[j] * inverse[j];
    }
    for (Index k = Width; k <= i; ++k) {
      double total = t[0] * L[k];
      THALWEG_UNROLL
      for (int c = 1; c < Width; ++c) total += t[c] * L[k + c * height];
      f.L[*target++] -= total;
    }
  }
}

THALWEG_INLINE void factor_nodes(FactorView& f) {
  constexpr Index strip = 8;
  int update = 0;
  const int* target = f.shape.targets.data();
  for (const Supernode& node : f.shape.nodes) {
    double* block = f.L + node.values;
    const Index height = node.height;
    if (update < node.updates_end) {
      const int* rows = &f.shape.rows[node.rows];
      for (int i = 0; i < node.height; ++i) f.place[rows[i]] = i;
    }
    for (; update < node.updates_end; ++update)
      apply_update(f, f.shape.updates[update], block, height);
    if (f.shape.light(node)) {
      if (node.width == 1) factor_light<1>(f, node, target);
      if (node.width == 2) factor_light<2>(f, node, target);
      if (node.width == 3) factor_light<3>(f, node, target);
      continue;
    }
    // After each strip, the last 2^k strips update the next 2^k: a recursive halving, unrolled.
    for (Index j = 0; j < node.width; j += strip) {
      const Index done = j & -j, rest = node.width - j;
      if (j > 0) {
        multiply_block(f, block + j + (j - done) * height, height, f.pivots + node.first + j - done,
                       height - j, std::min(done, rest), done, -1, 1, block + j * (height + 1),
                       height);
      }
      factor_columns(f, block + j * (height + 1), height, height - j, node.first + j,
                     std::min(strip, rest));
    }
  }
}

/// Returns what gemm threw, if anything: it may allocate, or load LAPACK.
THALWEG_CLONES inline std::exception_ptr factor_supernodes(FactorView& f) noexcept {
  try {
    factor_nodes(f);
    return nullptr;
  } catch (...) {
    return std::current_exception();
  }
}

/// x = inverse(L D) x. `room` is as long as the tallest node.
THALWEG_CLONES inline void substitute_forward(const Supernodes& shape, const double* factor,
                                              double* x, double* room) noexcept {
  for (const Supernode& node : shape.nodes) {
    const double* L = factor + node.values;
    const int* rows = &shape.rows[node.rows];
    const Index height = node.height, width = node.width;
    double* own = x + node.first;
    if (width < 4 || height < 12) {
      for (Index j = 0; j < width; ++j) {
        const double t = own[j];
        own[j] = t * L[j];
        for (Index i = j + 1; i < height; ++i) x[rows[i]] -= t * L[i];
        L += height;
      }
      continue;
    }
    for (Index i = 0; i < height; ++i) room[i] = x[rows[i]];
    Index j = 0;
    for (; j + 4 <= width; j += 4) {
      const double *a = L, *b = a + height, *c = b + height, *d = c + height;
      const double s = room[j], t = room[j + 1] -= s * a[j + 1];
      const double u = room[j + 2] -= s * a[j + 2] + t * b[j + 2];
      const double v = room[j + 3] -= s * a[j + 3] + t * b[j + 3] + u * c[j + 3];
      THALWEG_SIMD()
      for (Index i = j + 4; i < height; ++i) room[i] -= s * a[i] + t * b[i] + u * c[i] + v * d[i];
      L += 4 * height;
    }
    for (; j < width; ++j) {
      const double t = room[j];
      THALWEG_SIMD()
      for (Index i = j + 1; i < height; ++i) room[i] -= t * L[i];
      L += height;
    }
    for (j = 0; j < width; ++j) own[j] = room[j] * factor[node.values + j * (height + 1)];
    for (Index i = width; i < height; ++i) x[rows[i]] = room[i];
  }
}

/// x = inverse(L') x.
THALWEG_CLONES inline void substitute_backward(const Supernodes& shape, const double* factor,
                                               double* x, double* room) noexcept {
  for (auto node = shape.nodes.rbegin(); node != shape.nodes.rend(); ++node) {
    const int* rows = &shape.rows[node->rows];
    const Index height = node->height;
    double* own = x + node->first;
    Index j = node->width;
    if (j >= 4 && height >= 12) {
      for (Index i = 0; i < height; ++i) room[i] = x[rows[i]];
      for (; j >= 4; j -= 4) {
        const double *d = factor + node->values + (j - 1) * height, *c = d - height;
        const double *b = c - height, *a = b - height;
        double s = 0, t = 0, u = 0, v = 0;
        THALWEG_SIMD(reduction(+ : s, t, u, v))
        for (Index i = j; i < height; ++i) {
          s += a[i] * room[i];
          t += b[i] * room[i];
          u += c[i] * room[i];
          v += d[i] * room[i];
        }
        own[j - 1] = v = room[j - 1] -= v;
        own[j - 2] = u = room[j - 2] -= u + c[j - 1] * v;
        own[j - 3] = t = room[j - 3] -= t + b[j - 1] * v + b[j - 2] * u;
        own[j - 4] = room[j - 4] -= s + a[j - 1] * v + a[j - 2] * u + a[j - 3] * t;
      }
    }
    while (j-- > 0) {
      const double* L = factor + node->values + j * height;
      double sum = 0;
      for (Index i = height - 1; i > j; --i) sum += L[i] * x[rows[i]];  // the newest comes last
      own[j] -= sum;
    }
  }
}

/// The factors of matrices that share a pattern.
class SupernodalFactor {
 public:
  SupernodalFactor() = default;
  explicit SupernodalFactor(const SparseMatrix& lower) : shape_(find_supernodes(lower)) {}

  [[nodiscard]] const Supernodes& shape() const { return shape_; }
  [[nodiscard]] const Vector& pivots() const { return pivots_; }  ///< in the order of elimination
  [[nodiscard]] Index replaced() const { return replaced_; }

  /// `entries` follow the pattern's; `diagonal` is added to them. Returns false on overflow.
  bool factor(const double* entries, const Vector& diagonal, const Vector& floors,
              PivotSigns signs) {
    if (L_.size() == 0) allocate();
    L_.setZero();
    for (std::size_t p = 0; p < shape_.places.size(); ++p) L_[shape_.places[p]] = entries[p];
    for (const Supernode& node : shape_.nodes) {
      for (Index j = 0; j < node.width; ++j) {
        const int source = shape_.order[node.first + j];
        L_[node.values + j * (node.height + 1)] += diagonal[source];
        pivots_[node.first + j] = floors[source];
      }
    }
    FactorView view{shape_,        L_.data(),      pivots_.data(), signs,
                    place_.data(), scaled_.data(), product_.data()};
    if (const std::exception_ptr failure = factor_supernodes(view)) std::rethrow_exception(failure);
    replaced_ = view.replaced;
    first_replaced_ = view.first_replaced;
    return !std::isnan(checked_max_abs(pivots_.size(), pivots_.data()));
  }

  /// x may be b. `room` is resized as needed, so that threads may share the factor.
  void solve(const Vector& b, Vector& x, Vector& room) const {
    const Index n = b.size();
    room.resize(n + tallest_);
    for (Index k = 0; k < n; ++k) room[k] = b[shape_.order[k]];
    substitute_forward(shape_, L_.data(), room.data(), room.data() + n);
    substitute_backward(shape_, L_.data(), room.data(), room.data() + n);
    x.resize(n);
    for (Index k = 0; k < n; ++k) x[shape_.order[k]] = room[k];
  }

  /// The v for which v'Av is the first pivot that was replaced.
  [[nodiscard]] Vector first_replaced() const {
    Vector z = Vector::Unit(pivots_.size(), first_replaced_), v(z.size());
    // Later columns may have overflowed, so they are not read.
    for (auto node = shape_.nodes.rbegin(); node != shape_.nodes.rend(); ++node) {
      for (Index j = std::min<Index>(node->width, first_replaced_ - node->first); j-- > 0;) {
        for (Index i = j + 1; i < node->height; ++i)
          z[node->first + j] -=
              L_[node->values + j * node->height + i] * z[shape_.rows[node->rows + i]];
      }
    }
    v(shape_.order) = z;
    return v;
  }

 private:
  void allocate() {
    Index widest = 0, largest = 0;
    for (const Supernode& node : shape_.nodes) {
      widest = std::max<Index>(widest, node.width);
      tallest_ = std::max<Index>(tallest_, node.height);
    }
    for (const auto& [source, begin, end] : shape_.updates)
      largest = std::max(largest, Index{end - begin} * (shape_.nodes[source].height - begin));
    L_ = workspace(shape_.values);
    place_.resize(shape_.order.size());
    pivots_.resize(static_cast<Index>(place_.size()));
    scaled_.resize(widest * widest);
    product_.resize(largest);
  }

  Supernodes shape_;
  Vector L_, pivots_, scaled_, product_;
  Integers place_;
  Index tallest_ = 0, replaced_ = 0, first_replaced_ = 0;
};

}  // namespace thalweg::detail

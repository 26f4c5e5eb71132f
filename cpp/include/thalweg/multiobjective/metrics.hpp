// Dominance and hypervolume. All objectives are minimized.
#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <vector>

#include "thalweg/linalg/dense/dense.hpp"
#include "thalweg/multiobjective/api.hpp"

namespace thalweg {
namespace detail {

inline bool nowhere_above(Index m, const double* a, const double* b) {
  for (Index j = 0; j < m; ++j) {
    if (a[j] > b[j]) return false;
  }
  return true;
}

/// Points of which none is nowhere above another.
class MinimalSet {
 public:
  explicit MinimalSet(Index m) : m_(m) {}

  [[nodiscard]] Index size() const { return static_cast<Index>(data_.size()) / m_; }
  const double* operator[](Index k) const { return data_.data() + k * m_; }

  void add(const double* point) {
    Index count = size();
    for (Index k = count - 1; k >= 0; --k) {
      if (nowhere_above(m_, (*this)[k], point)) return;
      if (!nowhere_above(m_, point, (*this)[k])) continue;
      --count;
      if (k != count) std::copy_n((*this)[count], m_, data_.data() + k * m_);
    }
    data_.resize(count * m_);
    data_.insert(data_.end(), point, point + m_);
  }

  /// The volume that they dominate below `limit`, which each must be below. It is summed over
  /// slices of the last objective, as in While, Bradstreet and Barone, "A fast way of calculating
  /// exact hypervolumes" (2012).
  [[nodiscard]] double volume(const double* limit, const std::function<void()>& poll = {}) const {
    std::vector<const double*> sorted(size());
    for (Index k = 0; k < size(); ++k) sorted[k] = (*this)[k];
    return volume_of(m_, sorted, limit, poll);
  }

  /// The same for any points, which it sorts.
  static double volume_of(Index m, std::vector<const double*>& points, const double* limit,
                          const std::function<void()>& poll) {
    constexpr std::size_t few = 16;  // so few points take too little time to poll for
    const Index last = m - 1;
    std::sort(points.begin(), points.end(),
              [&](const double* a, const double* b) { return a[last] < b[last]; });
    if (points.empty() || m == 1) return points.empty() ? 0 : limit[0] - points[0][0];
    double total = 0, edge = limit[0];
    MinimalSet earlier(last);
    for (const double* point : points) {
      if (m == 2) {
        total += (limit[1] - point[1]) * std::max(0.0, edge - point[0]);
        edge = std::min(edge, point[0]);
        continue;
      }
      if (poll && points.size() > few) poll();
      total +=
          (limit[last] - point[last]) * gain(last, point, earlier, earlier.size(), limit, poll);
      earlier.add(point);
    }
    return total;
  }

  /// The volume that a point adds to that of others[0], ..., others[count - 1].
  template <class Points>
  static double gain(Index m, const double* point, const Points& others, Index count,
                     const double* limit, const std::function<void()>& poll = {}) {
    double own = 1;
    for (Index j = 0; j < m; ++j) own *= std::max(0.0, limit[j] - point[j]);
    MinimalSet shared(m);
    std::vector<double> corner(m);
    for (Index k = 0; k < count && own > 0; ++k) {
      const double* other = others[k];
      if (other == point) continue;
      for (Index j = 0; j < m; ++j) corner[j] = std::min(std::max(point[j], other[j]), limit[j]);
      shared.add(corner.data());
    }
    return std::max(0.0, own - shared.volume(limit, poll));
  }

 private:
  Index m_;
  std::vector<double> data_;
};

}  // namespace detail

THALWEG_API std::vector<bool> non_dominated(const Matrix& points) {
  const Index m = points.rows();
  std::vector<Index> order(points.cols());
  std::iota(order.begin(), order.end(), 0);
  const auto at = [&](Index k) { return points.data() + k * m; };
  std::sort(order.begin(), order.end(), [&](Index a, Index b) {
    return std::lexicographical_compare(at(a), at(a) + m, at(b), at(b) + m);
  });
  // Only an earlier point can dominate, and with two objectives the latest one kept decides.
  std::vector<bool> result(order.size());
  std::vector<const double*> kept;
  for (const Index k : order) {
    const auto covers = [&](const double* other) { return detail::nowhere_above(m, other, at(k)); };
    const bool repeated = !kept.empty() && std::equal(at(k), at(k) + m, kept.back());
    const auto end = m == 2 && !kept.empty() ? kept.rbegin() + 1 : kept.rend();
    result[k] = repeated || std::none_of(kept.rbegin(), end, covers);
    if (result[k] && !repeated) kept.push_back(at(k));
  }
  return result;
}

THALWEG_API double hypervolume(const Matrix& points, const Vector& reference,
                               const std::function<void()>& poll) {
  detail::require_size("reference", reference.size(), points.rows());
  std::vector<const double*> inside;
  for (Index k = 0; k < points.cols() && points.rows() > 0; ++k) {
    if ((points.col(k).array() < reference.array()).all()) inside.push_back(&points(0, k));
  }
  return detail::MinimalSet::volume_of(points.rows(), inside, reference.data(), poll);
}

}  // namespace thalweg

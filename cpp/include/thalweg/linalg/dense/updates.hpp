// Secant updates (Martínez and Santos, "Métodos Computacionais de Otimização", 1995, section 6.3).
// A direct update gives B s = y, an inverse one H y = s. Each returns false, and leaves the
// matrix alone, where its formula would break down.
#pragma once

#include <cmath>
#include <cstdint>

#include "thalweg/linalg/api.hpp"
#include "thalweg/linalg/dense/dense.hpp"

namespace thalweg {

namespace detail {

enum class Secant : std::uint8_t { bfgs, dfp, sr1, psb };

/// The lower triangle of M += (r w' + w r') / w's - (r's) w w' / (w's)^2, with r = y - M s: the
/// least change that gives M s = y, in the norm that w selects.
inline void least_change_update(Matrix& M, const Vector& s, const Vector& y, const Vector& Ms,
                                const Vector& w) {
  const double ws = dot(w, s);
  Vector u = (y - Ms) / ws;
  u -= (0.5 * dot(u, s) / ws) * w;
  rank_two_update(s.size(), M.data(), u.data(), w.data(), w.data(), u.data());
}

/// Updates the lower triangle of M so that M s = y, given the product Ms. Exchanging s and y
/// turns a direct update into an inverse one, and BFGS into DFP.
inline bool update_lower(Secant formula, Matrix& M, const Vector& s, const Vector& y,
                         const Vector& Ms) {
  const Index n = s.size();
  switch (formula) {
    case Secant::bfgs: {
      const double sy = dot(s, y), sMs = dot(s, Ms);
      if (!(sy > 0 && sMs > 0)) return false;
      const Vector u = y / sy, w = Ms / -sMs;
      rank_two_update(n, M.data(), u.data(), y.data(), w.data(), Ms.data());
      return true;
    }
    case Secant::dfp:
      if (!(dot(s, y) > 0)) return false;
      least_change_update(M, s, y, Ms, y);
      return true;
    case Secant::sr1: {
      constexpr double least_cosine = 1e-8;  // the usual guard against a huge update
      const Vector r = y - Ms;
      const double rs = dot(r, s);
      if (!(std::abs(rs) > least_cosine * r.norm() * s.norm())) return false;
      const Vector u = r / (2 * rs);
      rank_two_update(n, M.data(), u.data(), r.data(), u.data(), r.data());
      return true;
    }
    case Secant::psb:
      if (!(dot(s, s) > 0)) return false;
      least_change_update(M, s, y, Ms, s);
      return true;
  }
  return false;
}

/// The formula that, with s and y exchanged, updates the inverse.
inline Secant dual(Secant formula) {
  if (formula == Secant::bfgs) return Secant::dfp;
  return formula == Secant::dfp ? Secant::bfgs : formula;
}

inline void require_secant_sizes(const Matrix& M, const Vector& s, const Vector& y) {
  require_square(M);
  require_size("s", s.size(), M.rows());
  require_size("y", y.size(), M.rows());
}

inline bool symmetric_update(Secant formula, Matrix& M, const Vector& s, const Vector& y,
                             Form form) {
  require_secant_sizes(M, s, y);
  const bool updated = form == Form::direct
                           ? update_lower(formula, M, s, y, symmetric_product(M, s))
                           : update_lower(dual(formula), M, y, s, symmetric_product(M, y));
  if (updated) mirror_lower(M);
  return updated;
}

}  // namespace detail

THALWEG_API bool bfgs_update(Matrix& M, const Vector& s, const Vector& y, Form form) {
  return detail::symmetric_update(detail::Secant::bfgs, M, s, y, form);
}

THALWEG_API bool dfp_update(Matrix& M, const Vector& s, const Vector& y, Form form) {
  return detail::symmetric_update(detail::Secant::dfp, M, s, y, form);
}

THALWEG_API bool sr1_update(Matrix& M, const Vector& s, const Vector& y, Form form) {
  return detail::symmetric_update(detail::Secant::sr1, M, s, y, form);
}

THALWEG_API bool psb_update(Matrix& M, const Vector& s, const Vector& y, Form form) {
  return detail::symmetric_update(detail::Secant::psb, M, s, y, form);
}

THALWEG_API bool broyden_update(Matrix& M, const Vector& s, const Vector& y, Form form) {
  detail::require_secant_sizes(M, s, y);
  const bool direct = form == Form::direct;
  const Vector& from = direct ? s : y;
  const Vector w = direct ? s : Vector(M.transpose() * s);
  const double denominator = w.dot(from);
  if (!(std::abs(denominator) > detail::epsilon * w.norm() * from.norm())) return false;
  const Vector u = ((direct ? y : s) - M * from) / denominator;
  M.noalias() += u * w.transpose();
  return true;
}

}  // namespace thalweg

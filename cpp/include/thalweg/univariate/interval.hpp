// Interval arithmetic, rounded outward, that carries a derivative along.
#pragma once

#include <algorithm>
#include <cmath>

#include "thalweg/linalg/types.hpp"

namespace thalweg {

/// The numbers from `lower` to `upper`. Both are NaN for a function that is defined nowhere.
struct Enclosure {
  double lower = -infinity;
  double upper = infinity;
};

namespace detail::outward {

inline constexpr double pi = 3.141592653589793;
inline constexpr Enclosure nowhere{not_a_number, not_a_number};

inline Enclosure exactly(double x) { return {x, x}; }
inline bool undefined(Enclosure x) { return std::isnan(x.lower) || std::isnan(x.upper); }
inline double down(double x) { return std::nextafter(x, -infinity); }
inline double up(double x) { return std::nextafter(x, infinity); }
inline Enclosure negative(Enclosure x) { return {-x.upper, -x.lower}; }

/// A sum that comes out as zero is exact.
inline Enclosure sum(Enclosure x, Enclosure y) {
  const double lower = x.lower + y.lower, upper = x.upper + y.upper;
  return {lower == 0 ? 0 : down(lower), upper == 0 ? 0 : up(upper)};
}

inline Enclosure product(Enclosure x, Enclosure y) {
  if (undefined(x) || undefined(y)) return nowhere;
  Enclosure z{infinity, -infinity};
  for (const double p : {x.lower, x.upper}) {
    for (const double q : {y.lower, y.upper}) {
      const bool zero = p == 0 || q == 0;  // even against an infinite end
      z = {std::min(z.lower, zero ? 0 : down(p * q)), std::max(z.upper, zero ? 0 : up(p * q))};
    }
  }
  return z;
}

inline Enclosure reciprocal(Enclosure x) {
  if (undefined(x) || (x.lower == 0 && x.upper == 0)) return nowhere;
  if (x.lower < 0 && x.upper > 0) return {};
  return {x.upper == 0 ? -infinity : down(1 / x.upper), x.lower == 0 ? infinity : up(1 / x.lower)};
}

inline Enclosure magnitude(Enclosure x) {
  if (undefined(x)) return nowhere;
  return {std::max({x.lower, -x.upper, 0.0}), std::max(-x.lower, x.upper)};
}

/// The part of x within a domain or a range.
inline Enclosure within(Enclosure x, double lower, double upper = infinity) {
  if (!(x.upper >= lower && x.lower <= upper)) return nowhere;
  return {std::max(x.lower, lower), std::min(x.upper, upper)};
}

/// Around two values of the C library, which is trusted to four units in the last place.
inline Enclosure around(double p, double q) {
  constexpr int trusted_units = 4;
  if (undefined({p, q})) return nowhere;
  Enclosure z{std::min(p, q), std::max(p, q)};
  for (int k = 0; k < trusted_units; ++k) z = {down(z.lower), up(z.upper)};
  return z;
}

template <class Monotone>
Enclosure image(Enclosure x, Monotone f) {
  return undefined(x) ? nowhere : around(f(x.lower), f(x.upper));
}

inline Enclosure power(Enclosure x, double p) {
  if (undefined(x)) return nowhere;
  if (p == 0) return exactly(1);
  if (p < 0) return reciprocal(power(x, -p));
  const auto raise = [p](double t) { return std::pow(t, p); };
  if (std::fmod(p, 2) == 1) return image(x, raise);
  return within(image(p == std::floor(p) ? magnitude(x) : within(x, 0), raise), 0);
}

/// Whether x may hold (phase + k period) pi for some whole k.
inline bool meets(Enclosure x, double phase, double period) {
  const double first = (x.lower / pi - phase) / period, last = (x.upper / pi - phase) / period;
  const double slack = 8 * epsilon * (1 + std::max(std::abs(first), std::abs(last)));
  return !(std::ceil(first - slack) > last + slack);
}

/// For a sine or a cosine whose crests are at (crest + 2k) pi.
template <class Wave>
Enclosure wave(Enclosure x, double crest, Wave f) {
  if (undefined(x)) return nowhere;
  constexpr double over_a_period = 7;
  if (!(x.upper - x.lower < over_a_period)) return {-1, 1};
  const Enclosure ends = within(image(x, f), -1, 1);
  return {meets(x, crest + 1, 2) ? -1 : ends.lower, meets(x, crest, 2) ? 1 : ends.upper};
}

inline Enclosure sine(Enclosure x) {
  return wave(x, 0.5, [](double t) { return std::sin(t); });
}

inline Enclosure cosine(Enclosure x) {
  return wave(x, 0, [](double t) { return std::cos(t); });
}

}  // namespace detail::outward

/// Encloses the values and the slopes of an expression as its variable runs over a range. Its
/// functions are found by their argument: write `exp(x)`, not `std::exp(x)`.
class Interval {
 public:
  Interval(double constant = 0) : Interval({constant, constant}, {0, 0}) {}
  Interval(Enclosure value, Enclosure slope)
      : value_(value), slope_(detail::outward::undefined(slope) ? Enclosure{} : slope) {}

  [[nodiscard]] Enclosure value() const { return value_; }
  [[nodiscard]] Enclosure slope() const { return slope_; }

  friend Interval operator-(const Interval& x) {
    return {detail::outward::negative(x.value_), detail::outward::negative(x.slope_)};
  }
  friend Interval operator+(const Interval& x, const Interval& y) {
    return {detail::outward::sum(x.value_, y.value_), detail::outward::sum(x.slope_, y.slope_)};
  }
  friend Interval operator-(const Interval& x, const Interval& y) { return x + -y; }
  friend Interval operator*(const Interval& x, const Interval& y) {
    using detail::outward::product;
    if (&x == &y) return pow(x, 2);  // which, unlike a product, is known not to be negative
    return {product(x.value_, y.value_),
            detail::outward::sum(product(x.slope_, y.value_), product(x.value_, y.slope_))};
  }
  friend Interval operator/(const Interval& x, const Interval& y) { return x * pow(y, -1); }

  friend Interval pow(const Interval& x, double p) {
    using namespace detail::outward;
    const Enclosure v = x.value_, y = power(v, p);
    const bool whole = p == std::floor(p) && std::abs(p) < 0x1p52;
    const bool smooth = v.lower > 0 || (whole && (p >= 0 || v.upper < 0));
    if (!smooth) return {y, {}};
    // Unless p is whole, p - 1 may be rounded.
    return x.chain(y, product(exactly(p), whole ? power(v, p - 1) : product(y, reciprocal(v))));
  }
  friend Interval pow(const Interval& x, const Interval& p) { return exp(p * log(x)); }
  friend Interval sqrt(const Interval& x) { return pow(x, 0.5); }
  friend Interval abs(const Interval& x) {
    if (x.value_.lower >= 0) return x;
    return x.value_.upper <= 0 ? -x : x.chain(detail::outward::magnitude(x.value_), {-1, 1});
  }
  friend Interval exp(const Interval& x) {
    using namespace detail::outward;
    const Enclosure y = within(image(x.value_, [](double t) { return std::exp(t); }), 0);
    return x.chain(y, y);
  }
  friend Interval log(const Interval& x) {
    using namespace detail::outward;
    const Enclosure y = image(within(x.value_, 0), [](double t) { return std::log(t); });
    return x.value_.lower > 0 ? x.chain(y, reciprocal(x.value_)) : Interval(y, {});
  }
  friend Interval sin(const Interval& x) {
    return x.chain(detail::outward::sine(x.value_), detail::outward::cosine(x.value_));
  }
  friend Interval cos(const Interval& x) {
    using namespace detail::outward;
    return x.chain(cosine(x.value_), negative(sine(x.value_)));
  }
  friend Interval tan(const Interval& x) { return sin(x) / cos(x); }
  friend Interval atan(const Interval& x) {
    return x.chain(detail::outward::image(x.value_, [](double t) { return std::atan(t); }),
                   (1 / (1 + x * x)).value_);
  }
  friend Interval asin(const Interval& x) {
    using namespace detail::outward;
    const Enclosure y = image(within(x.value_, -1, 1), [](double t) { return std::asin(t); });
    return magnitude(x.value_).upper < 1 ? x.chain(y, pow(1 - x * x, -0.5).value_)
                                         : Interval(y, {});
  }
  friend Interval acos(const Interval& x) { return 2 * atan(Interval(1)) - asin(x); }
  friend Interval sinh(const Interval& x) { return (exp(x) - exp(-x)) / 2; }
  friend Interval cosh(const Interval& x) { return (exp(x) + exp(-x)) / 2; }
  friend Interval tanh(const Interval& x) { return 1 - 2 / (exp(2 * x) + 1); }

 private:
  [[nodiscard]] Interval chain(Enclosure value, Enclosure derivative) const {
    return {value, detail::outward::product(derivative, slope_)};
  }

  Enclosure value_, slope_;
};

}  // namespace thalweg

// Logarithms and powers of whole packs, good to a few units in the last place.
// The C library's take one number at a time, and would be most of a generation.
#pragma once

#include "packs.h"

namespace jaxmoea {

template <class T>
struct Format {
  using Bits = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;
  static constexpr int kMantissa = std::numeric_limits<T>::digits - 1;
  static constexpr int kBias = std::numeric_limits<T>::max_exponent - 1;
  // From here on floats are whole, and their lowest bits count up from it.
  static constexpr T kWhole = static_cast<T>(Bits{1} << kMantissa);
  static constexpr int kLogTerms = sizeof(T) == 4 ? 4 : 10;
  static constexpr int kExpTerms = sizeof(T) == 4 ? 6 : 12;
};

constexpr double kLn2 = 0.693147180559945309417;

// log₂((1 + t) / (1 - t)) = t Σ term(k) t²ᵏ
constexpr double log_term(int k) { return 2 / kLn2 / (2 * k + 1); }

// 2ʳ - 1 = r Σ term(k) rᵏ
constexpr double exp_term(int k) {
  double term = kLn2;
  for (int i = 2; i <= k + 1; ++i) term *= kLn2 / i;
  return term;
}

// Σ term(k) xᵏ from k = `first`, two terms a step, which halves the chain of operations.
template <double (*term)(int), int terms, int first = 0, class P>
JAXMOEA_INLINE P polynomial(P x) {
  constexpr auto even = static_cast<Lane<P>>(term(first));
  constexpr auto odd = static_cast<Lane<P>>(term(first + 1));
  if constexpr (first + 2 == terms) {
    return even + odd * x;
  } else {
    return (even + odd * x) + (x * x) * polynomial<term, terms, first + 2>(x);
  }
}

// To the nearest whole number; a tie goes to the even one.
template <class P>
JAXMOEA_INLINE P round(P x) {
  constexpr auto whole = Format<Lane<P>>::kWhole;
  const P shift = x < 0 ? splat(-whole) : splat(whole);
  return abs(x) < whole ? (x + shift) - shift : x;
}

template <class P>
JAXMOEA_INLINE P floor(P x) {
  const P nearest = round(x);
  return nearest > x ? nearest - 1 : nearest;
}

// For finite x ≥ 0. Zero gives about the least exponent.
template <class P>
JAXMOEA_INLINE P log2(P x) {
  using T = Lane<P>;
  using F = Format<T>;
  using Bits = typename F::Bits;
  // x = 2ᵉ m, with m from √½ to √2.
  const auto root = bit_cast<Bits>(static_cast<T>(0.70710678118654752));
  const auto shifted = bit_cast<Pack<Bits>>(x) + (bit_cast<Bits>(T{1}) - root);
  const P biased = bit_cast<P>((shifted >> F::kMantissa) | bit_cast<Bits>(F::kWhole));
  const P m = bit_cast<P>((shifted & ((Bits{1} << F::kMantissa) - 1)) + root);
  const P t = (m - 1) / (m + 1);
  return (biased - (F::kWhole + F::kBias)) + t * polynomial<log_term, F::kLogTerms>(t * t);
}

// log₂(1 + x), precise for a small x too.
template <class P>
JAXMOEA_INLINE P log2_1p(P x) {
  using T = Lane<P>;
  const P sum = 1 + x;
  const P lost = (x - (sum - 1)) / max(sum, splat(std::numeric_limits<T>::min()));
  return log2(sum) + lost * static_cast<T>(1 / kLn2);
}

// 2ˣ - `less`, precise near x = 0 for a `less` of 1 too. x stays below the largest exponent.
template <class P>
JAXMOEA_INLINE P exp2(P x, Lane<P> less = 0) {
  using T = Lane<P>;
  using F = Format<T>;
  constexpr T shift = F::kWhole + F::kBias;
  x = max(x, splat(static_cast<T>(1 - F::kBias)));
  const P biased = x + shift;
  const P r = x - (biased - shift);
  const P scale = bit_cast<P>(bit_cast<Pack<typename F::Bits>>(biased) << F::kMantissa);
  return (scale - less) + (scale * r) * polynomial<exp_term, F::kExpTerms>(r);
}

// eˣ - `less`
template <class P>
JAXMOEA_INLINE P exp(P x, Lane<P> less = 0) {
  return exp2(x * static_cast<Lane<P>>(1 / kLn2), less);
}

template <class P>
JAXMOEA_INLINE P log(P x) {
  return log2(x) * static_cast<Lane<P>>(kLn2);
}

template <class P>
JAXMOEA_INLINE P log1p(P x) {
  return log2_1p(x) * static_cast<Lane<P>>(kLn2);
}

}  // namespace jaxmoea

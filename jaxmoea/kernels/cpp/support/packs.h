// As many numbers as a vector register holds, with the operators of a single one.
// These are GCC's vector extensions, which Clang has too: `mask ? a : b` chooses lane by lane.
#pragma once

#include <cmath>
#include <cstring>
#include <utility>

#include "arrays.h"

#ifdef __SSE2__
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

// Called, these would pass their packs through memory.
#define JAXMOEA_INLINE [[gnu::always_inline]] inline

namespace jaxmoea {

#ifdef __AVX512F__
constexpr int kPackBytes = 64;
#elif defined(__AVX2__)
constexpr int kPackBytes = 32;
#else
constexpr int kPackBytes = 16;
#endif

template <class T>
constexpr Index kLanes = kPackBytes / sizeof(T);

template <class T, Index lanes>
struct VectorOf {
  using Type [[gnu::vector_size(lanes * sizeof(T))]] = T;
  // Unlike memcpy, a store through this type tells the compiler that only T's have changed.
  using Unaligned [[gnu::vector_size(lanes * sizeof(T)), gnu::aligned(alignof(T))]] = T;
};

template <class T>
using Pack = typename VectorOf<T, kLanes<T>>::Type;
template <class T>
using Mask = decltype(Pack<T>{} < Pack<T>{});
template <class P>
using Lane = std::remove_reference_t<decltype(std::declval<P&>()[0])>;

// `n` rounded up to whole packs.
template <class T>
constexpr Index padded(Index n) {
  return (n + kLanes<T> - 1) / kLanes<T> * kLanes<T>;
}

template <class To, class From>
JAXMOEA_INLINE To bit_cast(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof(to));
  return to;
}

template <class T>
JAXMOEA_INLINE Pack<T> splat(T value) {
  return value - Pack<T>{};
}

// 0, 1, 2, ...
template <class P>
JAXMOEA_INLINE P lane_numbers() {
  P numbers{};
#pragma GCC unroll 16
  for (std::size_t i = 0; i < sizeof(P) / sizeof(Lane<P>); ++i)
    numbers[i] = static_cast<Lane<P>>(i);
  return numbers;
}

template <class T>
JAXMOEA_INLINE Pack<T> load(const T* from) {
  return *reinterpret_cast<const typename VectorOf<T, kLanes<T>>::Unaligned*>(from);
}

template <class T>
JAXMOEA_INLINE void store(T* to, Pack<T> pack) {
  *reinterpret_cast<typename VectorOf<T, kLanes<T>>::Unaligned*>(to) = pack;
}

template <class T, class Value, std::size_t... lanes>
JAXMOEA_INLINE Pack<T> gather(const Value& value, std::index_sequence<lanes...> /*lanes*/) {
  return Pack<T>{value(lanes)...};
}

// Lane i gets `value(i)`.
template <class T, class Value>
JAXMOEA_INLINE Pack<T> gather(const Value& value) {
  return gather<T>(value, std::make_index_sequence<kLanes<T>>());
}

// `b` if either is NaN.
template <class P>
JAXMOEA_INLINE P min(P a, P b) {
  return a < b ? a : b;
}

template <class P>
JAXMOEA_INLINE P max(P a, P b) {
  return a > b ? a : b;
}

template <class P>
JAXMOEA_INLINE P abs(P a) {
  return max(a, -a);
}

template <class P>
JAXMOEA_INLINE P sqrt(P a) {
#pragma GCC unroll 16
  for (Index i = 0; i < kLanes<Lane<P>>; ++i) a[i] = std::sqrt(a[i]);
  return a;
}

// Bit i tells whether lane i is true; for numbers, whether it has a minus sign.
template <class M>
JAXMOEA_INLINE unsigned bits(M mask) {
  [[maybe_unused]] constexpr bool narrow = sizeof(Lane<M>) == 4;
#ifdef __AVX512F__
  const auto lanes = bit_cast<__m512i>(mask);
  return narrow ? _mm512_movepi32_mask(lanes) : _mm512_movepi64_mask(lanes);
#elif defined(__AVX2__)
  return narrow ? _mm256_movemask_ps(bit_cast<__m256>(mask))
                : _mm256_movemask_pd(bit_cast<__m256d>(mask));
#elif defined(__SSE2__)
  return narrow ? _mm_movemask_ps(bit_cast<__m128>(mask))
                : _mm_movemask_pd(bit_cast<__m128d>(mask));
#else
  unsigned set = 0;
  const auto lanes = bit_cast<Mask<Lane<M>>>(mask);
  for (Index i = 0; i < kLanes<Lane<M>>; ++i) set |= static_cast<unsigned>(lanes[i] < 0) << i;
  return set;
#endif
}

template <class Visit>
JAXMOEA_INLINE void for_each_bit(std::uint64_t set, Visit visit) {
  for (; set != 0; set &= set - 1) visit(static_cast<Index>(__builtin_ctzll(set)));
}

template <class P>
JAXMOEA_INLINE Lane<P> least_lane(P pack) {
  Lane<P> least = pack[0];
#pragma GCC unroll 16
  for (Index i = 1; i < kLanes<Lane<P>>; ++i) least = pack[i] < least ? pack[i] : least;
  return least;
}

// The next three take values without NaN, in whole packs.
template <class T>
T least(const Vector<T>& values) {
  Pack<T> even = splat(kInfinity<T>);
  Pack<T> odd = even;
  for (Index i = 0; i < length(values); i += kLanes<T>) {
    even = min(even, load(&values[i]));
    std::swap(even, odd);  // two chains of minima overlap
  }
  return least_lane(min(even, odd));
}

// The first position of `value` from the pack of `start` on, or the size.
template <class T>
Index find(const Vector<T>& values, T value, Index start = 0) {
  for (Index i = start; i < length(values); i += kLanes<T>) {
    const unsigned equal = bits(load(&values[i]) == value);
    if (equal != 0) return i + __builtin_ctz(equal);
  }
  return length(values);
}

template <class T>
Index first_least(const Vector<T>& values) {
  return find(values, least(values));
}

// At most as many values as a pack has lanes. The last one fills the others.
template <class T>
JAXMOEA_INLINE Pack<T> load_few(const T* from, Index n) {
  Pack<T> pack = splat(from[n - 1]);
  [[maybe_unused]] constexpr bool narrow = sizeof(T) == 4;
#ifdef __AVX512F__
  const auto rest = bit_cast<__m512i>(pack);
  return bit_cast<Pack<T>>(narrow ? _mm512_mask_loadu_epi32(rest, (1U << n) - 1, from)
                                  : _mm512_mask_loadu_epi64(rest, (1U << n) - 1, from));
#elif defined(__AVX2__)
  const Mask<T> own = lane_numbers<Mask<T>>() < static_cast<Lane<Mask<T>>>(n);
  const auto* words = reinterpret_cast<const int*>(from);
  return own ? bit_cast<Pack<T>>(_mm256_maskload_epi32(words, bit_cast<__m256i>(own))) : pack;
#else
  for (Lane<Mask<T>> i = 0; i < n - 1; ++i) {
    pack = lane_numbers<Mask<T>>() == i ? splat(from[i]) : pack;
  }
  return pack;
#endif
}

template <class T>
JAXMOEA_INLINE void store_few(T* to, Index n, Pack<T> pack) {
#ifdef __AVX512F__
  const auto lanes = bit_cast<__m512i>(pack);
  sizeof(T) == 4 ? _mm512_mask_storeu_epi32(to, (1U << n) - 1, lanes)
                 : _mm512_mask_storeu_epi64(to, (1U << n) - 1, lanes);
#else
  for (Index i = 0; i < n; ++i) to[i] = pack[i];
#endif
}

// One pack's worth of a row that is not padded. A row shorter than a pack has one window.
template <class T>
struct Window {
  Index start, count;

  JAXMOEA_INLINE Pack<T> of(const T* row) const {
    return count == kLanes<T> ? load(row + start) : load_few(row, count);
  }

  JAXMOEA_INLINE void put(T* row, Pack<T> pack) const {
    count == kLanes<T> ? store(row + start, pack) : store_few(row, count, pack);
  }
};

// Covers a row of `n` values. The last window may overlap the one before it.
template <class T, class Visit>
JAXMOEA_INLINE void for_each_window(Index n, Visit visit) {
  const Index count = std::min(n, kLanes<T>);
  for (Index i = 0; i < n; i += kLanes<T>) visit(Window<T>{std::min(i, n - count), count});
}

}  // namespace jaxmoea

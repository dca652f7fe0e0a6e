// Moving numbers between the lanes of a pack.
#pragma once

#include <array>

#include "packs.h"

namespace jaxmoea {

// Lane i takes the value of lane `from[i]`, counted round. Only GCC has a word for that.
template <class P, class M>
JAXMOEA_INLINE P permuted(P pack, M from) {
  [[maybe_unused]] constexpr bool narrow = sizeof(Lane<P>) == 4;
#ifndef __clang__
  return __builtin_shuffle(pack, from);
#elif defined(__AVX512F__)
  const auto values = bit_cast<__m512i>(pack), places = bit_cast<__m512i>(from);
  return bit_cast<P>(narrow ? _mm512_permutexvar_epi32(places, values)
                            : _mm512_permutexvar_epi64(places, values));
#elif defined(__AVX2__)
  if constexpr (!narrow) from = (from & 3) * 0x2'0000'0002 + 0x1'0000'0000;  // both halves
  return bit_cast<P>(_mm256_permutevar8x32_ps(bit_cast<__m256>(pack), bit_cast<__m256i>(from)));
#elif defined(__aarch64__)
  const auto each = static_cast<Lane<M>>(narrow ? 0x04040404 : 0x0808080808080808);
  const auto first = static_cast<Lane<M>>(narrow ? 0x03020100 : 0x0706050403020100);
  const M bytes = (from & (kLanes<Lane<P>> - 1)) * each + first;
  return bit_cast<P>(vqtbl1q_u8(bit_cast<uint8x16_t>(pack), bit_cast<uint8x16_t>(bytes)));
#else
  P result{};
  for (Index i = 0; i < kLanes<Lane<P>>; ++i) result[i] = pack[from[i] & (kLanes<Lane<P>> - 1)];
  return result;
#endif
}

#ifdef __AVX512F__

// The lanes whose bits are set, side by side from lane 0 on. The other lanes hold anything.
// The form that clears them would wait for the register's last value, on AMD's processors.
template <class P>
JAXMOEA_INLINE P compressed(P pack, unsigned set) {
  const auto lanes = bit_cast<__m512i>(pack);
  return bit_cast<P>(sizeof(Lane<P>) == 4 ? _mm512_mask_compress_epi32(lanes, set, lanes)
                                          : _mm512_mask_compress_epi64(lanes, set, lanes));
}

// The inverse of `compressed`. The lanes whose bits are not set are those of `others`.
template <class P>
JAXMOEA_INLINE P expanded(P pack, unsigned set, P others) {
  const auto lanes = bit_cast<__m512i>(pack), rest = bit_cast<__m512i>(others);
  return bit_cast<P>(sizeof(Lane<P>) == 4 ? _mm512_mask_expand_epi32(rest, set, lanes)
                                          : _mm512_mask_expand_epi64(rest, set, lanes));
}

#else

// For each set of lanes, the permutation that compresses it or else expands it; -1 for no lane.
template <class Number, bool compress>
constexpr auto kPermutations = [] {
  std::array<std::array<Number, kLanes<Number>>, 1U << kLanes<Number>> table{};
  for (unsigned set = 0; set < table.size(); ++set) {
    for (Number& from : table[set]) from = -1;
    for (int lane = 0, count = 0; lane < kLanes<Number>; ++lane) {
      if ((set >> lane & 1) == 0) continue;
      table[set][compress ? count : lane] = compress ? lane : count;
      ++count;
    }
  }
  return table;
}();

template <class P>
JAXMOEA_INLINE P compressed(P pack, unsigned set) {
  return permuted(pack, load(kPermutations<Lane<Mask<Lane<P>>>, true>[set].data()));
}

template <class P>
JAXMOEA_INLINE P expanded(P pack, unsigned set, P others) {
  const auto from = load(kPermutations<Lane<Mask<Lane<P>>>, false>[set].data());
  return from < 0 ? others : permuted(pack, from);
}

#endif

// Writes the lanes whose bits are set, and counts them. It may spoil a pack's worth of values.
template <class T>
JAXMOEA_INLINE Index append(T* to, Pack<T> pack, unsigned set) {
  store(to, compressed(pack, set));
  return __builtin_popcount(set);
}

// Each lane gets the value of the one `steps` before it. The first lanes keep the first value.
template <class P>
JAXMOEA_INLINE P shifted(P pack, int steps) {
  using M = Mask<Lane<P>>;
  return permuted(pack, max(lane_numbers<M>() - steps, M{}));
}

}  // namespace jaxmoea

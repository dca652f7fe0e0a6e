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
inline Pack<float> compressed(Pack<float> pack, unsigned set) {
  return _mm512_maskz_compress_ps(set, pack);
}

inline Pack<double> compressed(Pack<double> pack, unsigned set) {
  return _mm512_maskz_compress_pd(set, pack);
}

// The inverse of `compressed`.
inline Pack<float> expanded(Pack<float> pack, unsigned set) {
  return _mm512_maskz_expand_ps(set, pack);
}

inline Pack<double> expanded(Pack<double> pack, unsigned set) {
  return _mm512_maskz_expand_pd(set, pack);
}

#else

// For each set of lanes, the permutation that compresses it or else expands it.
template <class T, bool compress>
constexpr auto kPermutations = [] {
  std::array<std::array<Lane<Mask<T>>, kLanes<T>>, 1U << kLanes<T>> table{};
  for (unsigned set = 0; set < table.size(); ++set) {
    for (int lane = 0, count = 0; lane < kLanes<T>; ++lane) {
      if ((set >> lane & 1) == 0) continue;
      table[set][compress ? count : lane] = compress ? lane : count;
      ++count;
    }
  }
  return table;
}();

template <class P>
JAXMOEA_INLINE P compressed(P pack, unsigned set) {
  return permuted(pack, load(kPermutations<Lane<P>, true>[set].data()));
}

template <class P>
JAXMOEA_INLINE P expanded(P pack, unsigned set) {
  return permuted(pack, load(kPermutations<Lane<P>, false>[set].data()));
}

#endif

}  // namespace jaxmoea

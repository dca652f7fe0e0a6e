// Moving numbers between the lanes of a pack.
#pragma once

#include <array>

#include "packs.h"

namespace jaxmoea {

// Lane i takes the value of lane `from[i]`.
template <class P, class M>
JAXMOEA_INLINE P permuted(P pack, M from) {
#ifdef __clang__
  P result{};
  for (Index i = 0; i < kLanes<Lane<P>>; ++i) result[i] = pack[from[i] % kLanes<Lane<P>>];
  return result;
#else
  return __builtin_shuffle(pack, from);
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

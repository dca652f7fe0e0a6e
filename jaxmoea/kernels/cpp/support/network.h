// Batcher's bitonic sort of whole numbers, which has no branch that depends on them.
// Number i lies in the lane i / packs of the pack i % packs, so most steps compare whole packs.
#pragma once

#include "lanes.h"

namespace jaxmoea {

JAXMOEA_INLINE void order_pair(Pack<Row>& low, Pack<Row>& high) {
  const Pack<Row> least = min(low, high);
  high = max(low, high);
  low = least;
}

// Orders each lane of `low` with the lane of `high` whose number differs in the bits `apart`.
JAXMOEA_INLINE void order_lanes(Pack<Row>& low, Pack<Row>& high, Row apart) {
  const auto lanes = lane_numbers<Pack<Row>>();
  const Pack<Row> partner = lanes ^ apart, own = low, other = permuted(high, partner);
  const Pack<Row> least = min(own, other), largest = max(own, other);
  high = permuted(lanes < partner ? largest : least, partner);
  low = lanes < partner ? least : largest;
}

// The steps between packs that are `stride` apart, half as far, and so on; three at a time.
template <Index stride>
JAXMOEA_INLINE void merge_few(Pack<Row>* packs) {
  if constexpr (stride > 0) {
#pragma GCC unroll 4
    for (Index i = 0; i < stride; ++i) order_pair(packs[i], packs[i + stride]);
    merge_few<stride / 2>(packs);
    merge_few<stride / 2>(packs + stride);
  }
}

template <Index count>
JAXMOEA_INLINE void merge_spread(Span<Pack<Row>> packs, Index step) {
  for (Index i = 0; i < packs.size() / count; ++i) {
    Pack<Row>* first = &packs[(i & -step) * count + (i & (step - 1))];
    std::array<Pack<Row>, count> few;
#pragma GCC unroll 8
    for (Index k = 0; k < count; ++k) few[k] = first[k * step];
    merge_few<count / 2>(few.data());
#pragma GCC unroll 8
    for (Index k = 0; k < count; ++k) first[k * step] = few[k];
  }
}

inline void merge_packs(Span<Pack<Row>> packs, Index stride) {
  for (; stride >= 4; stride /= 8) merge_spread<8>(packs, stride / 4);
  if (stride == 2) merge_spread<4>(packs, 1);
  if (stride == 1) merge_spread<2>(packs, 1);
}

// The packs are 2, 4, 8 or more.
inline void sort_network(Span<Pack<Row>> packs) {
  const Index n = packs.size();
  for (Index half = 1; half < n; half *= 2) {
    for (Index i = 0; i < n / 2; ++i) {
      const Index low = i + (i & -half);
      order_pair(packs[low], packs[low ^ (2 * half - 1)]);
    }
    merge_packs(packs, half / 2);
  }
#pragma GCC unroll 4
  for (Row half = 1; half < kLanes<Row>; half *= 2) {
    for (Index i = 0; i < n / 2; ++i) {
      Pack<Row> one = packs[i], other = packs[n - 1 - i];
      order_lanes(one, other, 2 * half - 1);
#pragma GCC unroll 4
      for (Row apart = half / 2; apart > 0; apart /= 2) {
        order_lanes(one, one, apart);
        order_lanes(other, other, apart);
      }
      packs[i] = one;
      packs[n - 1 - i] = other;
    }
    merge_packs(packs, n / 2);
  }
}

}  // namespace jaxmoea

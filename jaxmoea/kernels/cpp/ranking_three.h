// Pareto ranks of three objectives, in one sweep over distinct rows that are in
// lexicographic order. Only an earlier row can then dominate a later one.
#pragma once

#include "support/packs.h"

namespace jaxmoea {

// The first front from `front` on for which `dominates` is false. It is false for all later ones.
template <class Dominates>
Row first_free_front(Row front, Dominates dominates) {
  Row step = 1;
  for (; dominates(front + step - 1); step *= 2) front += step;
  for (step /= 2; step > 0; step /= 2) front += dominates(front + step - 1) ? step : 0;
  return front;
}

// Each front keeps the staircase that its members form in the second and third objective.
template <class T>
void rank_by_staircases(Matrix<const T> f, const Rows& order, Row* rank) {
  struct Corner {
    T y, z;  // y rises along a staircase, and z falls
  };
  using Staircase = Vector<Corner>;
  Vector<Staircase> fronts;
  for (const Row row : order) {
    const Corner own{f[row][1], f[row][2]};
    const auto steps_up_to_own = [&](const Staircase& stairs) {
      Index count = 0;
      for (Index left = length(stairs) + 1; left > 1; left -= left / 2) {
        count += static_cast<Index>(stairs[count + left / 2 - 1].y <= own.y) * (left / 2);
      }
      return count;
    };
    rank[row] = first_free_front(0, [&](Row front) {
      const Index count = front < length(fronts) ? steps_up_to_own(fronts[front]) : 0;
      return count > 0 && fronts[front][count - 1].z <= own.z;
    });
    if (rank[row] == length(fronts)) fronts.emplace_back();

    Staircase& stairs = fronts[rank[row]];
    auto begin = stairs.begin() + steps_up_to_own(stairs);
    if (begin != stairs.begin() && (begin - 1)->y == own.y) --begin;
    const auto end = std::find_if(begin, stairs.end(), [&](Corner c) { return c.z < own.z; });
    if (begin == end) {
      stairs.insert(begin, own);
    } else {
      *begin = own;
      stairs.erase(begin + 1, end);
    }
  }
}

// For a small population it is quicker to compare each row with all later ones, pack by pack.
template <class T>
void rank_by_all_pairs(Matrix<const T> f, const Rows& order, Row* rank) {
  using Number = Lane<Mask<T>>;
  const Index n = length(order);
  const Index width = padded<T>(n) + kLanes<T>;
  Vector<T> values(2 * width);
  T* y = values.data();
  T* z = y + width;
  for (Index i = 0; i < n; ++i) {
    y[i] = f[order[i]][1];
    z[i] = f[order[i]][2];
  }
  Vector<Number> ranks(width);
  for (Index i = 0; i < n; ++i) {
    rank[order[i]] = static_cast<Row>(ranks[i]);
    const Mask<T> below = splat<Number>(ranks[i] + 1);
    const Pack<T> own_y = splat(y[i]);
    const Pack<T> own_z = splat(z[i]);
    // Earlier rows in the first pack have been read already, so raising them does no harm.
#pragma GCC unroll 2
    for (Index j = i / kLanes<T> * kLanes<T>; j < n; j += kLanes<T>) {
      const Mask<T> dominated = (own_y <= load(y + j)) & (own_z <= load(z + j));
      store(&ranks[j], max(dominated & below, load(&ranks[j])));
    }
  }
}

}  // namespace jaxmoea

// Pareto ranks of three objectives, in one sweep over distinct rows that are in
// lexicographic order. Only an earlier row can then dominate a later one.
#pragma once

#include "support/subsets.h"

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

// For a small population it is quicker to compare a pack of rows with each earlier row.
template <class T>
void rank_by_all_pairs(Matrix<const T> f, const Rows& order, Row* rank) {
  using Number = Lane<Mask<T>>;
  const Index n = length(order), width = padded<T>(n);
  Vector<T> values(2 * width);
  T *y = values.data(), *z = y + width;
  take(f.column(1), order, y);
  take(f.column(2), order, z);
  const Buffer<Number> behind(width);  // the least rank of a row that this one dominates
  const auto lanes = lane_numbers<Mask<T>>();
  for (Index first = 0; first < n; first += kLanes<T>) {
    const Pack<T> own_y = load(y + first), own_z = load(z + first);
    const auto dominated_by = [&](Index i) { return (y[i] <= own_y) & (z[i] <= own_z); };
    Mask<T> even{}, odd{};  // two chains of maxima overlap
    for (Index i = 0; i < first; i += 2) {
      even = dominated_by(i) ? max(even, splat(behind[i])) : even;
      odd = dominated_by(i + 1) ? max(odd, splat(behind[i + 1])) : odd;
    }
    Mask<T> ranks = max(even, odd);
#pragma GCC unroll 16
    for (Number lane = 0; lane < kLanes<T> - 1; ++lane) {
      const Mask<T> raised = max(ranks, permuted(ranks, splat(lane)) + 1);
      ranks = (dominated_by(first + lane) & (lanes > lane)) ? raised : ranks;
    }
    store(&behind[first], ranks + 1);
  }
  for (Index i = 0; i < n; ++i) rank[order[i]] = static_cast<Row>(behind[i] - 1);
}

}  // namespace jaxmoea

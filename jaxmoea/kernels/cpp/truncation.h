#pragma once

#include "support/points.h"
#include "support/threads.h"

namespace jaxmoea {

// Removes `excess` points, each time the one of least `worth(i)`, which is measured against those
// still present. A removal may only raise the others' worth, so an old value is a lower bound.
// A measurement takes about `cost` cycles, and `removed(i)` hears of each removal.
template <class T, class Worth, class Removed>
void truncate(Points<T>& points, Index excess, const Worth& worth, const Removed& removed,
              Index cost, const Threads& threads, const bool* spared = nullptr) {
  if (excess <= 0 || points.size == 0) return;
  const auto measure = [&](Index i) { return min(worth(i), kLargest<T>); };
  Vector<T> bound(points.width, kInfinity<T>);
  threads.share(points.size, cost, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      if (spared == nullptr || !spared[points.rows[i]]) bound[i] = measure(i);
    }
  });
  Vector<Index> measured_at(points.size, excess);
  while (excess > 0) {
    const Index i = first_least(bound);
    if (bound[i] == kInfinity<T>) return;
    const T value = measured_at[i] == excess ? bound[i] : measure(i);
    measured_at[i] = excess;
    if (value > bound[i]) {
      bound[i] = value;
      continue;
    }
    bound[i] = kInfinity<T>;
    points.remove(i);
    removed(i);
    --excess;
  }
}

// The least of `values(j)` over the packs j of the points present, other than point i.
template <class T, class Values>
T least_of_others(const Points<T>& points, Index i, const Values& values) {
  const auto numbers = lane_numbers<Mask<T>>();
  Pack<T> least = splat(kInfinity<T>);
  for (Index j = 0; j < points.width; j += kLanes<T>) {
    const Mask<T> own = numbers == static_cast<Lane<Mask<T>>>(i - j);
    least = min(own ? splat(kInfinity<T>) : values(j) + load(&points.absent[j]), least);
  }
  return least_lane(least);
}

}  // namespace jaxmoea

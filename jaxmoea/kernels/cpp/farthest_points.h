#pragma once

#include "support/points.h"

namespace jaxmoea {

// The given points, then always the one farthest from those before it.
template <class T>
Rows farthest_first(const Points<T>& points, Rows chosen, Index n) {
  Vector<T> closeness(points.width, kInfinity<T>);  // the negated squared distance
  std::fill_n(closeness.begin(), points.size, -kInfinity<T>);
  for (Index slot = 0; slot < n; ++slot) {
    if (slot == length(chosen)) chosen.push_back(static_cast<Row>(first_least(closeness)));
    closeness[chosen[slot]] = kInfinity<T>;
    for (Index j = 0; j < points.width; j += kLanes<T>) {
      const Pack<T> squared = points.squared_distances(points.point(chosen[slot]), j);
      store(&closeness[j], max(-squared, load(&closeness[j])));
    }
  }
  chosen.resize(n);
  return chosen;
}

}  // namespace jaxmoea

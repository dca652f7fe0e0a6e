// Measuring objective vectors against directions, for one number or for a pack of them.
#pragma once

#include "support/packs.h"

namespace jaxmoea {

template <class T, class V>
JAXMOEA_INLINE V normalized(V f, T ideal, T unit) {
  const V far = V{} + static_cast<T>(1e18);
  return max(min((f - ideal) / unit, far), V{});
}

// One objective of the ideal point, after one more solution.
template <class T>
T improved(T ideal, T f, T violation) {
  return violation == 0 && f > -kInfinity<T> ? min(f, ideal) : ideal;
}

// `f(m)` and `direction(m)` give the values of objective m.
template <class T, class F, class Direction>
JAXMOEA_INLINE auto pbi(Index n_obj, const F& f, const Direction& direction, T theta) {
  using V = decltype(f(0) * direction(0));
  V along{};
  V across{};
  for (Index m = 0; m < n_obj; ++m) along += f(m) * direction(m);
  for (Index m = 0; m < n_obj; ++m) {
    const V aside = f(m) - along * direction(m);
    across += aside * aside;
  }
  if constexpr (std::is_same_v<V, T>) {
    return along + theta * std::sqrt(across);
  } else {
    return along + theta * sqrt(across);
  }
}

template <class T, class F, class Direction>
JAXMOEA_INLINE Pack<T> tchebycheff(Index n_obj, const F& f, const Direction& weights) {
  Pack<T> largest{};
  for (Index m = 0; m < n_obj; ++m) {
    largest = max(f(m) * max(weights(m), splat(static_cast<T>(1e-6))), largest);
  }
  return largest;
}

}  // namespace jaxmoea

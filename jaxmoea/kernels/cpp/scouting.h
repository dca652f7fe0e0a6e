#pragma once

#include "support/powers.h"

namespace jaxmoea {

template <class T>
void relaxed(Matrix<const T> points, Span<const T> violation, Scalar<const T> depth,
             Scalar<const Row> generation, Matrix<T> shrunk, Matrix<T> f, Span<T> rest,
             Scalar<bool> pulling) {
  constexpr Row kFirstCycle = 200, kLenientFrom = 3 * kFirstCycle;
  constexpr double kPush = 0.7, kLogOfLastTolerance = -8 * 2.302585092994046;
  const Index n = points.columns, n_obj = points.rows;
  require(violation.size() == n && rest.size() == n && shrunk.has_shape(n_obj, n) &&
              f.has_shape(n, n_obj) && *generation >= 0,
          "each point needs a violation and its results");
  const Pack<T> cycle = log2(splat(1 + static_cast<T>(*generation) / kFirstCycle));
  const T pulled = ((cycle - floor(cycle))[0] - static_cast<T>(kPush)) / static_cast<T>(1 - kPush);
  *pulling = pulled > 0;
  const T share = exp(splat(max(pulled, T{0}) * static_cast<T>(kLogOfLastTolerance)))[0];
  const T tolerated = *pulling ? min(kLargest<T>, *depth * share) : kLargest<T>;
  const T lenience = *generation < kLenientFrom ? 0 : static_cast<T>(0.85);
  for (Index i = 0; i < n; ++i) {
    rest[i] = violation[i] <= tolerated ? 0 : violation[i];
    T total = 0;
    for (Index m = 0; m < n_obj; ++m) total += points[m][i];
    const T shift = lenience * (total / static_cast<T>(n_obj));
    for (Index m = 0; m < n_obj; ++m) f[i][m] = shrunk[m][i] = points[m][i] - shift;
  }
}

}  // namespace jaxmoea

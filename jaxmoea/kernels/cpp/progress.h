#pragma once

#include "rows.h"
#include "standing.h"
#include "support/points.h"

namespace jaxmoea {

// How far a point lies ahead of the old ones: its additive ε, at least 0.
template <class T>
T advance(const Points<T>& old, Strided<T> point) {
  Pack<T> least = splat(kInfinity<T>);
  for (Index j = 0; j < old.width; j += kLanes<T>) {
    Pack<T> lead = load(&old.absent[j]);
    for (Index m = 0; m < old.dimensions; ++m) lead = max(load(old[m] + j) - point[m], lead);
    least = min(lead, least);
  }
  return old.size > 0 ? least_lane(least) : 0;
}

template <class T>
T total_advance(const Points<T>& others, const Points<T>& points, const Threads& threads) {
  Vector<T> leads(points.size);
  threads.share(points.size, 1 + others.size * others.dimensions / 4, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) leads[i] = advance(others, points.point(i));
  });
  return std::accumulate(leads.begin(), leads.end(), T{0});
}

template <class T>
void gain_since(Matrix<const T> f, Span<const T> violation, Population<const T> members,
                Span<const T> origin, Span<const T> units, Scalar<T> gain, Threads threads) {
  const Index n = f.rows;
  members.require_like(members, n);
  require(n > 0 && violation.size() == n, "each row needs a violation");
  const T* present = members.parts[3].data;
  if (const T least = *std::min_element(violation.begin(), violation.end()); least > 0) {
    const T nearer = 1 - *std::min_element(present, present + n) / least;
    *gain = std::isnan(nearer) ? 0 : max(nearer, -kLargest<T>);
    return;
  }
  const auto feasible = [&](Matrix<const T> values, const T* own) {
    Vector<T> points(n * f.columns);
    framed<T>(values, origin, units, {points.data(), f.columns, n});
    return Points<T>({points.data(), f.columns, n},
                     rows_where(n, [=](Row i) { return own[i] == 0; }));
  };
  const Points<T> old = feasible(f, violation.data), now = feasible(members.parts[1], present);
  const auto count = static_cast<T>(n);
  *gain = total_advance(old, now, threads) / count - total_advance(now, old, threads) / count;
}

}  // namespace jaxmoea

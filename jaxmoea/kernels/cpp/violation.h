#pragma once

#include "support/packs.h"

namespace jaxmoea {

template <class T>
JAXMOEA_INLINE T violation_of(Span<const T> f, Span<const T> g) {
  bool failed = false;
  T total = 0;
  for (const T value : f) failed |= std::isnan(value);
  for (const T value : g) total += max(T{0}, value);  // this keeps a NaN
  return failed || std::isnan(total) ? kInfinity<T> : min(total, kLargest<T>);
}

template <class T>
void total_violation(Matrix<const T> f, Matrix<const T> g, Span<T> violation) {
  require(g.rows == f.rows && violation.size() == f.rows, "f and g differ in their rows");
  Mask<T> failed{};
  for_each_window<T>(f.rows * f.columns,
                     [&](Window<T> window) { failed |= ~(window.of(f.data) <= kInfinity<T>); });
  const Index columns = bits(failed) != 0 ? f.columns : 0;  // that are worth a second look
  if (columns + g.columns == 0) return std::fill(violation.begin(), violation.end(), 0);
  for (Index i = 0; i < f.rows; ++i) {
    violation[i] = violation_of<T>({f[i], columns}, {g[i], g.columns});
  }
}

template <class T>
void count_failures(Span<const T> violation, Scalar<const Row> earlier, Scalar<Row> failures) {
  const Index count = std::count(violation.begin(), violation.end(), kInfinity<T>);
  *failures = static_cast<Row>(std::min<Index>(*earlier + count, kLargest<Row>));
}

}  // namespace jaxmoea

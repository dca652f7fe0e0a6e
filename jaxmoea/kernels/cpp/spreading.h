#pragma once

#include "curve_spreading.h"
#include "ranges.h"
#include "sorting.h"
#include "surface_spreading.h"

namespace jaxmoea {

// Writes the valid rows as columns of finite points from 0, and returns each objective's extent.
template <class T>
Vector<T> scale_points(Matrix<const T> f, const Rows& valid, T disparity, Matrix<T> points) {
  Vector<T> low(f.columns);
  Vector<T> high(f.columns);
  Vector<T> extent(f.columns);
  for (Index m = 0; m < f.columns; ++m) {
    const Range<T> range(f.column(m), valid);
    low[m] = range.low / 2;  // so that no difference overflows
    high[m] = range.high / 2;
    extent[m] = low[m] < high[m] ? high[m] - low[m] : 0;
  }
  const T widest = *std::max_element(extent.begin(), extent.end());
  const bool unlike = std::any_of(extent.begin(), extent.end(),
                                  [&](T own) { return own > 0 && disparity * own < widest; });
  for (Index m = 0; m < f.columns; ++m) {
    if (extent[m] == 0) continue;
    const T unit = unlike ? extent[m] : widest;
    for (const Row row : valid) {
      points[m][row] = (min(max(f[row][m] / 2, low[m]), high[m]) - low[m]) / unit;
    }
    extent[m] /= unit;
  }
  return extent;
}

// Whether each objective runs from one extreme to the other along the path, with little detour.
template <class T>
bool is_curve(const Points<T>& path, const Vector<T>& extent, T slack) {
  constexpr T kDetour = 1.5;
  for (Index m = 0; m < path.dimensions; ++m) {
    T travelled = 0;
    for (Index i = 1; i < path.size; ++i) travelled += std::abs(path[m][i] - path[m][i - 1]);
    const T span = std::abs(path[m][path.size - 1] - path[m][0]);
    if (span < (1 - slack - static_cast<T>(1e-6)) * extent[m]) return false;
    if (travelled > kDetour * extent[m]) return false;
  }
  return true;
}

template <class T>
void spread_rows(Matrix<const T> f, Span<const bool> mask, Scalar<const T> disparity,
                 Scalar<const T> slack, Index n, Index front, Span<Row> picked, Threads threads) {
  require(f.columns > 0 && mask.size() == f.rows, "each row needs values and a flag");
  require(picked.size() == n && 0 < n && n <= f.rows, "n must be from 1 to the number of rows");
  require(0 <= *slack && *slack <= 1, "the slack is a share");
  const Rows valid = true_rows(mask);
  Rows chosen(f.rows);
  if (length(valid) <= n) {
    true_first(mask, chosen);
  } else {
    Vector<T> values(f.rows * f.columns);
    const Vector<T> extent = scale_points(f, valid, *disparity, {values.data(), f.columns, f.rows});
    const Matrix<const T> points{values.data(), f.columns, f.rows};
    Rows order = valid;
    sort_rows<T>(order, {points[std::max_element(extent.begin(), extent.end()) - extent.begin()]});
    const Points<T> path(points, order);
    if (n > 1 && ((front != 0 && f.columns <= 2) || is_curve(path, extent, *slack))) {
      chosen = Curve<T>(path, n).even_points();
      for (Row& row : chosen) row = order[row];
    } else {
      chosen = even_on_surface(points, Points<T>(points, valid), n, *slack, threads);
    }
  }
  std::copy_n(chosen.begin(), n, picked.begin());
}

}  // namespace jaxmoea

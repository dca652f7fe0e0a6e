#pragma once

#include "support/order.h"

namespace jaxmoea {

template <class T>
struct Range {
  T low = kInfinity<T>, high = -kInfinity<T>;

  // Of the finite values of these rows.
  Range(Strided<T> values, const Rows& rows) {
    for (const Row row : rows) {
      const T value = values[row] + (values[row] - values[row]);  // NaN unless finite
      low = min(value, low);
      high = max(value, high);
    }
  }
};

template <class T>
void value_range(Matrix<const T> f, Span<const bool> among, Span<T> low, Span<T> high) {
  require(among.size() == f.rows && low.size() == f.columns && high.size() == f.columns,
          "each row needs a flag, and each objective two results");
  const Rows rows = true_rows(among);
  for (Index m = 0; m < f.columns; ++m) {
    const Range<T> range(f.column(m), rows);
    low[m] = range.low;
    high[m] = range.high;
  }
}

template <class T>
void boxed_points(Matrix<const T> f, Span<const bool> among, Index normalize, Matrix<T> points) {
  require(among.size() == f.rows && points.has_shape(f.columns, f.rows),
          "each row needs a flag and a point");
  const Rows rows = true_rows(among);
  for (Index m = 0; m < f.columns; ++m) {
    Range<T> range(f.column(m), rows);
    if (range.low > range.high) range.low = range.high = 0;
    const T low = range.low / 16;  // so that no difference overflows
    const T width = range.high / 16 - low;
    for (Index i = 0; i < f.rows; ++i) {
      const T value = min(max(f[i][m], range.low), range.high);
      points[m][i] = normalize == 0 ? value : (value / 16 - low) / (width > 0 ? width : 1);
    }
  }
}

template <class T>
void robust_frame(Matrix<const T> f, Span<const T> violation, Span<T> origin, Span<T> units) {
  require(violation.size() == f.rows && origin.size() == f.columns && units.size() == f.columns,
          "each row needs a violation, and each objective two results");
  for (Index m = 0; m < f.columns; ++m) {
    Rows rows = rows_where(
        f.rows, [&](Row row) { return violation[row] < kInfinity<T> && std::isfinite(f[row][m]); });
    sort_rows<T>(rows, f.column(m));
    const Index last = length(rows) - 1;
    const auto value = [&](Index place) { return rows.empty() ? 0 : f[rows[place]][m]; };
    origin[m] = value(0);
    const T decile = value(last - (last + 9) / 10);
    const T end = decile > origin[m] ? decile : value(last);
    units[m] = end > origin[m] ? end - origin[m] : 1;
  }
}

template <class T>
void corners(Matrix<const T> points, Span<const bool> among, Span<bool> best) {
  require(among.size() == points.columns && best.size() == points.columns,
          "each point needs a flag and a result");
  std::fill(best.begin(), best.end(), false);
  const Rows rows = true_rows(among);
  for (Index m = 0; m < points.rows && !rows.empty(); ++m) {
    const auto lower = [&](Row a, Row b) { return points[m][a] < points[m][b]; };
    best[*std::min_element(rows.begin(), rows.end(), lower)] = true;
  }
}

}  // namespace jaxmoea

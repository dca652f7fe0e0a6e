#pragma once

#include "support/order.h"

namespace jaxmoea {

template <class T>
struct Range {
  T low = kInfinity<T>, high = -kInfinity<T>;

  // Of the finite values of these rows.
  Range(Strided<T> values, const Rows& rows) {
    for (const Row row : rows) {
      const T value = values[row] + 0 * values[row];  // NaN unless finite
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
  const Rows valid = rows_where(f.rows, [=](Row row) { return violation[row] < kInfinity<T>; });
  for (Index m = 0; m < f.columns; ++m) {
    Rows rows = valid;
    const auto is_odd = [&](Row row) { return !std::isfinite(f[row][m]); };
    rows.erase(std::remove_if(rows.begin(), rows.end(), is_odd), rows.end());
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
void corners(Matrix<const T> points, Span<const bool> among, Span<Row> best) {
  require(among.size() == points.columns && best.size() == points.rows,
          "each point needs a flag, and each objective a result");
  const Rows rows = true_rows(among);
  for (Index m = 0; m < points.rows; ++m) {
    T least = kInfinity<T>;
    best[m] = 0;
    for (const Row row : rows) {
      if (points[m][row] < least) {
        least = points[m][row];
        best[m] = row;
      }
    }
  }
}

template <class T>
Rows feasible_rows(Matrix<const T> f, Span<const T> violation, Index results) {
  require(violation.size() == f.rows && results == f.columns && results > 0,
          "each row needs a violation, and each objective a result");
  return rows_where(f.rows, [&](Row row) { return violation[row] == 0; });
}

template <class T>
void lowered_ideal(Matrix<const T> f, Span<const T> violation, Span<const T> earlier,
                   Span<T> ideal) {
  const Rows rows = feasible_rows(f, violation, ideal.size());
  const auto old = per_row(earlier, f.columns);
  for (Index m = 0; m < f.columns; ++m) ideal[m] = min(Range<T>(f.column(m), rows).low, old[m]);
}

// Returns in how many objectives the rows reach beyond the ideal point.
template <class T>
Index measure_reach(Matrix<const T> f, Span<const T> violation, Span<const T> ideal,
                    Span<T> ranges) {
  const Rows rows = feasible_rows(f, violation, ranges.size());
  require(ideal.size() == f.columns, "a point needs every objective");
  Index measured = 0;
  T widest = 0;
  for (Index m = 0; m < f.columns; ++m) {
    const T range = Range<T>(f.column(m), rows).high - ideal[m];
    measured += Index{range > 0};
    ranges[m] = range > 0 && range < kInfinity<T> ? range : 0;
    widest = max(ranges[m], widest);
  }
  std::replace(ranges.begin(), ranges.end(), T{0}, widest > 0 ? widest : 1);
  return measured;
}

template <class T>
void reach(Matrix<const T> f, Span<const T> violation, Span<const T> ideal, Span<T> ranges) {
  measure_reach(f, violation, ideal, ranges);
}

template <class T>
void units_while_disparate(Matrix<const T> f, Span<const T> violation, Span<const T> ideal,
                           Scalar<const bool> was_active, Index may_stop, Span<T> units,
                           Scalar<bool> active) {
  constexpr T kDisparate = 10;
  *active = *was_active;
  if (*active && measure_reach(f, violation, ideal, units) > 1 && may_stop != 0) {
    const auto [least, largest] = std::minmax_element(units.begin(), units.end());
    *active = *largest > kDisparate * *least;
  }
  if (!*active) std::fill(units.begin(), units.end(), T{1});
}

}  // namespace jaxmoea

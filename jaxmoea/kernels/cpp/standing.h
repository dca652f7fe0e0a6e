#pragma once

#include "duplicates.h"
#include "ranges.h"
#include "sorting.h"

namespace jaxmoea {

template <class T>
void framed(Matrix<const T> f, Span<const T> origin, Span<const T> units, Matrix<T> points) {
  require(origin.size() == f.columns && units.size() == f.columns &&
              points.has_shape(f.columns, f.rows),
          "the frame and the result need every objective");
  constexpr T kFar = 1e18;
  for (Index m = 0; m < f.columns; ++m) {
    const T low = origin[m], factor = 1 / units[m];
    T* own = points[m];
#pragma GCC unroll 4
    for (Index i = 0; i < f.rows; ++i) own[i] = f[i][m];
#pragma omp simd
    for (Index i = 0; i < f.rows; ++i) own[i] = max(min((own[i] - low) * factor, kFar), -kFar);
  }
}

template <class T>
void copies_behind(Matrix<const T> f, Span<const T> violation, Matrix<T> values) {
  const Index n = f.rows;
  require(violation.size() == n && values.has_shape(n, f.columns), "the sizes do not fit f");
  const Buffer<bool> feasible(n), newest(n);
  for (Index i = 0; i < n; ++i) feasible[i] = violation[i] == 0;
  distinct_rows<T>(f, feasible, 1, newest);
  std::copy(f[0], f[n], values.data);
  for (const Row row : all_but(true_rows(newest), n)) {
    std::fill_n(values[row], f.columns, kInfinity<T>);
  }
}

template <class T>
void outcome_of(Matrix<const T> f, Span<const T> violation, Span<const Row> rank,
                Span<const bool> safe, Span<const bool> chosen, Span<const bool> own,
                Span<Row> survivors, Span<Row> losers, Span<bool> earning, Span<Row> ranks,
                Span<T> origin, Span<T> units) {
  const Index n = own.size();
  for (const Index size :
       {f.rows, violation.size(), rank.size(), safe.size(), chosen.size(), earning.size(),
        2 * survivors.size(), 2 * losers.size(), 2 * ranks.size()}) {
    require(size == 2 * n, "there must be as many children as members");
  }
  for (Index i = 0; i < 2 * n; ++i) {
    earning[i] = (Row{safe[i]} | Row{chosen[i]}) != 0;
  }
  Rows order(2 * n);
  true_first(earning, order);
  Vector<T> counted(violation.begin(), violation.end());
  for (const Row row : all_but(true_rows(earning), 2 * n)) counted[row] = kInfinity<T>;
  robust_frame<T>(f, counted, origin, units);
  for (Index i = 0; i < n; ++i) {
    survivors[i] = order[i];
    losers[i] = order[n + i];
    ranks[i] = rank[order[i]];
    earning[i] &= own[i];
    earning[n + i] &= own[i];
  }
}

}  // namespace jaxmoea

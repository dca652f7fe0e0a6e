#pragma once

#include "support/order.h"
#include "support/points.h"
#include "support/threads.h"

namespace jaxmoea {

template <class T>
void plane_of_front(Matrix<const T> f, Span<const bool> front, Scalar<const bool> shifted,
                    Span<T> corner, Scalar<T> size) {
  require(front.size() == f.columns && corner.size() == f.rows, "the sizes do not fit the points");
  std::fill(corner.begin(), corner.end(), 0);
  *size = 0;
  Rows rows = true_rows(front);
  if (rows.empty()) return;
  Vector<T> total(f.columns);
  for (Index m = 0; m < f.rows; ++m) {
    for (const Row i : rows) total[i] += f[m][i];
  }
  sort_rows<T>(rows, {total.data()});
  const T level = total[rows[0]];
  const T far = std::max<Index>(3, f.rows) * std::abs(total[rows[rows.size() / 2]]);
  T sum = 0;
  for (Index m = 0; m < f.rows && *shifted; ++m) {
    corner[m] = kInfinity<T>;
    for (const Row i : rows) {
      if (total[i] <= far) corner[m] = min(f[m][i] - (total[i] - level) / f.rows, corner[m]);
    }
    sum += corner[m];
  }
  *size = max<T>(level - sum, 0);
}

template <class T>
struct Weights {
  using Number = Scalar<std::conditional_t<std::is_const_v<T>, const Row, Row>>;
  using Parts = Types<Matrix<T>, Number, Number>;
  Matrix<T> points;
  Number divisions, lattice_size;
};

template <class T>
void refined(Weights<const T> old, Span<const Row> niches, Matrix<const Row> steps,
             Span<const Row> sizes, Index enough, Weights<T> fresh, Threads threads) {
  const Index n_obj = old.points.rows, room = old.points.columns, n = steps.columns;
  require(fresh.points.has_shape(n_obj, room) && steps.rows == n_obj - 1 && n >= room &&
              sizes.size() > 0 && niches.size() > 0,
          "the lattices and the result do not fit the weights");
  require_indices(niches, room);
  Vector<char> is_occupied(room);
  for (const Row niche : niches) is_occupied[niche] = 1;
  const Points<T> occupied(old.points, rows_where(room, [&](Row i) { return is_occupied[i]; }));
  *fresh.divisions = *old.divisions;
  *fresh.lattice_size = *old.lattice_size;
  std::copy(old.points[0], old.points[n_obj], fresh.points[0]);
  if (occupied.size > enough) return;

  const T wanted = niches.size() * static_cast<T>(*old.lattice_size);
  const auto too_coarse = [&](Row size) { return size * static_cast<T>(occupied.size) < wanted; };
  const Index divisions = 1 + std::count_if(sizes.begin(), sizes.end() - 1, too_coarse);
  Vector<T> finer(n_obj * n), distance(n, kInfinity<T>);
  const Index half = n_obj / 2;
  const T covering = 1.001 * std::sqrt(1.0 * half * (n_obj - half) / n_obj) / *old.divisions;
  threads.share(n, n_obj * occupied.width / kLanes<T> + 20, [&](Index begin, Index end) {
    Vector<T> squares(occupied.width);
    for (Index i = begin; i < end; ++i) {
      Index last = divisions;
      for (Index m = 0; m < n_obj; ++m) {
        const Index own = m < steps.rows ? steps[m][i] : last;
        finer[m * n + i] = static_cast<T>(own) / divisions;
        last -= m < steps.rows ? own : 0;
      }
      if (last < 0) continue;
      occupied.measure({&finer[i], n}, squares);
      const T nearest = std::sqrt(least(squares));
      if (nearest <= covering) distance[i] = std::nearbyint(nearest / covering * 1024);
    }
  });
  Rows kept = rows_where(n, [&](Row i) { return distance[i] < kInfinity<T>; });
  sort_rows<T>(kept, {distance.data()});
  for (Index m = 0; m < n_obj; ++m) {
    for (Index i = 0; i < room; ++i) {
      fresh.points[m][i] = i < length(kept) ? finer[m * n + kept[i]] : kInfinity<T>;
    }
  }
  *fresh.divisions = static_cast<Row>(divisions);
  *fresh.lattice_size = sizes[divisions - 1];
}

}  // namespace jaxmoea

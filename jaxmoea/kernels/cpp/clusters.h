// Linked points are joined in a forest, whose roots are the first points of their clusters.
#pragma once

#include <numeric>

#include "support/points.h"

namespace jaxmoea {

template <class T>
void average_distance_clusters(Matrix<const T> all, Span<const bool> valid, Scalar<const T> reach,
                               Span<Row> cluster) {
  require(valid.size() == all.columns && cluster.size() == all.columns,
          "each point needs a flag and a result");
  const Points<T> points(all, true_rows(valid));
  std::iota(cluster.begin(), cluster.end(), 0);
  if (points.size < 2) return;
  const auto root = [&](Row row) {
    while (cluster[row] != row) row = cluster[row] = cluster[cluster[row]];
    return row;
  };
  const auto link = [&](Index i, Index j) {
    const Row one = root(points.rows[i]);
    const Row other = root(points.rows[j]);
    cluster[std::max(one, other)] = std::min(one, other);
  };

  Vector<T> squared(points.width);
  T total = 0;
  for (Index i = 0; i < points.size; ++i) {
    points.measure_others(i, squared);
    const Index neighbour = first_least(squared);
    total += std::sqrt(squared[neighbour]);
    link(i, neighbour);
  }
  const T radius = *reach * total / static_cast<T>(points.size);
  const T limit = min(radius * radius, kLargest<T>);
  for (Index i = 0; i < points.size; ++i) {
    for (Index j = 0; j < i; j += kLanes<T>) {
      const Mask<T> near = points.squared_distances(points.point(i), j) <= limit;
      for_each_bit(bits(near), [&](Index lane) { link(i, j + lane); });
    }
  }
  for (const Row row : points.rows) cluster[row] = root(row);
}

}  // namespace jaxmoea

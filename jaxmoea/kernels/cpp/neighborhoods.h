#pragma once

#include "random.h"
#include "support/order.h"
#include "support/points.h"
#include "support/threads.h"

namespace jaxmoea {

template <class T>
void neighborhoods(Matrix<const T> directions, Index size, Matrix<Row> near, Threads threads) {
  const Index n = directions.columns;
  require(size <= n && near.has_shape(n, size), "each direction needs `size` others");
  const Points<T> points(directions, all_rows(n));
  threads.share(n, 1 + 20 * n, [&](Index begin, Index end) {
    Vector<T> squared(points.width);
    for (Index i = begin; i < end; ++i) {
      points.measure(points.point(i), squared);
      Rows order = points.rows;
      sort_rows<T>(order, {squared.data()});
      std::copy_n(order.begin(), size, near[i]);
    }
  });
}

template <class T>
void shortest_chords(Matrix<const T> directions, Span<T> chords) {
  constexpr auto kSame = static_cast<T>(1e-12);
  require(chords.size() == directions.columns, "each direction needs a result");
  const Points<T> points(directions, all_rows(directions.columns));
  for (Index i = 0; i < points.size; ++i) {
    Pack<T> least = splat<T>(2);
    for (Index j = 0; j < points.width; j += kLanes<T>) {
      const Pack<T> squared = points.squared_distances(points.point(i), j);
      least = squared > kSame ? min(squared, least) : least;
    }
    chords[i] = std::sqrt(least_lane(least));
  }
}

template <class T>
void neighbor_pairs(Key key, Matrix<const Row> near, Scalar<const T> rate, Matrix<Row> pairs,
                    Matrix<bool> local) {
  const Index n = near.rows;
  require(n >= 2 && near.columns >= 2 && pairs.has_shape(n, 2) && local.has_shape(n, 1),
          "each direction needs two neighbours, and two results");
  key = key.draw(0);
  for (Index i = 0; i < n; ++i) {
    const bool own = *local[i] = unit_interval<T>(key.word(i)) < *rate;
    const Index choices = own ? near.columns : n;
    const Row first = below(key.word(n + i), choices);
    Row second = below(key.word(2 * n + i), choices - 1);
    second += Row{second >= first};
    pairs[i][0] = own ? near[i][first] : first;
    pairs[i][1] = own ? near[i][second] : second;
  }
}

template <class T>
void neighbor_directions(Matrix<const T> directions, Matrix<const Row> near, Matrix<T> table) {
  require(table.has_shape(near.rows, directions.rows * near.columns),
          "the result needs each neighbour's direction");
  require_indices({near.data, near.rows * near.columns}, directions.columns);
  T* next = table.data;
  for (Index i = 0; i < near.rows; ++i) {
    for (Index m = 0; m < directions.rows; ++m) {
#pragma GCC unroll 4
      for (Index j = 0; j < near.columns; ++j) *next++ = directions[m][near[i][j]];
    }
  }
}

}  // namespace jaxmoea

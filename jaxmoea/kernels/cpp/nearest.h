#pragma once

#include <array>

#include "support/points.h"
#include "support/threads.h"

namespace jaxmoea {

// Several packs of points at a time meet each centre.
template <class T>
void find_nearest(const Points<T>& points, Matrix<const T> centres, Row* index,
                  const Threads& threads) {
  constexpr Index kPacks = 4;
  constexpr Index kStep = kPacks * kLanes<T>;
  const auto find = [&](Index first) {
    const auto start = [&](Index p) {
      return std::min(first + p * kLanes<T>, points.width - kLanes<T>);
    };
    std::array<Pack<T>, kPacks> least;
    std::array<Mask<T>, kPacks> best{};
    least.fill(splat(kLargest<T>));
    for (Lane<Mask<T>> j = 0; j < centres.columns; ++j) {
      std::array<Pack<T>, kPacks> squared{};
      for (Index m = 0; m < centres.rows; ++m) {
#pragma GCC unroll 4
        for (Index p = 0; p < kPacks; ++p) {
          const Pack<T> offset = load(points[m] + start(p)) - centres[m][j];
          squared[p] += offset * offset;
        }
      }
#pragma GCC unroll 4
      for (Index p = 0; p < kPacks; ++p) {
        best[p] = squared[p] < least[p] ? splat(j) : best[p];
        least[p] = min(squared[p], least[p]);
      }
    }
    for (Index i = 0; i < std::min(kStep, points.size - first); ++i) {
      index[first + i] = static_cast<Row>(best[i / kLanes<T>][i % kLanes<T>]);
    }
  };
  const Index cost = 1 + 2 * kPacks * centres.rows * centres.columns;
  threads.share((points.size + kStep - 1) / kStep, cost, [&](Index begin, Index end) {
    for (Index step = begin; step < end; ++step) find(step * kStep);
  });
}

template <class T>
void nearest(Matrix<const T> points, Matrix<const T> centres, Span<Row> index, Threads threads) {
  require(points.rows == centres.rows && centres.columns > 0 && index.size() == points.columns,
          "the points need centres of their own dimension, and a result each");
  find_nearest(Points<T>(points, all_rows(points.columns)), centres, index.data, threads);
}

}  // namespace jaxmoea

#pragma once

#include "sorting.h"
#include "support/points.h"
#include "support/powers.h"
#include "support/threads.h"

namespace jaxmoea {

template <class T>
void niche_counts(Matrix<const T> all, Span<const Row> rank, Scalar<const T> sigma,
                  Scalar<const T> alpha, Span<T> counts, Threads threads) {
  const Index n = all.columns;
  require(rank.size() == n && counts.size() == n, "each point needs a rank and a result");
  // In the order of rank, each front is a stretch of the points.
  Rows order = all_rows(n);
  sort_rows_by_number(order, rank.data);
  const Points<T> points(all, order);
  const T reach = *sigma * *sigma;

  const auto count = [&](Index i, Index begin, Index end, Vector<T>& shares) {
    for (Index j = begin / kLanes<T> * kLanes<T>; j < end; j += kLanes<T>) {
      const Pack<T> squared = points.squared_distances(points.point(i), j);
      Pack<T> share{};
      if (bits(squared < reach) != 0) {
        share = squared < reach ? -exp2(log2(squared / reach) * (*alpha / 2), 1) : share;
      }
      store(&shares[j], squared == 0 ? splat<T>(1) : share);
    }
    return std::accumulate(shares.begin() + begin, shares.begin() + end, T{0});
  };
  threads.share(n, 1 + n * all.rows, [&](Index first, Index last) {
    Vector<T> shares(points.width);
    const auto lower_rank = [&](Row a, Row b) { return rank[a] < rank[b]; };
    for (Index i = first; i < last; ++i) {
      const auto [begin, end] = std::equal_range(order.begin(), order.end(), order[i], lower_rank);
      counts[order[i]] = count(i, begin - order.begin(), end - order.begin(), shares);
    }
  });
}

}  // namespace jaxmoea

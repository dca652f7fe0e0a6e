// Non-dominated sorting: the feasible rows by the method that suits their number of objectives.
#pragma once

#include <optional>

#include "ranking_bit_sets.h"
#include "ranking_three.h"
#include "ranking_two.h"
#include "support/order.h"

namespace jaxmoea {

// Between these numbers of rows, bit sets rank three objectives soonest.
template <class T>
constexpr Index kAllPairsUpTo = 60 * kLanes<T>;
constexpr Index kStaircasesFrom = 4096;

template <class T>
class Ranking {
 public:
  // The ranks are exact up to the front that completes `n` rows.
  Ranking(Matrix<const T> f, Span<const T> violation, Index n, const Threads& threads)
      : rank(f.rows), f_(f) {
    require(f.columns > 0 && violation.size() == f.rows, "each row needs values and a violation");
    require(0 < n && n <= f.rows, "n must be from 1 to the number of rows");
    Rows rows = rows_where(f.rows, [&](Row row) { return violation[row] == 0; });
    const Index n_feasible = length(rows);
    if (f.columns <= 2) {
      in_two.emplace(f.column(0), f.column(f.columns - 1), std::move(rows), threads);
      in_two->rank(n, rank.data(), threads);
    } else {
      rank_feasible(rows, threads);
    }
    const Row* ranks = rank.data();
    Row highest = 0;
#pragma omp simd reduction(max : highest)
    for (Index row = 0; row < f.rows; ++row) highest = max(ranks[row], highest);
    Row fronts = feasible_fronts = n_feasible == 0 ? 0 : highest + 1;
    if (n_feasible < f.rows) {
      Rows others = rows_where(f.rows, [=](Row row) { return violation[row] != 0; });
      sort_rows<T>(others, {violation.data});
      for (Index i = 0; i < length(others); ++i) {
        fronts += i == 0 || violation[others[i]] != violation[others[i - 1]] ? 1 : 0;
        rank[others[i]] = fronts - 1;
      }
    }
    const auto up_to = [&](Row front) {
      return count_where(f.rows, [=](Index row) { return ranks[row] <= front; });
    };
    first_size = static_cast<Row>(taken = up_to(0));
    if (taken >= n) return;
    last = first_free_front(1, [&](Row front) { return up_to(front) < n; });
    taken = up_to(last);
  }

  Rows rank;
  Row feasible_fronts = 0;
  Row first_size = 0;
  Row last = 0;     // the front that completes n rows
  Index taken = 0;  // the rows up to that front
  std::optional<TwoObjectives<T>> in_two;
  Vector<Rows> orders;  // of the feasible rows in the first objectives: those that ranking needed

 private:
  void rank_feasible(const Rows& rows, const Threads& threads) {
    const Index n_obj = f_.columns;
    const bool few = length(rows) <= kAllPairsUpTo<T>;
    const bool sweep = n_obj == 3 && (few || length(rows) >= kStaircasesFrom);
    orders.assign(sweep ? 1 : n_obj, rows);
    threads.share(length(orders), 30 * length(rows), [&](Index begin, Index end) {
      for (Index m = begin; m < end; ++m) sort_rows<T>(orders[m], f_.column(m));
    });

    // Copies do not dominate each other, so only the first of them is ranked.
    const Index n = length(rows);
    Rows distinct(n + kLanes<Row>);
    std::copy_n(orders[0].begin(), n, distinct.begin());
    const Buffer<T> first(n);
    take(f_.column(0), orders[0], first.data());
    Vector<std::pair<Row, Row>> copies;
    const auto tied = [values = first.data()](Row i) { return values[i] == values[i + 1]; };
    for_each_tie(n, tied, [&](Index begin, Index end) {
      std::sort(&distinct[begin], &distinct[end], [&](Row a, Row b) { return precedes(a, b); });
      for (Index i = begin + 1, original = distinct[begin]; i < end; ++i) {
        if (std::equal(f_[original], f_[original] + n_obj, f_[distinct[i]])) {
          copies.emplace_back(std::exchange(distinct[i], -1), original);
        } else {
          original = distinct[i];
        }
      }
    });
    drop_negative(distinct, 0, n);

    if (sweep) {
      (few ? rank_by_all_pairs<T> : rank_by_staircases<T>)(f_, distinct, rank.data());
    } else {
      rank_many(f_, distinct, orders, rank.data(), threads);
    }
    for (const auto& [copy, original] : copies) rank[copy] = rank[original];
  }

  // Among rows that tie in the first objective. The keys order even NaN, as std::sort needs.
  bool precedes(Row a, Row b) const {
    for (Index m = 1; m < f_.columns; ++m) {
      const auto one = sort_key(f_[a][m]);
      const auto other = sort_key(f_[b][m]);
      if (one != other) return one < other;
    }
    return a < b;
  }

  Matrix<const T> f_;
};

template <class T>
void sort_fronts(Matrix<const T> f, Span<const T> violation, Index n, Span<Row> rank,
                 Span<bool> safe, Span<bool> split, Scalar<Row> excess, Threads threads) {
  require(rank.size() == f.rows && safe.size() == f.rows && split.size() == f.rows,
          "the results need an entry for each row");
  *excess = 0;
  if (f.rows == 0) return;
  const Ranking<T> ranking(f, violation, n, threads);
  for (Index row = 0; row < f.rows; ++row) {
    rank[row] = std::min(ranking.rank[row], ranking.last + 1);
    safe[row] = ranking.rank[row] < ranking.last;
    split[row] = ranking.rank[row] == ranking.last;
  }
  *excess = static_cast<Row>(ranking.taken - n);
}

}  // namespace jaxmoea

// Non-dominated sorting: the feasible rows by the method that suits their number of objectives.
#pragma once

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
    if (f.columns <= 2) {
      TwoObjectives<T> sorted(f.column(0), f.column(f.columns - 1), std::move(rows));
      sorted.rank(n, rank.data());
      feasible = std::move(sorted.order);
    } else {
      rank_feasible(rows, threads);
    }
    Row highest = 0;
    for (const Row front : rank) highest = max(front, highest);
    Row fronts = feasible_fronts = feasible.empty() ? 0 : highest + 1;
    if (length(feasible) < f.rows) {
      Rows others = rows_where(f.rows, [&](Row row) { return violation[row] != 0; });
      sort_rows<T>(others, {violation.data});
      for (Index i = 0; i < length(others); ++i) {
        fronts += i == 0 || violation[others[i]] != violation[others[i - 1]] ? 1 : 0;
        rank[others[i]] = fronts - 1;
      }
    }
    Rows sizes(fronts);
    by_fours<Row>(rank, [&](auto some) {
#pragma GCC unroll 4
      for (const Row front : some) ++sizes[front];
    });
    first_size = sizes[0];
    for (taken = sizes[0]; taken < n; taken += sizes[last]) ++last;
  }

  Rows rank;
  Row feasible_fronts = 0;
  Row first_size = 0;
  Row last = 0;         // the front that completes n rows
  Index taken = 0;      // the rows up to that front
  Rows feasible;        // in lexicographic order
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
    feasible = orders[0];

    // Copies do not dominate each other, so only the first of them is ranked.
    Rows distinct = feasible;
    Vector<std::pair<Row, Row>> copies;
    const auto tied = [&](Index i, Index j) { return f_[feasible[i]][0] == f_[feasible[j]][0]; };
    for_each_tie(length(feasible), tied, [&](Index begin, Index end) {
      std::sort(feasible.begin() + begin, feasible.begin() + end,
                [&](Row a, Row b) { return precedes(a, b); });
      for (Index i = begin; i < end; ++i) {
        const T* own = f_[feasible[i]];
        const bool copy = i > begin && std::equal(own, own + n_obj, f_[feasible[i - 1]]);
        distinct[i] = copy ? -1 : feasible[i];
        if (copy) copies.emplace_back(feasible[i], feasible[i - 1]);
      }
    });
    distinct.erase(std::remove(distinct.begin(), distinct.end(), -1), distinct.end());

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

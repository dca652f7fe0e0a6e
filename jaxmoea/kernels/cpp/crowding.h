#pragma once

#include "ranking.h"
#include "rows.h"
#include "sorting.h"

namespace jaxmoea {

// Adds one objective's share to the distances of a front, whose rows are in that objective's order.
template <class T>
void add_crowding(Strided<T> values, Span<const Row> front, T* distance) {
  const Index n = front.size();
  if (n == 0) return;
  distance[front[0]] = distance[front[n - 1]] = kInfinity<T>;
  Index first = 0;
  Index last = n - 1;
  while (first < last && !std::isfinite(values[front[first]])) ++first;
  while (first < last && !std::isfinite(values[front[last]])) --last;
  const T low = values[front[first]] / 2;  // so that no difference overflows
  const T high = values[front[last]] / 2;
  if (n < 3 || !(high > low)) return;
  Vector<T> shares(padded<T>(n) + 2);
#pragma GCC unroll 4
  for (Index i = 0; i < n; ++i) shares[i] = values[front[i]];
  for (Index i = 0; i < n - 2; i += kLanes<T>) {
    const auto value = [&](Index j) {
      return min(max(load(&shares[j]) / 2, splat(low)), splat(high));
    };
    store(&shares[i], (value(i + 2) - value(i)) / (high - low));
  }
  const T* share = shares.data();
  by_fours(Span<const Row>(front.data + 1, n - 2), [&](auto some) {
#pragma GCC unroll 4
    for (const Row row : some) distance[row] += *share++;
  });
}

// The same for all fronts, from their rows in one order.
template <class T>
void add_crowding(Strided<T> values, Rows order, const Row* rank, Index fronts, T* distance) {
  const Rows starts = group_rows(order, rank, fronts);
  for (Index i = 0; i < fronts; ++i) {
    add_crowding(values, {order.data() + starts[i], starts[i + 1] - starts[i]}, distance);
  }
}

// The same for the objectives from `first` on.
template <class T>
void measure_crowding(Matrix<const T> f, const Rows& rows, const Row* rank, Index fronts,
                      T* distance, const Threads& threads, Index first = 0) {
  Vector<Rows> orders(f.columns - first, rows);
  threads.share(length(orders), 30 * length(rows), [&](Index begin, Index end) {
    for (Index m = begin; m < end; ++m) sort_rows<T>(orders[m], f.column(first + m));
  });
  for (Index m = 0; m < length(orders); ++m) {
    add_crowding(f.column(first + m), std::move(orders[m]), rank, fronts, distance);
  }
}

template <class T>
void crowding(Matrix<const T> f, Span<const Row> rank, Span<const bool> valid, Span<T> distance,
              Threads threads) {
  require(rank.size() == f.rows && valid.size() == f.rows && distance.size() == f.rows,
          "ranks, mask and result need an entry for each row");
  std::fill(distance.begin(), distance.end(), T{0});
  const Rows rows = true_rows(valid);
  // A user's ranks may be any numbers.
  Rows by_rank = rows;
  if (!std::is_sorted(rank.begin(), rank.end())) sort_rows_by_number(by_rank, rank.data);
  Rows front(f.rows);
  Row fronts = 0;
  for (Index i = 0; i < length(rows); ++i) {
    fronts += i == 0 || rank[by_rank[i]] != rank[by_rank[i - 1]] ? 1 : 0;
    front[by_rank[i]] = fronts - 1;
  }
  measure_crowding(f, rows, front.data(), fronts, distance.data, threads);
}

// The crowding of the feasible fronts that are needed, from the orders that ranking left.
template <class T>
void feasible_crowding(Matrix<const T> f, const Ranking<T>& ranking, T* distance,
                       const Threads& threads) {
  const Row* rank = ranking.rank.data();
  const Index fronts = std::min(ranking.last + 1, ranking.feasible_fronts);
  const auto needed = [&](const Rows& order) {
    Rows rows = rows_where(length(order), [&](Row i) { return rank[order[i]] < fronts; });
    for (Row& i : rows) i = order[i];
    return rows;
  };
  if (f.columns == 2) {
    Rows order = needed(ranking.feasible);
    const Rows starts = group_rows(order, rank, fronts);
    for (Index i = 0; i < fronts; ++i) {
      const Span<Row> front(order.data() + starts[i], starts[i + 1] - starts[i]);
      add_crowding<T>(f.column(0), front, distance);
      // A front runs backwards in the second objective, except that copies keep their order.
      std::reverse(front.begin(), front.end());
      const auto same = [&](Index a, Index b) { return f[front[a]][1] == f[front[b]][1]; };
      for_each_tie(front.size(), same, [&](Index begin, Index end) {
        std::reverse(front.begin() + begin, front.begin() + end);
      });
      add_crowding<T>(f.column(1), front, distance);
    }
    return;
  }
  const Index known = length(ranking.orders);
  for (Index m = 0; m < known; ++m) {
    add_crowding(f.column(m), needed(ranking.orders[m]), rank, fronts, distance);
  }
  if (known < f.columns) {
    const Rows rows = rows_where(f.rows, [&](Row row) { return rank[row] < fronts; });
    measure_crowding(f, rows, rank, fronts, distance, threads, known);
  }
}

// The rows of the fronts that are needed, and their crowding distances.
template <class T>
class Contest {
 public:
  Contest(Matrix<const T> f, Span<const T> violation, Index n, const Threads& threads)
      : ranking(f, violation, n, threads), distance(f.rows) {
    const Row* rank = ranking.rank.data();
    const Index fronts = ranking.last + 1;
    feasible_crowding(f, ranking, distance.data(), threads);
    if (fronts > ranking.feasible_fronts) {
      const Rows infeasible = rows_where(f.rows, [&](Row row) {
        return rank[row] < fronts && violation[row] != 0 && violation[row] < kInfinity<T>;
      });
      measure_crowding(f, infeasible, rank, fronts, distance.data(), threads);
    }
    const bool any_valid = std::any_of(violation.begin(), violation.end(),
                                       [](T value) { return value < kInfinity<T>; });
    non_dominated = any_valid ? ranking.first_size : 0;
  }

  // The rows of the fronts from `first` on, by falling crowding distance.
  Rows least_crowded_first(Row first) const {
    const Rows& rank = ranking.rank;
    Rows rows = rows_where(
        length(rank), [&](Row row) { return (rank[row] >= first) & (rank[row] <= ranking.last); });
    Vector<T> negated(distance.size());
    for (const Row row : rows) negated[row] = -distance[row];
    sort_rows<T>(rows, {negated.data()});
    return rows;
  }

  Ranking<T> ranking;
  Vector<T> distance;
  Row non_dominated = 0;
};

template <class T>
struct Crowded {
  using Parts = Types<Span<Row>, Span<T>, Scalar<Row>>;
  Span<Row> rank;
  Span<T> crowding;
  Scalar<Row> non_dominated;

  void describe(const Contest<T>& contest, Span<const Row> survivors) const {
    require(rank.size() == survivors.size() && crowding.size() == survivors.size(),
            "the results need an entry for each survivor");
    for (Index i = 0; i < survivors.size(); ++i) {
      rank[i] = contest.ranking.rank[survivors[i]];
      crowding[i] = contest.distance[survivors[i]];
    }
    *non_dominated = contest.non_dominated;
  }
};

template <class T>
void crowded_order(Matrix<const T> f, Span<const T> violation, Index n, Span<Row> best,
                   Crowded<T> crowded, Threads threads) {
  require(best.size() == n, "the order needs n entries");
  const Contest<T> contest(f, violation, n, threads);
  Rows order = contest.least_crowded_first(0);
  group_rows(order, contest.ranking.rank.data(), contest.ranking.last + 1);
  std::copy_n(order.begin(), n, best.begin());
  crowded.describe(contest, best);
}

template <class T>
void crowded_replacement(Population<const T> old, Population<const T> children,
                         Population<T> members, Crowded<T> crowded, Threads threads) {
  const Index n = old.rows();
  members.require_like(old, n);
  members.require_like(children, n);
  const auto joined = [&](int part) {
    const Matrix<const T> one = old.parts[part];
    const Matrix<const T> other = children.parts[part];
    Vector<T> values;
    values.reserve((one.rows + other.rows) * one.columns);
    values.insert(values.end(), one[0], one[one.rows]);
    values.insert(values.end(), other[0], other[other.rows]);
    return values;
  };
  const Vector<T> f = joined(1);
  const Vector<T> violation = joined(3);
  const Contest<T> contest({f.data(), length(violation), old.parts[1].columns}, violation, n,
                           threads);

  const Row last = contest.ranking.last;
  Rows standing = contest.ranking.rank;  // a row survives if this is at most `last`
  const Rows split = contest.least_crowded_first(last);
  for (Index i = length(split) - (contest.ranking.taken - n); i < length(split); ++i) {
    standing[split[i]] = last + 1;
  }
  const Rows vacant = rows_where(n, [&](Row row) { return standing[row] > last; });
  const Rows newcomers =
      rows_where(children.rows(), [&](Row i) { return standing[n + i] <= last; });
  Rows survivors = all_rows(n);
  for (Index i = 0; i < length(vacant); ++i)
    survivors[vacant[i]] = static_cast<Row>(n + newcomers[i]);
  crowded.describe(contest, survivors);
  copy_rows(old, members, 0, Threads());
  move_rows(children, newcomers, members, [&](Index i) { return vacant[i]; }, threads);
}

}  // namespace jaxmoea

#pragma once

#include "ranking.h"
#include "rows.h"
#include "sorting.h"
#include "support/powers.h"

namespace jaxmoea {

// From one objective's rising values in a front to its shares of their crowding distances.
// A pack's worth of values after either array may be read or spoiled.
template <class T>
void crowding_shares(const T* values, Index n, T* shares) {
  if (n == 0) return;
  Index first = 0;
  Index last = n - 1;
  while (first < last && !std::isfinite(values[first])) ++first;
  while (first < last && !std::isfinite(values[last])) --last;
  const T low = values[first] / 2;  // so that no difference overflows
  const T high = values[last] / 2;
  const auto value = [&](Index i) {
    return min(max(load(values + i) / 2, splat(low)), splat(high));
  };
  for (Index i = 1; i < n - 1; i += kLanes<T>) {
    store(shares + i, high > low ? (value(i + 1) - value(i - 1)) / (high - low) : Pack<T>{});
  }
  shares[0] = shares[n - 1] = kInfinity<T>;
}

// The same for all fronts, of which `starts` has the first places.
template <class T>
void crowding_shares(const T* values, const Rows& starts, T* shares) {
  for (Index i = 1; i < length(starts); ++i) {
    crowding_shares(values + starts[i - 1], starts[i] - starts[i - 1], shares + starts[i - 1]);
  }
}

// Adds one objective's shares to the distances of some rows, which are in that objective's order.
template <class T>
void add_crowding(Strided<T> values, Rows order, const Row* rank, Index fronts, T* distance) {
  const Rows starts = group_rows(order, rank, fronts);
  Vector<T> sorted(length(order) + kLanes<T>), shares(sorted.size());
  take(values, order, sorted.data());
  crowding_shares(sorted.data(), starts, shares.data());
  const T* share = shares.data();
  by_fours<Row>(order, [&](auto some) {
#pragma GCC unroll 4
    for (const Row row : some) distance[row] += *share++;
  });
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
  // The fronts are numbered afresh, so no rank is used as an index.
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

// The crowding of the first `fronts`. With two objectives, one order serves for both.
template <class T>
void crowding_in_two(const TwoObjectives<T>& sorted, Row fronts, T* distance,
                     const Threads& threads) {
  const Row* front = sorted.front.data();
  Rows places = rows_where(length(sorted.front), [=](Row i) { return front[i] < fronts; });
  const Rows starts = group_rows(places, front, fronts);
  const Index n = length(places), width = n + kLanes<T>;
  Vector<T> memory(4 * width);
  T *rising = memory.data(), *negated = rising + width, *first = negated + width,
    *second = first + width;
  const Buffer<Row> rows(n);
  threads.share(n, 2 * kAtRandom, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      rising[i] = sorted.values(0)[places[i]];
      negated[i] = -sorted.values(1)[places[i]];
      rows[i] = sorted.order[places[i]];
    }
  });
  crowding_shares(rising, starts, first);
  crowding_shares(negated, starts, second);
  // A front runs backwards in the second objective, except that copies keep their order.
  const auto same = [=](Row i) { return negated[i] == negated[i + 1]; };
  for_each_tie(n, same, [&](Index begin, Index end) {
    for (Index next = begin; begin < end; begin = next) {
      while (next < end && front[places[next]] == front[places[begin]]) ++next;
      std::reverse(second + begin, second + next);
    }
  });
  threads.share(n, 2 * kAtRandom, [&](Index begin, Index end) {
#pragma GCC unroll 4
    for (Index i = begin; i < end; ++i) distance[rows[i]] = first[i] + second[i];
  });
}

// The crowding of the feasible fronts that are needed, from the orders that ranking left.
template <class T>
void feasible_crowding(Matrix<const T> f, const Ranking<T>& ranking, T* distance,
                       const Threads& threads) {
  const Row* rank = ranking.rank.data();
  const Row fronts = std::min(ranking.last + 1, ranking.feasible_fronts);
  if (f.columns == 2 && ranking.in_two)
    return crowding_in_two(*ranking.in_two, fronts, distance, threads);
  const auto needed = [&](const Rows& order) {
    Rows rows(order.size() + kLanes<Row>);
    for (Index i = 0; i < length(order); ++i) rows[i] = rank[order[i]] < fronts ? order[i] : -1;
    drop_negative(rows, 0, length(order));
    return rows;
  };
  const Index known = length(ranking.orders);
  for (Index m = 0; m < known; ++m) {
    add_crowding(f.column(m), needed(ranking.orders[m]), rank, fronts, distance);
  }
  if (known < f.columns) {
    const Rows rows = rows_where(f.rows, [&](Row row) { return rank[row] < fronts; });
    measure_crowding(f, rows, rank, fronts, distance, threads, known);
  }
}

// A limit that has at most `k` of these values below it, and at least `k` up to it. They are not
// negative, so their bits are in their order, and are found one by one. They fill whole packs.
template <class T>
T parting_value(const Vector<T>& values, Index k) {
  using Bits = typename Format<T>::Bits;
  Bits found = 0;
  for (Bits bit = Bits{1} << (8 * sizeof(T) - 2); bit != 0; bit >>= 1) {
    if ((found | bit) > bit_cast<Bits>(kInfinity<T>)) continue;
    const T limit = bit_cast<T>(found | bit);
    Index below = 0;
    for (Index i = 0; i < length(values); i += kLanes<T>) {
      below += __builtin_popcount(bits(bit_cast<Pack<Bits>>(load(&values[i])) - (found | bit)));
    }
    if (below == k) return limit;
    found |= below < k ? bit : 0;
  }
  return bit_cast<T>(found);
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

  // The rows of the fronts that are needed, by falling crowding distance.
  Rows least_crowded_first() const {
    const Row *rank = ranking.rank.data(), last = ranking.last;
    Rows rows = rows_where(length(distance), [=](Row row) { return rank[row] <= last; });
    Vector<T> negated(distance.size());
    for (const Row row : rows) negated[row] = -distance[row];
    sort_rows<T>(rows, {negated.data()});
    return rows;
  }

  // The `excess` rows that would come last in that order among the last front, in any order.
  Rows most_crowded(Index excess) const {
    if (excess == 0) return {};
    const Row *rank = ranking.rank.data(), last = ranking.last;
    const Rows front = rows_where(length(distance), [=](Row row) { return rank[row] == last; });
    Vector<T> taken(padded<T>(length(front)), kInfinity<T>);
    const T* own = taken.data();
    take<T>({distance.data()}, front, taken.data());
    const T limit = parting_value(taken, excess);
    Rows rows = rows_where(length(front), [=](Row i) { return own[i] < limit; });
    for (Row i = static_cast<Row>(length(front)) - 1; length(rows) < excess; --i) {
      if (!(own[i] < limit || own[i] > limit)) rows.push_back(i);
    }
    for (Row& row : rows) row = front[row];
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
  Rows order = contest.least_crowded_first();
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
    Vector<T> values((one.rows + other.rows) * one.columns);
    std::copy(other[0], other[other.rows], std::copy(one[0], one[one.rows], values.data()));
    return values;
  };
  const Vector<T> f = joined(1);
  const Vector<T> violation = joined(3);
  Contest<T> contest({f.data(), length(violation), old.parts[1].columns}, violation, n, threads);

  const Row last = contest.ranking.last;
  Rows& standing = contest.ranking.rank;  // a row survives if this is at most `last`
  for (const Row row : contest.most_crowded(contest.ranking.taken - n)) standing[row] = last + 1;
  const Row *of_members = standing.data(), *of_children = of_members + n;
  const Rows vacant = rows_where(n, [=](Row i) { return of_members[i] > last; });
  const Rows newcomers = rows_where(children.rows(), [=](Row i) { return of_children[i] <= last; });
  Rows survivors = all_rows(n);
  for (Index i = 0; i < length(vacant); ++i)
    survivors[vacant[i]] = static_cast<Row>(n + newcomers[i]);
  crowded.describe(contest, survivors);
  copy_rows(old, members, 0, Threads());
  move_rows(children, newcomers, members, [&](Index i) { return vacant[i]; }, threads);
}

}  // namespace jaxmoea

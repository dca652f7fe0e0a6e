// MOEA/DD's mating and update.
#pragma once

#include "ranking_updates.h"
#include "scalarizing.h"
#include "steady_state.h"

namespace jaxmoea {

// Visits the places of `wanted`, in their order. They are few, so it looks at a pack at a time.
template <class Visit>
JAXMOEA_INLINE void for_each_equal(Span<const Row> values, Row wanted, const Visit& visit) {
  Index i = 0;
  for (; i + kLanes<Row> <= values.size(); i += kLanes<Row>) {
    for_each_bit(bits(load(&values[i]) == wanted), [&](Index lane) { visit(i + lane); });
  }
  for (; i < values.size(); ++i) {
    if (values[i] == wanted) visit(i);
  }
}

template <class T>
void subregion_mates(Matrix<const T> pool, Span<const Row> subregion, Scalar<const Row> turn,
                     Matrix<const Row> wanted, Key key, Span<Row> parents) {
  require((wanted.columns == 2 || wanted.columns == 4) && parents.size() == 2,
          "two parents come from two subregions, or from four");
  require(pool.rows >= subregion.size() && subregion.size() > 0 && pool.columns > 0,
          "each member needs a row");
  require_indices({turn.data, 1}, wanted.rows);
  key = key.fold_in(static_cast<Word>(*turn)).draw(0).draw(0);
  const auto violation = pool.column(pool.columns - 1);
  for (Index i = 0; i < wanted.columns; ++i) {
    const Row region = wanted[*turn][i];
    Index inside = 0;
    for_each_equal(subregion, region, [&](Index /*seat*/) { ++inside; });
    Row drawn = below(key.word(i), inside > 0 ? inside : subregion.size()), ahead = drawn;
    for_each_equal(subregion, region, [&](Index seat) { drawn = ahead-- == 0 ? seat : drawn; });
    if (i < 2 || violation[drawn] < violation[parents[i - 2]]) parents[i % 2] = drawn;
  }
}

// The first seat `among` with the largest value.
template <class Among, class Value>
Row seat_of_largest(Index n, const Among& among, const Value& value) {
  Row best = -1;
  decltype(value(0)) largest{};
  for (Row seat = 0; seat < n; ++seat) {
    if (!among(seat)) continue;
    const auto own = value(seat);
    if (best >= 0 && !(own > largest)) continue;
    best = seat;
    largest = own;
  }
  return best;
}

inline Row largest(Span<const Row> numbers) {
  Row most = 0;
#pragma omp simd reduction(max : most)
  for (Index i = 0; i < numbers.count; ++i) most = max(numbers[i], most);
  return most;
}

template <class T, class Pbi>
Row least_needed(const Rows& subregion, const Rows& sizes, const Rows& rank, const Pbi& pbi) {
  const Index n = length(rank);
  const Row last = largest(rank);
  Row in_last = 0;
  Row crowd_in_last = 0;
  for_each_equal(rank, last, [&](Index i) {
    ++in_last;
    crowd_in_last = max(crowd_in_last, sizes[subregion[i]]);
  });
  const bool exposed = crowd_in_last > 1;
  const Row most = exposed ? crowd_in_last : largest(sizes);

  const Rows crowded = rows_where(n, [&](Row i) { return sizes[subregion[i]] == most; });
  Vector<T> values(n + length(sizes));
  T* total = &values[n];
  for (const Row i : crowded) total[subregion[i]] += values[i] = pbi(i);
  const auto among_crowded = [&](const auto& among, const auto& value) {
    return crowded[seat_of_largest(
        length(crowded), [&](Row k) { return among(crowded[k]); },
        [&](Row k) { return value(crowded[k]); })];
  };
  const Row region = subregion[among_crowded([&](Row i) { return !exposed || rank[i] == last; },
                                             [&](Row i) { return total[subregion[i]]; })];
  const bool any_rank = exposed && in_last > 1;
  return among_crowded([&](Row i) { return subregion[i] == region; },
                       [&](Row i) { return std::pair(any_rank ? 0 : rank[i], values[i]); });
}

template <class T>
Index nearest_direction(Matrix<const T> directions, Vector<T> point) {
  T squared = 0;
  for (const T value : point) squared += value * value;
  for (T& value : point) value /= squared > 0 ? std::sqrt(squared) : 1;
  Vector<T> distances(padded<T>(directions.columns), kInfinity<T>);
  for_each_window<T>(directions.columns, [&](Window<T> window) {
    Pack<T> total{};
    for (Index m = 0; m < directions.rows; ++m) {
      const Pack<T> offset = window.of(directions[m]) - point[m];
      total += offset * offset;
    }
    window.put(distances.data(), min(total, splat(kLargest<T>)));
  });
  return first_least(distances);
}

template <class T, class Number>
struct Seats {
  using Parts = Types<Span<Number>, Span<Number>, Span<T>>;
  Span<Number> subregion, rank;
  Span<T> ideal;

  bool has_sizes(Index n, Index n_obj) const {
    return subregion.size() == n && rank.size() == n && ideal.size() == n_obj;
  }
};

template <class T>
void admit_to_subregion(Matrix<const T> old_pool, const Seats<const T, const Row>& old,
                        const Child<T>& child, Matrix<const T> directions, Span<const T> origin,
                        Span<const T> units, Scalar<const T> theta, Matrix<T> pool,
                        const Seats<T, Row>& seats) {
  const T* own = child.record(old_pool, pool);
  const Index n = pool.rows / 2;
  const Index n_obj = child.f.columns;
  require(old.has_sizes(n, n_obj) && seats.has_sizes(n, n_obj) && directions.has_shape(n_obj, n),
          "each seat needs a subregion, a rank and a direction");
  require(origin.size() == n_obj && units.size() == n_obj, "a point needs every objective");
  require_indices(old.subregion, n);
  require_indices(old.rank, n);

  const Span<T> ideal = seats.ideal;
  Vector<T> point(n_obj);
  for (Index m = 0; m < n_obj; ++m) {
    ideal[m] = improved(old.ideal[m], child.f[0][m], own[pool.columns - 1]);
    point[m] = normalized(child.f[0][m], ideal[m] < kInfinity<T> ? ideal[m] : origin[m], units[m]);
  }
  const auto with_child = [&](Span<const Row> values, Index value) {
    Rows all(n + 1, static_cast<Row>(value));
    std::copy(values.begin(), values.end(), all.begin());
    return all;
  };
  Rows rows = all_rows(n + 1);
  rows[n] += *child.turn;
  Rows subregion = with_child(old.subregion, nearest_direction(directions, std::move(point)));
  Rows rank = with_child(old.rank, 0);
  ChangingRanks<T> ranks(pool, child.x.columns, n_obj, rows, rank);
  ranks.add(static_cast<Row>(n));
  Rows sizes(n);
  for (const Row region : subregion) ++sizes[region];

  const auto violation = [&](Row i) { return pool[rows[i]][pool.columns - 1]; };
  const auto exposure = [&](Row i) {
    return std::pair(sizes[subregion[i]] > 1 || violation(i) == kInfinity<T>, violation(i));
  };
  const auto infeasible = [&](Row i) { return violation(i) > 0; };
  Row loser = ranks.all_feasible ? -1 : seat_of_largest(n + 1, infeasible, exposure);
  if (loser < 0) {
    loser = least_needed<T>(subregion, sizes, rank, [&](Row i) {
      const T* f = pool[rows[i]] + child.x.columns;
      const auto scaled = [&](Index m) { return normalized(f[m], ideal[m], units[m]); };
      return pbi(n_obj, scaled, [&](Index m) { return directions[m][subregion[i]]; }, *theta);
    });
  }
  ranks.remove(loser);
  if (loser < n) copy_row(own, pool.columns, pool[loser]);
  subregion[loser] = subregion[n];
  rank[loser] = rank[n];
  std::copy_n(subregion.begin(), n, seats.subregion.begin());
  std::copy_n(rank.begin(), n, seats.rank.begin());
}

}  // namespace jaxmoea

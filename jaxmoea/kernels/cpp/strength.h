// SPEA2. Only the rows that may enter the archive need their density, which is the costly part.
#pragma once

#include "support/order.h"
#include "support/points.h"
#include "support/threads.h"

namespace jaxmoea {

// For each row, the sum over its dominators of how many rows they dominate.
template <class T>
Vector<T> raw_fitness(Matrix<const T> f, Span<const T> violation) {
  const Index n = f.rows;
  const Index width = padded<T>(n);
  // As NaN, padding and the objectives of infeasible rows neither dominate nor are dominated.
  Vector<T> values((f.columns + 1) * width, std::numeric_limits<T>::quiet_NaN());
  T* violations = &values[f.columns * width];
  for (Index i = 0; i < n; ++i) {
    violations[i] = violation[i];
    for (Index m = 0; m < f.columns && violation[i] == 0; ++m) values[m * width + i] = f[i][m];
  }
  Vector<T> raw(width);
  Vector<T> beaten(width);
  for (Index i = 0; i < n; ++i) {
    Index strength = 0;
    for (Index j = 0; j < width; j += kLanes<T>) {
      Mask<T> no_worse = ~Mask<T>{};
      Mask<T> better{};
      for (Index m = 0; m < f.columns; ++m) {
        no_worse &= values[m * width + i] <= load(&values[m * width + j]);
        better |= values[m * width + i] < load(&values[m * width + j]);
      }
      const Mask<T> beats = (no_worse & better) | (violations[i] < load(violations + j));
      store(&beaten[j], beats ? splat<T>(1) : Pack<T>{});
      strength += __builtin_popcount(bits(beats));
    }
    for (Index j = 0; j < width && strength > 0; j += kLanes<T>) {
      store(&raw[j], load(&raw[j]) + load(&beaten[j]) * static_cast<T>(strength));
    }
  }
  return raw;
}

// For a pack of `own` points, the squared distance to the k-th nearest other among `all`, which
// include them. Each lane keeps its k + 1 least distances in order, and four are inserted at once.
template <class T>
Pack<T> kth_nearest(const Points<T>& own, Index first, const Points<T>& all, Index k,
                    Vector<T>& ascending) {
  constexpr Index kAtOnce = 4;
  ascending.assign((k + 1) * kLanes<T>, kInfinity<T>);
  for (Index j = 0; j < all.size; j += kAtOnce) {
    std::array<Pack<T>, kAtOnce> news;
    Pack<T> nearest = splat(kInfinity<T>);
#pragma GCC unroll 4
    for (Index i = 0; i < kAtOnce; ++i) {
      news[i] =
          j + i < all.size ? own.squared_distances(all.point(j + i), first) : splat(kInfinity<T>);
      nearest = min(news[i], nearest);
    }
    if (bits(nearest < load(&ascending[k * kLanes<T>])) == 0) continue;
    for (Index place = 0; place <= k; ++place) {
      Pack<T> held = load(&ascending[place * kLanes<T>]);
#pragma GCC unroll 4
      for (Pack<T>& value : news) {
        const Pack<T> smaller = min(held, value);
        value = max(value, held);
        held = smaller;
      }
      store(&ascending[place * kLanes<T>], held);
    }
  }
  return load(&ascending[k * kLanes<T>]);
}

template <class T>
class NeighbourTruncation {
 public:
  explicit NeighbourTruncation(Points<T>& points)
      : points_(points), gap_(points.width, kInfinity<T>), one_(gap_), other_(gap_) {
    for (Index i = 0; i < points.size; ++i) renew(i);
  }

  void remove_most_crowded() {
    const T closest = least(gap_);
    Index victim = -1;
    for (Index j = 0; j < points_.width; j += kLanes<T>) {
      for_each_bit(bits(load(&gap_[j]) == closest), [&](Index lane) {
        if (victim < 0 || precedes(j + lane, victim)) victim = j + lane;
      });
    }
    points_.remove(victim);
    gap_[victim] = kInfinity<T>;
    for (Index j = 0; j < points_.width; j += kLanes<T>) {
      const Pack<T> squared = points_.squared_distances(points_.point(victim), j);
      const Mask<T> stale = (squared <= load(&gap_[j])) & (squared < kInfinity<T>);
      for_each_bit(bits(stale), [&](Index lane) { renew(j + lane); });
    }
  }

 private:
  void renew(Index i) {
    points_.measure_others(i, one_);
    gap_[i] = least(one_);
  }

  // Whether a's ascending distances come strictly before b's.
  bool precedes(Index a, Index b) {
    bool same_point = true;
    for (Index m = 0; m < points_.dimensions; ++m) same_point &= points_[m][a] == points_[m][b];
    if (same_point) return false;
    points_.measure_others(a, one_);
    points_.measure_others(b, other_);
    for (T level = gap_[a]; level < kInfinity<T>;) {
      one_[find(one_, level)] = other_[find(other_, level)] = kInfinity<T>;
      level = least(one_);
      const T rival = least(other_);
      if (level != rival) return level < rival;
    }
    return false;
  }

  Points<T>& points_;
  Vector<T> gap_;  // the squared distance to the nearest other
  Vector<T> one_, other_;
};

template <class T>
void fittest(Matrix<const T> f, Span<const T> violation, Matrix<const T> points, Index k,
             Index size, Span<Row> best, Span<T> best_fitness, Threads threads) {
  const Index n = f.rows;
  require(violation.size() == n && points.columns == n && points.rows > 0,
          "each row needs a violation and a point");
  require(0 < size && size <= n && 0 < k && k <= n, "the size and k must be from 1 to the rows");
  require(best.size() == size && best_fitness.size() == size, "the results need `size` entries");
  Vector<T> fitness = raw_fitness(f, violation);
  const Rows valid = rows_where(n, [&](Row row) { return violation[row] < kInfinity<T>; });
  Rows contenders = rows_where(n, [&](Row row) { return fitness[row] == 0; });
  if (length(valid) <= size) {
    contenders = valid;
  } else if (length(contenders) > size) {
    Points<T> front(points, contenders);
    NeighbourTruncation<T> truncation(front);
    for (Index left = front.size; left > size; --left) truncation.remove_most_crowded();
    contenders = rows_where(front.size, [&](Row i) { return front.has(i); });
    for (Row& row : contenders) row = front.rows[row];
  } else {
    contenders = valid;
    sort_rows<T>(contenders, {fitness.data()});
    // The density is at most 1/2, which rounding may turn into a tie with the next raw value.
    const T limit = fitness[contenders[size - 1]] + T{0.5};
    contenders = rows_where(n, [&](Row i) { return fitness[i] <= limit; });
  }

  const Points<T> all(points, valid);
  const Points<T> own(points, contenders);
  threads.share(own.width / kLanes<T>, 1 + all.size * k / 2, [&](Index begin, Index end) {
    Vector<T> ascending;
    for (Index first = begin * kLanes<T>; first < end * kLanes<T>; first += kLanes<T>) {
      const Pack<T> density = 1 / (sqrt(kth_nearest(own, first, all, k, ascending)) + 2);
      for (Index i = first; i < std::min(first + kLanes<T>, own.size); ++i) {
        fitness[own.rows[i]] += density[i - first];
      }
    }
  });
  sort_rows<T>(contenders, {fitness.data()});
  for (Row row = 0; row < n && length(contenders) < size; ++row) {
    if (!(violation[row] < kInfinity<T>)) contenders.push_back(row);
  }
  for (Index i = 0; i < size; ++i) {
    best[i] = contenders[i];
    best_fitness[i] = violation[best[i]] < kInfinity<T> ? fitness[best[i]] : kInfinity<T>;
  }
}

}  // namespace jaxmoea

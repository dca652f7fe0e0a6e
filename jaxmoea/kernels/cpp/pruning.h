#pragma once

#include "support/order.h"
#include "truncation.h"

namespace jaxmoea {

// Each point's neighbours in the order of a key; -1 at an end.
struct Chain {
  Rows before, after;

  template <class T>
  Chain(const T* key, Index n) : before(n, -1), after(n, -1) {
    Rows order = all_rows(n);
    sort_rows<T>(order, {key});
    for (Index i = 1; i < n; ++i) {
      before[order[i]] = order[i - 1];
      after[order[i - 1]] = order[i];
    }
  }

  bool ends_at(Index i) const { return before[i] < 0 || after[i] < 0; }

  void remove(Index i) {
    if (before[i] >= 0) after[before[i]] = after[i];
    if (after[i] >= 0) before[after[i]] = before[i];
  }
};

template <class T>
void pruned_by_crowding(Matrix<const T> all, Span<const bool> front, Scalar<const Row> excess,
                        Span<bool> kept) {
  Points<T> points = members_of(all, front, kept);
  Vector<Chain> chains;
  chains.reserve(points.dimensions);
  for (Index m = 0; m < points.dimensions; ++m) chains.emplace_back(points[m], points.size);
  const auto distance = [&](Index i) {
    T total = 0;
    for (Index m = 0; m < points.dimensions; ++m) {
      if (chains[m].ends_at(i)) return kInfinity<T>;
      total += points[m][chains[m].after[i]] - points[m][chains[m].before[i]];
    }
    return total;
  };
  const auto unlink = [&](Index i) {
    for (Chain& chain : chains) chain.remove(i);
  };
  truncate(points, *excess, distance, unlink, 1, Threads());
  points.mark(kept);
}

template <class T>
void pruned_by_area(Matrix<const T> all, Span<const bool> front, Scalar<const Row> excess,
                    Scalar<const T> evenness, Span<bool> kept) {
  require(all.rows == 2, "an area needs two objectives");
  Points<T> points = members_of(all, front, kept);
  const T* x = points[0];
  const T* y = points[1];
  Vector<T> along(points.size);
  for (Index i = 0; i < points.size; ++i) along[i] = x[i] - y[i];
  Chain chain(along.data(), points.size);
  const auto area = [&](Index i) {
    if (chain.ends_at(i)) return kInfinity<T>;
    const T left = x[chain.before[i]] - x[i];
    const T above = y[chain.before[i]] - y[i];
    const T right = x[chain.after[i]] - x[i];
    const T below = y[chain.after[i]] - y[i];
    const T spans =
        std::sqrt(left * left + above * above) * std::sqrt(right * right + below * below);
    return std::abs(right * above) + *evenness * spans;
  };
  truncate(points, *excess, area, [&](Index i) { chain.remove(i); }, 1, Threads());
  points.mark(kept);
}

template <class T>
void pruned_by_shifted_distance(Matrix<const T> all, Span<const bool> front,
                                Scalar<const Row> excess, Span<const bool> spared, Span<bool> kept,
                                Threads threads) {
  require(spared.size() == front.size(), "a mask needs an entry for each point");
  Points<T> points = members_of(all, front, kept);
  const auto loss = [&](Index i) {
    return least_of_others(points, i, [&](Index j) {
      Pack<T> total{};
      for (Index m = 0; m < points.dimensions; ++m) {
        const Pack<T> worse = max(load(points[m] + j) - points[m][i], Pack<T>{});
        total += worse * worse;
      }
      return total;
    });
  };
  const Index cost = 1 + points.size * points.dimensions / 4;
  truncate(points, *excess, loss, [](Index /*i*/) {}, cost, threads, spared.data);
  points.mark(kept);
}

}  // namespace jaxmoea

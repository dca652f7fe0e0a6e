// Pareto ranks of two objectives. In lexicographic order only an earlier row can dominate a later
// one, and a front does so if its latest member is no worse in the second objective.
#pragma once

#include <optional>

#include "support/lanes.h"
#include "support/order.h"
#include "support/threads.h"

namespace jaxmoea {

constexpr Index kAtRandom = 2;  // cycles to reach a row out of order, while all are in the cache

template <class T>
class TwoObjectives {
 public:
  TwoObjectives(Strided<T> first, Strided<T> second, Rows rows, const Threads& threads)
      : order(std::move(rows)),
        n_(length(order)),
        values_(2 * (padded<T>(n_) + 2 * kReach), kNothing),
        first_(&values_[kReach]),
        second_(&values_[padded<T>(n_) + 3 * kReach]) {
    sort_rows<T>(order, first);
    threads.share(n_, kAtRandom, [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) {
        first_[i] = first[order[i]];
        second_[i] = second[order[i]];
      }
    });
    const auto tied = [values = first_](Row i) { return values[i] == values[i + kReach]; };
    Index end = 0;
    for (const Row begin : rows_where(n_, tied)) {
      if (begin < end) continue;
      for (end = begin + kReach; first_[end] == first_[begin];) ++end;
      sort_rows<T>({&order[begin], end - begin}, second);
      take(second, {&order[begin], end - begin}, second_ + begin);
    }
    settle_short_ties();
  }

  // Exact up to the front that completes `needed` rows. The others may share the next rank.
  void rank(Index needed, Row* rank, const Threads& threads) {
    // Copies do not dominate each other, so only the first of them takes part.
    const auto is_copy = [first = first_, second = second_](Row i) {
      return Row{first[i] == first[i - 1]} & Row{second[i] == second[i - 1]};
    };
    const Rows copies = rows_where(n_, is_copy);
    front.assign(n_, 0);
    if (const std::optional<Row> next = peel(copies, needed)) {
      const auto is_left = [=, own = front.data(), behind = *next](Row i) {
        return Row{own[i] == behind} & (1 - is_copy(i));
      };
      search(rows_where(n_, is_left), *next);
    }
    for (const Row i : copies) front[i] = front[i - 1];
    threads.share(n_, kAtRandom, [&](Index begin, Index end) {
#pragma GCC unroll 4
      for (Index i = begin; i < end; ++i) rank[order[i]] = front[i];
    });
  }

  Strided<T> values(Index m) const { return {m == 0 ? first_ : second_}; }

  Rows order;  // lexicographic
  Rows front;  // like the `values`, in that order

 private:
  static constexpr Index kReach = 6;  // a longer run of equal first objectives gets a sort
  static constexpr Index kMostPasses = 2 * kLanes<T>;  // more would take longer than `search`
  static constexpr T kNothing = std::numeric_limits<T>::quiet_NaN();

  // A child often has its parent's value in one objective, so short ties are many. A row moves by
  // the number of tied neighbours that are on its wrong side.
  void settle_short_ties() {
    const Buffer<Lane<Mask<T>>> moves(padded<T>(n_));
    for (Index i = 0; i < n_; i += kLanes<T>) {
      const Pack<T> first = load(first_ + i);
      const Pack<T> second = load(second_ + i);
      Mask<T> move{};
#pragma GCC unroll 8
      for (Index d = 1; d < kReach; ++d) {
        move -= (first == load(first_ + i + d)) & (second > load(second_ + i + d));
        move += (first == load(first_ + i - d)) & (second < load(second_ + i - d));
      }
      store(&moves[i], move);
    }
    const Rows movers = rows_where(n_, [own = moves.data()](Row i) { return own[i] != 0; });
    const Buffer<std::pair<Row, T>> lifted(movers.size());
    for (Index k = 0; k < length(movers); ++k) lifted[k] = {order[movers[k]], second_[movers[k]]};
    for (Index k = 0; k < length(movers); ++k) {
      const Index place = movers[k] + moves[movers[k]];
      std::tie(order[place], second_[place]) = lifted[k];
    }
  }

  // Takes off one front after another, while they are large. If they do not hold the rows needed,
  // it returns the next rank, which the other rows have so far.
  std::optional<Row> peel(const Rows& copies, Index needed) {
    const auto is_finite = [second = second_](Index i) { return second[i] < kInfinity<T>; };
    if (count_where(n_, is_finite) < n_) return 0;
    Vector<T> left(padded<T>(n_), kInfinity<T>);  // infinity for a row that is gone
    std::copy_n(second_, n_, left.begin());
    for (const Row i : copies) left[i] = kInfinity<T>;
    Vector<Lane<Mask<T>>> ranks(left.size());
    needed = std::min(needed, n_ - length(copies));
    Row fronts = 0;
    Index taken = 0;
    for (; taken < needed && kMostPasses * taken >= needed * fronts; ++fronts) {
      // The front's members are those below the running minimum.
      Pack<T> earlier = splat(kInfinity<T>);
      for (Index i = 0; i < n_; i += kLanes<T>) {
        const Pack<T> own = load(&left[i]);
        Pack<T> least = own;
#pragma GCC unroll 4
        for (int steps = 1; steps < kLanes<T>; steps *= 2)
          least = min(shifted(least, steps), least);
        const Pack<T> before = lane_numbers<Mask<T>>() == 0 ? earlier : shifted(least, 1);
        const Mask<T> joins = own < min(before, earlier);
        const Pack<T> rest = joins ? splat(kInfinity<T>) : own;
        store(&left[i], rest);
        store(&ranks[i], load(&ranks[i]) - (rest < kInfinity<T>));
        taken += __builtin_popcount(bits(joins));
        earlier = min(splat(least[kLanes<T> - 1]), earlier);
      }
    }
    std::copy_n(ranks.begin(), n_, front.begin());
    return taken < needed ? std::optional(fronts) : std::nullopt;
  }

  // Ranks all that are left, by binary searches among the fronts. Several run side by side, on
  // the fronts as they were before: a row can only have to go further, and seldom does.
  void search(const Rows& left, Row first) {
    constexpr Index kAtOnce = 6;
    const Index n = length(left);
    Vector<T> latest(n + 1, kNothing);
    Index fronts = 0;
    for (Index start = 0; start < n; start += kAtOnce) {
      std::array<T, kAtOnce> values;
      std::array<Index, kAtOnce> places{};
      for (Index k = 0; k < kAtOnce; ++k) values[k] = second_[left[std::min(start + k, n - 1)]];
      for (Index range = fronts + 1; range > 1; range -= range / 2) {
#pragma GCC unroll 8
        for (Index k = 0; k < kAtOnce; ++k) {
          places[k] += -Index{latest[places[k] + range / 2 - 1] <= values[k]} & range / 2;
        }
      }
      for (Index k = 0; k < std::min(kAtOnce, n - start); ++k) {
        Index place = places[k];
        while (latest[place] <= values[k]) ++place;
        latest[place] = values[k];
        front[left[start + k]] = static_cast<Row>(first + place);
        fronts = std::max(fronts, place + 1);
      }
    }
  }

  Index n_;
  Vector<T> values_;
  T *first_, *second_;  // in `order`, with NaN on either side
};

}  // namespace jaxmoea

// Pareto ranks of two objectives. In lexicographic order only an earlier row can dominate a later
// one, and a front does so if its latest member is no worse in the second objective.
#pragma once

#include "support/lanes.h"
#include "support/order.h"

namespace jaxmoea {

template <class T>
class TwoObjectives {
 public:
  TwoObjectives(Strided<T> first, Strided<T> second, Rows rows)
      : order(std::move(rows)),
        n_(length(order)),
        values_(2 * (padded<T>(n_) + 2 * kReach), kNothing),
        first_(&values_[kReach]),
        second_(&values_[padded<T>(n_) + 3 * kReach]) {
    sort_rows<T>(order, first);
    for (Index i = 0; i < n_; ++i) first_[i] = first[order[i]];
    for (Index begin = 0; begin < n_; ++begin) {
      Index end = begin + kReach;
      if (first_[begin] != first_[end]) continue;
      while (first_[end] == first_[begin]) ++end;
      sort_rows<T>({&order[begin], end - begin}, second);
      begin = end - 1;
    }
    for (Index i = 0; i < n_; ++i) second_[i] = second[order[i]];
    settle_short_ties();
  }

  // Exact up to the front that completes `needed` rows. The others may share the next rank.
  void rank(Index needed, Row* rank) const {
    // Copies do not dominate each other, so only the first of them takes part.
    const auto is_new = [&](Row i) {
      return Row{first_[i] != first_[i - 1]} | Row{second_[i] != second_[i - 1]};
    };
    Rows left = rows_where(n_, is_new);
    Rows front(n_);
    const Index distinct = length(left);
    if (first_front_suffices(left, needed, front)) left.clear();
    for (Row first = 0; !left.empty() && distinct - length(left) < needed; first += kLanes<T>) {
      if (first > 0 && kMostPasses * kLanes<T> * (distinct - length(left)) < needed * first) {
        search(left, first, front);
        break;
      }
      peel(left, first, front);
    }
    for (Row i = 0, own = 0; i < n_; ++i) rank[order[i]] = own += is_new(i) * (front[i] - own);
  }

  Rows order;  // lexicographic

 private:
  static constexpr Index kReach = 6;       // a longer run of equal first objectives gets a sort
  static constexpr Index kMostPasses = 4;  // of `peel`; more would take longer than `search`
  static constexpr T kNothing = std::numeric_limits<T>::quiet_NaN();

  // A child often has its parent's value in one objective, so short ties are many. A row moves by
  // the number of tied neighbours that are on its wrong side.
  void settle_short_ties() {
    Vector<Lane<Mask<T>>> moves(padded<T>(n_));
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
    const Rows rows = order;
    const Vector<T> seconds(second_, second_ + n_);
    for (Index i = 0; i < n_; ++i) {
      order[i + moves[i]] = rows[i];
      second_[i + moves[i]] = seconds[i];
    }
  }

  // It soon does in most runs, and a running minimum finds it. The others then get the rank 1.
  bool first_front_suffices(const Rows& rows, Index needed, Rows& front) const {
    if (rows.empty()) return true;
    T least = second_[rows[0]];
    Index size = 1;
    for (const Row i : Span<const Row>(rows.data() + 1, length(rows) - 1)) {
      front[i] = Row{least <= second_[i]};
      size += 1 - front[i];
      least = min(second_[i], least);
    }
    return size >= needed;
  }

  // Takes off as many fronts as a pack has lanes, which hold their latest members.
  void peel(Rows& left, Row first, Rows& front) const {
    const auto lanes = lane_numbers<Mask<T>>();
    const Mask<T> previous = max(lanes - 1, Mask<T>{});
    Pack<T> latest = splat(kNothing);
    const T* second = second_;
    Row* fronts = front.data();
    for (const Row i : left) {
      const Pack<T> own = splat(second[i]);
      const Mask<T> dominates = latest <= own;
      latest = (~dominates & (permuted(dominates, previous) | (lanes == 0))) ? own : latest;
      fronts[i] = first + __builtin_popcount(bits(dominates));
    }
    const Row behind = first + static_cast<Row>(kLanes<T>);
    left = rows_where(n_, [&](Row i) { return fronts[i] == behind; });
  }

  // Ranks all that are left, by binary searches among the fronts. Several run side by side, on
  // the fronts as they were before: a row can only have to go further, and seldom does.
  void search(const Rows& left, Row first, Rows& front) const {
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

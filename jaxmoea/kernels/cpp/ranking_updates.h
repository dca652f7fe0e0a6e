// The Pareto ranks of the feasible solutions, while single ones come and go.
#pragma once

#include "support/packs.h"

namespace jaxmoea {

template <class T>
class ChangingRanks {
 public:
  // A row of the pool has its objectives from the column `first` on.
  ChangingRanks(Matrix<T> pool, Index first, Index n_obj, const Rows& rows, Rows& rank)
      : n_obj_(n_obj),
        width_(padded<T>(length(rows))),
        values_(n_obj_ * width_, kAbsent),
        rank_(rank) {
    const Index child = length(rows) - 1;  // the others are the pool's first rows
    for (Index m = 0; m < n_obj; ++m) {
      T* values = &values_[m * width_];
      const Strided<T> column = pool.column(first + m);
#pragma GCC unroll 8
      for (Index i = 0; i < child; ++i) values[i] = column[i];
      values[child] = column[rows[child]];
    }
    const Strided<T> violation = pool.column(pool.columns - 1);
#pragma GCC unroll 8
    for (Index i = 0; i <= child; ++i) {
      if (violation[rows[i]] == 0) continue;
      values_[i] = kAbsent;
      all_feasible = false;
    }
  }

  // A solution pushes those of its own rank that it dominates down by one, and they the next.
  void add(Row seat) {
    rank_[seat] = rank_by_dominators(seat);
    Rows pushed;
    for (Index next = 0;; seat = pushed[next++]) {
      for_each_related(seat, true, [&](Row other) {
        if (rank_[other] != rank_[seat]) return;
        ++rank_[other];
        pushed.push_back(other);
      });
      if (next == length(pushed)) return;
    }
  }

  // Those that it held down may rise by one, and then those that they held down.
  void remove(Row seat) {
    Rows doubtful;
    const auto doubt_dominated = [&](Row own) {
      for_each_related(own, true, [&](Row other) {
        if (rank_[other] == rank_[own] + 1) doubtful.push_back(other);
      });
    };
    doubt_dominated(seat);
    values_[seat] = kAbsent;
    for (Index next = 0; next < length(doubtful); ++next) {
      const Row other = doubtful[next];
      const Row rank = rank_by_dominators(other);
      if (rank >= rank_[other]) continue;
      doubt_dominated(other);
      rank_[other] = rank;
    }
  }

  bool all_feasible = true;

 private:
  static constexpr T kAbsent = std::numeric_limits<T>::quiet_NaN();  // is related to nothing

  Row rank_by_dominators(Row seat) const {
    Row rank = 0;
    for_each_related(seat, false, [&](Row other) { rank = std::max(rank, rank_[other] + 1); });
    return rank;
  }

  // Visits those that it dominates, or else its dominators.
  template <class Visit>
  void for_each_related(Row seat, bool dominated, const Visit& visit) const {
    for (Index j = 0; j < width_; j += kLanes<T>) {
      Mask<T> no_worse = ~Mask<T>{};
      Mask<T> no_better = no_worse;
      for (Index m = 0; m < n_obj_; ++m) {
        no_worse &= values_[m * width_ + seat] <= load(&values_[m * width_ + j]);
        no_better &= values_[m * width_ + seat] >= load(&values_[m * width_ + j]);
      }
      const unsigned related = bits(dominated ? no_worse & ~no_better : no_better & ~no_worse);
      for_each_bit(related, [&](Index lane) { visit(static_cast<Row>(j + lane)); });
    }
  }

  Index n_obj_, width_;
  Vector<T> values_;
  Rows& rank_;
};

}  // namespace jaxmoea

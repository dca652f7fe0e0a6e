// Pareto ranks of any number of objectives, with sets of rows held as bits.
//
// The rows that are no worse than a given one in an objective are a prefix of that objective's
// order. With every prefix at hand, a row's dominators take one look-up for each objective. The
// dominators are sought in one block of rows at a time, so that memory stays linear.
#pragma once

#include <array>

#include "ranking_three.h"
#include "support/threads.h"

namespace jaxmoea {

class RowSet {
 public:
  static constexpr Index kSize = 512;

  static RowSet only(Index member) {
    RowSet set;
    const auto first_bits = lane_numbers<Pack<Row>>() * 32;
    const auto bit = bit_cast<Row>(1U << (member % 32));
    for (Index p = 0; p < kPacks; ++p) {
      const auto start = static_cast<Row>(member / 32 * 32 - p * kLanes<Row> * 32);
      set.packs_[p] = (first_bits == start) & bit;
    }
    return set;
  }

  void operator|=(const RowSet& other) {
#pragma GCC unroll 4
    for (Index p = 0; p < kPacks; ++p) packs_[p] |= other.packs_[p];
  }

  void operator&=(const RowSet& other) {
#pragma GCC unroll 4
    for (Index p = 0; p < kPacks; ++p) packs_[p] &= other.packs_[p];
  }

  bool meets(const RowSet& other) const {
    Pack<Row> common{};
#pragma GCC unroll 4
    for (Index p = 0; p < kPacks; ++p) common |= packs_[p] & other.packs_[p];
    return bits(common != 0) != 0;
  }

 private:
  static constexpr Index kPacks = kSize / 8 / kPackBytes;
  std::array<Pack<Row>, kPacks> packs_{};
};

// One objective's prefixes. Rows are numbered by their place in the lexicographic order.
class Prefixes {
 public:
  template <class T>
  Prefixes(Strided<T> values, const Rows& order, const Rows& place, Index n)
      : order_(n + 1), no_worse_(n), members_(n + 1), sets_(std::min(n, RowSet::kSize) + 1) {
    Row listed = 0;
    for (const Row row : order) {
      order_[listed] = row;
      listed += place[row] >= 0 ? 1 : 0;
    }
    for (Row i = listed - 1, end = listed; i >= 0; --i) {
      no_worse_[place[order_[i]]] = end;
      end = i > 0 && values[order_[i - 1]] == values[order_[i]] ? end : i;
    }
    order_.pop_back();
    for (Row& row : order_) row = place[row];
  }

  // Restricts the sets to the block of rows from `first` on.
  void focus(Index first) {
    std::array<Row, RowSet::kSize + 1> members;
    Row count = 0;
    for (Index i = 0; i < length(order_); ++i) {
      members[count] = static_cast<Row>(order_[i] - first);
      count += static_cast<std::uint32_t>(members[count]) < RowSet::kSize ? 1 : 0;
      members_[i + 1] = count;
    }
    RowSet prefix;
    for (Index i = 0; i < count; ++i) {
      prefix |= RowSet::only(members[i]);
      sets_[i + 1] = prefix;
    }
  }

  const RowSet& no_worse_than(Index row) const { return sets_[members_[no_worse_[row]]]; }

 private:
  Rows order_;
  Rows no_worse_;  // for each row, the length of its prefix
  Rows members_;   // for each length, how many rows of the block are in that prefix
  Vector<RowSet> sets_;
};

// `distinct` is in lexicographic order, and `orders` are those of the objectives.
template <class T>
void rank_many(Matrix<const T> f, const Rows& distinct, const Vector<Rows>& orders, Row* rank,
               const Threads& threads) {
  const Index n = length(distinct);
  Rows place(f.rows, -1);
  for (Row i = 0; i < n; ++i) place[distinct[i]] = i;
  Vector<Prefixes> objectives;
  objectives.reserve(f.columns);
  for (Index m = 1; m < f.columns; ++m) objectives.emplace_back(f.column(m), orders[m], place, n);

  Rows ranks(n);  // as far as the blocks so far tell
  Vector<RowSet> fronts;
  const auto raise = [&](Index row) {
    RowSet dominators = objectives[0].no_worse_than(row);
    for (Index m = 1; m < length(objectives); ++m) dominators &= objectives[m].no_worse_than(row);
    ranks[row] = first_free_front(ranks[row], [&](Row front) {
      return front < length(fronts) && fronts[front].meets(dominators);
    });
  };
  for (Index first = 0; first < n; first += RowSet::kSize) {
    const Index end = std::min(first + RowSet::kSize, n);
    threads.share(length(objectives), 3 * n, [&](Index from, Index to) {
      for (Index m = from; m < to; ++m) objectives[m].focus(first);
    });
    for (Index row = first; row < end; ++row) {
      raise(row);
      if (ranks[row] == length(fronts)) fronts.emplace_back();
      fronts[ranks[row]] |= RowSet::only(row - first);
    }
    threads.share(n - end, 10 * f.columns, [&](Index from, Index to) {
      for (Index row = end + from; row < end + to; ++row) raise(row);
    });
    for (Index row = first; row < end; ++row) fronts[ranks[row]] = RowSet();
  }
  for (Index i = 0; i < n; ++i) rank[distinct[i]] = ranks[i];
}

}  // namespace jaxmoea

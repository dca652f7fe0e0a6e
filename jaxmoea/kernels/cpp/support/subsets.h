// Finding and counting the rows that meet a condition, pack by pack.
// A condition may be asked of the rows in any order, and should have no branch.
#pragma once

#include "lanes.h"

namespace jaxmoea {

// Closes up the rows from `begin` to `end` that are not negative. A spare pack follows them.
inline void drop_negative(Rows& rows, Index begin, Index end) {
  Row* first = rows.data();
  store(first + end, splat<Row>(-1));
  Index kept = begin;
  for (Index i = begin; i < end; i += kLanes<Row>) {
    const Pack<Row> some = load(first + i);
    kept += append(first + kept, some, bits(~some));
  }
  rows.resize(kept);
}

// In stretches, so that a few among millions take little memory.
template <class Predicate>
Rows rows_where(Index n, Predicate wanted) {
  constexpr Index kStretch = 4096;
  Rows rows;
  rows.reserve(n + kLanes<Row>);
  for (Index start = 0; start < n; start += kStretch) {
    const Index found = length(rows);
    const auto count = static_cast<Row>(std::min(n - start, kStretch));
    rows.resize(found + count + kLanes<Row>);
    Row* next = rows.data() + found;
#pragma omp simd
    for (Row i = 0; i < count; ++i) {
      const Row row = static_cast<Row>(start) + i;
      next[i] = row | (static_cast<Row>(wanted(row)) - 1);
    }
    drop_negative(rows, found, found + count);
  }
  return rows;
}

template <class Predicate>
Index count_where(Index n, Predicate wanted) {
  Row count = 0;
#pragma omp simd reduction(+ : count)
  for (Index row = 0; row < n; ++row) count += static_cast<Row>(wanted(row));
  return count;
}

// Compilers make no packs of bools.
inline const std::uint8_t* bytes(Span<const bool> mask) {
  return reinterpret_cast<const std::uint8_t*>(mask.data);
}

inline Rows true_rows(Span<const bool> mask) {
  return rows_where(mask.size(), [flags = bytes(mask)](Row row) { return flags[row] != 0; });
}

// The rows below `n` other than these.
inline Rows all_but(const Rows& rows, Index n) {
  Rows others = rows_where(n, [](Row /*row*/) { return true; });
  for (const Row row : rows) others[row] = -1;
  others.resize(n + kLanes<Row>);
  drop_negative(others, 0, n);
  return others;
}

// Calls `visit(begin, end)` for each run of two or more positions, each the `same` as the next.
template <class Same, class Visit>
void for_each_tie(Index n, Same same, Visit visit) {
  if (n < 2) return;
  const Rows tied = rows_where(n - 1, same);
  for (Index k = 0; k < length(tied); ++k) {
    const Row begin = tied[k];
    while (k + 1 < length(tied) && tied[k + 1] == tied[k] + 1) ++k;
    visit(Index{begin}, Index{tied[k] + 2});
  }
}

// `to[i] = values[rows[i]]`
template <class T>
void take(Strided<T> values, Span<const Row> rows, T* to) {
#pragma GCC unroll 4
  for (Index i = 0; i < rows.count; ++i) to[i] = values[rows[i]];
}

}  // namespace jaxmoea

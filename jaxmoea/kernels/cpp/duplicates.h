// Equal rows meet in a hash table.
#pragma once

#include "random.h"
#include "support/order.h"

namespace jaxmoea {

// Those of some rows, column by column, so that the hashes' chains overlap.
template <class T>
Vector<Word> row_hashes(Matrix<const T> values, const Rows& rows) {
  const Index n = padded<Word>(length(rows));
  Vector<Word> hashes(n);
  Vector<T> column(n);
  Word* totals = hashes.data();
  const T* own = column.data();
  for (Index j = 0; j < values.columns; ++j) {
    take(values.column(j), rows, column.data());
#pragma omp simd
    for (Index i = 0; i < n; ++i) {
      const std::uint64_t key = sort_key(own[i]);
      totals[i] = hash(hash(totals[i] + static_cast<Word>(key)) + static_cast<Word>(key >> 32));
    }
  }
  return hashes;
}

template <class T>
void distinct_rows(Matrix<const T> values, Span<const bool> among, Index last,
                   Span<bool> distinct) {
  const Index width = values.columns;
  require(among.size() == values.rows && distinct.size() == values.rows,
          "a mask needs an entry for each row");
  const Rows rows = true_rows(among);
  const Vector<Word> hashes = row_hashes(values, rows);
  const Index n = length(rows);
  std::copy(among.begin(), among.end(), distinct.data);
  const Word mask = (Word{1} << std::min(bit_width(n) + 2, 30)) - 1;
  Rows table(mask + 1, -1);
  for (Index k = 0; k < n; ++k) {
    const Index i = last != 0 ? n - 1 - k : k;
    const T* own = values[rows[i]];
    Word slot = hashes[i] & mask;
    if (table[slot] >= 0 && !std::equal(own, own + width, own)) continue;  // NaN equals nothing
    while (table[slot] >= 0 && !std::equal(own, own + width, values[table[slot]])) {
      slot = (slot + 1) & mask;
    }
    distinct[rows[i]] = table[slot] < 0;
    table[slot] = rows[i];
  }
}

}  // namespace jaxmoea

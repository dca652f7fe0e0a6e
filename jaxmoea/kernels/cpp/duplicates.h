// Equal rows meet in a hash table.
#pragma once

#include "random.h"
#include "support/order.h"

namespace jaxmoea {

template <class T>
Word row_hash(const T* values, Index n) {
  Word total = 0;
  for (Index j = 0; j < n; ++j) {
    const std::uint64_t key = sort_key(values[j]);
    total = hash(total + static_cast<Word>(key)) + static_cast<Word>(key >> 32);
  }
  return hash(total);
}

template <class T>
void distinct_rows(Matrix<const T> values, Span<const bool> among, Index last,
                   Span<bool> distinct) {
  const Index n = values.rows;
  const Index width = values.columns;
  require(among.size() == n && distinct.size() == n, "a mask needs an entry for each row");
  std::size_t slots = 1;
  while (slots < 4 * static_cast<std::size_t>(n)) slots *= 2;
  Rows table(slots, -1);
  for (Index i = 0; i < n; ++i) {
    const Index row = last != 0 ? n - 1 - i : i;
    const T* own = values[row];
    distinct[row] = among[row];
    if (!among[row] || !std::equal(own, own + width, own)) continue;  // NaN equals nothing
    std::size_t slot = row_hash(own, width) & (slots - 1);
    while (table[slot] >= 0 && !std::equal(own, own + width, values[table[slot]])) {
      slot = (slot + 1) & (slots - 1);
    }
    distinct[row] = table[slot] < 0;
    table[slot] = static_cast<Row>(row);
  }
}

}  // namespace jaxmoea

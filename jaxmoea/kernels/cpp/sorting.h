#pragma once

#include <numeric>

#include "support/order.h"

namespace jaxmoea {

template <class T>
void argsort(Span<const T> values, Span<Row> order) {
  require(order.size() == values.size(), "the order needs an entry for each value");
  std::iota(order.begin(), order.end(), 0);
  sort_rows<T>(order, {values.data});
}

inline void sort_rows_by_number(Span<Row> rows, const Row* number) {
  sort_rows_by_key(rows, [&](Row row) { return bit_cast<std::uint32_t>(number[row]) ^ 1U << 31; });
}

inline void true_first(Span<const bool> mask, Span<Row> order) {
  require(order.size() == mask.size(), "the order needs an entry for each row");
  Index front = 0;
  Index back = std::count(mask.begin(), mask.end(), true);
  for (Row row = 0; row < mask.size(); ++row) {
    order[mask[row] ? front : back] = row;
    front += mask[row] ? 1 : 0;
    back += mask[row] ? 0 : 1;
  }
}

}  // namespace jaxmoea

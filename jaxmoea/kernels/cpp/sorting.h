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

template <class T>
Rows column_order(Matrix<const T> values, Index j) {
  Rows order = all_rows(values.rows);
  sort_rows<T>(order, values.column(j));
  return order;
}

template <class T>
void column_orders(Matrix<const T> values, Matrix<Row> orders) {
  require(orders.has_shape(values.rows, values.columns), "each value needs a place in the order");
  for (Index j = 0; j < values.columns; ++j) {
    const Rows order = column_order(values, j);
    for (Index i = 0; i < values.rows; ++i) orders[i][j] = order[i];
  }
}

inline void count_true(Span<const bool> mask, Scalar<Row> count) {
  *count = static_cast<Row>(length(true_rows(mask)));
}

inline void sort_rows_by_number(Span<Row> rows, const Row* number) {
  sort_rows_by_key(rows, [&](Row row) { return bit_cast<std::uint32_t>(number[row]) ^ 1U << 31; });
}

inline void true_first(Span<const bool> mask, Span<Row> order) {
  require(order.size() == mask.size(), "the order needs an entry for each row");
  const Rows front = true_rows(mask), back = all_but(front, mask.size());
  std::copy(back.begin(), back.end(), std::copy(front.begin(), front.end(), order.data));
}

}  // namespace jaxmoea

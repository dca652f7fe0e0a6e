#pragma once

#include "random.h"
#include "support/order.h"

namespace jaxmoea {

// Sorts the rows by cell. Returns where each cell starts, and then the end.
template <class T>
Rows sort_by_cell(Matrix<const T> points, Index divisions, Rows& rows) {
  require(divisions > 0, "a grid needs a division");
  // As many objectives as fit share one key, each as a digit.
  Vector<Vector<Word>> keys;
  for (std::int64_t m = 0, weight = 1; m < points.rows; ++m, weight *= divisions) {
    if (m == 0 || weight > kLargest<Word> / divisions) {
      keys.emplace_back(points.columns);
      weight = 1;
    }
    const auto cells = static_cast<T>(divisions);
    for (const Row row : rows) {
      const auto digit = static_cast<Index>(min(max(points[m][row] * cells, T{0}), cells));
      keys.back()[row] += static_cast<Word>(std::min(digit, divisions - 1) * weight);
    }
  }
  for (const auto& key : keys) sort_rows_by_key(rows, [&](Row row) { return key[row]; });
  Rows starts = rows_where(length(rows), [&](Row i) {
    bool differs = i == 0;
    for (const auto& key : keys) differs |= key[rows[i]] != key[rows[std::max(i - 1, 0)]];
    return differs;
  });
  starts.push_back(static_cast<Row>(rows.size()));
  return starts;
}

template <class T>
void region_tournament(Key key, Matrix<const T> points, Span<const bool> members, Index n,
                       Index divisions, Span<Row> parents) {
  require(members.size() == points.columns && members.size() > 0 && parents.size() == n,
          "each point needs a flag, and there must be n results");
  Rows order = true_rows(members);
  if (order.empty()) order = {0};
  const Rows starts = sort_by_cell(points, divisions, order);
  const auto size = [&](Row cell) { return starts[cell + 1] - starts[cell]; };
  key = key.draw(0);
  for (Index i = 0; i < n; ++i) {
    const Row one = below(key.word(i), length(starts) - 1);
    const Row other = below(key.word(n + i), length(starts) - 1);
    const Row cell = one + (other - one) * Row{size(other) < size(one)};
    parents[i] = order[starts[cell] + below(key.word(2 * n + i), size(cell))];
  }
}

template <class T>
void thinning_order(Key key, Matrix<const T> points, Span<const bool> members, Index divisions,
                    Span<Row> result) {
  const Index n = points.columns;
  require(members.size() == n && result.size() == n, "each point needs a flag and a result");
  key = key.draw(0);
  Rows order = true_rows(members);
  Rows lines = order;
  sort_rows_by_key(lines, [&](Row row) { return key.word(row); });
  const Rows starts = sort_by_cell(points, divisions, lines);
  Rows place(n);
  for (Index i = 0, cell = 0; i < length(lines); ++i) {
    cell += Index{i == starts[cell + 1]};
    place[lines[i]] = static_cast<Row>(i - starts[cell]);
  }
  sort_rows_by_key(order, [&](Row row) { return key.word(n + row); });
  group_rows(order, place.data(), length(order) + 1);
  const Rows others = rows_where(n, [&](Row row) { return !members[row]; });
  std::copy(others.begin(), others.end(), std::copy(order.begin(), order.end(), result.begin()));
}

}  // namespace jaxmoea

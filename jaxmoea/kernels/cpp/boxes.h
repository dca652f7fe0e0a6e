#pragma once

#include "support/order.h"

namespace jaxmoea {

template <class T>
struct Boxes {
  using Rank = std::conditional_t<std::is_const_v<T>, const Row, Row>;
  using Parts = Types<Matrix<T>, Matrix<Rank>, Matrix<Rank>>;
  Matrix<T> levels;
  Matrix<Rank> lower, upper;

  void require_shape(Index n_obj, Index n) const {
    require(n_obj > 0 && levels.has_shape(n_obj, n + 1) && lower.rows == n_obj &&
                lower.columns > 0 && upper.has_shape(n_obj, lower.columns),
            "the boxes do not fit the points");
  }
};

// Its entry k · M + m is the rank in m of the point that holds it back in the objective k.
using UpperBound = Rows;

inline void cut_bounds(Vector<UpperBound>& bounds, const Rows& z) {
  const Index n_obj = length(z);
  const auto stays = [&](const UpperBound& bound) {
    for (Index m = 0; m < n_obj; ++m) {
      if (z[m] >= bound[m * n_obj + m]) return true;
    }
    return false;
  };
  Vector<UpperBound> cut;
  for (UpperBound& bound : std::exchange(bounds, {})) {
    (stays(bound) ? bounds : cut).push_back(std::move(bound));
  }
  for (Index m = 0; m < n_obj; ++m) {
    for (const UpperBound& bound : cut) {
      bool is_new = true;
      for (Index k = 0; k < n_obj; ++k) is_new &= k == m || z[m] > bound[k * n_obj + m];
      if (is_new) std::copy(z.begin(), z.end(), &bounds.emplace_back(bound)[m * n_obj]);
    }
  }
}

template <class T>
void boxes_below(Matrix<const T> points, Span<const bool> front, Span<const T> point,
                 Boxes<T> boxes) {
  const Index n_obj = points.rows, n = points.columns, size = boxes.lower.columns;
  boxes.require_shape(n_obj, n);
  require(front.size() == n && point.size() == n_obj, "the front and the point do not fit");
  Vector<Rows> ranks(n, Rows(n_obj));
  Vector<UpperBound> bounds{Rows(n_obj * n_obj)};
  for (Index m = 0; m < n_obj; ++m) {
    Vector<T> values(n);
    for (Index i = 0; i < n; ++i) values[i] = front[i] ? points[m][i] : point[m];
    Rows order = all_rows(n);
    sort_rows<T>(order, {values.data()});
    for (Row place = 0; place < n; ++place) {
      ranks[order[place]][m] = place + 1;
      boxes.levels[m][place] = values[order[place]];
    }
    boxes.levels[m][n] = point[m];
    bounds[0][m * n_obj + m] = static_cast<Row>(n + 1);
  }
  for (const Row i : true_rows(front)) {
    cut_bounds(bounds, ranks[i]);
    bounds.resize(std::min(length(bounds), size));
  }
  bounds.resize(size, Rows(n_obj * n_obj));
  for (Index m = 0; m < n_obj; ++m) {
    for (Index b = 0; b < size; ++b) {
      Row lower = 0;
      for (Index k = 0; k < m; ++k) lower = std::max(lower, bounds[b][k * n_obj + m]);
      boxes.lower[m][b] = lower;
      boxes.upper[m][b] = bounds[b][m * n_obj + m];
    }
  }
}

}  // namespace jaxmoea

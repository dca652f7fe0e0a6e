#pragma once

#include "sorting.h"

namespace jaxmoea {

template <class T>
void added_regret(Matrix<const T> points, Matrix<const T> old, Matrix<const T> slopes,
                  Matrix<T> regret) {
  const Index k = points.rows, n_var = points.columns;
  require(
      k > 0 && old.has_shape(k, n_var) && slopes.has_shape(k, n_var) && regret.has_shape(k, n_var),
      "each value needs a regret and a slope");
  Vector<T> profile(k);
  for (Index j = 0; j < n_var; ++j) {
    const Rows order = column_order(points, j);
    T least = 0;
    for (Index i = 1; i < k; ++i) {
      const Row low = order[i - 1], high = order[i];
      const T area = (points[high][j] - points[low][j]) * (slopes[high][j] + slopes[low][j]) / 2;
      profile[i] = profile[i - 1] + area;
      least = min(least, profile[i]);  // after a NaN, all are
    }
    for (Index i = 0; i < k; ++i) regret[i][j] = old[i][j] + profile[i] - least;
  }
}

template <class T>
void agreed_values(Matrix<const T> points, Matrix<const T> regret, Matrix<const T> u,
                   Matrix<T> agreed) {
  constexpr T kAgreement = 0.05;
  require(points.rows > 0 && regret.has_shape(points.rows, points.columns) &&
              u.columns == points.columns && agreed.has_shape(u.rows, u.columns),
          "each value needs a regret, and each row every variable");
  std::copy(u[0], u[u.rows], agreed.data);
  for (Index j = 0; j < u.columns; ++j) {
    const Rows order = column_order(regret, j);  // NaN comes last
    if (!(regret[order[0]][j] < kAgreement * regret[order.back()][j])) continue;
    const T best = points[column_order(points, j)[order[0]]][j];
    for (Index i = 0; i < u.rows; ++i) agreed[i][j] = best;
  }
}

}  // namespace jaxmoea

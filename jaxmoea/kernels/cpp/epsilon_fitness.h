// exp(-max(a - b) / κ) is min(exp(-a / κ) exp(b / κ)), so no pair takes a power.
#pragma once

#include "support/points.h"
#include "support/powers.h"

namespace jaxmoea {

template <class T>
void least_losses(Matrix<const T> all, Span<const bool> members, Scalar<const T> kappa, Index n,
                  Span<T> losses) {
  require(all.rows > 0 && members.size() == all.columns && losses.size() == all.columns,
          "the mask and the result need an entry for each point");
  Points<T> points(all, true_rows(members));
  const Index width = points.width;
  Vector<T> grown(points.dimensions * width), gain(width);
  for (Index j = 0; j < length(grown); j += kLanes<T>) {
    store(&grown[j], exp(load(points[0] + j) / *kappa));
  }
  const auto add_harm = [&](Index rival, T sign) {
    const auto lanes = lane_numbers<Mask<T>>();
    Vector<T> shrunk(points.dimensions);
    for (Index m = 0; m < points.dimensions; ++m) shrunk[m] = 1 / grown[m * width + rival];
    for (Index j = 0; j < width; j += kLanes<T>) {
      Pack<T> harm = splat(kLargest<T>);
      for (Index m = 0; m < points.dimensions; ++m) {
        harm = min(load(&grown[m * width + j]) * shrunk[m], harm);
      }
      harm = lanes == static_cast<Lane<Mask<T>>>(rival - j) ? Pack<T>{} : harm;
      store(&gain[j], load(&gain[j]) + sign * harm);
    }
  };
  const auto measure = [&] {
    gain = points.absent;
    for (Index i = 0; i < points.size; ++i) {
      if (points.has(i)) add_harm(i, -1);
    }
  };
  measure();
  for (Index left = points.size; left > n; --left) {
    const Index worst = first_least(gain);
    require(worst < points.size, "kappa and the points must be numbers");
    points.remove(worst);
    gain[worst] = kInfinity<T>;
    add_harm(worst, 1);
  }
  measure();
  std::fill(losses.begin(), losses.end(), kInfinity<T>);
  for (Index i = 0; i < points.size; ++i) losses[points.rows[i]] = std::abs(gain[i]);
}

}  // namespace jaxmoea

#pragma once

#include <array>

#include "support/points.h"

namespace jaxmoea {

// Evenly spaced points of a curve, by dynamic programming. The points are in order along it.
template <class T>
class Curve {
 public:
  Curve(const Points<T>& points, Index n)
      : points_(points), n_(n), arc_(points.size), jumps_(points.size) {
    Vector<T> steps(points.size - 1);
    for (Index i = 0; i < length(steps); ++i) steps[i] = chord(i, i + 1);
    spacing_ = spacing(steps);
    for (Index i = 0; i < length(steps); ++i) {
      arc_[i + 1] = arc_[i] + min(steps[i], spacing_);
      jumps_[i + 1] = jumps_[i] + Row{steps[i] > spacing_};
    }
  }

  Rows even_points() const {
    Rows chosen(n_);
    for (Index slot = 1, ahead = 0; slot < n_; ++slot) {
      ahead = std::max(ahead, nearest(static_cast<T>(slot) * spacing_) - slot);
      chosen[slot] = static_cast<Row>(slot + std::min(ahead, points_.size - n_));
    }
    chosen.back() = static_cast<Row>(points_.size - 1);
    for (const double reach : {2.0, 1.0, 0.5, 0.25, 0.125, 0.125}) {
      improve(chosen, static_cast<T>(reach));
    }
    return chosen;
  }

 private:
  static constexpr Index kPlaces = 25;
  static constexpr Index kMiddle = kPlaces / 2;
  using Places = std::array<Row, kPlaces>;
  using Number = Lane<Mask<T>>;

  T chord(Index a, Index b) const {
    T squared = 0;
    for (Index m = 0; m < points_.dimensions; ++m) {
      squared += (points_[m][b] - points_[m][a]) * (points_[m][b] - points_[m][a]);
    }
    return std::sqrt(squared);
  }

  T gap(Index a, Index b) const { return jumps_[b] > jumps_[a] ? arc_[b] - arc_[a] : chord(a, b); }

  // The s at which the steps, each cut to at most s, add up to (n - 1) s.
  T spacing(const Vector<T>& steps) const {
    for (T spacing = kInfinity<T>;;) {
      T total = 0;
      Index gaps = n_ - 1;
      for (const T step : steps) {
        total += step > spacing ? 0 : step;
        gaps -= step > spacing ? 1 : 0;
      }
      const T lower = total / static_cast<T>(std::max<Index>(gaps, 1));
      if (!(lower < spacing)) return spacing;
      spacing = lower;
    }
  }

  Index nearest(T position) const {
    const Index after = std::lower_bound(arc_.begin() + 1, arc_.end() - 1, position) - arc_.begin();
    return position - arc_[after - 1] < arc_[after] - position ? after - 1 : after;
  }

  // Lets each inner point move up to `reach` spacings, along Viterbi's cheapest path.
  void improve(Rows& chosen, T reach) const {
    Vector<Places> places(n_);
    T mean = 0;
    for (Index slot = 0; slot < n_; ++slot) {
      places[slot].fill(chosen[slot]);
      if (slot > 0) mean += gap(chosen[slot - 1], chosen[slot]) / static_cast<T>(n_ - 1);
      for (Index p = 0; p < kPlaces && slot > 0 && slot < n_ - 1; ++p) {
        const T offset = static_cast<T>(p - kMiddle) * (reach * spacing_ / kMiddle);
        if (p != kMiddle) places[slot][p] = static_cast<Row>(nearest(arc_[chosen[slot]] + offset));
      }
    }
    Vector<Places> earlier(n_);
    std::array<T, padded<T>(kPlaces)> total{};
    Vector<Pack<T>> ends(points_.dimensions);
    for (Index slot = 1; slot < n_; ++slot) {
      const auto before = total;
      for (Index first = 0; first < kPlaces; first += kLanes<T>) {
        const auto place = [&](Index lane) {
          return places[slot][std::min(first + lane, kPlaces - 1)];
        };
        const auto own = gather<Number>(place);
        const auto jumps = gather<Number>([&](Index lane) { return jumps_[place(lane)]; });
        const auto arc = gather<T>([&](Index lane) { return arc_[place(lane)]; });
        for (Index m = 0; m < points_.dimensions; ++m) {
          ends[m] = gather<T>([&](Index lane) { return points_[m][place(lane)]; });
        }
        Pack<T> least = splat(kInfinity<T>);
        Mask<T> best{};
        for (Number a = 0; a < kPlaces; ++a) {
          const Row from = places[slot - 1][a];
          Pack<T> squared{};
          for (Index m = 0; m < points_.dimensions; ++m) {
            squared += (ends[m] - points_[m][from]) * (ends[m] - points_[m][from]);
          }
          const Pack<T> error = (jumps > jumps_[from] ? arc - arc_[from] : sqrt(squared)) - mean;
          const Pack<T> cost = before[a] + error * error;
          const Mask<T> wins = (own > from) & (cost < least);
          best = wins ? splat(a) : best;
          least = wins ? cost : least;
        }
        store(&total[first], least);
        for (Index b = first; b < std::min(first + kLanes<T>, kPlaces); ++b) {
          earlier[slot][b] = static_cast<Row>(best[b - first]);
        }
      }
    }
    for (Index slot = n_ - 1, place = 0; slot >= 0; place = earlier[slot--][place]) {
      chosen[slot] = places[slot][place];
    }
  }

  const Points<T>& points_;
  Index n_;
  T spacing_ = 0;
  Vector<T> arc_;
  Rows jumps_;
};

}  // namespace jaxmoea

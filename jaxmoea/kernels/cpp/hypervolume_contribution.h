#pragma once

#include "support/order.h"
#include "truncation.h"

namespace jaxmoea {

// The contributions of the points present. Each is measured against all others.
template <class T>
class Contributions {
 public:
  Contributions(const Points<T>& points, T reference, Matrix<const T> rays)
      : points_(points), reference_(reference), rays_(rays.columns), width_(padded<T>(rays_)) {
    if (points.dimensions == 3) {
      by_x_ = all_rows(points.size);
      sort_rows<T>(by_x_, {points[0]});
      place_.resize(points.size);
      for (Row i = 0; i < points.size; ++i) place_[by_x_[i]] = i;
    }
    if (points.dimensions > 3) {
      require(rays.rows == points.dimensions && rays_ > 0, "an estimate needs rays");
      slowness_.assign(rays.rows * width_, 1);
      for (Index m = 0; m < rays.rows; ++m) {
        for (Index r = 0; r < rays_; ++r) slowness_[m * width_ + r] = 1 / rays[m][r];
      }
    }
  }

  T operator()(Index i) const {
    if (points_.dimensions > 3) return estimated_volume(i);
    if (points_.dimensions == 3) return exact_volume(i);
    const Index last = points_.dimensions - 1;
    return extent(i, 0, last, last) * extent(i, last, 0, 0);
  }

 private:
  T offset(Index i, Index other, Index m) const {
    return max(points_[m][other] - points_[m][i], T{0});
  }

  // How far point i's own region reaches along `axis`: up to a point that is no worse in a and b.
  T extent(Index i, Index axis, Index a, Index b) const {
    const T nearest = least_of_others(points_, i, [&](Index j) {
      const Mask<T> limits =
          (load(points_[a] + j) <= points_[a][i]) & (load(points_[b] + j) <= points_[b][i]);
      return limits ? load(points_[axis] + j) : splat(kInfinity<T>);
    });
    return min(max(nearest - points_[axis][i], T{0}), reference_ - points_[axis][i]);
  }

  // Slab by slab as in the plain form, but only among the few points within the region's box.
  T exact_volume(Index i) const {
    const std::array<T, 3> box{extent(i, 0, 1, 2), extent(i, 1, 0, 2), extent(i, 2, 0, 1)};
    Rows inside;
    inside.reserve(32);
    for (Index j = 0; j < points_.width; j += kLanes<T>) {
      Mask<T> within = load(&points_.absent[j]) == 0;
      for (Index m = 0; m < 3; ++m) within &= load(points_[m] + j) - points_[m][i] < box[m];
      for_each_bit(bits(within), [&](Index lane) {
        if (j + lane != i) inside.push_back(place_[j + lane]);
      });
    }
    std::sort(inside.begin(), inside.end());

    T volume = 0;
    for (T level = 0; level < box[2];) {
      T area = 0;
      T left = 0;
      T height = box[1];
      T end = box[2];
      for (const Row place : inside) {
        const Index other = by_x_[place];
        const T x = offset(i, other, 0);
        const T y = offset(i, other, 1);
        const T z = offset(i, other, 2);
        area += (x - std::exchange(left, x)) * height;
        height = min(z <= level ? y : height, height);
        end = min(y < height ? z : end, end);
      }
      volume += (end - std::exchange(level, end)) * (area + (box[0] - left) * height);
    }
    return volume;
  }

  // Up to the orthant's constant factor.
  T estimated_volume(Index i) const {
    const Index n_obj = points_.dimensions;
    Vector<T> length(width_, kInfinity<T>);
    Vector<T> offsets(n_obj);
    for (Index m = 0; m < n_obj; ++m) {
      for (Index r = 0; r < width_; r += kLanes<T>) {
        const Pack<T> reach = (reference_ - points_[m][i]) * load(&slowness_[m * width_ + r]);
        store(&length[r], min(reach, load(&length[r])));
      }
    }
    // No ray is covered before its largest offset, so a far point cannot shorten any.
    T longest = kInfinity<T>;
    for (Index other = 0; other < points_.size; ++other) {
      T largest = points_.absent[other];
      for (Index m = 0; m < n_obj; ++m) largest = max(offsets[m] = offset(i, other, m), largest);
      if (other != i && largest < longest) longest = shorten(offsets, length);
    }
    T total = 0;
    for (Index r = 0; r < rays_; ++r) {
      T power = 1;
      for (Index m = 0; m < n_obj; ++m) power *= length[r];
      total += power;
    }
    return total;
  }

  // Ends the rays at a point with these offsets, and returns the longest.
  T shorten(const Vector<T>& offsets, Vector<T>& length) const {
    Pack<T> longest{};
    for (Index r = 0; r < width_; r += kLanes<T>) {
      Pack<T> covered{};
      for (Index m = 0; m < points_.dimensions; ++m) {
        covered = max(offsets[m] * load(&slowness_[m * width_ + r]), covered);
      }
      covered = min(covered, load(&length[r]));
      store(&length[r], covered);
      longest = max(covered, longest);
    }
    return -least_lane(-longest);
  }

  const Points<T>& points_;
  T reference_;
  Index rays_, width_;
  Rows by_x_, place_;
  Vector<T> slowness_;
};

template <class T>
void truncated_by_contribution(Matrix<const T> all, Span<const bool> members,
                               Scalar<const Row> excess, Scalar<const T> reference,
                               Matrix<const T> rays, Span<bool> kept, Threads threads) {
  Points<T> points = members_of(all, members, kept);
  const Contributions<T> contribution(points, *reference, rays);
  const Index cost = 1 + points.size * points.dimensions * (points.dimensions > 3 ? 8 : 1);
  truncate(points, *excess, contribution, [](Index /*i*/) {}, cost, threads);
  points.mark(kept);
}

}  // namespace jaxmoea

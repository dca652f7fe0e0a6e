// Some of the columns of a matrix, copied so that the distances to all of them go pack by pack.
#pragma once

#include "subsets.h"

namespace jaxmoea {

template <class T>
class Points {
 public:
  Points(Matrix<const T> points, Rows chosen)
      : rows(std::move(chosen)),
        dimensions(points.rows),
        size(length(rows)),
        width(padded<T>(size)),
        absent(width, kInfinity<T>),
        values_(dimensions * width) {
    for (Index m = 0; m < dimensions; ++m) {
      for (Index i = 0; i < size; ++i) values_[m * width + i] = points[m][rows[i]];
    }
    std::fill_n(absent.begin(), size, T{0});
  }

  const T* operator[](Index m) const { return values_.data() + m * width; }
  Strided<T> point(Index i) const { return {values_.data() + i, width}; }
  bool has(Index i) const { return absent[i] == 0; }
  void remove(Index i) { absent[i] = kInfinity<T>; }

  // From `from` to the pack of points that starts at `j`: finite, or infinite to an absent one.
  JAXMOEA_INLINE Pack<T> squared_distances(Strided<T> from, Index j) const {
    Pack<T> total{};
    for (Index m = 0; m < dimensions; ++m) {
      const Pack<T> offset = load((*this)[m] + j) - from[m];
      total += offset * offset;
    }
    return min(total, splat(kLargest<T>)) + load(&absent[j]);
  }

  // Those to all points. `squared` has `width` entries.
  void measure(Strided<T> from, Vector<T>& squared) const {
    for (Index j = 0; j < width; j += kLanes<T>) store(&squared[j], squared_distances(from, j));
  }

  // Those from one of these points, with infinity to itself.
  void measure_others(Index i, Vector<T>& squared) const {
    const auto numbers = lane_numbers<Mask<T>>();
    for (Index j = 0; j < width; j += kLanes<T>) {
      const Mask<T> own = numbers == static_cast<Lane<Mask<T>>>(i - j);
      store(&squared[j], own ? splat(kInfinity<T>) : squared_distances(point(i), j));
    }
  }

  // Writes which columns of the matrix are still here.
  void mark(Span<bool> mask) const {
    std::fill(mask.begin(), mask.end(), false);
    for (Index i = 0; i < size; ++i) mask[rows[i]] = has(i);
  }

  Rows rows;  // each point's column in the matrix
  Index dimensions, size, width;
  Vector<T> absent;  // infinity for padding and for what was removed, else 0

 private:
  Vector<T> values_;
};

// The points of a mask, for a kernel whose result is another mask.
template <class T>
Points<T> members_of(Matrix<const T> points, Span<const bool> members, Span<bool> result) {
  require(points.rows > 0, "a point needs a coordinate");
  require(members.size() == points.columns && result.size() == points.columns,
          "a mask needs an entry for each point");
  return {points, true_rows(members)};
}

}  // namespace jaxmoea

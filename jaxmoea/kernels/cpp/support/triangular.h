// Lower triangular matrices, and as many vectors at a time as a pack has lanes.
// Each lane adds its terms in the same order, so the number of lanes changes no result.
#pragma once

#include <array>

#include "packs.h"

namespace jaxmoea {

template <class T>
using Packs = Vector<Pack<T>>;

// The upper left corner of a larger matrix, with zeros above its diagonal.
template <class T>
class Triangle {
 public:
  Triangle(const T* data, Index n, Index stride) : data_(data), n_(n), stride_(stride) {}

  const T* operator[](Index i) const { return data_ + i * stride_; }

  Packs<T> times(const Packs<T>& x) const {
    Packs<T> y(n_);
    for (Index first = 0; first < n_; first += kRows) {
      const Index end = std::min(first + kRows, n_);
      std::copy_n(products(first, x, 0, end).begin(), end - first, &y[first]);
    }
    return y;
  }

  // `x` is zero before `begin`.
  Packs<T> transposed_times(const Packs<T>& x, Index begin = 0) const {
    Packs<T> y(n_);
    for (Index first = begin; first < n_; first += kRows) {
      const Index end = std::min(first + kRows, n_);
      const auto rows = rows_from(first);
      std::array<Pack<T>, kRows> factors{};
      std::copy_n(&x[first], end - first, factors.begin());
      for (Index i = 0; i < end; ++i) {
        Pack<T> sum = y[i];
#pragma GCC unroll 8
        for (Index r = 0; r < kRows; ++r) sum += rows[r][i] * factors[r];
        y[i] = sum;
      }
    }
    return y;
  }

  // Forward substitution in the entries from `begin`, before which `x` is zero, to `end`.
  void solve(Packs<T>& x, Index begin, Index end) const {
    for (Index first = begin; first < end; first += kRows) {
      auto sums = products(first, x, begin, first);
      for (Index i = first; i < std::min(first + kRows, end); ++i) {
        for (Index k = first; k < i; ++k) sums[i - first] += (*this)[i][k] * x[k];
        x[i] = (x[i] - sums[i - first]) / (*this)[i][i];
      }
    }
  }

 private:
  static constexpr Index kRows = 8;  // at a time, which share each load of a pack

  JAXMOEA_INLINE std::array<const T*, kRows> rows_from(Index first) const {
    std::array<const T*, kRows> rows;
#pragma GCC unroll 8
    for (Index r = 0; r < kRows; ++r) rows[r] = (*this)[std::min(first + r, n_ - 1)];
    return rows;
  }

  std::array<Pack<T>, kRows> products(Index first, const Packs<T>& x, Index begin,
                                      Index end) const {
    const auto rows = rows_from(first);
    std::array<Pack<T>, kRows> sums{};
    for (Index k = begin; k < end; ++k) {
      const Pack<T> factor = x[k];
#pragma GCC unroll 8
      for (Index r = 0; r < kRows; ++r) sums[r] += rows[r][k] * factor;
    }
    return sums;
  }

  const T* data_;
  Index n_, stride_;
};

// Cholesky's factor, row by row; NaN if there is none. `columns(first)` gives a pack of the
// matrix's columns from that one on, down to the diagonal of the last.
template <class T, class Columns>
Vector<T> cholesky(Index n, const Columns& columns) {
  Vector<T> values(n * n);
  const Triangle<T> factor(values.data(), n, n);
  for (Index first = 0; first < n; first += kLanes<T>) {
    const Index end = std::min(first + kLanes<T>, n);
    Packs<T> x = columns(first);
    factor.solve(x, 0, first);
    for (Index i = first; i < end; ++i) {
      Pack<T> sum{};
      for (Index k = 0; k < i; ++k) {
        values[i * n + k] = x[k][i - first];
        sum += values[i * n + k] * x[k];
      }
      values[i * n + i] = std::sqrt((x[i] - sum)[i - first]);
      x[i] = (x[i] - sum) / values[i * n + i];
    }
  }
  return values;
}

}  // namespace jaxmoea

#pragma once

#include "support/order.h"
#include "support/powers.h"

namespace jaxmoea {

// A row or an entry for each output.
template <class T>
struct Outputs {
  using Flag = std::conditional_t<std::is_const_v<T>, const bool, bool>;
  using Parts = Types<Matrix<T>, Matrix<Flag>, Span<T>, Span<T>, Span<T>>;
  Matrix<T> values;
  Matrix<Flag> known;
  Span<T> anchor, unit, small;

  void require_shape(Index k, Index n) const {
    require(values.has_shape(k, n) && known.has_shape(k, n) && anchor.size() == k &&
                unit.size() == k && small.size() == k,
            "the outputs differ in their sizes");
  }
};

template <class T>
void in_units(Matrix<const T> y, Matrix<const bool> known, Index n_obj, Outputs<T> outputs) {
  outputs.require_shape(y.rows, y.columns);
  require(known.has_shape(y.rows, y.columns), "each value needs a flag");
  constexpr T kZero = 1e-6, kSpan = 30, kMost = 1e15;
  for (Index k = 0; k < y.rows; ++k) {
    Rows rows = true_rows({known[k], y.columns});
    const Index n = length(rows);
    T low = kInfinity<T>, high = -kInfinity<T>;
    for (const Row i : rows) low = min(y[k][i], low), high = max(y[k][i], high);
    const T anchor = k >= n_obj || n == 0 ? 0 : high < 0 && low < kSpan * high ? high : low;
    Vector<T> sizes(y.columns);
    for (const Row i : rows) sizes[i] = std::abs(y[k][i] - anchor);
    sort_rows<T>(rows, {sizes.data()});
    Index zeros = 0;
    while (zeros < n && sizes[rows[zeros]] <= kZero * sizes[rows[3 * n / 4]]) ++zeros;
    const auto quartile = [&](Index q) {
      return zeros < n ? sizes[rows[zeros + q * (n - zeros) / 4]] : 1;
    };
    const T unit = quartile(2);
    std::fill_n(outputs.values[k], y.columns, 0);
    for (const Row i : rows)
      outputs.values[k][i] = min(max((y[k][i] - anchor) / unit, -kMost), kMost);
    std::copy_n(known[k], y.columns, outputs.known[k]);
    outputs.anchor[k] = anchor;
    outputs.unit[k] = unit;
    outputs.small[k] = quartile(1) / unit;
  }
}

template <class T>
class Warp {
 public:
  Warp(Span<const T> values, const bool* known, T knee) : warped(values.size()), knee_(knee) {
    const auto warp_all = [&] {
      for_each_window<T>(values.size(), [&](Window<T> window) {
        window.put(warped.data(), (*this)(window.of(values.data)));
      });
    };
    warp_all();
    const Rows rows = true_rows({known, values.size()});
    T variance = 0;
    for (const Row i : rows) mean_ += warped[i];
    mean_ /= std::max<Index>(length(rows), 1);
    for (const Row i : rows) variance += (warped[i] - mean_) * (warped[i] - mean_);
    deviation_ = variance > 0 ? std::sqrt(variance / length(rows)) : 1;
    for (T& value : warped) value = (value - mean_) / deviation_;
  }

  Pack<T> operator()(Pack<T> values) const {
    const Pack<T> size = log1p(abs(values) / knee_);
    return ((values < 0 ? -size : size) - mean_) / deviation_;
  }

  JAXMOEA_INLINE Pack<T> inverse(Pack<T> z) const {
    z = z * deviation_ + mean_;
    const Pack<T> size = knee_ * exp(min(splat<T>(kMost), abs(z)), 1);
    return z < 0 ? -size : size;
  }

  // That of `inverse`, where it gave this value.
  JAXMOEA_INLINE Pack<T> inverse_slope(Pack<T> value) const {
    return deviation_ * (knee_ + abs(value));
  }

  // Of `log_slope` less the weights times the warped values, by the knee's logarithm.
  T knee_slope(const T* values, const bool* known, T small, const T* weights) const {
    const Rows rows = true_rows({known, length(warped)});
    const auto change = [&](Row i) { return -values[i] / (knee_ + std::abs(values[i])); };
    T shift = 0, stretch = 0, slope = 0;
    for (const Row i : rows) shift += change(i) / length(rows);
    for (const Row i : rows) stretch += warped[i] * change(i) / length(rows);
    for (const Row i : rows) {
      slope -= (weights[i] * (change(i) - shift - warped[i] * stretch) + stretch) / deviation_;
      slope -= knee_ / (knee_ + max(std::abs(values[i]), small));
    }
    return slope;
  }

  Vector<T> warped;

 private:
  static constexpr T kMost = 50;
  T knee_, mean_ = 0, deviation_ = 1;
};

}  // namespace jaxmoea

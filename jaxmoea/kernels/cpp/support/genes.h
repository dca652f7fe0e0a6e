// The variables' ends and kinds, as `kernels/genes.py` lays them out.
#pragma once

#include "powers.h"

namespace jaxmoea {

constexpr int kReal = 0;
constexpr int kInteger = 1;
constexpr int kCategorical = 2;

template <class T>
struct Gene {
  Pack<T> lower, upper, kind;

  JAXMOEA_INLINE bool any_whole() const { return bits(kind != kReal) != 0; }

  // The nearest values that the variables can take. NaN becomes the lower bound.
  JAXMOEA_INLINE Pack<T> repaired(Pack<T> x) const {
    if (!any_whole()) return min(max(x, lower), upper) + 0;
    const Mask<T> whole = kind != kReal;
    const Pack<T> margin = whole ? splat<T>(0.5) : Pack<T>{};
    return min(max(whole ? round(x) : x, lower + margin), upper - margin) + 0;
  }
};

template <class T>
struct Genes {
  const T *lower, *upper, *kind;

  Genes(Matrix<const T> table, Index n_var) : lower(table[0]), upper(lower), kind(lower) {
    require(table.has_shape(3, n_var), "the genes need three rows, and a column for each variable");
    upper = table[1];
    kind = table[2];
  }

  JAXMOEA_INLINE Gene<T> in(Window<T> window) const {
    return {window.of(lower), window.of(upper), window.of(kind)};
  }
};

}  // namespace jaxmoea

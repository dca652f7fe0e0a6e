#pragma once

#include "support/order.h"

namespace jaxmoea {

template <class T>
void apportion(Span<const T> weights, Scalar<const T> offset, Index n, Span<Row> owners) {
  require(weights.size() > 0 && owners.size() == n, "n places need weights, and n results");
  require(*offset >= 0 && *offset <= 1, "the offset is a share");
  T top = 0;
  for (const T weight : weights) top = max(weight, top);
  const auto whole = static_cast<T>(Index{1} << (31 - bit_width(weights.size())));
  Vector<Index> ends(weights.size());
  Index total = 0;
  for (Index i = 0; i < weights.size(); ++i) {
    const T share = top > 0 ? max(weights[i] / top, T{0}) : 1;
    ends[i] = total += static_cast<Index>(share * whole);
  }
  const T spacing = static_cast<T>(total) * static_cast<T>(1.0 / static_cast<double>(n));
  Row owner = 0;
  for (Index i = 0; i < n; ++i) {
    const auto pointer = static_cast<Index>((static_cast<T>(i) + *offset) * spacing);
    while (ends[owner] <= std::min(pointer, total - 1)) ++owner;
    owners[i] = owner;
  }
}

}  // namespace jaxmoea

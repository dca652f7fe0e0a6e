#pragma once

#include "mutation.h"
#include "sbx.h"

namespace jaxmoea {

template <class T>
void breed(Key key, Matrix<const T> x, Span<const Row> parents, Matrix<const T> table,
           Span<const T> p_c, Span<const T> eta_c, Span<const T> p_m, Span<const T> eta_m,
           Index form, Matrix<T> children, Threads threads) {
  const Index pairs = parents.size() / 2;
  const Genes<T> genes(table, x.columns);
  const auto rate = per_row(p_m, pairs);
  const auto eta = per_row(eta_m, pairs);
  key = key.fold_in(0);
  const auto keys = MutationKeys::of(key.draw(1));
  cross_pairs(key.draw(0), x, parents, table, p_c, eta_c, form, children, threads,
              [&](Index begin, Index end) {
                Mutation<T> mutation(children, genes);
                mutation.add(keys, begin, end, rate.from(begin), eta.from(begin));
                mutation.add(keys, pairs + begin, pairs + end, rate.from(begin), eta.from(begin));
                mutation.finish();
              });
}

}  // namespace jaxmoea

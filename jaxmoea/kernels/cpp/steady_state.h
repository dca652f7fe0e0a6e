#pragma once

#include "mutation.h"
#include "sbx.h"
#include "violation.h"

namespace jaxmoea {

template <class T>
struct Child {
  using Parts = Types<Scalar<const Row>, Matrix<const T>, Matrix<const T>, Matrix<const T>>;
  Scalar<const Row> turn;
  Matrix<const T> x, f, g;

  // Brings the pool into the result, writes the child into its row, and returns that row.
  const T* record(Matrix<const T> old, Matrix<T> pool) const {
    require(x.rows == 1 && f.rows == 1 && g.rows == 1 && f.columns > 0, "a child is one row");
    require(pool.has_shape(old.rows, old.columns) && pool.rows % 2 == 0 &&
                pool.columns == x.columns + f.columns + g.columns + 1,
            "the pool needs the child's columns");
    require(*turn >= 0 && *turn < pool.rows / 2, "an index is out of range");
    copy_unless_same(old.data, old.rows * old.columns, pool.data);
    T* row = pool[pool.rows / 2 + *turn];
    copy_row(x.data, x.columns, row);
    copy_row(f.data, f.columns, row + x.columns);
    copy_row(g.data, g.columns, row + x.columns + f.columns);
    row[pool.columns - 1] = violation_of<T>({f.data, f.columns}, {g.data, g.columns});
    return row;
  }
};

template <class T>
struct Breeding {
  using Parts = Types<Key, Matrix<const T>, Span<const T>>;
  Key key;
  Matrix<const T> genes;
  Span<const T> rates;
};

// Each turn's child has keys of its own, so any of them can be bred together.
template <class T>
class Breeder {
 public:
  Breeder(const Breeding<T>& breeding, Index form, Matrix<const T> pool, Matrix<T> children)
      : rates_(four_rates(breeding)),
        key_(breeding.key),
        pool_(pool),
        children_(children),
        genes_(breeding.genes, children.columns),
        crossover_(genes_, children.columns, form, rates_[1]) {
    require(children.columns <= pool.columns, "the pool needs a child's columns");
  }

  // Row i of the children is that of the turn `first` + i, from row i of the `mates`.
  void breed(Index first, Matrix<const Row> mates) {
    require(mates.has_shape(children_.rows, 2), "each child needs two parents");
    require_indices({mates.data, 2 * mates.rows}, pool_.rows);
    const auto key_of = [&](Index i) { return key_.fold_in(static_cast<Word>(first + i)); };
    for (Index i = 0; i < mates.rows; ++i) {
      const T *one = pool_[mates[i][0]], *other = pool_[mates[i][1]];
      if (const auto keys = CrossoverKeys::of(key_of(i).draw(0)); keys.mates(0, rates_[0])) {
        crossover_.add(keys, 0, {one, other}, {children_[i], nullptr}, rates_[1]);
      } else {
        copy_row(one, children_.columns, children_[i]);
      }
    }
    crossover_.finish();
    Mutation<T> mutation(children_, genes_);
    for (Index i = 0; i < mates.rows; ++i) {
      const auto [chance, step] = MutationKeys::of(key_of(i).draw(1));
      const Index back = -i * children_.columns;  // its keys count from its own first gene
      mutation.add({chance.from(back), step.from(back)}, i, i + 1, {rates_ + 2, 0},
                   {rates_ + 3, 0});
    }
    mutation.finish();
  }

 private:
  static const T* four_rates(const Breeding<T>& breeding) {
    require(breeding.rates.size() == 4, "breeding needs four rates");
    return breeding.rates.data;
  }

  const T* rates_;
  Key key_;
  Matrix<const T> pool_;
  Matrix<T> children_;
  Genes<T> genes_;
  Crossover<T> crossover_;
};

template <class T>
void one_child(Matrix<const T> pool, Scalar<const Row> turn, Span<const Row> parents,
               const Breeding<T>& breeding, Index form, Matrix<T> child) {
  Breeder<T>(breeding, form, pool, child).breed(*turn, {parents.data, 1, parents.size()});
}

template <class T>
void bred_ahead(Matrix<const T> pool, Matrix<const Row> mates, const Breeding<T>& breeding,
                Index form, Matrix<T> ahead) {
  const Index n = mates.rows;
  require(pool.rows == 2 * n && ahead.rows == 2 * n, "each member and child needs a row");
  Breeder<T>(breeding, form, pool, {ahead[n], n, ahead.columns}).breed(0, mates);
  for (Index i = 0; i < n; ++i) copy_row(pool[i], ahead.columns, ahead[i]);
}

template <class T>
void pool_of(Population<const T> members, Matrix<T> pool) {
  members.require_like(members, members.rows());
  require(pool.has_shape(2 * members.rows(), members.columns()), "the pool needs all columns");
  std::fill(pool[members.rows()], pool[pool.rows], T{0});
  Index first = 0;
  for (const Matrix<const T> part : members.parts) {
    for (Index i = 0; i < part.rows; ++i) copy_row(part[i], part.columns, pool[i] + first);
    first += part.columns;
  }
}

template <class T>
void halves(Matrix<const T> pool, Population<const T> like, Population<T> members,
            Population<T> children) {
  const Index n = like.rows();
  members.require_like(like, n);
  children.require_like(like, n);
  require(pool.has_shape(2 * n, like.columns()), "the pool needs all columns");
  for (Index p = 0, first = 0; p < 4; first += like.parts[p++].columns) {
    for (Index i = 0; i < n; ++i) {
      copy_row(pool[i] + first, like.parts[p].columns, members.parts[p][i]);
      copy_row(pool[n + i] + first, like.parts[p].columns, children.parts[p][i]);
    }
  }
}

}  // namespace jaxmoea

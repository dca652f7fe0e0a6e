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

// Its keys take long to derive and depend on no data, so a caller makes it early.
template <class T>
class Breeder {
 public:
  Breeder(const Breeding<T>& breeding, Index turn, Index form, Matrix<T> child)
      : rates_(four_rates(breeding)),
        child_(child),
        key_(breeding.key.fold_in(static_cast<Word>(turn))),
        genes_(breeding.genes, child.columns),
        crossover_(key_.draw(0), genes_, child.columns, form, rates_[1]),
        mutation_(key_.draw(1), child, genes_) {}

  void breed(Matrix<const T> pool, Span<const Row> parents) {
    require(parents.size() == 2 && child_.rows == 1 && child_.columns <= pool.columns,
            "one child needs two parents");
    require_indices(parents, pool.rows);
    if (crossover_.mates(0, rates_[0])) {
      crossover_.add(0, {pool[parents[0]], pool[parents[1]]}, {child_[0], nullptr}, rates_[1]);
      crossover_.finish();
    } else {
      copy_row(pool[parents[0]], child_.columns, child_[0]);
    }
    mutation_.add(0, 1, {rates_ + 2, 0}, {rates_ + 3, 0});
    mutation_.finish();
  }

 private:
  static const T* four_rates(const Breeding<T>& breeding) {
    require(breeding.rates.size() == 4, "breeding needs four rates");
    return breeding.rates.data;
  }

  const T* rates_;
  Matrix<T> child_;
  Key key_;
  Genes<T> genes_;
  Crossover<T> crossover_;
  Mutation<T> mutation_;
};

template <class T>
void one_child(Matrix<const T> pool, Scalar<const Row> turn, Span<const Row> parents,
               const Breeding<T>& breeding, Index form, Matrix<T> child) {
  Breeder<T>(breeding, *turn, form, child).breed(pool, parents);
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

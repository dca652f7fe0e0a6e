#pragma once

#include <array>

#include "support/packs.h"
#include "support/threads.h"

namespace jaxmoea {

// Rows are short, and a call of memcpy would take longer than the copying.
template <class T>
JAXMOEA_INLINE void copy_row(const T* from, Index n, T* to) {
  if (n < kLanes<T>) {
#ifdef __AVX512F__
    if (n > 0) store_few(to, n, load_few(from, n));
#else
#pragma GCC unroll 16
    for (Index j = 0; j < kLanes<T> - 1; ++j) {  // as a plain loop, this would become a memcpy
      if (j == n) return;
      to[j] = from[j];
    }
#endif
    return;
  }
  for (Index j = 0; j < n - kLanes<T>; j += kLanes<T>) store(to + j, load(from + j));
  store(to + n - kLanes<T>, load(from + n - kLanes<T>));
}

// Asks for the start of a row that will be read soon.
template <class T>
JAXMOEA_INLINE void prefetch_row(const T* row, Index n) {
  constexpr Index kLine = 64 / sizeof(T);
  __builtin_prefetch(row);
  __builtin_prefetch(row + std::min(kLine, n));
  __builtin_prefetch(row + std::min(2 * kLine, n));
}

// x, f, g and violation, the last as one column.
template <class T>
struct Population {
  std::array<Matrix<T>, 4> parts;

  Index rows() const { return parts[0].rows; }
  Index columns() const { return parts[0].columns + parts[1].columns + parts[2].columns + 1; }

  template <class U>
  void require_like(const Population<U>& other, Index n) const {
    for (int p = 0; p < 4; ++p) {
      require(parts[p].has_shape(n, other.parts[p].columns) && other.parts[p].rows == other.rows(),
              "the populations differ in their columns, or a population's parts in their rows");
    }
  }
};

template <class T>
void copy_rows(Population<const T> from, Population<T> to, Index first, const Threads& threads) {
  threads.share(from.rows(), from.columns(), [&](Index begin, Index end) {
    for (int p = 0; p < 4; ++p) {
      const Matrix<const T> part = from.parts[p];
      copy_unless_same(part[begin], (end - begin) * part.columns, to.parts[p][first + begin]);
    }
  });
}

// Copies the row `index[i]` into the row `place(i)`.
template <class T, class Place>
void move_rows(Population<const T> source, Span<const Row> index, Population<T> target,
               const Place& place, const Threads& threads) {
  constexpr Index kAhead = 12;
  threads.share(index.size(), 20 + source.columns(), [&](Index begin, Index end) {
    for (int p = 0; p < 4; ++p) {
      const Matrix<const T> from = source.parts[p];
      const Matrix<T> to = target.parts[p];
      if (from.columns < 4) {
        for (Index j = 0; j < from.columns; ++j) {
          for (Index i = begin; i < end; ++i) to[place(i)][j] = from[index[i]][j];
        }
        continue;
      }
      for (Index i = begin; i < end; ++i) {
        if (i + kAhead < end) prefetch_row(from[index[i + kAhead]], from.columns);
        copy_row(from[index[i]], from.columns, to[place(i)]);
      }
    }
  });
}

template <class T>
void take_rows(Population<const T> all, Span<const Row> index, Population<T> taken,
               Threads threads) {
  taken.require_like(all, index.size());
  require_indices(index, all.rows());
  move_rows(all, index, taken, [](Index i) { return i; }, threads);
}

template <class T>
void join_rows(Population<const T> one, Population<const T> other, Population<T> both,
               Threads threads) {
  both.require_like(one, one.rows() + other.rows());
  both.require_like(other, both.rows());
  copy_rows(one, both, 0, threads);
  copy_rows(other, both, one.rows(), threads);
}

template <class T>
void overwrite_rows(Population<const T> old, Population<const T> fresh, Scalar<const Row> first,
                    Population<T> rows, Threads threads) {
  rows.require_like(old, old.rows());
  rows.require_like(fresh, old.rows());
  require(*first >= 0 && *first + fresh.rows() <= rows.rows(), "the new rows do not fit");
  copy_rows(old, rows, 0, Threads());
  copy_rows(fresh, rows, *first, threads);
}

template <class T>
void padding_rows(Population<const T> like, Index n, Population<T> padding) {
  padding.require_like(like, n);
  for (int p = 0; p < 4; ++p) {
    std::fill(padding.parts[p][0], padding.parts[p][n], p == 3 ? kInfinity<T> : 0);
  }
}

}  // namespace jaxmoea

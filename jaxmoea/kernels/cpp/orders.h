#pragma once

#include "random.h"

namespace jaxmoea {

// As `Crossing` and `Move` number them.
constexpr Row kCyclic = 1, kEdge = 3;
constexpr Row kReversal = 1, kShift = 2, kSwap = 3;
constexpr Index kLongestBlock = 3;

// Two different places of n, and a word to spare.
struct Cut {
  Index first, last;
  Word spare;

  Cut(Key key, Index row, Index n) : spare(key.word(3 * row + 2)) {
    const Index one = below(key.word(3 * row), n);
    Index other = below(key.word(3 * row + 1), n - 1);
    other += other >= one ? 1 : 0;
    first = std::min(one, other);
    last = std::max(one, other);
  }
};

// `found` has the places of the mate's items in the parent, which `child` starts as.
template <class T>
void adopt_edge(const Vector<Index>& found, Cut cut, T* child) {
  const Index n = length(found);
  for (Index step = 0; step < n; ++step) {
    const Index edge = cut.first + step - (cut.first + step >= n ? n : 0);
    if (edge == n - 1 || std::abs(found[edge + 1] - found[edge]) <= 1) continue;
    const Index side = below(cut.spare, 2);
    std::reverse(child + std::min(found[edge], found[edge + 1]) + 1 - side,
                 child + std::max(found[edge], found[edge + 1]) + 1 - side);
    return;
  }
}

template <class T>
void fill_around_window(const Vector<Index>& found, const T* mate, Cut cut, bool cyclic, T* child) {
  const Index n = length(found);
  const Index start = cyclic ? (cut.last + 1) % n : 0;
  Index goal = start;
  for (Index step = 0; step < n; ++step) {
    const Index place = start + step - (start + step >= n ? n : 0);
    if (found[place] >= cut.first && found[place] <= cut.last) continue;
    if (goal == cut.first) goal = cut.last + 1;
    if (goal == n) goal = 0;
    child[goal++] = mate[place];
  }
}

template <class T>
void crossed_orders(Key key, Matrix<const T> x, Matrix<const Row> parents, Span<const Row> crossing,
                    Matrix<T> children) {
  const Index n = x.columns;
  const Index count = crossing.size();
  require(n > 1 && parents.has_shape(2, count) && children.has_shape(count, n),
          "a child needs two parents of two places, and a crossing");
  require_indices({parents.data, 2 * count}, x.rows);
  const auto item = [n](T value) {
    return value > 0 && value < static_cast<T>(n) ? static_cast<Index>(value) : 0;
  };
  key = key.draw(0);
  Vector<Index> place_of(n);
  Vector<Index> found(n);
  for (Index i = 0; i < count; ++i) {
    const T* own = x[parents[0][i]];
    const T* mate = x[parents[1][i]];
    std::copy_n(own, n, children[i]);
    if (crossing[i] <= 0) continue;
    for (Index place = 0; place < n; ++place) place_of[item(own[place])] = place;
    for (Index place = 0; place < n; ++place) found[place] = place_of[item(mate[place])];
    if (crossing[i] == kEdge) {
      adopt_edge(found, Cut(key, i, n), children[i]);
    } else {
      fill_around_window(found, mate, Cut(key, i, n), crossing[i] == kCyclic, children[i]);
    }
  }
}

template <class T>
void moved_orders(Key key, Matrix<const T> x, Span<const Row> move, Matrix<T> moved) {
  const Index n = x.columns;
  require(n > 1 && move.size() == x.rows && moved.has_shape(x.rows, n),
          "a row needs two places and a move");
  key = key.draw(0);
  for (Index i = 0; i < x.rows; ++i) {
    copy_unless_same(x[i], n, moved[i]);
    const Cut cut(key, i, n);
    const Index span = cut.last + 1 - cut.first;
    const Index block = 1 + below(cut.spare >> 1, std::min(span - 1, kLongestBlock));
    T* first = moved[i] + cut.first;
    if (move[i] == kReversal) std::reverse(first, first + span);
    if (move[i] == kShift) {
      std::rotate(first, first + ((cut.spare & 1) != 0 ? block : span - block), first + span);
    }
    if (move[i] == kSwap) std::swap(first[0], first[span - 1]);
  }
}

}  // namespace jaxmoea

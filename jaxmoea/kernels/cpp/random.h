// The counter-based generator: the same words as `random.py` gives.
#pragma once

#include "support/packs.h"

namespace jaxmoea {

using Word = std::uint32_t;
template <class T>
using Words = typename VectorOf<Word, kLanes<T>>::Type;  // one for each lane of a Pack<T>

template <class W>
JAXMOEA_INLINE W hash(W x) {
  x = (x ^ (x >> 16)) * 0x7FEB352DU;
  x = (x ^ (x >> 15)) * 0x846CA68BU;
  return x ^ (x >> 16);
}

struct Key {
  Word first, second;

  JAXMOEA_INLINE Key fold_in(Word data) const {
    const Word left = first + hash(second + (data + 1) * 0x9E3779B9U);
    const Word right = second ^ hash(left);
    return {left + hash(right), right};
  }

  // The key of a numbered draw.
  JAXMOEA_INLINE Key draw(Word number) const { return fold_in(~number); }

  // The key whose words are these from `counter` on.
  Key from(Index counter) const { return {first + static_cast<Word>(counter), second}; }

  template <class W>
  JAXMOEA_INLINE W words_at(W counter) const {
    return hash(hash(counter + first) ^ second);
  }

  Word word(Index counter) const { return words_at(static_cast<Word>(counter)); }

  // The words from `counter` on.
  template <class T>
  JAXMOEA_INLINE Words<T> words(Index counter) const {
    return words_at(lane_numbers<Words<T>>() + static_cast<Word>(counter));
  }

  // The same for `n` words, in two passes, whose shorter chains overlap better. It fills packs.
  void fill(Index counter, Index n, Word* words) const {
    Pack<Word> counters = lane_numbers<Pack<Word>>() + static_cast<Word>(counter + first);
    for (Index i = 0; i < n; i += kLanes<Word>, counters += Word{kLanes<Word>}) {
      store(words + i, hash(counters) ^ second);
    }
    for (Index i = 0; i < n; i += kLanes<Word>) store(words + i, hash(load(words + i)));
  }
};

// Words below 2³¹ as floats.
template <class T>
JAXMOEA_INLINE Pack<T> as_floats(Words<T> words) {
  using Signed = typename VectorOf<std::int32_t, kLanes<T>>::Type;
  return __builtin_convertvector(bit_cast<Signed>(words), Pack<T>);
}

// Which words are not 0.
template <class T>
JAXMOEA_INLINE Mask<T> is_set(Words<T> words) {
  return __builtin_convertvector(words != 0, Mask<T>);
}

template <class T>
JAXMOEA_INLINE Pack<T> unit_interval(Words<T> words) {
  return (as_floats<T>(words >> 9) + T{0.5}) * T{0x1p-23};
}

template <class T>
JAXMOEA_INLINE T unit_interval(Word word) {
  return (static_cast<T>(word >> 9) + T{0.5}) * T{0x1p-23};
}

inline Row below(Word word, Index bound) {
  return static_cast<Row>(word % static_cast<Word>(std::max<Index>(bound, 1)));
}

// `below(key.word(first + i), bound)` for each i below `n`, pack by pack.
inline Rows draw_below(Key key, Index first, Index n, Index bound) {
  const Buffer<Word> memory(padded<Word>(n));
  key.fill(first, n, memory.data());
  Rows values(memory.size());
  const Word* words = memory.data();
  Row* next = values.data();
  const auto divisor = static_cast<double>(std::max<Index>(bound, 1));
  const double inverse = 1 / divisor;
#pragma omp simd
  for (Index i = 0; i < padded<Word>(n); ++i) {
    const double word = static_cast<double>(static_cast<Row>(words[i] ^ 1U << 31)) + 0x1p31;
    // The half keeps it further from a whole number than rounding could move it.
    const double quotient = (word + 0.5) * inverse - 0.5 + 0x1.8p52 - 0x1.8p52;
    next[i] = static_cast<Row>(word - quotient * divisor);
  }
  values.resize(n);
  return values;
}

inline void split_key(Key key, Scalar<const Row> stream, Index n, const Vector<Span<Word>>& keys) {
  require(length(keys) == n, "a result is needed for each key");
  const Key folded = key.fold_in(static_cast<Word>(*stream));
  for (Index i = 0; i < n; ++i) {
    require(keys[i].size() == 2, "a key has two words");
    const Key drawn = folded.draw(static_cast<Word>(i));
    keys[i][0] = drawn.first;
    keys[i][1] = drawn.second;
  }
}

template <class T>
void draw_uniform(Key key, Index n, Span<T> values) {
  require(values.size() == n, "the result needs n entries");
  key = key.draw(0);
  for_each_window<T>(n, [&](Window<T> window) {
    window.put(values.data, unit_interval<T>(key.words<T>(window.start)));
  });
}

inline void draw_integers(Key key, Span<const Row> bounds, Index n, Span<Row> values) {
  require(values.size() == n, "the result needs n entries");
  const auto bound = per_row(bounds, n);
  key = key.draw(0);
  for (Index i = 0; i < n; ++i) values[i] = below(key.word(i), bound[i]);
}

}  // namespace jaxmoea

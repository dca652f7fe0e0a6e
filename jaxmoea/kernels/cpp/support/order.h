// Stable sorting of rows, by a network or by radix: a branch on each pair would be mispredicted.
#pragma once

#include <array>

#include "network.h"
#include "subsets.h"

namespace jaxmoea {

struct Keyed {
  std::uint32_t key;
  Row row;
};

inline int bit_width(std::uint64_t value) { return value == 0 ? 0 : 64 - __builtin_clzll(value); }

inline void insertion_sort(Span<Keyed> items) {
  for (Index i = 1; i < items.size(); ++i) {
    const Keyed item = items[i];
    Index j = i;
    for (; j > 0 && items[j - 1].key > item.key; --j) items[j] = items[j - 1];
    items[j] = item;
  }
}

// Calls `visit(items)` on arrays of four items, and then of one. Four loads overlap.
template <class Item, class Visit>
JAXMOEA_INLINE void by_fours(Span<Item> items, Visit visit) {
  Index i = 0;
  for (; i + 4 <= items.size(); i += 4) {
    visit(std::array{items[i], items[i + 1], items[i + 2], items[i + 3]});
  }
  for (; i < items.size(); ++i) visit(std::array{items[i]});
}

// Moves each item to the place that `next(item)` refers to, and advances that.
template <class Item, class Next>
JAXMOEA_INLINE void distribute(Span<Item> items, Item* to, Next next) {
  by_fours(items, [&](auto some) {
    std::array<Row*, some.size()> counters;
    std::array<Row, some.size()> places;
#pragma GCC unroll 4
    for (std::size_t k = 0; k < some.size(); ++k) counters[k] = next(some[k]);
#pragma GCC unroll 4
    for (std::size_t k = 0; k < some.size(); ++k) places[k] = (*counters[k])++;
#pragma GCC unroll 4
    for (std::size_t k = 0; k < some.size(); ++k) to[places[k]] = some[k];
  });
}

// By `digits` digits of `width` bits, from the bit `shift` of the key's excess over `least` on.
template <int digits>
void radix_sort(Span<Keyed> items, std::uint32_t least, int shift, int width) {
  const std::uint32_t values = 1U << width;
  Rows places(std::size_t{digits} * values);
  const auto counter = [=, first = places.data()](Keyed item, int d) {
    return first + d + digits * (((item.key - least) >> (shift + d * width)) & (values - 1));
  };
  by_fours(items, [&](auto some) {
#pragma GCC unroll 12
    for (std::size_t k = 0; k < some.size() * digits; ++k) ++*counter(some[k / digits], k % digits);
  });
  std::array<Row, digits> totals{};
  for (Row* place = places.data(); place < places.data() + places.size(); place += digits) {
#pragma GCC unroll 3
    for (int d = 0; d < digits; ++d) totals[d] += std::exchange(place[d], totals[d]);
  }
  const Buffer<Keyed> spare(items.size());
  Span<Keyed> from = items;
  Span<Keyed> to(spare);
  for (int d = 0; d < digits; ++d) {
    distribute(from, to.data, [&](Keyed item) { return counter(item, d); });
    std::swap(from, to);
  }
  copy_unless_same(from.data, items.size(), items.data);
}

inline std::pair<std::uint32_t, std::uint32_t> key_range(Span<Keyed> items) {
  std::uint32_t least = items[0].key;
  std::uint32_t largest = least;
#pragma omp simd reduction(min : least) reduction(max : largest)
  for (Index i = 0; i < items.count; ++i) {
    least = min(items[i].key, least);
    largest = max(items[i].key, largest);
  }
  return {least, largest};
}

// By the key's excess over `least`, from the bit `shift` on. The bits below hold an item's place.
inline void network_sort(Span<Keyed> items, std::uint32_t least, int shift, int place_bits) {
  const Index n = items.size(), count = (Index{1} << place_bits) / kLanes<Row>;
  Vector<Pack<Row>> packs(count, splat(kLargest<Row>));
  Row* numbers = reinterpret_cast<Row*>(packs.data());
#pragma omp simd
  for (Index i = 0; i < n; ++i) {
    numbers[i] = static_cast<Row>((items[i].key - least) >> shift << place_bits | i);
  }
  sort_network(packs);
  const Vector<Keyed> before(items.begin(), items.end());
  const Row place = (1 << place_bits) - 1;
  for (Index lane = 0; lane * count < n; ++lane) {
    const Index end = std::min(count, n - lane * count);
#pragma GCC unroll 4
    for (Index i = 0; i < end; ++i) {
      items[lane * count + i] = before[numbers[i * kLanes<Row> + lane] & place];
    }
  }
}

// A radix sort takes just the upper bits of the keys' range, enough to leave few items out of
// order. Where it does leave some, their run of equal upper bits is sorted in the same way.
inline void sort_keyed(Span<Keyed> items) {
  constexpr Index kFew = 12;
  constexpr Index kMany = 12'000;
  const Index n = items.size();
  if (n <= kFew) return insertion_sort(items);
  const auto ends = key_range(items);
  const std::uint32_t least = ends.first;
  const int range = bit_width(ends.second - least);
  if (n > kMany) return radix_sort<3>(items, least, 0, (range + 2) / 3);
  const int width = std::clamp(bit_width(n - 1), 5, 11);
  const bool few = n <= 2048;
  const int shift = std::max(range - (few ? 31 - width : 2 * width), 0);
  (few ? network_sort : radix_sort<2>)(items, least, shift, width);
  const auto upper = [&](Index i) { return (items[i].key - least) >> shift; };
  Index end = 0;
  for (const Row i : rows_where(n - 1, [=](Row k) { return items[k].key > items[k + 1].key; })) {
    if (i < end) continue;
    Index begin = i;
    while (begin > 0 && upper(begin - 1) == upper(i)) --begin;
    for (end = i + 2; end < n && upper(end) == upper(i);) ++end;
    sort_keyed({&items[begin], end - begin});
  }
}

// Unsigned integers in the order of the floats, with -0.0 equal to 0.0 and NaN above all.
template <class T>
JAXMOEA_INLINE auto sort_key(T value) {
  using Bits = std::conditional_t<sizeof(T) == 4, std::uint32_t, std::uint64_t>;
  constexpr int kTop = 8 * sizeof(T) - 1;
  const auto pattern = bit_cast<Bits>(value + 0);
  const Bits flip = (Bits{0} - (pattern >> kTop)) | Bits{1} << kTop;
  return (pattern ^ flip) | (Bits{0} - Bits{std::isnan(value)});
}

// By rising value. A double is sorted by its upper half first, which leaves few ties.
template <class T>
void sort_rows(Span<Row> rows, Strided<T> values) {
  const Index n = rows.size();
  const Buffer<Keyed> memory(n);
  const Span<Keyed> items(memory);
  {
    const Buffer<T> taken(n);
    const T* own = taken.data();
    take(values, rows, taken.data());
#pragma omp simd
    for (Index i = 0; i < n; ++i) {
      items[i].key = static_cast<std::uint32_t>(sort_key(own[i]) >> (8 * sizeof(T) - 32));
      items[i].row = rows[i];
    }
  }
  sort_keyed(items);
  if constexpr (sizeof(T) == 8) {
    const auto same = [=](Row i) { return items[i].key == items[i + 1].key; };
    for_each_tie(n, same, [&](Index begin, Index end) {
      for (Index i = begin; i < end; ++i) {
        items[i].key = static_cast<std::uint32_t>(sort_key(values[items[i].row]));
      }
      sort_keyed({&items[begin], end - begin});
    });
  }
#pragma omp simd
  for (Index i = 0; i < n; ++i) rows[i] = items[i].row;
}

// By a rising key for each row.
template <class KeyOf>
void sort_rows_by_key(Span<Row> rows, KeyOf key) {
  const Buffer<Keyed> memory(rows.size());
  const Span<Keyed> items(memory);
  for (Index i = 0; i < rows.size(); ++i) items[i] = {key(rows[i]), rows[i]};
  sort_keyed(items);
#pragma omp simd
  for (Index i = 0; i < rows.count; ++i) rows[i] = items[i].row;
}

// By a rising group below `groups`. Returns where each group starts, and then the end.
inline Rows group_rows(Rows& rows, const Row* group, Index groups) {
  if (groups == 1) return {0, static_cast<Row>(rows.size())};
  Rows starts(groups + 2);
  by_fours<Row>(rows, [&](auto some) {
#pragma GCC unroll 4
    for (Row& row : some) row = group[row];
#pragma GCC unroll 4
    for (const Row own : some) ++starts[own + 2];
  });
  for (Index g = 2; g < groups + 2; ++g) starts[g] += starts[g - 1];
  Rows grouped(rows.size());
  distribute<Row>(rows, grouped.data(), [&](Row row) { return &starts[group[row] + 1]; });
  rows = std::move(grouped);
  starts.pop_back();
  return starts;
}

}  // namespace jaxmoea

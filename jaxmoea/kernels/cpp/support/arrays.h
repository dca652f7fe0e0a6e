// Views of the arrays that a twin is given, and the checks that come before their use.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "scratch.h"

namespace jaxmoea {

using Index = std::ptrdiff_t;
using Row = std::int32_t;
using Rows = Vector<Row>;

template <class T>
constexpr T kInfinity = std::numeric_limits<T>::infinity();
template <class T>
constexpr T kLargest = std::numeric_limits<T>::max();

[[noreturn, gnu::noinline, gnu::cold]] inline void refuse(const char* message) {
  throw std::invalid_argument(message);
}

[[gnu::always_inline]] inline void require(bool condition, const char* message) {
  if (!condition) refuse(message);
}

// An aggregate of views lists its members' types as `Parts`, and can then be a twin's parameter.
template <class... Each>
struct Types {};

template <class Container>
Index length(const Container& values) {
  return static_cast<Index>(values.size());
}

template <class T>
struct Span {
  T* data = nullptr;
  Index count = 0;

  Span(T* first, Index n) : data(first), count(n) {}
  template <class Container, class = decltype(std::declval<Container&>().data())>
  Span(Container& values) : data(values.data()), count(length(values)) {}
  operator Span<const T>() const { return {data, count}; }

  Index size() const { return count; }
  T& operator[](Index i) const { return data[i]; }
  T* begin() const { return data; }
  T* end() const { return data + count; }
};

// Every `stride`-th value, such as a column of a matrix.
template <class T>
struct Strided {
  const T* data;
  Index stride = 1;

  T operator[](Index i) const { return data[i * stride]; }
  Strided from(Index i) const { return {data + i * stride, stride}; }
};

template <class T>
struct Matrix {
  T* data;
  Index rows, columns;

  T* operator[](Index row) const { return data + row * columns; }
  Strided<std::remove_const_t<T>> column(Index j) const { return {data + j, columns}; }
  bool has_shape(Index n_rows, Index n_columns) const {
    return rows == n_rows && columns == n_columns;
  }
};

template <class T>
struct Scalar {
  T* data;

  T& operator*() const { return *data; }
};

// A parameter with one value for all rows, or one for each.
template <class T>
Strided<T> per_row(Span<const T> values, Index rows) {
  require(values.size() == 1 || values.size() == rows, "a parameter needs one value, or one a row");
  return {values.data, values.size() == 1 ? 0 : 1};
}

inline void require_indices(Span<const Row> indices, Index size) {
  std::uint32_t largest = 0;  // a negative index counts as huge
#pragma omp simd reduction(max : largest)
  for (Index i = 0; i < indices.count; ++i) {
    const auto index = static_cast<std::uint32_t>(indices[i]);
    largest = index > largest ? index : largest;
  }
  require(largest < size || indices.size() == 0, "an index is out of range");
}

// For a result that may have been given the memory of its argument.
template <class T>
void copy_unless_same(const T* from, Index n, T* to) {
  if (from != to) std::copy_n(from, n, to);
}

inline Rows all_rows(Index n) {
  Rows rows(n);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

}  // namespace jaxmoea

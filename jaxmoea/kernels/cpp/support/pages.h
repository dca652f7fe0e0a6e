// Large arrays ask for huge pages, as NumPy's do: with a million members, mapping small ones and
// looking them up takes a third of the time.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace jaxmoea {

inline void prefer_huge_pages([[maybe_unused]] void* data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kHuge = 1 << 21;
  if (bytes < 2 * kHuge) return;
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(data) % kHuge;
  madvise(static_cast<char*>(data) + skipped, (bytes - skipped) / kHuge * kHuge, MADV_HUGEPAGE);
#endif
}

template <class T>
struct Paged {
  using value_type = T;

  Paged() = default;
  template <class U>
  Paged(const Paged<U>& /*other*/) {}

  T* allocate(std::size_t n) {
    T* block = std::allocator<T>().allocate(n);
    prefer_huge_pages(static_cast<void*>(block), n * sizeof(T));
    return block;
  }

  void deallocate(T* block, std::size_t n) { std::allocator<T>().deallocate(block, n); }
  bool operator==(const Paged& /*other*/) const { return true; }
  bool operator!=(const Paged& /*other*/) const { return false; }
};

template <class T>
using Vector = std::vector<T, Paged<T>>;

}  // namespace jaxmoea

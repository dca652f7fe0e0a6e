// Large arrays ask for huge pages, as NumPy's do: with a million members, mapping small ones and
// looking them up takes a third of the time.
#pragma once

#include <cstddef>
#include <cstdint>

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

}  // namespace jaxmoea

// Large arrays ask for huge pages, as NumPy's do: with a million members, mapping small ones and
// looking them up takes a third of the time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace jaxmoea {

constexpr std::size_t kCacheLine = 64;

#ifdef __linux__
constexpr std::size_t kHugePage = 1 << 21;

inline bool is_large(std::size_t bytes) { return bytes >= 2 * kHugePage; }
inline std::size_t in_pages(std::size_t bytes) { return bytes + -bytes % kHugePage; }
#endif

inline void prefer_huge_pages([[maybe_unused]] void* data, [[maybe_unused]] std::size_t bytes) {
#ifdef __linux__
  if (!is_large(bytes)) return;
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(data) % kHugePage;
  const std::size_t covered = (bytes - skipped) / kHugePage * kHugePage;
  madvise(static_cast<char*>(data) + skipped, covered, MADV_HUGEPAGE);
#endif
}

// A large block comes straight from the system, since each thread's heap would keep it.
inline void* allocate_block(std::size_t bytes) {
#ifdef __linux__
  if (is_large(bytes)) {
    void* block =
        mmap(nullptr, in_pages(bytes), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (block == MAP_FAILED) throw std::bad_alloc();
    prefer_huge_pages(block, in_pages(bytes));
    return block;
  }
#endif
  return ::operator new(bytes, std::align_val_t{kCacheLine});
}

inline void release_block(void* block, [[maybe_unused]] std::size_t bytes) {
#ifdef __linux__
  if (is_large(bytes)) return void(munmap(block, in_pages(bytes)));
#endif
  ::operator delete(block, std::align_val_t{kCacheLine});
}

}  // namespace jaxmoea

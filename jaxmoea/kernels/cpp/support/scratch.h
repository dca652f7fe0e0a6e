// Memory for a twin's own arrays. With 100 members, the heap would take a tenth of a call.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "pages.h"

namespace jaxmoea {

// While one exists, its thread's small arrays are stacked in it. None may outlive it.
class Scratch {
 public:
  // Which addresses are those of a `Scratch`, and which of them a thread has to give.
  struct Room {
    std::uintptr_t begin, end, free, left;
  };

  Scratch() : outer_(std::exchange(room(), {address(), address() + kBytes, address(), kBytes})) {}
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { room() = outer_; }

  static Room& room() {
    static thread_local Room own{};
    return own;
  }

  [[gnu::noinline, gnu::malloc]] static void* allocate(std::size_t bytes) {
    Room& own = room();
    if (bytes < own.left) {
      own.left -= in_lines(bytes);
      // NOLINTNEXTLINE(performance-no-int-to-ptr)
      return reinterpret_cast<void*>(std::exchange(own.free, own.free + in_lines(bytes)));
    }
    return allocate_block(bytes);
  }

  // Only the topmost array's room comes back, which is enough for those made in a loop.
  [[gnu::noinline]] static void release(void* block, std::size_t bytes) {
    Room& own = room();
    const auto first = reinterpret_cast<std::uintptr_t>(block);
    if (first < own.begin || first >= own.end) {
      release_block(block, bytes);
    } else if (first + in_lines(bytes) == own.free) {
      own.free = first;
      own.left += in_lines(bytes);
    }
  }

 private:
#ifdef __SANITIZE_ADDRESS__
  static constexpr std::size_t kBytes = 0;  // it only watches the ends of the heap's blocks
#else
  static constexpr std::size_t kBytes = 48 * 1024;
#endif

  static std::size_t in_lines(std::size_t bytes) { return bytes + -bytes % kCacheLine; }
  std::uintptr_t address() const { return reinterpret_cast<std::uintptr_t>(&bytes_); }

  alignas(kCacheLine) std::array<std::byte, kBytes> bytes_;
  Room outer_;
};

template <class T>
struct FromScratch {
  using value_type = T;

  FromScratch() = default;
  template <class U>
  FromScratch(const FromScratch<U>& /*other*/) {}

  T* allocate(std::size_t n) { return static_cast<T*>(Scratch::allocate(n * sizeof(T))); }
  void deallocate(T* block, std::size_t n) {
    Scratch::release(static_cast<void*>(block), n * sizeof(T));
  }
  bool operator==(const FromScratch& /*other*/) const { return true; }
  bool operator!=(const FromScratch& /*other*/) const { return false; }
};

template <class T>
using Vector = std::vector<T, FromScratch<T>>;

// An array whose values are all written before they are read, and so need not be cleared.
template <class T>
class Buffer {
 public:
  explicit Buffer(std::size_t n) : data_(FromScratch<T>().allocate(n)), size_(n) {}
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  ~Buffer() { FromScratch<T>().deallocate(data_, size_); }

  T* data() const { return data_; }
  std::size_t size() const { return size_; }
  T& operator[](std::ptrdiff_t i) const { return data_[i]; }

 private:
  T* data_;
  std::size_t size_;
};

}  // namespace jaxmoea

// Sharing a loop with the threads of a pool that someone else owns.
#pragma once

#include <atomic>
#include <exception>
#include <functional>
#include <memory>
#include <new>
#include <thread>
#include <tuple>

#include "arrays.h"

namespace jaxmoea {

class Threads {
 public:
  using Task = void (*)(void*);

  // `size` counts a pool's threads, and `start` hands one a task, or returns false.
  struct Pool {
    void* handle = nullptr;
    Index (*size)(void* handle) = nullptr;
    bool (*start)(void* handle, Task task, void* data) = nullptr;
  };

  Threads() = default;
  explicit Threads(Pool pool) : pool_(pool) {}

  // Calls `work(begin, end)` on ranges that cover 0 to `n`. An item takes about `cost` cycles.
  // The items must not depend on each other: then no result depends on the number of threads.
  template <class Work>
  void share(Index n, Index cost, const Work& work) const {
    if (pool_.handle == nullptr || n * cost < kWorthSharing) {
      if (n > 0) work(Index{0}, n);
      return;
    }
    share_ranges(n, std::max<Index>(kRange / cost, 1), std::cref(work));
  }

 private:
  static constexpr Index kRange = 20'000;  // cycles
  static constexpr Index kWorthSharing = 6 * kRange;

  struct Job {
    std::function<void(Index, Index)> work;
    Index n = 0, step = 0;
    std::atomic<Index> next{0}, done{0};
    std::atomic<bool> failed{false};
    std::exception_ptr fault;
    Scratch::Room room = Scratch::room();  // the caller's

    void help() {
      for (Index begin = next.fetch_add(step); begin < n; begin = next.fetch_add(step)) {
        const Index end = std::min(begin + step, n);
        try {
          work(begin, end);
        } catch (...) {
          if (!failed.exchange(true)) fault = std::current_exception();
        }
        done += end - begin;
      }
    }
  };

  // The caller works too, and waits only for ranges that a helper has begun. So a busy pool, which
  // may be the caller's own, cannot block it. A helper that comes late finds nothing left to do.
  // Helpers use the caller's frame, so once one may have begun, nothing throws before the wait.
  void share_ranges(Index n, Index step, std::function<void(Index, Index)> work) const {
    using Handle = std::shared_ptr<Job>;
    const auto job = std::make_shared<Job>();
    job->work = std::move(work);
    job->n = n;
    job->step = step;
    const Task help = [](void* data) {
      const std::unique_ptr<Handle> handle(static_cast<Handle*>(data));
      // A helper may resize the caller's arrays, so it must know them, but it takes no room there.
      const Scratch::Room theirs = (*handle)->room;
      const auto own = std::exchange(Scratch::room(), {theirs.begin, theirs.end, 0, 0});
      (*handle)->help();
      Scratch::room() = own;
    };
    for (Index i = std::min(pool_.size(pool_.handle), n / step / 2); i > 1; --i) {
      try {
        auto handle = std::make_unique<Handle>(job);
        if (!pool_.start(pool_.handle, help, handle.get())) break;
        std::ignore = handle.release();
      } catch (const std::bad_alloc&) {
        break;
      }
    }
    job->help();
    while (job->done < n) std::this_thread::yield();
    if (job->fault) std::rethrow_exception(job->fault);
  }

  Pool pool_;
};

}  // namespace jaxmoea

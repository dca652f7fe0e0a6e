// Whatever throws, `share` ends only after its helpers have left the caller's frame.

#include "support/threads.h"

#include <chrono>
#include <cstdio>

namespace {

using jaxmoea::Index;
using jaxmoea::Threads;

std::vector<std::thread> helpers;
std::atomic<int> working{0}, items{0};
bool memory_runs_out = false;

bool start(void* /*pool*/, Threads::Task task, void* data) {
  if (memory_runs_out && !helpers.empty()) throw std::bad_alloc();
  helpers.emplace_back(task, data);
  while (working == 0 && items == 0) std::this_thread::yield();
  return true;
}

void share(bool work_throws) {
  const auto caller = std::this_thread::get_id();
  const char* outcome = "returned";
  items = 0;
  try {
    Threads({&helpers, [](void*) { return Index{3}; }, start})
        .share(8, 1'000'000, [&](Index, Index) {
          if (work_throws && std::this_thread::get_id() == caller) throw std::invalid_argument("");
          ++working;
          std::this_thread::sleep_for(std::chrono::milliseconds(work_throws ? 500 : 20));
          ++items;
          --working;
        });
  } catch (const std::exception&) {
    outcome = "threw";
  }
  std::printf("%s, %d working, %s\n", outcome, working.load(), items == 8 ? "whole" : "part");
  for (auto& helper : helpers) helper.join();
  helpers.clear();
}

}  // namespace

int main() {
  share(true);
  memory_runs_out = true;
  share(false);
}

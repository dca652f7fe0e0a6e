// Which instructions this CPU has. Built by Zig, `__builtin_cpu_supports` may find none.
#pragma once

#ifdef __x86_64__
#include <cpuid.h>
#endif

namespace jaxmoea {

// The last of `library.BUILDS` that can run. The system must save the wide registers, too.
inline int best_build() {
#ifdef __x86_64__
  constexpr unsigned kAvxRegisters = 0x6, kAvx512Registers = 0xE6;
  const auto has = [](unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; };
  unsigned a = 0, b = 0, c = 0, d = 0, saved = 0;
  __get_cpuid(1, &a, &b, &c, &d);
  if (!has(c, bit_OSXSAVE | bit_AVX | bit_POPCNT)) return 0;
  asm volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  if (__get_cpuid_count(7, 0, &a, &b, &c, &d) == 0) return 0;
  if (!has(b, bit_AVX2 | bit_BMI | bit_BMI2) || !has(saved, kAvxRegisters)) return 0;
  const bool wide = has(b, bit_AVX512F | bit_AVX512DQ | bit_AVX512BW | bit_AVX512VL);
  return wide && has(saved, kAvx512Registers) ? 2 : 1;
#else
  return 0;
#endif
}

}  // namespace jaxmoea

#include "cpu.hpp"

#include <atomic>

#if defined(WARP_AVX2) && defined(_MSC_VER)
#include <intrin.h>
#endif

namespace warp {
namespace {

bool has_avx2_and_fma() {
#if !defined(WARP_AVX2)
  return false;
#elif defined(_MSC_VER)
  int registers[4];
  __cpuid(registers, 1);
  const int fma_osxsave_avx = 1 << 12 | 1 << 27 | 1 << 28;
  if ((registers[2] & fma_osxsave_avx) != fma_osxsave_avx || (_xgetbv(0) & 6) != 6) return false;
  __cpuidex(registers, 7, 0);
  return (registers[1] & 1 << 5) != 0;
#else
  __builtin_cpu_init();
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#endif
}

std::atomic<bool> active{has_avx2_and_fma()};

}  // namespace

bool vector_kernels_active() { return active.load(std::memory_order_relaxed); }

void allow_vector_kernels(bool allowed) { active = allowed && has_avx2_and_fma(); }

}  // namespace warp

#include "floats_avx2.hpp"
#include "wide_kernel.hpp"

namespace warp {

WideKernel<float> avx2_wide_kernel() { return filter_widely<Floats>; }

}  // namespace warp

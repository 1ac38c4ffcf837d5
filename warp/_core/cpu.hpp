// The run-time choice between the vector and the portable kernels.
#pragma once

namespace warp {

bool vector_kernels_active();

// Has no effect where the processor or the build lacks AVX2.
void allow_vector_kernels(bool allowed);

}  // namespace warp

// Fetching a rectangle of memory into the cache, a few rows at a time.
//
// A cell's rows are short and far apart, so the processor does not foresee them.
#pragma once

#include <algorithm>
#include <cstddef>

namespace warp {

class Ahead {
 public:
  Ahead() = default;
  // Sizes are in bytes. It takes `steps` calls of `step`.
  Ahead(const void* first, ptrdiff_t stride, ptrdiff_t width, int rows, int steps)
      : first_(static_cast<const char*>(first)),
        stride_(stride),
        width_(width),
        rows_(width > 0 && width * rows <= kMostBytes ? rows : 0),
        pace_((rows + steps - 1) / steps) {}

  void step() {
    for (const int end = std::min(done_ + pace_, rows_); done_ < end; ++done_) {
      const char* row = first_ + done_ * stride_;
      for (ptrdiff_t offset = 0; offset < width_; offset += kLine) fetch(row + offset);
      fetch(row + width_ - 1);
    }
  }

 private:
  // More would push out what is in use.
  static constexpr ptrdiff_t kMostBytes = 1 << 17, kLine = 64;

  static void fetch([[maybe_unused]] const char* address) {
#ifdef __GNUC__
    __builtin_prefetch(address, 0, 2);
#endif
  }

  const char* first_ = nullptr;
  ptrdiff_t stride_ = 0, width_ = 0;
  int rows_ = 0, pace_ = 0, done_ = 0;
};

}  // namespace warp

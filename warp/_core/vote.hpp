// Choosing among labels, which cannot be blended.
#pragma once

#include <algorithm>

namespace warp {

// Each label gets the weights of the pixels that have it. All bands together make one label.
template <class T>
class Vote {
 public:
  // A tie goes to `own`, the pixel under the position.
  Vote(const T* own, int bands) : bands_(bands) { labels_[0] = own; }

  void add(const T* pixel, double weight) {
    int i = 0;
    while (i < count_ && !is_same(pixel, labels_[i])) ++i;
    if (i == count_) labels_[count_++] = pixel;
    weights_[i] += weight;
  }

  const T* winner() const {
    return labels_[std::max_element(weights_, weights_ + count_) - weights_];
  }

 private:
  bool is_same(const T* a, const T* b) const {
    for (int band = 0; band < bands_; ++band)
      if (a[band] != b[band]) return false;
    return true;
  }

  const T* labels_[9];  // the corners of a cube, and `own`
  double weights_[9] = {};
  int bands_, count_ = 1;
};

}  // namespace warp

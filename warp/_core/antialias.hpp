// The pass that redoes the pixels at which a warp shrinks the image, in 2-D and 3-D alike.
//
// Which values are valid stays as the plain samplers found it.
#pragma once

#include <vector>

#include "region.hpp"
#include "stretch.hpp"
#include "wide.hpp"
#include "window.hpp"

namespace warp {

// The output's values for the pixels of a lattice.
template <class T>
struct Target {
  T* first;  // of the part
  ptrdiff_t row_stride, slice_stride;
  Region part;  // of the lattice
};

template <class T>
class Antialias {
 public:
  // A position counts if, once snapped, it lies between 0 and the `limits`.
  Antialias(const Sampler& sampler, const Samples<T>& source, Vector limits, double snap);

  void redo(const Lattice& lattice, const Reach& reach, const Target<T>& target);

 private:
  using W = Working<T>;

  struct Job {
    Vector position;
    Stretch stretch;
    T* out;
  };

  Region under(const Job& job, int radius) const;
  void load(const Region& region);
  void filter(const Job& job, const Shape& shape, std::vector<double>& means);
  double within_range(const Job& job, int band, double value) const;
  void finish(const Job& job);

  const Samples<T> source_;
  const Shape shape_, tent_;
  const Vector limits_;
  const double snap_;
  const bool clamps_;
  const WideKernel<W> kernel_ = wide_kernel<W>();
  int dimensions_ = 2;

  std::vector<Job> jobs_;
  Region loaded_;
  bool has_gaps_ = false;
  std::vector<W> values_, presence_, weights_;
  std::vector<WeightRow<W>> rows_;
  std::vector<double> means_, fallbacks_;
};

}  // namespace warp

// Sums over the spectrum for kernels that take a Column. Each task has sums of its own, added up in order.
#pragma once

#include <algorithm>

#include "../physics/column.h"
#include "kernel.h"
#include "pack.h"

namespace helios {

class ColumnKernel : public Kernel {
 public:
  explicit ColumnKernel(const JobView& job)
      : column_(job),
        output_(job.output),
        sum_count_(column_.jacobian_offset()),
        matrix_size_(column_.spectra_offset() - sum_count_),
        bands_(std::min(column_.bins() / kLanes,
                        std::clamp(int(kMostMatrixFloats / (matrix_size_ + 1)), 4, kMostBands))),
        middle_g_(column_.has(kDetail) ? 0 : column_.g_points() / 8 * 4),
        tasks_(bands_ + (middle_g_ > 0)),
        sums_(sizeof(double) * sum_count_ * tasks_),
        matrices_(sizeof(float) * matrix_size_ * tasks_) {}

  int tasks() const override { return tasks_; }

  void finish() override {
    for (int task = 0; task < tasks_; ++task) {
      const double* sums = sums_.as<double>() + task * sum_count_;
      const float* matrix = matrices_.as<float>() + task * matrix_size_;
      for (size_t i = 0; i < sum_count_; ++i) output_[i] += sums[i];
      for (size_t i = 0; i < matrix_size_; ++i) output_[sum_count_ + i] += matrix[i];
    }
  }

 protected:
  struct Share {
    int first_bin, end_bin, first_g, end_g;
  };

  // A task is a band of bins. The last band is two, which share its g-points in fours, so that threads end
  // together; but not where spectra are wanted, to which both would add.
  Share share(int task) const {
    const int band = std::min(task, bands_ - 1), vectors = column_.bins() / kLanes;
    return {vectors * band / bands_ * kLanes, vectors * (band + 1) / bands_ * kLanes,
            task == bands_ ? middle_g_ : 0, task == bands_ - 1 && middle_g_ ? middle_g_ : column_.g_points()};
  }

  const Column column_;

 private:
  template <class Total>
  friend class ColumnSink;
  static constexpr int kMostBands = 128;
  static constexpr size_t kMostMatrixFloats = size_t(6) << 20;

  double* const output_;
  const size_t sum_count_, matrix_size_;
  const int bands_, middle_g_, tasks_;
  const Scratch sums_, matrices_;
};

// One task's sink: see physics/sweep.h and physics/jacobian.h. Lanes are summed once, in close().
template <class Total = Wide>
class ColumnSink {
 public:
  ColumnSink(ColumnKernel& kernel, int task)
      : column_(kernel.column_),
        layers_(column_.layers()),
        totals_(kernel.sums_.as<double>() + task * kernel.sum_count_),
        matrix_(kernel.matrices_.as<float>() + task * kernel.matrix_size_),
        spectra_(kernel.output_ + column_.spectra_offset()),
        sums_(sizeof(Total) * kernel.sum_count_),
        near_(sizeof(Narrow) * 3 * layers_) {
    std::fill_n(matrix_, kernel.matrix_size_, 0.f);
    std::fill_n(sums_.as<Total>(), kernel.sum_count_, Total(0));
    std::fill_n(near_.as<Narrow>(), 3 * layers_, Narrow(0));
  }

  void move_to(int g, int bin) { weights_ = column_.g_weights() + g, bin_ = bin; }
  float* matrix() const { return matrix_; }

  template <class V>
  HELIOS_INLINE void sum(Sum which, int index, const V& value) {
    Total& total = sums_.as<Total>()[which * (layers_ + 1) + index];
    total = weighted_onto(total, value);
  }

  template <class V>
  HELIOS_INLINE void spectrum(int row, const V& value) {
    double* total = spectra_ + size_t(row) * column_.bins() + bin_;
    if constexpr (kIsDouble<V>) store(total, weighted_onto(load<Wide>(total), value));  // no detail is rough
  }

  HELIOS_INLINE void near(int diagonal, int j, const Narrow& value) {
    Narrow& total = near_.as<Narrow>()[3 * j + diagonal];
    total = weighted_onto(total, value);
  }

  HELIOS_OUTLINE void close() {
    for (int i = 0; i < kSums * (layers_ + 1); ++i) totals_[i] = lane_sum(sums_.as<Total>()[i]);
    for (int j = 0; column_.has(kJacobian) && j < layers_; ++j)
      for (int i = std::max(j - 1, 0); i < std::min(j + 2, layers_); ++i)
        matrix_[size_t(i) * layers_ + j] += lane_sum(near_.as<Narrow>()[3 * j + i - j + 1]);
  }

 private:
  template <class One, class V>
  HELIOS_INLINE One weighted_onto(One total, const V& value) const {
    HELIOS_UNROLL
    for (int g = 0; g < Traits<V>::kGPoints; ++g)
      total = total + at_g_point(value, g) * Scalar<V>(weights_[g]);
    return total;
  }

  const Column column_;
  const int layers_;
  double* const totals_;
  float* const matrix_;
  double* const spectra_;
  const Scratch sums_, near_;
  const double* weights_ = nullptr;
  int bin_ = 0;
};

}  // namespace helios

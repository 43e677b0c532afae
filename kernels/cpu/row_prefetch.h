// Asks for the tables' rows ahead of their use. A task reads a little of each of hundreds, which is more than
// the processor's own prefetcher can follow.
#pragma once

#include <vector>

#include "../physics/column.h"
#include "pack.h"

namespace helios {

class RowPrefetch {
 public:
  // Neighbouring levels mostly read the same rows, which are listed once.
  explicit RowPrefetch(const Column& column) : g_points_(column.g_points()) {
    const int step = column.entries(), end = column.gas_levels() * step;
    for (int at = 0; kLanes > 1 && at < end; at += step) {
      for (int entry = 0; entry < column.first_entry(kContinuum); ++entry) {
        const double* row = column.row(kLines, entry, at);
        if (at == 0 || row != column.row(kLines, entry, at - step)) rows_.push_back(row);
      }
    }
    each_ = (int(rows_.size()) + column.layers() - 1) / column.layers();
    if (each_) rows_.resize(each_ * column.layers(), rows_.back());
  }

  // A function of the layer, whose calls between them fetch G g-points of a vector of bins.
  template <int G>
  auto by_layers(int g, int bin) const {
    const size_t offset = place_in_row(g_points_, g, bin);
    // GCC drops a call that only prefetches, unless it is inlined.
    return [rows = rows_.data(), each = each_, offset](int layer) __attribute__((always_inline)) {
      for (int i = layer * each; i < (layer + 1) * each; ++i)
        for (int point = 0; point < G; ++point)
          for (int lane = 0; lane < kLanes; lane += 8)
            __builtin_prefetch(rows[i] + offset + point * kBlockBins + lane, 0, 2);
    };
  }

 private:
  const int g_points_;
  int each_;  // rows for each layer
  std::vector<const double*> rows_;
};

}  // namespace helios

// The kernel "sweep" on a CPU. A task takes a few vectors of bins through all g-points and levels, so that
// its numbers stay in the cache.
#include "../physics/sweep.h"

#include <algorithm>

#include "column_sums.h"
#include "far_field.h"
#include "kernel.h"
#include "pack.h"
#include "row_prefetch.h"

namespace helios {
namespace {

class Sweep : public ColumnKernel {
 public:
  using ColumnKernel::ColumnKernel;

  void run(int task) override { column_.has(kBeam) ? run_with<true>(task) : run_with<false>(task); }

 private:
  // Without the Jacobian there are registers enough for several g-points, which hide each other's latencies.
  static constexpr int kDoubles = kLanes > 1 ? 2 : 1, kFloats = kLanes > 1 ? 4 : 1;

  template <bool Beam>
  void run_with(int task) {
    if (column_.has(kSlopes)) return run_as<double, 1, Beam, true, true>(task);
    if (column_.has(kJacobian)) return run_as<double, 1, Beam, true, false>(task);
    if (column_.has(kRough) && !column_.has(kDetail) && column_.g_points() % kFloats == 0)
      return run_as<float, kFloats, Beam, false, false>(task);
    if (column_.g_points() % kDoubles == 0) return run_as<double, kDoubles, Beam, false, false>(task);
    run_as<double, 1, Beam, false, false>(task);
  }

  template <class T, int G, bool Beam, bool Jacobian, bool Slopes>
  HELIOS_OUTLINE void run_as(int task) {
    using V = Points<T, G>;
    using Bin = Points<T, 1>;
    const int levels = column_.levels(), padded = levels + 4;
    const Scratch shared(sizeof(Bin) * levels * kBinSlots), passes(sizeof(V) * levels * 2 * kSweepSlots);
    const Scratch narrow(sizeof(Narrow) * padded * (kBinSlots + kKeptSlots + kKeptBeamSlots + kBelowSlots));
    Narrow* const n = narrow.as<Narrow>();
    const auto from_minus_two = [&](int slots_before, int slots) {
      return n + padded * slots_before + 2 * slots;
    };
    const SweepMemory<V, Narrow, UnitStride, Bin> memory{
        {shared.as<Bin>(), {}},
        {n, {}},
        {passes.as<V>(), {}},
        {passes.as<V>() + levels * kSweepSlots, {}},
        {from_minus_two(kBinSlots, kKeptSlots), {}},
        {from_minus_two(kBinSlots + kKeptSlots, kKeptBeamSlots), {}}};
    const Workspace<Narrow, kBelowSlots> below{
        from_minus_two(kBinSlots + kKeptSlots + kKeptBeamSlots, kBelowSlots), {}};

    // A copy of the header that no store can alias, so the compiler keeps it in registers.
    const Column column = column_;
    ColumnSink<Bin> sink(*this, task);
    FarField<Beam && Slopes> far(Jacobian ? column.layers() : 0, sink.matrix());
    const Share own = share(task);
    for (int bin = own.first_bin; bin < own.end_bin; bin += kLanes) {
      for (int level = 0; level < levels; ++level)
        prepare_bin<Bin, Narrow, Wide, Slopes>(column, level, bin, memory.bin, memory.bin_slopes);
      for (int g = own.first_g; g < own.end_g; g += G) {
        const auto ahead =
            g + G < own.end_g ? prefetch_.by_layers<G>(g + G, bin) : prefetch_.by_layers<G>(0, bin + kLanes);
        sink.move_to(g, bin);
        sweep<V, Narrow, Beam, Jacobian, Slopes>(column, g, bin, memory, sink, ahead);
        if constexpr (Jacobian)
          jacobian<Narrow, Beam && Slopes, Slopes>(column, float(column.g_weights()[g]), memory, below,
                                                   far.next(), sink);
        if constexpr (kIsDouble<V>)
          if (column.has(kDetail)) add_contributions<V>(g, bin, memory, sink);
      }
    }
    far.flush();
    sink.close();
  }

  template <class V, class Memory>
  HELIOS_OUTLINE void add_contributions(int g, int bin, const Memory& memory, ColumnSink<>& sink) const {
    contributions<V>(column_, g, bin, memory, sink);
  }

  const RowPrefetch prefetch_{column_};
};

const bool registered = register_kernel<Sweep>("sweep");

}  // namespace
}  // namespace helios

// The kernel "multistream" on a CPU. Tasks are as in sweep.cpp.
#include "../physics/multistream_jacobian.h"
#include "column_sums.h"
#include "kernel.h"
#include "pack.h"

namespace helios {
namespace {

struct MatrixSink {
  float* matrix;
  int layers;
  float weight;

  HELIOS_INLINE void element(int i, int j, const Narrow& value) const {
    matrix[size_t(i) * layers + j] += lane_sum(value) * weight;
  }
  template <class Mask>
  HELIOS_INLINE bool anywhere(const Mask& mask) const {
    return any(mask);
  }
};

class Multistream : public ColumnKernel {
 public:
  using ColumnKernel::ColumnKernel;

  // The default number of streams has loops of fixed length.
  void run(int task) override {
    const int n = column_.streams() / 2;
    n == 4 ? run_with(task, Streams<4>{n}) : run_with(task, Streams<0>{n});
  }

 private:
  template <class Size>
  HELIOS_OUTLINE void run_with(int task, Size n) {
    using Memory = StreamMemory<Wide, Wide, Wide, Narrow, Size>;
    const Column column = column_;
    const size_t bin_size = size_t(kBinSlots) * column.levels();
    const int record_size = Memory::Record::size(column);
    const Scratch wide(sizeof(Wide) * (2 * bin_size + size_t(record_size) * column.slabs()));
    const Scratch narrow(sizeof(Narrow) * StreamFactors<Narrow, Size, UnitStride>::size(n) * column.layers());
    Wide* const w = wide.as<Wide>();
    const Memory memory{n, {w, {}}, {w + bin_size, {}}, w + 2 * bin_size, record_size, narrow.as<Narrow>()};

    ColumnSink<> sink(*this, task);
    const Share own = share(task);
    for (int bin = own.first_bin; bin < own.end_bin; bin += kLanes) {
      for (int level = 0; level < column.levels(); ++level) {
        if (column.has(kSlopes))
          prepare_bin<Wide, Wide, Wide, true>(column, level, bin, memory.bin, memory.bin_slopes);
        else
          prepare_bin<Wide, Wide, Wide, false>(column, level, bin, memory.bin, memory.bin_slopes);
      }
      for (int g = own.first_g; g < own.end_g; ++g) {
        sink.move_to(g, bin);
        stream_fluxes<Wide>(n, column, g, bin, memory, sink);
        if (column.has(kJacobian)) {
          const MatrixSink matrix{sink.matrix(), column.layers(), float(column.g_weights()[g])};
          stream_sources<Wide>(n, column, g, bin, memory);
          stream_jacobian<Wide, Narrow>(n, column, memory, matrix);
        }
        if (column.has(kDetail)) stream_contributions<Wide>(n, column, bin, memory, sink);
      }
    }
    sink.close();
  }
};

const bool registered = register_kernel<Multistream>("multistream");

}  // namespace
}  // namespace helios

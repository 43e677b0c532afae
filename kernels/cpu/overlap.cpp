// The kernel "overlap" on a CPU. A task takes a block of bins through a run of levels, which share most of
// their rows.
#include <algorithm>

#include "kernel.h"
#include "keys.h"

namespace helios {
namespace {

class Overlap : public Kernel {
 public:
  explicit Overlap(const JobView& job) : job_(job), blocks_(job_.bins() / kBlockBins) {}

  int tasks() const override { return blocks_ * ((job_.levels() + kLevels - 1) / kLevels); }

  void run(int task) override { job_.has_slopes() ? run_as<true>(task) : run_as<false>(task); }

 private:
  static constexpr int kLevels = 32;

  template <bool Slopes>
  void run_as(int task) const {
    using Memory = OverlapMemory<Wide, Slopes>;
    const Mixture job = job_;
    const Scratch scratch(sizeof(Wide) * Memory::size(job));
    const Memory memory(job, scratch.as<Wide>(), {});
    const int first_bin = task % blocks_ * kBlockBins, first_level = task / blocks_ * kLevels;
    for (int level = first_level; level < std::min(first_level + kLevels, job.levels()); ++level) {
      for (int bin = first_bin; bin < first_bin + kBlockBins; bin += kLanes) {
        overlap<Wide, Slopes>(job, level, bin, memory);
        for (int slot = 0; slot <= int(Slopes); ++slot)
          for (int g = 0; g < job.g_points(); ++g)
            store(mixture_output(job, slot, level, g, bin), memory.mixed(slot, g));
      }
    }
  }

  const Mixture job_;
  const int blocks_;
};

const bool registered = register_kernel<Overlap>("overlap");

}  // namespace
}  // namespace helios

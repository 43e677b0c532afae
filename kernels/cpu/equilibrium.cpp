// The kernel "equilibrium": the least Gibbs energy of a column, from the bottom up. Each level starts from
// the one below, and the work is small and full of branches, so there is no version for a GPU.
//
// integers: levels, elements, gases, species, whether condensates rain out, and terms.
// reals:    the atoms of the Network; each species' constants as [term][species]; the amount of each element;
//           T and ln(P / bar) at each level, from the top down; the terms of G / RT and of H / RT, as
//           [2][level][term]; and what phase changes add to those two, as [2][condensate][level].
// output:   for each level, the amount of each species for one gas particle, then the Extras. With rainout,
//           a condensate's amount is all that has formed at the level or below.
#include "gibbs_parcel.h"
#include "kernel.h"

namespace helios::gibbs {
namespace {

// All but kParticles and kIterations are for one gas particle, in units of k.
enum Extra {
  kReactionCapacity,  // the heat capacity, less that of the same mixture frozen
  kParticles,         // of gas, from the elements given
  kSwelling,          // d ln(particles) / d ln T
  kGasEntropy,
  kCondensateEntropy,  // with rainout, of those formed at this level
  kIterations,         // -1 if it failed
  kExtras
};

class Gibbs : public Kernel {
 public:
  explicit Gibbs(const JobView& job)
      : job_(job), network_{job.integers[1], job.integers[2], job.integers[3], job.reals} {}

  int tasks() const override { return 1; }

  void run(int) override {
    const int levels = job_.integers[0], species = network_.species;
    const bool rains = job_.integers[4];
    const double* const elements = constants() + terms() * species;
    const double *kelvin = elements + network_.elements, *log_bar = kelvin + levels;
    Parcel parcel(network_, elements);
    std::vector<double> fallen(species), energy(species), enthalpy(species);
    for (int index = levels - 1; index >= 0; --index) {
      evaluate(log_bar + levels, 0, index, energy.data());
      evaluate(log_bar + levels, 1, index, enthalpy.data());
      const Level level{kelvin[index], log_bar[index], energy.data(), enthalpy.data()};
      double* const output = job_.output + size_t(index) * (species + kExtras);
      output[species + kIterations] = parcel.move_to(level);
      if (output[species + kIterations] < 0) return;
      report(parcel, level, output);
      if (!rains) continue;
      const double particles = parcel.particles();
      for (int i = network_.gases; i < species; ++i) {
        fallen[i] += output[i] * particles;
        output[i] = fallen[i] * (1 / particles);
      }
      parcel.rain_out();
    }
  }

 private:
  int terms() const { return job_.integers[5]; }
  const double* constants() const { return job_.reals + network_.species * network_.elements; }

  // G / RT (`which` is 0) or H / RT (1) of each species at one level.
  void evaluate(const double* functions, int which, int index, double* __restrict values) const {
    const size_t levels = job_.integers[0], gases = network_.gases, species = network_.species;
    const double* const changes = functions + (2 * terms() + which * (species - gases)) * levels;
    for (size_t i = 0; i < species; ++i) values[i] = i < gases ? 0 : changes[(i - gases) * levels + index];
    for (int term = 0; term < terms(); ++term) {
      const double factor = functions[(which * levels + index) * terms() + term];
      const double* const row = constants() + term * species;
      for (size_t i = 0; i < species; ++i) values[i] += factor * row[i];
    }
  }

  void report(Parcel& parcel, const Level& level, double* output) const {
    double* const extras = output + network_.species;
    double gas_entropy = 0, condensate_entropy = 0, ions = 0;
    for (int i = 0; i < network_.gases; ++i) {
      output[i] = parcel.amount(i);
      gas_entropy += output[i] * (level.enthalpy[i] - level.energy[i] - parcel.log_ratio(i) - level.log_bar);
      ions += output[i] * fabs(network_.count(i, network_.elements - 1));
    }
    for (int i = network_.gases; i < network_.species; ++i) {
      output[i] = parcel.amount(i);
      condensate_entropy += output[i] * (level.enthalpy[i] - level.energy[i]);
    }
    for (int i = 0; ions < 1e-100 && i < network_.gases; ++i)  // lest one sign underflow alone
      if (network_.count(i, network_.elements - 1) != 0) output[i] = 0;
    extras[kParticles] = parcel.particles();
    extras[kSwelling] = parcel.swelling();
    extras[kReactionCapacity] = parcel.reaction_capacity();
    extras[kGasEntropy] = gas_entropy;
    extras[kCondensateEntropy] = condensate_entropy;
  }

  const JobView job_;
  const Network network_;
};

const bool registered = register_kernel<Gibbs>("equilibrium");

}  // namespace
}  // namespace helios::gibbs

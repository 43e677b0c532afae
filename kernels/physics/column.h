// The column that a flux kernel is given, and its opacity. helios_plugins/solvers/_job.py packs it.
//
// The kernel's column is the model's with layers of no mass added: one above, whose centre has the
// temperature of the top interface, and two below, for the bottom interface and for the floor. So every
// temperature that matters is the centre of some layer, and the boundaries need no code of their own.
// Layer j has the levels 2j, 2j + 1 (its centre) and 2j + 2, and the slabs 2j and 2j + 1 between them.
// The last slab is the floor or the mirror.
#pragma once

#include "planck.h"
#include "real.h"

namespace helios {

enum Flag { kJacobian = 1, kSlopes = 2, kDetail = 4, kBeam = 8, kExact = 16, kRough = 32 };

// Groups of opacity entries. Only kLines has g-points; kForward is scattering times g0.
enum Group { kLines, kContinuum, kScattering, kForward, kGroups };

// The rows of table 0: cm⁻¹, cm⁻¹, erg/s/cm², a fraction, erg/s/cm².
enum BinRow { kLowWavenumber, kHighWavenumber, kStarlight, kAlbedo, kInternalFlux };

struct Column {
  const int* integers;
  const double* reals;
  const double* const* tables;

  HELIOS_INLINE explicit Column(const JobView& job)
      : integers(job.integers), reals(job.reals), tables(job.tables) {}

  HELIOS_INLINE int layers() const { return integers[0]; }
  HELIOS_INLINE int bins() const { return integers[1]; }  // padded
  HELIOS_INLINE int g_points() const { return integers[2]; }
  HELIOS_INLINE bool has(Flag flag) const { return (integers[3] & flag) != 0; }
  HELIOS_INLINE int streams() const { return integers[4]; }
  HELIOS_INLINE int first_entry(int group) const { return integers[5 + group]; }
  HELIOS_INLINE int entries() const { return first_entry(kGroups); }
  HELIOS_INLINE const int* entry_tables() const { return integers + 6 + kGroups; }
  HELIOS_INLINE const int* entry_rows() const { return entry_tables() + entries(); }  // [gas level][entry]

  HELIOS_INLINE int slabs() const { return 2 * layers(); }
  HELIOS_INLINE int levels() const { return slabs() + 1; }
  HELIOS_INLINE int gas_levels() const { return levels() - 6; }
  // The model's level whose opacity stands at `level`.
  HELIOS_INLINE int gas_level(int level) const {
    return level < 2 ? 0 : level - 2 < gas_levels() ? level - 2 : gas_levels() - 1;
  }

  HELIOS_INLINE double diffusivity() const { return reals[0]; }
  HELIOS_INLINE double zenith_cosine() const { return reals[1]; }
  // Of the tables' absorption κ: the part that absorbs, scattering / κ, and scattering g0 / κ.
  HELIOS_INLINE double absorbing_share() const { return reals[2]; }
  HELIOS_INLINE double scattering_ratio() const { return reals[3]; }
  HELIOS_INLINE double forward_ratio() const { return reals[4]; }
  HELIOS_INLINE const double* g_weights() const { return reals + 5; }
  HELIOS_INLINE const double* temperature() const { return g_weights() + g_points(); }  // K, [level]
  // The weight of the layer above in the temperature of each interface, [layers + 1].
  HELIOS_INLINE const double* share_above() const { return temperature() + levels(); }
  // A slab's optical depth is mass_top κ(its top) + mass_bottom κ(its bottom). g/cm², [slab].
  HELIOS_INLINE const double* mass_top() const { return share_above() + layers() + 1; }
  HELIOS_INLINE const double* mass_bottom() const { return mass_top() + slabs(); }
  HELIOS_INLINE const double* air_mass() const { return mass_bottom() + slabs(); }    // [slab]
  HELIOS_INLINE const double* entry_weights() const { return air_mass() + slabs(); }  // [gas level][entry]
  HELIOS_INLINE const double* entry_slopes() const { return entry_weights() + gas_levels() * entries(); }

  // The row of its table that an entry reads, where `at` is a gas level times entries().
  HELIOS_INLINE const double* row(Group group, int entry, int at) const {
    const size_t size = size_t(group == kLines ? g_points() : 1) * bins();
    return tables[entry_tables()[entry]] + entry_rows()[at + entry] * size;
  }

  template <class V>
  HELIOS_INLINE V bin_value(BinRow row, int bin) const {
    return load<V>(tables[0] + row * bins() + bin);
  }

  // The output: kSums rows of layers + 1; with kJacobian, [layer][layer]; with kDetail, layers + 2 spectra.
  HELIOS_INLINE size_t jacobian_offset() const;
  HELIOS_INLINE size_t spectra_offset() const {
    return jacobian_offset() + (has(kJacobian) ? size_t(layers()) * layers() : 0);
  }
};

// Sums over the spectrum, erg/s/cm². The first two are of layers, the others of interfaces.
enum Sum { kHeating, kEmission, kUp, kDown, kDirect, kSums };

// The spectra: what leaves the top, the transmission from the bottom, then each layer's contribution.
enum Spectrum { kOutgoing, kBottomTransmission, kContribution };

HELIOS_INLINE size_t Column::jacobian_offset() const { return size_t(kSums) * (layers() + 1); }

template <class V>
struct Opacity {
  V value;  // cm²/g
  V slope;  // its derivative by T
};

// Interpolation and correlated mixing (Malik et al. 2017, section 2.3): the weighted sum of a group's rows.
template <class V, bool Slopes>
HELIOS_INLINE Opacity<V> mix_opacity(const Column& column, Group group, int level, int g, int bin) {
  using M = typename Traits<V>::Mixing;
  using S = Scalar<M>;
  const int at = column.gas_level(level) * column.entries();
  const size_t offset = place_in_row(group == kLines ? column.g_points() : 1, g, bin);
  M value(S(0)), slope(S(0));
  for (int entry = column.first_entry(group); entry < column.first_entry(group + 1); ++entry) {
    const M k = load<M>(column.row(group, entry, at) + offset, kBlockBins);
    value = value + k * S(column.entry_weights()[at + entry]);
    if (Slopes) slope = slope + k * S(column.entry_slopes()[at + entry]);
  }
  return {convert<V>(value), convert<V>(slope)};
}

// What the g-points of a bin share at each level. Values and their slopes are kept apart, in these slots.
enum BinSlot { kBinPlanck, kBinAbsorption, kBinScattering, kBinForward, kBinSlots };

// `values` and `slopes` are Workspaces of V and F. Wide is the double-precision type with V's lanes.
template <class V, class F, class Wide, bool Slopes, class Values, class Derivatives>
HELIOS_OUTLINE void prepare_bin(const Column& column, int level, int bin, const Values& values,
                                const Derivatives& slopes) {
  const Planck<Wide> b = planck(column.bin_value<Wide>(kLowWavenumber, bin),
                                column.bin_value<Wide>(kHighWavenumber, bin), column.temperature()[level]);
  values(kBinPlanck, level) = convert<V>(b.flux);
  slopes(kBinPlanck, level) = convert<F>(b.slope);
  for (int group = kContinuum; group < kGroups; ++group) {
    const Opacity<Wide> k = mix_opacity<Wide, Slopes>(column, Group(group), level, 0, bin);
    values(group, level) = convert<V>(k.value);
    if (Slopes) slopes(group, level) = convert<F>(k.slope);
  }
}

static_assert(int(kContinuum) == kBinAbsorption && int(kForward) == kBinForward,
              "a group's slot is its number");

// Optical depths of a slab.
template <class V>
struct Depths {
  V absorption, scattering, forward;
};

template <class V>
HELIOS_INLINE Depths<V> with_proportional_scattering(const Column& column, const Depths<V>& tau) {
  using S = Scalar<V>;
  if (column.scattering_ratio() == 0) return tau;
  return {tau.absorption * S(column.absorbing_share()),
          tau.scattering + tau.absorption * S(column.scattering_ratio()),
          tau.forward + tau.absorption * S(column.forward_ratio())};
}

// Slab k's depths, from the absorption at its two levels and the bin's scattering.
template <class V, class Values>
HELIOS_INLINE Depths<V> slab_depths(const Column& column, int k, const V& kappa_top, const V& kappa_bottom,
                                    const Values& bin) {
  const Scalar<V> top = Scalar<V>(column.mass_top()[k]), bottom = Scalar<V>(column.mass_bottom()[k]);
  return {kappa_top * top + kappa_bottom * bottom,
          bin(kBinScattering, k) * top + bin(kBinScattering, k + 1) * bottom,
          bin(kBinForward, k) * top + bin(kBinForward, k + 1) * bottom};
}

}  // namespace helios

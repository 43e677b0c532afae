// The kernel "sweep": two-stream fluxes of one spectral point by the adding method, one pass down and one up.
//
// A back end supplies the Workspaces, and a sink that sums over spectral points with the g-point's weight:
//   sink.sum(Sum, index, V)      into the sums over the whole spectrum
//   sink.spectrum(row, V)        into this bin of a spectrum
#pragma once

#include "column.h"
#include "slab.h"

namespace helios {

constexpr double kSpent = 1e-18;  // a beam this faint is below the rounding of the starlight, and is absorbed

// What the pass up needs from the pass down. Each entry is a line, pass × u + source. Of layer j, `sweep`
// has u at its top (index 2j) and its heating (2j + 1), from u at its bottom; `downward` has d from u at its
// top.
enum SweepSlot { kPass, kSource, kSweepSlots };

// What the Jacobian needs besides, in its own precision. kU and kD start as their values for u_bottom = 0,
// and reflect_from_below() makes them u and d at the slab's top.
enum KeptSlot {
  kR,
  kT,
  kE,
  kC,
  kReflectAbove,
  kLeakAbove,
  kPassUp,
  kU,
  kD,
  kGradient,
  kKappa,
  kKappaSlope,
  kKeptSlots
};
enum KeptBeamSlot { kKeptBeam, kScatterUp, kScatterDown, kThrough, kAbsorbed, kBeamBelow, kKeptBeamSlots };

// Bin is V for a single g-point.
template <class V, class F, class Stride = UnitStride, class Bin = V>
struct SweepMemory {
  Workspace<Bin, kBinSlots, Stride> bin;           // [level], shared by the g-points of a bin
  Workspace<F, kBinSlots, Stride> bin_slopes;      // [level], likewise
  Workspace<V, kSweepSlots, Stride> sweep;         // [level]
  Workspace<V, kSweepSlots, Stride> downward;      // [layer]
  Workspace<F, kKeptSlots, Stride> kept;           // [level], from -2 to levels + 1
  Workspace<F, kKeptBeamSlots, Stride> kept_beam;  // likewise
};

template <class V>
HELIOS_INLINE Slab<V> diffuse_slab(const Column& column, const Depths<V>& tau) {
  if (column.has(kExact)) return exact_slab(tau.absorption);
  const Scalar<V> d = Scalar<V>(column.diffusivity());
  return two_stream_slab(tau.absorption * d, (tau.scattering - tau.forward) * d);
}

template <class V>
HELIOS_INLINE BeamSlab<V> direct_slab(const Column& column, int k, const Depths<V>& tau) {
  using S = Scalar<V>;
  return beam_slab(tau.absorption, tau.scattering, tau.forward, S(column.diffusivity()),
                   S(column.zenith_cosine()), S(column.air_mass()[k]));
}

// The floor is a slab that reflects its albedo and passes nothing. The mirror is one of albedo 1.
template <class V>
HELIOS_INLINE Slab<V> floor_slab(const Column& column, int bin) {
  using S = Scalar<V>;
  const V albedo = column.bin_value<V>(kAlbedo, bin);
  return {albedo, V(S(0)), S(1) - albedo, V(S(0))};
}

struct Idle {
  HELIOS_INLINE void operator()(int) const {}
};

// Without kDetail the sum kDown is left out: it follows from kUp and kHeating.
// ahead(layer) lets a back end fetch the next point's opacities a few at a time, while the arithmetic runs.
template <class V, class F, bool Beam, bool Keep, bool Slopes, class Memory, class Sink, class Ahead = Idle>
HELIOS_INLINE void sweep(const Column& column, int g, int bin, const Memory& m, Sink& sink,
                         Ahead ahead = {}) {
  using S = Scalar<V>;
  const V zero(S(0));
  const int last = column.slabs() - 1;
  const bool detail = column.has(kDetail);

  // A loop of its own, so that its reads from the tables overlap. kPass holds κ until the pass down.
  for (int k = 0; k < last; ++k) {
    const Opacity<V> lines = mix_opacity<V, Slopes>(column, kLines, k + 1, g, bin);
    const V kappa = lines.value + m.bin(kBinAbsorption, k + 1);
    m.sweep(kPass, k) = kappa;
    if constexpr (Slopes) {
      m.kept(kKappa, k + 1) = convert<F>(kappa);
      m.kept(kKappaSlope, k + 1) = convert<F>(lines.slope) + m.bin_slopes(kBinAbsorption, k + 1);
    }
  }

  // Above each level, d = above.reflect u + offset.
  const V starlight = column.bin_value<V>(kStarlight, bin);
  const BeamSlab<V> spent{zero, zero, zero, V(S(1))};
  Stack<V> above{zero, V(S(1))};
  V offset = Beam ? zero : starlight, direct = starlight, kappa_top = zero;
  struct {
    V pass, source, gain, rest, e;
  } upper{zero, zero, zero, zero, zero};  // the first slab of the layer
  for (int k = 0; k <= last; ++k) {
    const V gradient = m.bin(kBinPlanck, k + 1) - m.bin(kBinPlanck, k);
    Slab<V> slab;
    BeamSlab<V> beam{};
    V emit_up, emit_down, absorbed = zero;
    if (k < last) {
      const V kappa = m.sweep(kPass, k);
      const Depths<V> tau =
          with_proportional_scattering(column, slab_depths(column, k, kappa_top, kappa, m.bin));
      kappa_top = kappa;
      slab = diffuse_slab(column, tau);
      if (Beam) beam = any(starlight * S(kSpent) < direct) ? direct_slab(column, k, tau) : spent;
      emit_up = slab.c * gradient;
      emit_down = -emit_up;
    } else {
      slab = floor_slab<V>(column, bin);
      beam = {slab.r, zero, zero, slab.e};
      emit_up = column.bin_value<V>(kInternalFlux, bin);
      emit_down = zero;
      m.sweep(kPass, last + 1) = above.leak;  // for contributions()
    }
    if (Beam) {
      if (k % 2 == 0) sink.sum(kDirect, k / 2, direct);
      if constexpr (Keep && Slopes) {
        m.kept_beam(kKeptBeam, k) = convert<F>(direct);
        m.kept_beam(kScatterUp, k) = convert<F>(beam.up);
        m.kept_beam(kScatterDown, k) = convert<F>(beam.down);
        m.kept_beam(kThrough, k) = convert<F>(beam.through);
        m.kept_beam(kAbsorbed, k) = convert<F>(beam.heating);
      }
      emit_up = emit_up + direct * beam.up;
      emit_down = emit_down + direct * beam.down;
      absorbed = direct * beam.heating;
      direct = direct * beam.through;
    }
    // u_top = pass u_bottom + source, d_top = echo u_bottom + falling, and heating = gain u_bottom + rest.
    const V bounces = above.bounces(slab.r, slab.t, slab.e);
    const V pass = slab.t * bounces, source = (slab.r * offset + emit_up) * bounces;
    const V echo = above.reflect * pass, falling = above.reflect * source + offset;
    const V gain = slab.e * echo + slab.e, rest = Beam ? slab.e * falling + absorbed : slab.e * falling;
    if (k % 2 == 0) {
      upper = {pass, source, gain, rest, slab.e};
      if (detail) m.downward(kPass, k / 2) = above.reflect, m.downward(kSource, k / 2) = offset;
    } else {
      m.sweep(kPass, k - 1) = upper.pass * pass;
      m.sweep(kSource, k - 1) = upper.pass * source + upper.source;
      m.sweep(kPass, k) = upper.gain * pass + gain;
      m.sweep(kSource, k) = upper.gain * source + upper.rest + rest;
      ahead(k / 2);
      sink.sum(kEmission, k / 2, (upper.e + slab.e) * m.bin(kBinPlanck, k) * S(2));
    }
    if constexpr (Keep) {
      m.kept(kR, k) = convert<F>(slab.r);
      m.kept(kT, k) = convert<F>(slab.t);
      m.kept(kE, k) = convert<F>(slab.e);
      m.kept(kC, k) = convert<F>(slab.c);
      m.kept(kReflectAbove, k) = convert<F>(above.reflect);
      if (k % 2 == 1) m.kept(kLeakAbove, k) = convert<F>(above.leak);
      m.kept(kPassUp, k) = convert<F>(pass);
    }
    if constexpr (Slopes) {
      m.kept(kGradient, k) = convert<F>(gradient);
      m.kept(kU, k) = convert<F>(source);
      m.kept(kD, k) = convert<F>(falling);
    }
    offset = emit_down + slab.t * falling;
    above.add(slab.r, slab.t, slab.e, pass);
  }

  V u = zero;
  for (int layer = column.layers() - 1; layer >= 0; --layer) {
    const V planck_top = m.bin(kBinPlanck, 2 * layer);
    sink.sum(kHeating, layer, m.sweep(kPass, 2 * layer + 1) * u + m.sweep(kSource, 2 * layer + 1));
    u = m.sweep(kPass, 2 * layer) * u + m.sweep(kSource, 2 * layer);
    sink.sum(kUp, layer, u + planck_top);
    if (detail)
      sink.sum(kDown, layer, m.downward(kPass, layer) * u + m.downward(kSource, layer) + planck_top);
  }
  if (detail) sink.spectrum(kOutgoing, u);
}

// Where the thermal light that leaves the top comes from. By reciprocity, a source escapes as well as diffuse
// light from the top reaches it. Call it after sweep(), whose Workspace it overwrites.
template <class V, class Memory, class Sink>
HELIOS_INLINE void contributions(const Column& column, int g, int bin, const Memory& m, Sink& sink) {
  using S = Scalar<V>;
  const int last = column.slabs() - 1;
  if (column.temperature()[1] < kDarkTemperature) return;  // a pass of starlight alone
  const Slab<V> floor = floor_slab<V>(column, bin);
  m.sweep(kSource, last) = floor.e * m.bin(kBinPlanck, last) + column.bin_value<V>(kInternalFlux, bin);
  Stack<V> below{floor.r, floor.e};
  V kappa_bottom(S(0));
  for (int k = last - 1; k >= 0; --k) {
    const V kappa = mix_opacity<V, false>(column, kLines, k, g, bin).value + m.bin(kBinAbsorption, k);
    const Slab<V> slab = diffuse_slab(
        column, with_proportional_scattering(column, slab_depths(column, k, kappa, kappa_bottom, m.bin)));
    kappa_bottom = kappa;
    const V top = m.bin(kBinPlanck, k), bottom = m.bin(kBinPlanck, k + 1);
    const V tilt = (slab.c - slab.t) * (bottom - top);
    const V pass = slab.t * below.bounces(slab.r, slab.t, slab.e);
    m.sweep(kPass, k) = pass;
    m.sweep(kSource, k) = slab.e * top + tilt + pass * below.reflect * (slab.e * bottom - tilt);
    below.add(slab.r, slab.t, slab.e, pass);
  }
  V escape(S(1));
  for (int k = 0; k <= last; ++k) {
    sink.spectrum(kContribution + k / 2, escape * m.sweep(kSource, k));
    if (k < last) escape = escape * m.sweep(kPass, k);
  }
  // Without the light that returns to the bottom and is reflected again.
  sink.spectrum(kBottomTransmission, escape * (floor.e + m.sweep(kPass, last + 1) * floor.r));
}

}  // namespace helios

// How one homogeneous slab reflects, transmits and emits. docs/method.md derives these forms.
//
// Fluxes are measured from the local black body: u = F↑ - πB and d = F↓ - πB. With ΔB = π(B_bottom - B_top),
// and B linear in optical depth,
//
//   u_top    = t u_bottom + r d_top + c ΔB
//   d_bottom = t d_top + r u_bottom - c ΔB
//   heating  = e (d_top + u_bottom)
//
// which loses no digits in thin slabs or in opaque ones.
#pragma once

#include "real.h"

namespace helios {

template <class V>
struct Slab {
  V r, t, e, c;  // reflectance, transmittance, emissivity 1 - r - t, and the weight of the gradient
};

// The adding method: slabs seen from one side. `leak` is 1 - reflect, kept apart because under thick white
// clouds or over the mirror it is far below the rounding error of `reflect`.
template <class V>
struct Stack {
  V reflect, leak;

  // 1 / (1 - r reflect): the light that goes to and fro between the stack and a slab laid on it.
  HELIOS_INLINE V bounces(const V& r, const V& t, const V& e) const { return reciprocal(r * leak + (t + e)); }

  // Lay the slab on it. pass = t × bounces.
  HELIOS_INLINE void add(const V& r, const V& t, const V& e, const V& pass) {
    reflect = r + t * (reflect * pass);
    leak = e + pass * (e + leak * (r + t));
  }
};

// h = tanh(y/2) / (y/2) as the ratio n / d, and s = d² / cosh²(y/2).
template <class V>
struct TanhRatio {
  V n, d, s;
};

template <class V>
HELIOS_INLINE TanhRatio<V> tanh_ratio(const V& y2) {
  using S = Scalar<V>;
  if (all(y2 < S(9))) {
    // Lambert's continued fraction to nine levels, exact to 1e-14: most slabs need no root and no
    // exponential.
    constexpr double kN[] = {1.0, 7. / 204, 1. / 4080, 1. / 2227680, 1. / 8821612800};
    constexpr double kD[] = {1.0, 2. / 17, 7. / 4080, 1. / 159120, 1. / 196035840};
    const V n = polynomial(y2, kN), d = polynomial(y2, kD);
    return {n, d, d * d - y2 * n * n * S(0.25)};
  }
  const V safe = y2 + S(kIsDouble<V> ? 1e-60 : 1e-20), y = root(safe);
  const Decay<V> beam = decay(y);
  return {beam.lost * S(2), y * (beam.kept + S(1)), safe * beam.kept * S(4)};
}

// The two-stream slab (Malik et al. 2017, section 2.1.3, rearranged so that no limit is a special case).
// a = D (1 - ω0) Δτ and b = D ω0 (1 - g0) Δτ.
template <class V>
HELIOS_INLINE Slab<V> two_stream_slab(const V& a, const V& b) {
  using S = Scalar<V>;
  const V x = a + b;
  const TanhRatio<V> h = tanh_ratio(a * x);
  const V half = h.n * S(0.5), p = h.d + a * half, q = h.d + x * half;
  const V inverse = reciprocal(p * q), weight = h.n * inverse;
  return {b * h.d * (weight * S(0.5)), h.s * inverse, a * q * weight, p * weight};
}

// The slab that only absorbs, under isotropic light: t = 2 E₃(Δτ) (Malik et al. 2017, section 2.1.2).
template <class V>
HELIOS_PURE HELIOS_OUTLINE Slab<V> exact_slab(const V& depth) {
  using S = Scalar<V>;
  const V tau = depth + S(1e-30);
  const Decay<V> beam = decay(tau);
  const auto thin = tau < S(3);
  V t(S(0)), e(S(0));
  if (any(thin)) {
    // The series of E₂. Abramowitz & Stegun 5.1.12.
    constexpr double kSeries[] = {1.0,
                                  -0.42278433509846713,
                                  -0.5,
                                  0.08333333333333333,
                                  -0.013888888888888888,
                                  0.0020833333333333333,
                                  -0.0002777777777777778,
                                  3.306878306878307e-05,
                                  -3.5430839002267575e-06,
                                  3.4446649029982366e-07,
                                  -3.061924358220655e-08,
                                  2.505210838544172e-09,
                                  -1.8978869988971e-10,
                                  1.3382536530684679e-11,
                                  -8.823650459792096e-13,
                                  5.462259808442726e-14,
                                  -3.1863182215915904e-15,
                                  1.7571607839659504e-16,
                                  -9.187768805050722e-18,
                                  4.567019581457961e-19,
                                  -2.1633250649011393e-20,
                                  9.78647053169563e-22,
                                  -4.2365673297383685e-23,
                                  1.7582591684684926e-24,
                                  -7.007554656939645e-26,
                                  2.6862292851601972e-27,
                                  -9.91838505289919e-29};
    const V x = smaller(tau, V(S(3)));
    const V x_e2 = x * (polynomial(x, kSeries) + x * logarithm(x));
    t = beam.kept - x_e2;
    e = beam.lost + x_e2;
  }
  if (!all(thin)) {
    // The continued fraction of E₃. Abramowitz & Stegun 5.1.22, contracted.
    const V x = larger(tau, V(S(3)));
    V fraction = x + S(3 + 2 * 26);
    for (int i = 26; i >= 1; --i) fraction = x + S(1 + 2 * i) - reciprocal(fraction) * S(i * (i + 2));
    const V thick = beam.kept * reciprocal(fraction) * S(2);
    t = select(thin, t, thick);
    e = select(thin, e, S(1) - thick);
  }
  return {V(S(0)), t, e, (mean_decay(tau) * S(2) + t) * S(1.0 / 3)};
}

// What becomes of unit flux of direct starlight that enters the top of a slab.
template <class V>
struct BeamSlab {
  V up, down;  // scattered out of the top and out of the bottom
  V through, heating;
};

// The optical depths are of absorption, of scattering, and of scattering times g0. The scattered light is
// found by reciprocity, as the integral of the beam against the slab's response to diffuse light. That form
// is regular where the beam's slant depth z equals the two-stream eigenvalue y.
template <class V>
HELIOS_PURE HELIOS_OUTLINE BeamSlab<V> beam_slab(const V& absorption, const V& scattering, const V& forward,
                                                 Scalar<V> diffusivity, Scalar<V> cosine,
                                                 Scalar<V> air_mass) {
  using S = Scalar<V>;
  const S tiny = S(kIsDouble<V> ? 1e-60 : 1e-20);
  // Delta scaling (Joseph et al. 1976): the share g0² of forward scattering stays in the beam. The diffuse
  // slab depends on ω0 (1 - g0) Δτ alone, which the scaling leaves as it is.
  const V peak = larger(forward, V(S(0))) * forward * reciprocal(scattering + tiny);
  const V scattered = scattering - peak, extinction = absorption + scattered + tiny;
  const V per_extinction = reciprocal(extinction), albedo = scattered * per_extinction;
  // Scattered up less scattered down, by Eddington's closure (Meador & Weaver 1980, table 1).
  const V tilt = smaller((peak - forward) * per_extinction * (S(1.5) * cosine), albedo);

  const V a = absorption * diffusivity, x = a + (scattering - forward) * diffusivity;
  const V y = root(a * x + tiny), z = extinction * air_mass;
  const Decay<V> mode = decay(y), beam = decay(z);
  const V per_cosh = reciprocal(mode.kept + S(1));
  const V half_h = mode.lost * reciprocal(y) * per_cosh;
  const V against = larger(mode.kept, beam.kept) * mean_decay(larger(y - z, z - y));
  const V along = (mode.lost + beam.lost * mode.kept) * reciprocal(y + z);
  const V mean = (along + against) * per_cosh;
  const V even = z * mean, odd = half_h * (beam.kept + S(1)) - mean;
  const V escaping = reciprocal(a * half_h + S(1)), sum = (albedo * even + tilt * a * odd) * escaping;
  const V difference = (albedo * x * odd + tilt * even) * reciprocal(x * half_h + S(1));
  // beam.lost - sum, in a form that keeps its digits where nearly all is scattered: lost - even = y² odd / z.
  const V trapped = albedo * (beam.lost * half_h + x * per_extinction * odd * (1 / air_mass)) - tilt * odd;
  const V heating = absorption * per_extinction * beam.lost + a * trapped * escaping;
  return {(sum + difference) * S(0.5), (sum - difference) * S(0.5), beam.kept, heating};
}

}  // namespace helios

// The kernel "overlap": random overlap of the gases in one bin at one level, by resort and rebin.
// helios_plugins/solvers/overlap.py packs the job and chooses the pairs of g-points.
//
// The output is a table with a row for each level, then with slopes a row of dκ/dT for each level.
#pragma once

#include "real.h"

namespace helios {

// Pairs (i, j) of two gases' g-points with their weights, and a network that sorts their sums.
struct Pairing {
  int count, comparisons;
  const int* points;      // [pair][2]
  const int* network;     // [comparison][2]: the places of the smaller and of the larger
  const double* weights;  // [pair]; they add up without rounding
};

struct Mixture {
  const int* integers;
  const double* reals;
  const double* const* tables;
  double* output;

  HELIOS_INLINE explicit Mixture(const JobView& job)
      : integers(job.integers), reals(job.reals), tables(job.tables), output(job.output) {}

  HELIOS_INLINE int levels() const { return integers[0]; }
  HELIOS_INLINE int bins() const { return integers[1]; }  // padded
  HELIOS_INLINE int g_points() const { return integers[2]; }
  HELIOS_INLINE bool has_slopes() const { return integers[3] != 0; }
  HELIOS_INLINE int gases() const { return integers[4]; }
  HELIOS_INLINE const double* g_weights() const { return reals; }

  // Each point with itself, in any order: this sorts one gas.
  HELIOS_INLINE Pairing diagonal() const {
    return {g_points(), integers[5], integers + 8, integers + 8 + 2 * g_points(), reals + g_points()};
  }
  // For two gases that are both sorted.
  HELIOS_INLINE Pairing product() const {
    const int* points = diagonal().network + 2 * integers[5];
    return {integers[6], integers[7], points, points + 2 * integers[6], reals + 2 * g_points()};
  }

  HELIOS_INLINE const int* first_entries() const { return product().network + 2 * integers[7]; }  // [gas]
  HELIOS_INLINE int entries() const { return first_entries()[gases()]; }
  HELIOS_INLINE const int* entry_rows() const { return first_entries() + gases() + 1; }  // [level][entry]
  HELIOS_INLINE const double* entry_weights() const { return product().weights + integers[6]; }
  HELIOS_INLINE const double* entry_slopes() const { return entry_weights() + levels() * entries(); }
};

// A sort key is an opacity whose last 12 bits are the number of its pair. cpu/keys.h has the vector forms.
constexpr uint64_t kPairBits = 4095;

HELIOS_INLINE uint64_t bits_of(double x) {
  uint64_t bits;
  memcpy(&bits, &x, sizeof x);
  return bits;
}

HELIOS_INLINE double with_pair(double x, int pair) {
  const uint64_t bits = (bits_of(x) & ~kPairBits) | uint64_t(pair);
  memcpy(&x, &bits, sizeof x);
  return x;
}

HELIOS_INLINE double shared_by_pair(const double* values, double key) {
  return values[bits_of(key) & kPairBits];
}

template <class Stride>
HELIOS_INLINE double own_by_pair(const Workspace<double, 1, Stride>& values, double key) {
  return values(0, int(bits_of(key) & kPairBits));
}

enum PointSlot { kValue, kSlope, kPointSlots };
enum RankSlot { kWeightBefore, kSumBefore, kRankSlope, kSlopeBefore };

template <class V, bool Slopes, class Stride = UnitStride>
struct OverlapMemory {
  static constexpr int kRankSlots = Slopes ? 4 : 2;
  Workspace<V, kPointSlots, Stride> mixed, gas;  // [g-point]
  Workspace<V, 1, Stride> keys, pair_slopes;     // [pair]
  Workspace<V, kRankSlots, Stride> ranks;        // [place in the sorted order], and one more

  // How many V it takes.
  static HELIOS_INLINE int size(const Mixture& job) {
    return 2 * kPointSlots * job.g_points() + (2 + kRankSlots) * job.product().count + kRankSlots;
  }

  HELIOS_INLINE OverlapMemory(const Mixture& job, V* base, Stride stride) {
    const ptrdiff_t points = kPointSlots * job.g_points() * ptrdiff_t(stride);
    const ptrdiff_t pairs = job.product().count * ptrdiff_t(stride);
    mixed = {base, stride}, gas = {base + points, stride};
    keys = {base + 2 * points, stride}, pair_slopes = {keys.base + pairs, stride};
    ranks = {keys.base + 2 * pairs, stride};
  }
};

// Sorts the sums share · (a[i] + b[j]), and puts their mean over each g-point's interval into a.
template <class V, bool Slopes, class Points, class Memory>
HELIOS_OUTLINE void resort_and_rebin(const Mixture& job, const Pairing pairing, double share, const Points a,
                                     const Points b, const Memory m) {
  for (int pair = 0; pair < pairing.count; ++pair) {
    const int i = pairing.points[2 * pair], j = pairing.points[2 * pair + 1];
    // A key of zero would be subnormal, which some programs set the processor to flush.
    m.keys(0, pair) = with_pair((a(kValue, i) + b(kValue, j)) * share + 1e-100, pair);
    if (Slopes) m.pair_slopes(0, pair) = (a(kSlope, i) + b(kSlope, j)) * share;
  }
  for (int step = 0; step < pairing.comparisons; ++step) {
    V &low = m.keys(0, pairing.network[2 * step]), &high = m.keys(0, pairing.network[2 * step + 1]);
    const V x = low, y = high;
    low = smaller(x, y), high = larger(x, y);
  }

  const V zero(0.0);
  V weight = zero, sum = zero, slope = zero;
  for (int rank = 0; rank < pairing.count; ++rank) {
    const V &key = m.keys(0, rank), own = shared_by_pair(pairing.weights, key);
    m.ranks(kWeightBefore, rank) = weight, m.ranks(kSumBefore, rank) = sum;
    weight = weight + own, sum = sum + own * key;
    if (Slopes) {
      const V own_slope = own_by_pair(m.pair_slopes, key);
      m.ranks(kRankSlope, rank) = own_slope, m.ranks(kSlopeBefore, rank) = slope;
      slope = slope + own * own_slope;
    }
  }
  m.ranks(kWeightBefore, pairing.count) = V(2.0);

  // ∫ κ dg from 0 to the upper edge of each interval.
  double edge = 0;
  sum = slope = zero;
  for (int g = 0, first = 0; g < job.g_points(); ++g) {
    const double width = job.g_weights()[g], per_width = 1 / width;
    const V last_sum = sum, last_slope = slope;
    edge += width;
    while (all(m.ranks(kWeightBefore, first + 1) < V(edge))) ++first;
    for (int rank = first;; ++rank) {
      const V inside = edge - m.ranks(kWeightBefore, rank);
      const auto reached = zero < inside;
      if (!any(reached)) break;
      sum = select(reached, m.ranks(kSumBefore, rank) + m.keys(0, rank) * inside, sum);
      if (Slopes)
        slope = select(reached, m.ranks(kSlopeBefore, rank) + m.ranks(kRankSlope, rank) * inside, slope);
    }
    a(kValue, g) = (sum - last_sum) * per_width;
    if (Slopes) a(kSlope, g) = (slope - last_slope) * per_width;
  }
}

// Interpolates one gas's table into k, in rising order.
template <class V, bool Slopes, class Points, class Memory>
HELIOS_OUTLINE void interpolate_gas(const Mixture& job, int gas, int level, int bin, const Points k,
                                    const Memory& m) {
  const int points = job.g_points(), first = job.first_entries()[gas];
  const int count = job.first_entries()[gas + 1] - first, at = level * job.entries() + first;
  const size_t row_size = size_t(points) * job.bins();
  const int* rows = job.entry_rows() + at;
  const double *weights = job.entry_weights() + at, *slopes = job.entry_slopes() + (Slopes ? at : 0);
  const double* table = job.tables[gas] + place_in_row(points, 0, bin);
  V previous(0.0), fall(0.0);
  for (int g = 0; g < points; ++g, table += kBlockBins) {
    V value(0.0), slope(0.0);
    for (int entry = 0; entry < count; ++entry) {
      const V row = load<V>(table + rows[entry] * row_size);
      value = value + row * weights[entry];
      if (Slopes) slope = slope + row * slopes[entry];
    }
    k(kValue, g) = value;
    if (Slopes) k(kSlope, g) = slope;
    fall = larger(fall, previous * (1 - 1e-12) - value), previous = value;
  }
  if (any(V(0.0) < fall)) resort_and_rebin<V, Slopes>(job, job.diagonal(), 0.5, k, k, m);
}

// A gas is taken as grey where its variance is under this share of the mixture's least opacity squared, and
// regains its shape by twice that. As x² e^-x / 2 <= 0.271, no transmission changes by more than 6.5e-5.
constexpr double kGreyVariance = 2e-4;

// Draws k towards its mean where it is nearly grey, and returns the share of its spread that is left.
template <class V, bool Slopes, class Points>
HELIOS_INLINE V flatten(const Mixture& job, const Points k, const V& least, const V& least_slope) {
  const V zero(0.0), one(1.0);
  const int points = job.g_points();
  const double* weights = job.g_weights();
  V mean = zero, variance = zero;
  for (int g = 0; g < points; ++g) mean = mean + k(kValue, g) * weights[g];
  const V scale = reciprocal(least + mean * 1e-30 + 1e-100);
  for (int g = 0; g < points; ++g) {
    const V excess = (k(kValue, g) - mean) * scale;
    variance = variance + excess * excess * weights[g];
  }
  const V ramp = variance * (1 / kGreyVariance) - 1.0, kept = smaller(larger(ramp, zero), one);
  if (!any(ramp < one)) return kept;

  if (Slopes) {
    V mean_slope = zero, covariance = zero;
    for (int g = 0; g < points; ++g) {
      mean_slope = mean_slope + k(kSlope, g) * weights[g];
      covariance = covariance + (k(kValue, g) - mean) * k(kSlope, g) * weights[g];
    }
    const V ramp_slope = (covariance * scale - variance * least_slope) * scale * (2 / kGreyVariance);
    const V kept_slope = select(zero < kept * (one - kept), ramp_slope, zero);
    for (int g = 0; g < points; ++g)
      k(kSlope, g) = k(kSlope, g) * kept + mean_slope * (one - kept) + (k(kValue, g) - mean) * kept_slope;
  }
  for (int g = 0; g < points; ++g) k(kValue, g) = k(kValue, g) * kept + mean * (one - kept);
  return kept;
}

// Leaves the mixture of all gases in m.mixed.
template <class V, bool Slopes, class Memory>
HELIOS_INLINE void overlap(const Mixture& job, int level, int bin, const Memory& m) {
  const V zero(0.0);
  interpolate_gas<V, Slopes>(job, 0, level, bin, m.mixed, m);
  for (int gas = 1; gas < job.gases(); ++gas) {
    interpolate_gas<V, Slopes>(job, gas, level, bin, m.gas, m);
    const V least = m.mixed(kValue, 0) + m.gas(kValue, 0);
    const V least_slope = Slopes ? m.mixed(kSlope, 0) + m.gas(kSlope, 0) : zero;
    const V spread = flatten<V, Slopes>(job, m.gas, least, least_slope);
    if (any(zero < spread * flatten<V, Slopes>(job, m.mixed, least, least_slope))) {
      resort_and_rebin<V, Slopes>(job, job.product(), 1.0, m.mixed, m.gas, m);
      continue;
    }
    // Adding a grey gas changes no order.
    for (int g = 0; g < job.g_points(); ++g)
      for (int slot = 0; slot <= int(Slopes); ++slot) m.mixed(slot, g) = m.mixed(slot, g) + m.gas(slot, g);
  }
}

// Where slot `slot` of m.mixed goes.
HELIOS_INLINE double* mixture_output(const Mixture& job, int slot, int level, int g, int bin) {
  const size_t row = size_t(slot) * job.levels() + level;
  return job.output + row * job.g_points() * job.bins() + place_in_row(job.g_points(), g, bin);
}

}  // namespace helios

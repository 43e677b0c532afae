// The arithmetic that the physics is written in.
//
// Each physics function is a template on its number type V. On a GPU, and in the scalar build, V is double
// or float; on a CPU it is a vector of spectral points (cpu/pack.h); for derivatives it is a Dual (dual.h).
// Every such type supplies the functions below. Code branches only through select(), or on all() and any().
#pragma once

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if defined(__CUDACC__)
#define HELIOS_INLINE __host__ __device__ __forceinline__
#define HELIOS_OUTLINE HELIOS_INLINE
#define HELIOS_PURE
#define HELIOS_UNROLL _Pragma("unroll")
#elif defined(__GNUC__)
#define HELIOS_INLINE inline __attribute__((always_inline))
#define HELIOS_OUTLINE __attribute__((noinline))  // for long formulas, to keep the build short
#define HELIOS_PURE __attribute__((pure))
#define HELIOS_UNROLL _Pragma("GCC unroll 32")
#else
#define HELIOS_INLINE inline
#define HELIOS_OUTLINE
#define HELIOS_PURE
#define HELIOS_UNROLL
#endif

namespace helios {

// The arguments of every kernel: see helios_core.plugin.Job.
struct JobView {
  const int* integers;
  const double* reals;
  const double* const* tables;
  double* output;
};

// A row of a table is [block of bins][g-point][bin of the block], so that what a task reads of it lies
// together.
constexpr int kBlockBins = 16;

HELIOS_INLINE size_t place_in_row(int g_points, int g, int bin) {
  return (size_t(bin / kBlockBins) * g_points + g) * kBlockBins + bin % kBlockBins;
}

template <class V>
struct Traits {
  using Scalar = V;
  using Mixing = V;  // what tables are summed in
  static constexpr int kLanes = 1, kGPoints = 1;
  static HELIOS_INLINE V load(const double* from, ptrdiff_t) { return V(*from); }
  template <class From>
  static HELIOS_INLINE V convert(From x) {
    return V(x);
  }
};

template <class V>
using Scalar = typename Traits<V>::Scalar;

template <class V>
constexpr bool kIsDouble = sizeof(Scalar<V>) == 8;

// A vector that holds several g-points finds each `g_stride` after the last.
template <class V>
HELIOS_INLINE V load(const double* from, ptrdiff_t g_stride = 0) {
  return Traits<V>::load(from, g_stride);
}

// Between double and single precision, lane by lane.
template <class V, class From>
HELIOS_INLINE V convert(const From& x) {
  return Traits<V>::convert(x);
}

HELIOS_INLINE bool all(bool x) { return x; }
HELIOS_INLINE bool any(bool x) { return x; }
HELIOS_INLINE double select(bool mask, double yes, double no) { return mask ? yes : no; }
HELIOS_INLINE float select(bool mask, float yes, float no) { return mask ? yes : no; }
HELIOS_INLINE double larger(double a, double b) { return a > b ? a : b; }
HELIOS_INLINE float larger(float a, float b) { return a > b ? a : b; }
HELIOS_INLINE double smaller(double a, double b) { return a < b ? a : b; }
HELIOS_INLINE float smaller(float a, float b) { return a < b ? a : b; }
HELIOS_INLINE double root(double x) { return sqrt(x); }
HELIOS_INLINE float root(float x) { return sqrtf(x); }
HELIOS_INLINE double reciprocal(double x) { return 1 / x; }
HELIOS_INLINE float reciprocal(float x) { return 1 / x; }
HELIOS_INLINE double logarithm(double x) { return log(x); }
HELIOS_INLINE float logarithm(float x) { return logf(x); }

// e^-x and 1 - e^-x, each to full relative precision, for x >= 0.
template <class V>
struct Decay {
  V kept, lost;
};

HELIOS_INLINE Decay<double> decay(double x) { return {exp(-x), -expm1(-x)}; }
HELIOS_INLINE Decay<float> decay(float x) { return {expf(-x), -expm1f(-x)}; }

// c[0] + c[1] x + c[2] x² + ...
template <class V, int N>
HELIOS_INLINE V polynomial(const V& x, const double (&c)[N]) {
  using S = Scalar<V>;
  V sum = x * S(c[N - 1]) + S(c[N - 2]);
  HELIOS_UNROLL
  for (int i = N - 3; i >= 0; --i) sum = sum * x + S(c[i]);
  return sum;
}

// (1 - e^-x) / x, the mean of e^-s over 0 < s < x.
template <class V>
HELIOS_INLINE V mean_decay(const V& x) {
  const V safe = x + Scalar<V>(1e-18);
  return decay(safe).lost * reciprocal(safe);
}

// Per-level storage of one spectral point: `Slots` values at each index. On a GPU the stride is the number
// of threads, so that neighbouring threads touch neighbouring words.
struct UnitStride {
  HELIOS_INLINE operator ptrdiff_t() const { return 1; }
};

template <class V, int Slots, class Stride = UnitStride>
struct Workspace {
  V* base;
  Stride stride;
  HELIOS_INLINE V& operator()(int slot, int index) const {
    return base[ptrdiff_t(index * Slots + slot) * ptrdiff_t(stride)];
  }
};

}  // namespace helios

// Vectors of spectral points, with the arithmetic of physics/real.h. The build sets HELIOS_VECTOR_BYTES.
//
// Wide (double) and Narrow (float) have the same lanes: one register of floats, two of doubles.
// Points<T, G> holds those lanes at G neighbouring g-points.
#pragma once

#include "../physics/real.h"

#if HELIOS_VECTOR_BYTES == 0

namespace helios {
using Wide = double;
using Narrow = float;
template <class T, int G>
using Points = T;
template <class T>
inline T at_g_point(T x, int) {
  return x;
}
inline double lane_sum(double x) { return x; }
inline float lane_sum(float x) { return x; }
inline void store(double* to, double x) { *to = x; }
}  // namespace helios

#else

#include <type_traits>
#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

namespace helios {

template <class T, int Bytes = HELIOS_VECTOR_BYTES>
struct RegisterOf {
  typedef T Type __attribute__((vector_size(Bytes)));
};
template <class T, int Bytes = HELIOS_VECTOR_BYTES>
using Register = typename RegisterOf<T, Bytes>::Type;

// The few operations that the compilers' generic vectors lack or do badly.
namespace native {
using Doubles = Register<double>;
using Floats = Register<float>;
#if defined(__AVX512F__)
#define HELIOS_X86(name) _mm512_##name
#elif defined(__AVX2__)
#define HELIOS_X86(name) _mm256_##name
#elif defined(__x86_64__)
#define HELIOS_X86(name) _mm_##name
#endif

#if defined(HELIOS_X86)
HELIOS_INLINE Doubles root(Doubles x) { return HELIOS_X86(sqrt_pd)(x); }
HELIOS_INLINE Floats root(Floats x) { return HELIOS_X86(sqrt_ps)(x); }
HELIOS_INLINE Doubles larger(Doubles a, Doubles b) { return HELIOS_X86(max_pd)(a, b); }
HELIOS_INLINE Floats larger(Floats a, Floats b) { return HELIOS_X86(max_ps)(a, b); }
HELIOS_INLINE Doubles smaller(Doubles a, Doubles b) { return HELIOS_X86(min_pd)(a, b); }
HELIOS_INLINE Floats smaller(Floats a, Floats b) { return HELIOS_X86(min_ps)(a, b); }
#else
HELIOS_INLINE Doubles root(Doubles x) { return (Doubles)vsqrtq_f64((float64x2_t)x); }
HELIOS_INLINE Floats root(Floats x) { return (Floats)vsqrtq_f32((float32x4_t)x); }
HELIOS_INLINE Doubles larger(Doubles a, Doubles b) {
  return (Doubles)vmaxq_f64((float64x2_t)a, (float64x2_t)b);
}
HELIOS_INLINE Floats larger(Floats a, Floats b) { return (Floats)vmaxq_f32((float32x4_t)a, (float32x4_t)b); }
HELIOS_INLINE Doubles smaller(Doubles a, Doubles b) {
  return (Doubles)vminq_f64((float64x2_t)a, (float64x2_t)b);
}
HELIOS_INLINE Floats smaller(Floats a, Floats b) { return (Floats)vminq_f32((float32x4_t)a, (float32x4_t)b); }
#endif

#if defined(__AVX512F__)
// A 14-bit estimate, refined to the last bit or two. Dividing takes five times as long.
HELIOS_INLINE Doubles reciprocal(Doubles x) {
  const Doubles y = _mm512_rcp14_pd(x), e = 1 - x * y, first = y + y * e;
  return first + first * (e * e);
}
HELIOS_INLINE Floats reciprocal(Floats x) {
  const Floats y = _mm512_rcp14_ps(x);
  return y + y * (1 - x * y);
}
#else
template <class R>
HELIOS_INLINE R reciprocal(R x) {
  return 1 / x;
}
#endif

#if defined(__AVX512F__)
HELIOS_INLINE __mmask8 less(Doubles a, Doubles b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ); }
HELIOS_INLINE __mmask16 less(Floats a, Floats b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
HELIOS_INLINE Doubles select(__mmask8 m, Doubles yes, Doubles no) { return _mm512_mask_blend_pd(m, no, yes); }
HELIOS_INLINE Floats select(__mmask16 m, Floats yes, Floats no) { return _mm512_mask_blend_ps(m, no, yes); }
HELIOS_INLINE bool any(unsigned m) { return m != 0; }
HELIOS_INLINE bool all(__mmask8 m) { return m == 0xff; }
HELIOS_INLINE bool all(__mmask16 m) { return m == 0xffff; }
#else
template <class R>
HELIOS_INLINE auto less(R a, R b) {
  return a < b;
}
template <class M, class R>
HELIOS_INLINE R select(M m, R yes, R no) {
  return m ? yes : no;
}
#if defined(HELIOS_X86)
template <class M>
HELIOS_INLINE bool any(M m) {
  return HELIOS_X86(movemask_ps)((Floats)m) != 0;
}
template <class M>
HELIOS_INLINE bool all(M m) {
  return HELIOS_X86(movemask_ps)((Floats)m) == (1 << HELIOS_VECTOR_BYTES / 4) - 1;
}
#else
template <class M>
HELIOS_INLINE bool any(M m) {
  return vmaxvq_u32((uint32x4_t)m) != 0;
}
template <class M>
HELIOS_INLINE bool all(M m) {
  return vminvq_u32((uint32x4_t)m) != 0;
}
#endif
#endif

#if defined(__AVX512F__)
HELIOS_INLINE Floats narrow(Doubles a, Doubles b) {
  return _mm512_insertf32x8(_mm512_castps256_ps512(_mm512_cvtpd_ps(a)), _mm512_cvtpd_ps(b), 1);
}
HELIOS_INLINE float sum(Floats x) { return _mm512_reduce_add_ps(x); }
#elif defined(__AVX2__)
HELIOS_INLINE Floats narrow(Doubles a, Doubles b) {
  return _mm256_set_m128(_mm256_cvtpd_ps(b), _mm256_cvtpd_ps(a));
}
HELIOS_INLINE float sum(Floats x) {
  __m128 half = _mm256_castps256_ps128(x) + _mm256_extractf128_ps(x, 1);
  half += _mm_movehl_ps(half, half);
  return half[0] + half[1];
}
#else
HELIOS_INLINE Floats narrow(Doubles a, Doubles b) {
  return Floats{float(a[0]), float(a[1]), float(b[0]), float(b[1])};
}
HELIOS_INLINE float sum(Floats x) { return (x[0] + x[2]) + (x[1] + x[3]); }
#endif
}  // namespace native

#define HELIOS_EACH(Type, expression)                                 \
  Type result;                                                        \
  HELIOS_UNROLL                                                       \
  for (int i = 0; i < Type::kParts; ++i) result.part[i] = expression; \
  return result

template <class T, int G>
struct Mask {
  static constexpr int kParts = G * sizeof(T) / 4;
  using Part = decltype(native::less(Register<T>{}, Register<T>{}));
  Part part[kParts];

  HELIOS_INLINE friend bool all(const Mask& m) {
    Part joined = m.part[0];
    HELIOS_UNROLL
    for (int i = 1; i < kParts; ++i) joined &= m.part[i];
    return native::all(joined);
  }
  HELIOS_INLINE friend bool any(const Mask& m) {
    Part joined = m.part[0];
    HELIOS_UNROLL
    for (int i = 1; i < kParts; ++i) joined |= m.part[i];
    return native::any(joined);
  }
};

template <class T, int G = 1>
struct Pack {
  static constexpr int kPartsEach = sizeof(T) / 4, kParts = G * kPartsEach;
  static constexpr int kWidth = HELIOS_VECTOR_BYTES / sizeof(T);
  using Test = Mask<T, G>;
  Register<T> part[kParts];

  Pack() = default;
  // Copied register by register. GCC would copy through memory in halves, which stalls the next load.
  HELIOS_INLINE Pack(const Pack& other) { *this = other; }
  HELIOS_INLINE Pack& operator=(const Pack& other) {
    HELIOS_UNROLL
    for (int i = 0; i < kParts; ++i) part[i] = other.part[i];
    return *this;
  }
  HELIOS_INLINE Pack(T x) {
    HELIOS_UNROLL
    for (int i = 0; i < kParts; ++i) part[i] = x - Register<T>{};
  }
  template <int One, class = std::enable_if_t<One == 1 && G != 1> >
  HELIOS_INLINE Pack(const Pack<T, One>& shared) {
    HELIOS_UNROLL
    for (int i = 0; i < kParts; ++i) part[i] = shared.part[i % kPartsEach];
  }

  HELIOS_INLINE friend Pack<T> at_g_point(const Pack& x, int g) {
    HELIOS_EACH(Pack<T>, x.part[g * kPartsEach + i]);
  }
  HELIOS_INLINE friend Pack operator+(const Pack& a, const Pack& b) {
    HELIOS_EACH(Pack, a.part[i] + b.part[i]);
  }
  HELIOS_INLINE friend Pack operator-(const Pack& a, const Pack& b) {
    HELIOS_EACH(Pack, a.part[i] - b.part[i]);
  }
  HELIOS_INLINE friend Pack operator*(const Pack& a, const Pack& b) {
    HELIOS_EACH(Pack, a.part[i] * b.part[i]);
  }
  HELIOS_INLINE friend Pack operator/(const Pack& a, const Pack& b) {
    HELIOS_EACH(Pack, a.part[i] / b.part[i]);
  }
  HELIOS_INLINE friend Pack operator-(const Pack& a) { HELIOS_EACH(Pack, -a.part[i]); }
  HELIOS_INLINE friend Pack root(const Pack& a) { HELIOS_EACH(Pack, native::root(a.part[i])); }
  HELIOS_INLINE friend Pack reciprocal(const Pack& a) { HELIOS_EACH(Pack, native::reciprocal(a.part[i])); }
  HELIOS_INLINE friend Test operator<(const Pack& a, const Pack& b) {
    HELIOS_EACH(Test, native::less(a.part[i], b.part[i]));
  }
  HELIOS_INLINE friend Pack larger(const Pack& a, const Pack& b) {
    HELIOS_EACH(Pack, native::larger(a.part[i], b.part[i]));
  }
  HELIOS_INLINE friend Pack smaller(const Pack& a, const Pack& b) {
    HELIOS_EACH(Pack, native::smaller(a.part[i], b.part[i]));
  }
  HELIOS_INLINE friend Pack select(const Test& m, const Pack& yes, const Pack& no) {
    HELIOS_EACH(Pack, native::select(m.part[i], yes.part[i], no.part[i]));
  }
};

using Wide = Pack<double>;
using Narrow = Pack<float>;
template <class T, int G>
using Points = Pack<T, G>;
typedef double Unaligned __attribute__((vector_size(HELIOS_VECTOR_BYTES), aligned(8)));

template <class T, int G>
struct Traits<Pack<T, G> > {
  using Scalar = T;
  using V = Pack<T, G>;
  using Mixing = Pack<double, G>;
  static constexpr int kLanes = HELIOS_VECTOR_BYTES / 4, kGPoints = G;
  template <class U>
  static HELIOS_INLINE V convert(const Pack<U, G>& x) {
    if constexpr (sizeof(U) == sizeof(T)) {
      return x;
    } else {
      HELIOS_EACH(V, native::narrow(x.part[2 * i], x.part[2 * i + 1]));
    }
  }
  static HELIOS_INLINE V load(const double* from, ptrdiff_t g_stride) {
    Pack<double, G> x;
    HELIOS_UNROLL
    for (int i = 0; i < 2 * G; ++i)
      x.part[i] = *reinterpret_cast<const Unaligned*>(from + i / 2 * g_stride + i % 2 * Wide::kWidth);
    return convert(x);
  }
};

HELIOS_INLINE void store(double* to, const Wide& x) {
  *reinterpret_cast<Unaligned*>(to) = x.part[0];
  *reinterpret_cast<Unaligned*>(to + Wide::kWidth) = x.part[1];
}

HELIOS_INLINE float lane_sum(const Narrow& x) { return native::sum(x.part[0]); }

HELIOS_INLINE double lane_sum(const Wide& x) {
  const Register<double> both = x.part[0] + x.part[1];
  double sum = 0;
  for (int i = 0; i < Wide::kWidth; ++i) sum += both[i];
  return sum;
}

template <class T>
using Bits = Register<std::conditional_t<sizeof(T) == 8, uint64_t, uint32_t> >;

// e^-x = 2^n e^r with |r| <= ln(2)/2. Adding kRound leaves n, with the exponent's bias, in the last bits.
template <class T, int G>
HELIOS_INLINE Decay<Pack<T, G> > decay(const Pack<T, G>& argument) {
  constexpr bool kDouble = sizeof(T) == 8;
  constexpr T kRound = kDouble ? 0x1.8p52 + 1023 : 0x1.8p23 + 127;
  constexpr double kSeries[] = {1. / 2,    1. / 6,     1. / 24,     1. / 120,     1. / 720,
                                1. / 5040, 1. / 40320, 1. / 362880, 1. / 3628800, 1. / 39916800};
  constexpr double kShortSeries[] = {1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040};
  // At the cap, 2^n has all its exponent bits zero, and is 0.
  const Pack<T, G> x = smaller(Pack<T, G>(kDouble ? 709.1 : 88.0), argument);
  const Pack<T, G> rounded = x * T(-1.4426950408889634) + kRound, n = rounded - kRound;
  const Pack<T, G> r = (n * T(-0.693359375) - x) + n * T(2.1219444005469058e-4);
  const Pack<T, G> expm1 = r * r * (kDouble ? polynomial(r, kSeries) : polynomial(r, kShortSeries)) + r;
  Pack<T, G> power;
  HELIOS_UNROLL
  for (int i = 0; i < power.kParts; ++i)
    power.part[i] = (Register<T>)((Bits<T>)rounded.part[i] << (kDouble ? 52 : 23));
  return {power * expm1 + power, (T(1) - power) - power * expm1};
}

// Lane by lane: only the exact solvers need it, and they are for checks.
template <class T, int G>
HELIOS_INLINE Pack<T, G> logarithm(Pack<T, G> x) {
  for (int i = 0; i < x.kParts; ++i)
    for (int lane = 0; lane < x.kWidth; ++lane) x.part[i][lane] = logarithm(T(x.part[i][lane]));
  return x;
}

}  // namespace helios

#endif

namespace helios {
constexpr int kLanes = Traits<Wide>::kLanes;
}

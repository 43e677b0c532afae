// Multiplies out the Jacobian's factors (physics/jacobian.h) and sums them over spectral points.
#pragma once

#include "../physics/jacobian.h"
#include "kernel.h"
#include "pack.h"

namespace helios {

// Holds the factors of up to kDepth vectors of points, so that the sum across lanes is paid once for them
// all. Eight columns of the matrix share one running product, which leaves one multiply-add an element.
template <bool Beam>
class FarField {
 public:
  FarField(int layers, float* matrix)
      : layers_(layers), matrix_(matrix), factors_(sizeof(Narrow) * kSlots * kDepth * layers) {}

  // Where the next vector of points puts its factors.
  auto next() {
    if (held_ == kDepth) flush();
    return [this, point = held_++](int slot, int layer) -> Narrow& { return at(slot, layer)[point]; };
  }

  HELIOS_OUTLINE void flush() {
    for (int first = 0; first < layers_ - 2; first += kColumns) {
      propagate<false, false>(first);
      propagate<true, Beam>(first);
    }
    held_ = 0;
  }

 private:
  static constexpr int kDepth = 10, kColumns = 8, kSlots = Beam ? kFactorSlots : kDiffuseFactorSlots;
  static constexpr float kNegligible = 1e-10f;

  Narrow* at(int slot, int layer) const { return factors_.as<Narrow>() + (slot * layers_ + layer) * kDepth; }

  // Rows and columns are counted along the light's direction.
  template <bool Down, bool WithBeam>
  void propagate(int first) {
    const auto layer = [&](int i) { return Down ? i : layers_ - 1 - i; };
    const auto factors = [&](int i, int point) {
      return
          [this, row = layer(i), point](int slot) { return at(Down ? slot : slot - kGainDown, row)[point]; };
    };
    const auto add_row = [&](int i, const Narrow(&sums)[kColumns]) {
      float* row = matrix_ + size_t(layer(i)) * layers_;
      HELIOS_UNROLL
      for (int c = 0; c < kColumns; ++c)
        if (first + c + 2 <= i) row[layer(first + c)] += lane_sum(sums[c]);
    };
    const Narrow zero(0.f);

    // The columns start one row after another, each with its own product.
    Narrow diffuse[kDepth][kColumns], beam[kDepth][kColumns];
    int i = first + 2;
    for (int started = 1; started <= kColumns && i < layers_; ++started, ++i) {
      Narrow sums[kColumns];
      for (Narrow& sum : sums) sum = zero;
      for (int p = 0; p < held_; ++p) {
        diffuse[p][started - 1] = factors(i - 2, p)(kSourceDown);
        if (WithBeam) beam[p][started - 1] = factors(i - 2, p)(kSourceBeam);
        HELIOS_UNROLL
        for (int c = 0; c < kColumns; ++c)
          if (c < started) sums[c] = sums[c] + fade_down<WithBeam>(factors(i, p), diffuse[p][c], beam[p][c]);
      }
      add_row(i, sums);
    }

    // From here on, follow unit light from this row, and drop the points where it has all been absorbed.
    struct {
      Narrow diffuse, beam, beam_to_diffuse;
    } unit[kDepth];
    int alive[kDepth], count = held_;
    for (int p = 0; p < held_; ++p) alive[p] = p, unit[p] = {Narrow(1.f), Narrow(WithBeam ? 1.f : 0.f), zero};
    for (; i < layers_ && count > 0; ++i) {
      Narrow sums[kColumns], none = zero;
      for (Narrow& sum : sums) sum = zero;
      for (int n = 0; n < count; ++n) {
        const int p = alive[n];
        const Narrow gain = fade_down<false>(factors(i, p), unit[p].diffuse, none);
        HELIOS_UNROLL
        for (int c = 0; c < kColumns; ++c) sums[c] = sums[c] + gain * diffuse[p][c];
        if (WithBeam) {
          const Narrow beam_gain = fade_down<true>(factors(i, p), unit[p].beam_to_diffuse, unit[p].beam);
          HELIOS_UNROLL
          for (int c = 0; c < kColumns; ++c) sums[c] = sums[c] + beam_gain * beam[p][c];
        }
      }
      add_row(i, sums);
      if (i % 4 == 0) {
        int kept = 0;
        for (int n = 0; n < count; ++n) {
          const auto& left = unit[alive[n]];
          alive[kept] = alive[n];
          kept += any(Narrow(kNegligible) < left.diffuse + left.beam + left.beam_to_diffuse);
        }
        count = kept;
      }
    }
  }

  const int layers_;
  float* const matrix_;
  const Scratch factors_;
  int held_ = 0;
};

}  // namespace helios

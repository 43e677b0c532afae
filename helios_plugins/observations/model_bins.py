"""The fewest bins in which a model's spectrum serves a set of channels. Wavelengths in µm."""

from collections.abc import Sequence

import numpy as np

from helios_core.plugin import Array

from .bands import Channel

_RESOLUTION = 50  # inside a wide band, across which the response and the starlight change
_BINS_IN_FWHM = 4
_SLIVER = 0.2  # of the narrowest bin that is needed there
_TAIL = 2e-4  # of a filter's weight, left off each end


def bin_edges(channels: Sequence[Channel]) -> Array:
    lower, upper = np.array([_ends(channel) for channel in channels]).T
    cuts = np.union1d(lower, upper)
    # For the stretch after each cut: the widest bin that serves, and the narrowest channel, both in ln λ.
    step, narrowest = np.full((2, cuts.size), np.inf)
    is_sharp = np.zeros(cuts.size, dtype=bool)
    firsts, lasts = np.searchsorted(cuts, np.array([lower, upper])).tolist()
    for channel, first, last in zip(channels, firsts, lasts, strict=True):
        own = min(1 / _RESOLUTION, _blurred_step(channel))
        step[first:last] = np.minimum(step[first:last], own)
        narrowest[first:last] = np.minimum(narrowest[first:last], min(own, np.log(cuts[last] / cuts[first])))
        is_sharp[[first, last]] |= not channel.fwhm
    is_gap = np.isinf(step)
    # Blurred channels need no edges of their own, but for those beside a gap.
    needed = is_sharp | is_gap | np.roll(is_gap, 1)
    room = _SLIVER * np.minimum(narrowest, np.roll(narrowest, 1))
    fixed = _without_slivers(cuts[needed], room[needed], is_gap[needed])

    bins_so_far = np.append(0, np.cumsum(np.diff(np.log(cuts)) / step[:-1]))
    edges, at_fixed = [fixed[:1]], np.interp(np.log(fixed), np.log(cuts), bins_so_far)
    for start, stop, edge in zip(at_fixed[:-1], at_fixed[1:], fixed[1:], strict=True):
        inner = np.linspace(start, stop, max(1, round(stop - start)) + 1)[1:-1]
        edges += [np.exp(np.interp(inner, bins_so_far, np.log(cuts))), np.array([edge])]
    return np.unique(np.concatenate(edges))


def _blurred_step(channel: Channel) -> float:
    """A line spread needs a few bins across it, unless it only softens the ends of a much wider channel."""
    if not channel.fwhm:
        return np.inf
    width = max(channel.fwhm, (channel.upper - channel.lower) / 2)
    return width / _BINS_IN_FWHM / channel.upper


def _ends(channel: Channel) -> tuple[float, float]:
    if channel.fwhm or channel != Channel.whole(channel.curve):
        return channel.reach
    nodes = np.geomspace(channel.lower, channel.upper, 2001)
    weight = np.append(0, np.cumsum(channel.curve.photon_weights(nodes)))
    first, last = weight.searchsorted([_TAIL * weight[-1], (1 - _TAIL) * weight[-1]])
    return float(nodes[first - 1]), float(nodes[last])


def _without_slivers(cuts: Array, room: Array, before_gap: Array) -> Array:
    """Cuts within `room` (in ln λ) become one: their middle, or beside a gap the one that faces it."""
    kept, first = [], 0
    for last in range(cuts.size):
        if last + 1 < cuts.size and np.log(cuts[last + 1] / cuts[first]) < room[first : last + 2].min():
            continue
        if before_gap[last]:
            kept.append(cuts[last])
        else:
            kept.append(cuts[first] if before_gap[first - 1] else (cuts[first] + cuts[last]) / 2)
        first = last + 1
    return np.array(kept)

"""The back end that runs the kernels on an NVIDIA GPU, through PyCUDA."""

from typing import TYPE_CHECKING

import attrs

from helios_core import InputError, PluginError
from helios_core.plugin import option

from . import discovery

if TYPE_CHECKING:
    from .device import CudaDevice

# Levels × spectral points × columns: some 40 default models. It is an estimate, not a measurement: opening a
# GPU takes a few tenths of a second, in which the CPU solves that many.
_LEAST_WORK = 5e7


@attrs.frozen
class Cuda:
    """CUDA kernels on an NVIDIA GPU; compiled and emulated, but not yet run on a device."""

    device: int = option(0, minimum=0, help="Which GPU, as `helios doctor` numbers them.")
    precision: str = option(
        "double",
        choices=("double", "single"),
        help="Single is for consumer cards, which are slow in double. It loosens the convergence criteria.",
    )

    @classmethod
    def unavailable(cls) -> str | None:
        return discovery.obstacle()

    @classmethod
    def worthwhile(cls, work: float) -> bool:
        """Whether `auto` should take the first GPU. It must have passed its trial, and work now."""
        if work < _LEAST_WORK or cls.unavailable():
            return False
        from .trial import objection

        if objection(cls()):
            return False
        try:
            cls().open().load("sweep")
        except PluginError:
            return False
        return True

    def open(self) -> "CudaDevice":
        if reason := self.unavailable():
            raise PluginError(f"The backend 'cuda' cannot run here: {reason}")
        cards = discovery.cards()
        if self.device >= len(cards):
            known = ", ".join(f"{card.number} ({card.name})" for card in cards)
            raise InputError(f"backend.device: there is no GPU {self.device}. Use one of {known}.")
        from .device import CudaDevice

        return CudaDevice(cards[self.device], self.precision)

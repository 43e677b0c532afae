"""What `helios ktable` prints."""

from collections.abc import Sequence

from helios_core.cli import say
from helios_core.plugin import Notice


def tell(notices: Sequence[Notice]) -> None:
    for notice in sorted(dict.fromkeys(notices), key=lambda notice: notice.warning):
        say(notice.text, "Warning" if notice.warning else "Note")


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"

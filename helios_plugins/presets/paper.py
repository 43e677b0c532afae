"""The default preset."""

from typing import Any, ClassVar


class Paper:
    """The physics of Malik et al. (2017), which the defaults have."""

    settings: ClassVar[dict[str, Any]] = {}

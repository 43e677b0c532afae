"""Reading users' files and writing ours, for components and commands."""

from typing import TYPE_CHECKING

from ._lazy import exports

if TYPE_CHECKING:
    from ._files import (
        atomic_write,
        cache_folder,
        check_writable,
        checksum,
        is_hdf5,
        open_binary,
        read_text,
        unreadable,
    )
    from ._text_table import TextTable, read_table
else:
    __all__, __getattr__ = exports(
        __name__,
        {
            "_files": "atomic_write cache_folder check_writable checksum is_hdf5 open_binary read_text unreadable",
            "_text_table": "TextTable read_table",
        },
    )

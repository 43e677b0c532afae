from ._contracts.errors import unreadable as unreadable
from ._contracts.setup import checksum as checksum
from ._io.cells import read_cells as read_cells
from ._io.files import (
    atomic_write as atomic_write,
    cache_folder as cache_folder,
    check_writable as check_writable,
    is_hdf5 as is_hdf5,
    open_binary as open_binary,
    read_text as read_text,
)
from ._io.own_formats import check_version as check_version, hdf5_format as hdf5_format
from ._io.printable import printable as printable
from ._io.profile_files import read_profile as read_profile
from ._io.table_reader import read_table as read_table
from ._io.text_header import HEADINGS as HEADINGS
from ._io.text_table import TextTable as TextTable
from ._io.units import unit_size as unit_size

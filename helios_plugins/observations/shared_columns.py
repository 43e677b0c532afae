"""Which of several files a --columns is for, if it names none."""

from collections.abc import Sequence
from pathlib import Path

from helios_core import InputError
from helios_core.plugin import Notice

from .columns import by_heading, describes_itself
from .observed_table import ObservedTable


def share(columns: str, tables: Sequence[ObservedTable], notices: list[Notice]) -> dict[Path, str]:
    """Among unlike files, columns given for none in particular do not overrule a file's own headings."""
    if len({(table.text.names, table.text.layout) for table in tables}) <= 1:
        return {table.path: columns for table in tables}
    own = [table for table in tables if describes_itself(table) and not _agrees(table, columns)]
    if len(own) == len(tables):
        raise InputError(
            f"--columns contradicts the headings of all the files. Say which it is for, as in --columns "
            f'"{tables[0].path}={columns}".'
        )
    for table in own:
        text = f'keeps its own headings. To overrule them, add --columns "{table.path}={columns}"'
        notices.append(Notice(f"{table.path.name} {text}."))
    return {table.path: columns for table in tables if table not in own}


def _agrees(table: ObservedTable, columns: str) -> bool:
    try:
        return by_heading(table.headed(columns, "--columns")).items() <= by_heading(table).items()
    except InputError:
        return False

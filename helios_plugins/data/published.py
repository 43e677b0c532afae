"""What a server says of its own files: Zenodo in its record, and a mirror in the set's list of checksums."""

import contextlib
import json
import re

import attrs

from .._shared.datasets import Dataset
from .._shared.datasets.dataset import RECORD, parse_record
from .transfer import small_text


@attrs.frozen
class Published:
    checksums: dict[str, str] = attrs.field(factory=dict)
    """By file, as "md5:…" or "sha256:…"."""
    megabytes: dict[str, float] = attrs.field(factory=dict)
    licence: str | None = None


def published(dataset: Dataset, mirror: str | None) -> Published:
    """Empty if the server says nothing. With a mirror, no other server is asked."""
    if mirror:
        record = parse_record(small_text(f"{mirror}/{dataset.name}/{RECORD}") or "")
        return Published({name: f"sha256:{digest}" for name, digest in record.items()})
    if dataset.listing and (text := small_text(dataset.listing)):
        with contextlib.suppress(ValueError, LookupError, TypeError, AttributeError):  # another layout
            return _from_zenodo(text)
    return Published()


def _from_zenodo(text: str) -> Published:
    record = json.loads(text)
    files = {file["key"]: file for file in record["files"]}
    checksums = {name: file["checksum"] for name, file in files.items()}
    licence = record.get("metadata", {}).get("license")
    return Published(
        {
            name: digest
            for name, digest in checksums.items()
            if re.fullmatch(r"(md5|sha256):[0-9a-f]+", digest)
        },
        {name: file["size"] / 1e6 for name, file in files.items()},
        licence.get("id") if isinstance(licence, dict) else None,
    )

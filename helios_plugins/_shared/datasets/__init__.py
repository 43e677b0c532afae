"""Sets of files that can be downloaded, and where they are kept. Nothing here uses the network."""

from helios_core import InputError
from helios_core.plugin import suggest

from .dataset import Dataset, Remote, data_folder
from .indices import VIRGA
from .opacities import EXOMOLOP, HITEMP80, SONORA
from .planets import PLANETS
from .stars import KURUCZ, PHOENIX, Atlas

__all__ = ["DATASETS", "Atlas", "Dataset", "Remote", "data_folder", "find_dataset"]

DATASETS = {
    dataset.name: dataset for dataset in (HITEMP80, SONORA, EXOMOLOP, PHOENIX, KURUCZ, PLANETS, VIRGA)
}


def find_dataset(name: str) -> Dataset:
    if name.strip().lower() not in DATASETS:
        raise InputError(f"There is no data set '{name}'. {suggest(name, DATASETS)}")
    return DATASETS[name.strip().lower()]

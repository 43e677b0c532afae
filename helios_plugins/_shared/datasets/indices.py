"""The refractive indices that virga uses."""

from .dataset import Dataset, Remote

VIRGA = Dataset(
    name="virga",
    summary="refractive indices of the materials of clouds",
    licence="see https://zenodo.org/records/15886530",
    credit="virga (Batalha et al.), and the laboratories that it cites",
    use="--opacity condensates --set opacity.condensates.indices=virga",
    offered={"virga.zip": Remote("https://zenodo.org/records/15886530/files/virga.zip", None)},
    listing="https://zenodo.org/api/records/15886530",
)

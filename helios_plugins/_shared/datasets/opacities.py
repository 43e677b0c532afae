"""The sets of opacity tables: their files, addresses and terms."""

from .dataset import Dataset, Remote

_PHOTOCHEM = (
    "https://raw.githubusercontent.com/Nicholaswogan/photochem_clima_data/"
    "cba05ffaae3ab7ef11e27bb40570807014d718c0/photochem_clima_data/data"
)
_HITEMP80_CHECKSUMS = {
    "C2H2.h5": "0c3c037220f890be5fa2b69e938f3cfc96b11349737b72010de3aefb98530b5e",
    "CH4.h5": "07967f11fe9187e4409241dd8751cf6f33203c0ce713e52a58626da7ed6bb1ea",
    "CO.h5": "ca7804d9f310bc5d9ba04fb180003811807780375911606dd39617fecea7075b",
    "CO2.h5": "3af1ca7d40eb3a89842c9cf012fb2b80ba1dfab3616f1c9673ccee6408391a6d",
    "H2O.h5": "58d3a255175ddff572ed8f1c68c856769197cc10ff374072a7f29198e9015075",
    "NH3.h5": "847f7da4139c6d0102665c93bea02e29dedd86220462c6e56abb61cb4f84dd50",
    "CIA/CO2-CO2.h5": "0cde97a34609831c1c30a903aeef57094372f3c31b251acb85511cf5f46c7ad6",
    "CIA/H2-H2.h5": "6cc2b61c131e9f39010d135fad20ecb1895a13556ab748d0e1294bd144df7353",
    "CIA/H2-He.h5": "e1ea8974e5470867d3d5905e2267f79a2c6c9deb8cf6c269cf12924ae82e26f7",
    "CIA/N2-N2.h5": "b01e160fb65f28786bcedb5c88d2e31a860c249552f36924b88638e1968d0889",
}
HITEMP80 = Dataset(
    name="hitemp80",
    summary="k-tables of H2O, CO2, CO, CH4, NH3 and C2H2 in 80 bins, 50-2000 K, with four CIA pairs",
    licence="GPL-3.0; the terms of HITRAN and HITEMP apply too",
    credit="N. Wogan (photochem_clima_data), from HITEMP and HITRAN with HELIOS-K; CIA from Mollière et "
    "al. 2019, and Robinson & Crisp 2018",
    use="--opacity hitemp80",
    offered={
        name: Remote(
            f"{_PHOTOCHEM}/{'' if name.startswith('CIA/') else 'kdistributions/'}{name}", 1.02, digest
        )
        for name, digest in _HITEMP80_CHECKSUMS.items()
    },
)

_HITRAN = "https://hitran.org/data/CIA/main"
_HITRAN_CIA = {
    f"CIA/{name}": Remote(f"{_HITRAN}/{name}", megabytes, digest, gas=name.split("_")[0], usual=bool(digest))
    for name, megabytes, digest in (
        ("H2-H2_2011.cia", 24.8, "14f56ff889a474402136be721fcc286921a1b47ce5f7c3dff90af2d4c74b20e5"),
        ("H2-He_2011.cia", 146.9, "4f0eb9cd69a1c383f53a1431495bae0c01a30a41cc1b8433c2d726763ff45431"),
        ("CO2-CO2_2024.cia", None, None),
        ("CO2-H2_2024.cia", None, None),
        ("N2-N2_2021.cia", None, None),
        ("N2-H2_2024.cia", None, None),
    )
}
_HITRAN_TERMS = "HITRAN states no licence to pass its CIA on"

_SONORA_RECORD = 18644980  # at Zenodo
_SONORA_USUAL = "H2O CO CO2 CH4 NH3 HCN C2H2 H2S SO2 PH3 Na K TiO VO FeH CrH SiO Fe"
_SONORA_OTHERS = "AlH C2H4 C2H6 CaH Cs H2 H3+ Li LiCl LiF LiH MgH N2 O2 O3 OCS Rb TiH"
SONORA = Dataset(
    name="sonora",
    summary="PICASO's k-tables of 36 gases in 661 bins, 0.27-270 µm, 75-4000 K, with HITRAN's CIA",
    licence=f"that of https://zenodo.org/records/{_SONORA_RECORD}; {_HITRAN_TERMS}",
    credit="the PICASO and Sonora teams, and the line lists that the record names; CIA from HITRAN",
    use="--opacity sonora",
    listing=f"https://zenodo.org/api/records/{_SONORA_RECORD}",
    offered={
        f"{gas}_1460.hdf5": Remote(
            f"https://zenodo.org/records/{_SONORA_RECORD}/files/{gas}_1460.hdf5",
            62,
            gas=gas,
            usual=gas in _SONORA_USUAL.split(),
        )
        for gas in f"{_SONORA_USUAL} {_SONORA_OTHERS}".split()
    }
    | _HITRAN_CIA,
)

# Each gas with its isotopologue and line list.
_EXOMOLOP_USUAL = """
    H2O/1H2-16O/POKAZATEL  CO/12C-16O/Li2015  CO2/12C-16O2/UCL-4000  CH4/12C-1H4/YT34to10  NH3/14N-1H3/CoYuTe
    HCN/1H-12C-14N/Harris  H2S/1H2-32S/AYT2  SO2/32S-16O2/ExoAmes  TiO/48Ti-16O/Toto  VO/51V-16O/VOMYT
    Na/23Na/Kurucz-Na  K/39K/Kurucz-K
"""
_EXOMOLOP_OTHERS = """
    AlH/27Al-1H/AlHambra  AlO/27Al-16O/ATP  C2H2/12C2-1H2/aCeTY  C2H4/12C2-1H4/MaYTY  CH/12C-1H/MoLLIST
    CH3/12C-1H3/AYYJ  CN/12C-14N/MoLLIST-CN  CS/12C-32S/JnK  CaH/40Ca-1H/MoLLIST-CaH  CrH/52Cr-1H/MoLLIST
    FeH/56Fe-1H/MoLLIST  H2CO/1H2-12C-16O/AYTY  HF/1H-19F/Coxon-Hajig  KCl/39K-35Cl/Barton  MgH/24Mg-1H/XAB
    MgO/24Mg-16O/LiTY  N2O/14N2-16O/TYM  NO/14N-16O/HITEMP  NaCl/23Na-35Cl/Barton  NaH/23Na-1H/Rivlin
    O2/16O2/HITRAN  OCS/16O-12C-32S/OYT8  OH/16O-1H/MoLLIST-OH  PH3/31P-1H3/SAlTY  SH/32S-1H/GYT
    SO/32S-16O/SOLIS  SiH4/28Si-1H4/OY2T  SiO/28Si-16O/SiOUVenIR  SiO2/28Si-16O2/OYT3  SiS/28Si-32S/UCTY
    TiH/48Ti-1H/MoLLIST
"""


def _exomolop_file(folder: str) -> tuple[str, Remote]:
    """The server's names keep to one pattern, but for that of H2O, and for the alkalis, which are packed."""
    gas, isotopologue, line_list = folder.split("/")
    name = f"{isotopologue}__{line_list}{'__' if gas == 'H2O' else '.'}R1000_0.3-50mu.ktable.petitRADTRANS.h5"
    url = f"https://www.exomol.com/db/{folder}/{name}{'.gz' if gas in ('Na', 'K') else ''}"
    return name, Remote(url, 389, gas=gas, usual=folder in _EXOMOLOP_USUAL.split())


EXOMOLOP = Dataset(
    name="exomolop",
    summary="ExoMolOP's k-tables at R = 1000, 0.3-50 µm, 100-3400 K, with HITRAN's CIA",
    licence=f"CC BY-SA 4.0; {_HITRAN_TERMS}",
    credit="Chubb et al. 2021, and the line list in each file's name; CIA from HITRAN",
    caution="Its Na and K are reported to be far too strong in the cores of their lines at low pressure.",
    use="--opacity exomolop",
    offered=dict(map(_exomolop_file, (_EXOMOLOP_USUAL + _EXOMOLOP_OTHERS).split())) | _HITRAN_CIA,
)

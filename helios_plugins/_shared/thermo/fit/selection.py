"""Which species there are. Each absorbs, or holds much of an element or of the charge somewhere in range."""

# ruff: noqa: SIM905

# The chemistry is quickest if the elements that bind to most others come first.
ELEMENTS = "H He O C N S Cl P Si Mg Fe Al Ca Na K Cr Mn Ti V Zn".split()
IONS = "e- H+ H- C+ N+ O+ S+ Si+ Mg+ Fe+ Al+ Ca+ Na+ K+ Cr+ Mn+ Ti+ V+ Zn+ Cl- O- OH- SH- CN- PO2-".split()
MOLECULES = """H2 H2O OH O2 CO CO2 CH4 CH3 CH C2H2 C2H4 C2H6 C2H C2 C3 C4H2 N2 NH3 NH2 NH NO HCN HNC CN
    H2S SH S2 S8 SO SO2 SO3 H2SO4 OCS CS CS2 HCl Cl2 PH3 PH2 PH P2 P4 PO PO2 PS PN P4O9 P4O10
    SiO SiO2 SiS SiH SiH2 SiH4 SiC2 MgH MgO MgOH MgO2H2 FeH FeO FeO2H2 AlH AlO AlOH AlCl Al2O
    CaH CaO CaOH CaO2H2 CaCl NaH NaOH Na2O2H2 NaCl Na2Cl2 NaCN KH KOH K2O2H2 KCl K2Cl2 KCN
    CrH CrO CrO2 CrS MnO TiO TiO2 TiS TiH VO VO2""".split()
CONDENSATES = """Al2O3 MgAl2O4 AlN CaTiO3 Ca2Al2SiO7 Ca2SiO4 CaSiO3 CaMgSi2O6 CaO CaS
    TiO2 Ti2O3 Ti3O5 Ti4O7 MgTi2O5 Mg2TiO4 TiC TiN V VO V2O3 V2O5 VN
    Fe FeS Fe3O4 Fe2SiO4 Mg2SiO4 MgSiO3 MgO MgS SiO SiO2 SiC C Cr Cr2O3 Mn MnS Zn ZnS
    NaAlSi3O8 KAlSi3O8 Na2S NaCl Na2CO3 Na2SiO3 Na2SO4 KCl K2S K2SO4 Mg3P2O8 H3PO4 NH4Cl H2SO4 S
    H2O NH4SH NH3 H2S CO2 CH4 CO N2""".split()

# The rest come from NASA Glenn. It lacks these diatomics, or has older bond energies.
# Their MnH is left out: it would put MnS clouds 5% colder than Visscher et al. (2006) find them.
DIATOMICS = "FeH CrH CrS TiH TiS MnO MgH".split()
# Glenn's VO is 20 kJ/mol from the measured bond energy, and JANAF's 2. The other oxides of V and Ti go with it.
JANAF_GASES = {"TiO": "O-022", "TiO2": "O-046", "VO": "O-026", "VO2": "O-076"}
JANAF_CONDENSATES = {"TiO2": "O-045", "Ti2O3": "O-061", "Ti3O5": "O-083", "Ti4O7": "O-091"}
JANAF_CONDENSATES |= {"VO": "O-025", "V2O3": "O-064", "V2O5": "O-086"}
# Glenn lacks Na2SiO3 and Mg3P2O8, and its AlN melts too soon. For the rest, other codes use JANAF too.
JANAF_GASES |= {"Na2O2H2": "H-062", "K2O2H2": "H-054"}
JANAF_CONDENSATES |= {"FeS": "Fe-025", "AlN": "Al-071", "Na2SiO3": "Na-018", "Mg3P2O8": "Mg-040"}
GLENN_NAMES = {"OCS": "COS", "C2H2": "C2H2,acetylene", "C4H2": "C4H2,butadiyne"}
GLENN_NAMES |= {f"{metal}O2H2": f"{metal}(OH)2" for metal in ("Mg", "Fe", "Ca")}


def glenn_name(name: str) -> str:
    return GLENN_NAMES.get(name, name.replace("Al", "AL").replace("Cl", "CL"))

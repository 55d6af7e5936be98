"""The papers that more than one plugin rests on."""

GRYTHE_2019 = (
    "Grythe, Lopez-Aparicio et al. (2019), The MetVed model: development and evaluation of "
    "emissions from residential wood combustion at high spatio-temporal resolution in Norway, "
    "Atmos. Chem. Phys. 19, 10217, doi:10.5194/acp-19-10217-2019"
)
NILU_2018 = (
    "Lopez-Aparicio, Grythe and Vogt (2018), Model development for high-resolution emissions "
    "from residential wood combustion, NILU report 32/2018"
)

"""The named diseases. Their numbers are their sources', to three significant figures."""

import numpy as np

from epiwidgets.core.curves import Curve
from epiwidgets.core.susceptibility import DAVIES_SUSCEPTIBILITY
from epiwidgets.models.disease import DISEASES as DISEASES
from epiwidgets.models.disease import Disease
from epiwidgets.models.severity import Severity

_DECADES = range(0, 80, 10)
_DAVIES_SYMPTOMS = Curve(_DECADES, [0.29, 0.21, 0.27, 0.33, 0.40, 0.49, 0.63, 0.69], steps=True)

# Days latent, days with symptoms, days without them, and the share who get them.
_VARIANT = (4, 4, 2.1, 0.595)
_INFLUENZA = (1.1, 2.5, 2.5, 0.669)


def _severity(dying: str, admitted: str, admission_days: float, hospital_days: float) -> Severity:
    """From the percent of infections that die and that are admitted, by five years to 80+."""
    fatality, hospitalised = (
        Curve(range(0, 85, 5), (np.array(text.split(), float) / 100).round(10), steps=True)
        for text in (dying, admitted)
    )
    return Severity(fatality, hospitalised, admission_days, hospital_days)


def _daedalus(
    name: str, title: str, r0: float, course: tuple[float, ...], severity: Severity
) -> Disease:
    latent, symptomatic, asymptomatic, share = course
    return Disease(
        name,
        r0,
        latent_days=latent,
        symptomatic_days=symptomatic,
        asymptomatic_days=asymptomatic,
        asymptomatic_infectiousness=0.58,
        symptomatic_share=share,
        severity=severity,
        title=title,
        source="DAEDALUS (Jameel Institute, daedalus.data)",
        caveats=(
            "Its source has no spread before symptoms, which flatters detection.",
            "Its source has no susceptibility by age, which flatters measures on children.",
            "Its R0 and deaths per infection are for people with no immunity, and today's care "
            "may differ.",
        ),
    )


_ALL = (
    Disease(
        "covid-19",
        2.87,
        latent_days=3,
        presymptomatic_days=2.1,
        symptomatic_days=2.9,
        asymptomatic_days=5,
        asymptomatic_infectiousness=0.5,
        symptomatic_share=_DAVIES_SYMPTOMS,
        susceptibility=DAVIES_SUSCEPTIBILITY,
        severity=Severity(),
        title="COVID-19 (2020)",
        source="Davies et al. 2020; R0 from DAEDALUS; deaths from Levin et al. 2020; admissions "
        "from Verity et al. 2020",
        caveats=(
            "Its susceptibility and symptoms by age were estimated from early 2020, and later "
            "variants differ.",
            "People without symptoms are taken to be half as infectious, which was assumed "
            "rather than measured.",
        ),
    ),
    _daedalus(
        "covid-19-delta",
        "COVID-19 (Delta)",
        5.08,
        _VARIANT,
        _severity(
            "0.00296 0.00296 0.0129 0.0129 0.0572 0.0572 0.156 0.156 0.298 0.298 1.1 1.1 "
            "3.57 3.57 7.92 7.92 14.4",
            "0.00296 0.00296 0.0755 0.0755 1.92 1.92 6.35 6.35 7.86 7.86 15.1 15.1 21.8 "
            "21.8 30.7 30.7 34",
            8,
            7.6,
        ),
    ),
    _daedalus(
        "covid-19-omicron",
        "COVID-19 (Omicron)",
        5.94,
        _VARIANT,
        _severity(
            "0.00326 0.00326 0.0101 0.0101 0.0246 0.0246 0.0484 0.0484 0.0596 0.0596 0.154 "
            "0.154 0.5 0.5 1.58 1.58 4.76",
            "0.00326 0.00326 0.0589 0.0589 0.827 0.827 1.97 1.97 1.57 1.57 2.11 2.11 3.06 "
            "3.06 6.14 6.14 11.2",
            8,
            5.5,
        ),
    ),
    _daedalus(
        "sars",
        "SARS (2003)",
        1.75,
        (4.6, 4, 2.1, 0.867),
        _severity(
            "1.47 1.47 1.47 1.47 2.08 2.08 2.08 2.08 7.72 7.72 7.72 7.72 22.1 22.1 22.1 22.1 15.3",
            "5.78 5.78 5.78 5.78 8.16 8.16 8.16 8.16 30.3 30.3 30.3 30.3 86.7 86.7 86.7 86.7 60.2",
            8.35,
            22.75,
        ),
    ),
    _daedalus(
        "influenza-1918",
        "Influenza (1918)",
        2.5,
        _INFLUENZA,
        _severity(
            "1.53 0.266 0.32 0.658 1.14 1.95 1.65 1.48 1.1 0.799 1.1 0.782 2.06 2.77 3.31 "
            "3.31 3.31",
            "12.2 2.13 2.56 5.26 9.1 15.6 13.2 11.8 8.81 6.4 8.81 6.26 16.5 22.2 26.4 26.4 26.4",
            3.6,
            5,
        ),
    ),
    _daedalus(
        "influenza-1957",
        "Influenza (1957)",
        1.8,
        _INFLUENZA,
        _severity(
            "0.00669 0.00669 0.00669 0.00669 0.00669 0.00669 0.00669 0.00669 0.00669 0.167 "
            "0.167 0.167 0.167 1.34 1.34 1.34 1.34",
            "0.0903 0.0903 0.0903 0.0903 0.0903 0.0903 0.0903 0.0903 0.0903 2.26 2.26 2.26 "
            "2.26 18.1 18.1 18.1 18.1",
            3.6,
            5,
        ),
    ),
    _daedalus(
        "influenza-2009",
        "Influenza (2009)",
        1.58,
        _INFLUENZA,
        _severity(
            "0.0185 0.00736 0.00736 0.00803 0.00803 0.0201 0.0201 0.0201 0.0201 0.0435 "
            "0.0435 0.0435 0.0435 0.656 0.656 0.656 0.656",
            "0.466 0.183 0.183 0.183 0.183 0.375 0.375 0.375 0.375 0.375 0.709 0.709 0.709 "
            "1.03 1.03 1.03 1.03",
            3.6,
            5,
        ),
    ),
)

DISEASES.update({disease.name: disease for disease in _ALL})

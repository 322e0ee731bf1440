"""The models, the protocol that analyses see them through, and the means to declare your own."""

from epiwidgets.models.compartments import CompartmentModel
from epiwidgets.models.contact_sveair import ContactSVEAIR
from epiwidgets.models.daily_sir import DailySIR
from epiwidgets.models.declaration import Declaration, Flow, Infection
from epiwidgets.models.parameters import Parameter
from epiwidgets.models.protocol import Model
from epiwidgets.models.seaihr import SEAIHR
from epiwidgets.models.seir import SEIR
from epiwidgets.models.severity import Severity
from epiwidgets.models.sir import SIR
from epiwidgets.models.sis import SIS
from epiwidgets.models.sveair import SVEAIR

__all__ = [
    "SEAIHR",
    "SEIR",
    "SIR",
    "SIS",
    "SVEAIR",
    "CompartmentModel",
    "ContactSVEAIR",
    "DailySIR",
    "Declaration",
    "Flow",
    "Infection",
    "Model",
    "Parameter",
    "Severity",
]

"""Values that are almost surely in the wrong unit, each with a guess at what was meant."""

import math

from abcmb_cobaya.translation.names import INPUTS

_THETA = (0.3, 30, "is the angle itself, not 100 times it", lambda x: x / 100)
_KELVIN = (1e-5, 1e-2, "is in kelvin", lambda x: x / INPUTS["TCMB"].convert(1))
_LOGARITHM = (0, 1e-6, "is ln(1e10 A_s)", lambda x: math.log(1e10 * x))

# By name, or else by target: (lowest suspect value, highest, the convention, the value meant).
_SUSPECT = {
    "H0": (0.1, 2, "is in km/s/Mpc", lambda x: 100 * x),
    "h": (10, 200, "is H0 over 100 km/s/Mpc", lambda x: x / 100),
    "cosmomc_theta": _THETA,
    "thetastar": _THETA,
    "theta_s_100": (1e-3, 0.05, "is 100 times the angle", lambda x: 100 * x),
    "A_s": (1e-3, 100, "is the amplitude itself, not ln(1e10 A_s)", lambda x: 1e-10 * math.exp(x)),
    "ln10^{10}A_s": _LOGARITHM,
    "ln_A_s_1e10": _LOGARITHM,
    "omega_b": (1, 5, "is Omega_b h^2, not 100 times it", lambda x: x / 100),
    "TCMB": _KELVIN,
    "T_cmb": _KELVIN,
    "TCMB0": (1, 10, "is in eV", INPUTS["TCMB"].convert),
    "tau_n_fac": (500, 1500, "is the neutron lifetime over 879.4 s", lambda x: x / 879.4),
}


def likely_mistake(name: str, value: float) -> str | None:
    """A sentence that says what was probably meant, or None if the value looks right for this name."""
    suspect = _SUSPECT.get(name) or (name in INPUTS and _SUSPECT.get(INPUTS[name].target))
    if not suspect or not suspect[0] < value < suspect[1]:
        return None
    _, _, convention, meant = suspect
    return f"{name} = {value:g} cannot be right: {name} {convention}. Did you mean {name} = {meant(value):.6g}?"

"""Physical constants (CODATA 2018) in eV, cm and s. Masses are rest energies."""

import math

c = 2.99792458e10  # cm/s
hbar = 6.582119569e-16  # eV s
kB = 8.617333262e-5  # eV/K
erg_per_eV = 1.602176634e-12
G = 6.67430e-8 * erg_per_eV / c**2  # cm^3/(eV s^2), so that H^2 = 8 pi G rho/3 with rho in eV/cm^3
thomson_xsec = 6.6524587321e-25  # cm^2

me = 0.51099895000e6
mp = 938.27208816e6
mn = 939.56542052e6
mH = mp + me - 13.598
mHe = 3.9715 * mH

Mpc_over_cm = 3.085677581491367e24
c_Mpc_over_s = c / Mpc_over_cm  # divide a rate in 1/s by this to get 1/Mpc
c_km_over_s = c / 1e5
Gyr_over_s = 365.25 * 86400e9
H0_over_h = 1e7 / Mpc_over_cm  # 100 km/s/Mpc, in 1/s
rho_100 = 3 * H0_over_h**2 / (8 * math.pi * G)  # critical density at h = 1, in eV/cm^3
four_pi_G = 4 * math.pi * G / c_Mpc_over_s**2  # turns a density in eV/cm^3 into 1/Mpc^2
eV4 = (hbar * c) ** -3  # an energy density of 1 eV^4, in eV/cm^3

T_nu_instant = (4 / 11) ** (1 / 3)  # neutrino over photon temperature, for instant decoupling

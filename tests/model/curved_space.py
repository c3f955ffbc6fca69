"""Store spectra in strongly curved space: python tests/model/curved_space.py

CLASS's hierarchy for tensors is not exact there, which moves its reionization bump by 5%. CAMB's is, but its curved
tensors are noisy from l to l. So TT and the high multipoles come from CLASS, and the bump from CAMB.
"""

from pathlib import Path

import numpy as np

FILE = Path(__file__).with_name("curved_space-v1.npz")
CURVATURES, L_MAX, R = (-0.1, 0.1), 400, 0.1
POINT = dict(h=0.6736, omega_b=0.02237, omega_cdm=0.12, A_s=2.1e-9, YHe=0.245)
TAU, N_S = 0.054, 0.9649


def from_class(Omega_k):
    from classy import Class

    code = Class()
    code.set(POINT | dict(Omega_k=Omega_k, tau_reio=TAU, N_ur=3.044, r=R, n_t=0, alpha_t=0))
    code.set(modes="t", output="tCl,pCl", l_max_tensors=900, l_linstep=15, l_logstep=1.06)
    code.set(l_max_g_ten=30, l_max_pol_g_ten=30, l_max_ur=30, radiation_streaming_approximation=3)
    code.set(k_max_tau0_over_l_max=4, k_step_super=5e-4, k_step_sub=0.02, q_logstep_spline=20)
    code.set(tight_coupling_trigger_tau_c_over_tau_h=0.003, tight_coupling_trigger_tau_c_over_tau_k=0.003)
    code.set({f"transfer_neglect_delta_k_T_{field}": 1 for field in ("t2", "e", "b")})
    code.set(perturbations_sampling_stepsize=0.03)
    code.compute()
    return {f"class/{name}": code.raw_cl(L_MAX)[name] for name in ("tt", "ee", "bb")}


def from_camb(Omega_k):
    import camb

    point = dict(H0=100 * POINT["h"], ombh2=POINT["omega_b"], omch2=POINT["omega_cdm"], omk=Omega_k, mnu=0, tau=TAU)
    point |= dict(As=POINT["A_s"], ns=N_S, YHe=POINT["YHe"], nnu=3.044, num_massive_neutrinos=0, DoLensing=False)
    waves = dict(r=R, nt=0, WantScalars=False, WantTensors=True, max_l_tensor=900, max_eta_k_tensor=4000)
    results = camb.get_results(camb.set_params(**point, **waves, AccuracyBoost=2, lAccuracyBoost=2))
    found = {"camb/bb": results.get_tensor_cls(L_MAX, raw_cl=True)[:, 2]}
    if Omega_k < 0:  # in open space this is very slow
        results = camb.get_results(camb.set_params(**point, lmax=2100, AccuracyBoost=1.5, lSampleBoost=1.5))
        found["camb/scalar_tt"] = results.get_unlensed_scalar_cls(L_MAX, raw_cl=True)[:, 0]
    return found


if __name__ == "__main__":
    spectra = {f"{x}/{name}": cl for x in CURVATURES for name, cl in (from_class(x) | from_camb(x)).items()}
    np.savez_compressed(FILE, **{name: cl.astype(np.float32) for name, cl in spectra.items()})

"""Time each stage, and measure peak memory, beside CAMB and CLASS. Then the whole call, in turns with CAMB."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor

L_MAX = 2508
Stages = list[Callable[[], object]]  # each runs from the parameters to: recombination, transfer functions, spectra


def ours() -> Stages:
    from solver import Model, species

    model = Model([species.MassiveNeutrino], l_max=L_MAX, lensing=True, non_linear="hmcode", k_max=None)
    point = {"Neff": 3.044, "N_nu_massive": 1.0}
    return [
        lambda: model.background(point),
        lambda: model.transfer(model.background(point)),
        lambda: model.spectra(model.transfer(model.background(point))),
    ]


def camb() -> Stages:
    import camb

    params = camb.set_params(H0=67.36, ombh2=0.02237, omch2=0.12, tau=0.0543, lmax=L_MAX, lens_potential_accuracy=1)
    return [
        lambda: camb.get_background(params),
        lambda: camb.get_transfer_functions(params),
        lambda: camb.get_results(params),
    ]


def classy() -> Stages:
    from classy import Class

    def until(stage: str) -> None:
        code = Class()
        code.set(output="tCl,pCl,lCl", lensing="yes", l_max_scalars=L_MAX, non_linear="hmcode")
        code.set(N_ncdm=1, m_ncdm=0.06, N_ur=2.0308)
        code.compute([stage])
        code.struct_cleanup()

    return [lambda: until("thermodynamics"), lambda: until("transfer"), lambda: until("lensing")]


def measure(code: Callable[[], Stages]) -> str:
    from timing import in_turns, peak_gigabytes

    first, second, third = 1e3 * in_turns(*code(), rounds=20 if code is ours else 2)
    return (
        f"{code.__name__:7} background {first:.1f} ms, transfer {second - first:.0f} ms, "
        f"spectra {third - second:.0f} ms, all {third:.0f} ms, peak {peak_gigabytes():.2f} GB"
    )


def race() -> str:
    from timing import in_turns

    mine, theirs = 1e3 * in_turns(ours()[-1], camb()[-1], rounds=9)
    return f"in turns: ours {mine:.0f} ms, CAMB {theirs:.0f} ms ({theirs / mine:.1f}x)"


if __name__ == "__main__":
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        print(*pool.map(measure, (ours, camb, classy)), pool.submit(race).result(), sep="\n")

"""One set-up with its frequency or positions varied and its dipoles left as they are, in either model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import get_args

import numpy as np

from calts_bench.errors import InputError
from calts_bench.theory import analytic, numerical
from calts_bench.theory.geometry import Model, Setup
from calts_bench.theory.twoport import Reals, SiteImpedances, attenuation_db
from calts_bench.theory.validity import check_setup, needs_numerical

VARIABLES = ("frequency_mhz", "rx_height_m", "tx_height_m", "distance_m")


def check_model(model: Model) -> None:
    if model not in get_args(Model):
        raise InputError(f"{model!r} is not a model. Choose analytic or numerical.")


def require_applicable(setup: Setup, model: Model, *, for_null: bool = False) -> None:
    check_model(model)
    if for_null and setup.polarisation == "vertical":
        raise InputError("The nulls of 4.4.5 and 4.4.6 are those of horizontal dipoles. Leave out --nulls.")
    if model == "numerical":
        check_setup(setup)
    elif reason := needs_numerical(setup, for_null=for_null):
        raise InputError(f"The analytic model does not apply: {reason}. Use the numerical model.")


def impedances(
    setup: Setup, model: Model, varied: Mapping[str, Reals], *, check_mesh: bool = False
) -> SiteImpedances:
    """`varied` gives equally long arrays for any of VARIABLES. `check_mesh` takes the comparison mesh."""
    count = max((len(values) for values in varied.values()), default=1)
    columns = np.empty((len(VARIABLES) + 1, count))
    for row, name in enumerate(VARIABLES):
        columns[row] = varied.get(name, getattr(setup, name))
    columns[-1] = (setup.tx.tuned_mhz + setup.rx.tuned_mhz) / 2
    frequency_mhz, rx_height_m, tx_height_m, distance_m, tuned_mhz = columns
    if model == "analytic":
        return analytic.site_impedances(frequency_mhz, tuned_mhz, rx_height_m, tx_height_m, distance_m)

    mesh = numerical.mesh_for(setup, check_mesh=check_mesh)
    solutions = [
        numerical.site_impedances(
            replace(setup, frequency_mhz=f, rx_height_m=hr, tx_height_m=ht, distance_m=d), mesh
        )
        for f, hr, ht, d, _ in columns.T.tolist()
    ]
    return SiteImpedances(*np.array(solutions).T)


def levels_db(setup: Setup, model: Model, varied: Mapping[str, Reals], *, check_mesh: bool = False) -> Reals:
    site = impedances(setup, model, varied, check_mesh=check_mesh)
    return attenuation_db(site, setup.z_tx_ohm, setup.z_rx_ohm)

from copy import deepcopy

import pytest
from cobaya.model import get_model


@pytest.fixture(scope="session")
def build():
    """A Cobaya model with no data. Parameters named in `free` get a flat prior so wide that it rejects nothing."""

    def model(params=None, extra_args=None, needs=None, free=(), theory="abcmb_cobaya.ABCMB", beside=None, **options):
        wide = {name: {"prior": {"min": -1e3, "max": 1e3}} for name in free}
        asking = {"asking": {"external": lambda _self: 0.0, "requires": deepcopy(needs)}}
        return get_model(
            {
                "theory": {theory: {"extra_args": extra_args, **options}, **(beside or {})},
                "likelihood": asking if needs else {"one": None},
                "params": (params or {}) | wide,
            }
        )

    return model

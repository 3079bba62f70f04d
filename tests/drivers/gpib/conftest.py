from tests.drivers.instruments.conftest import rig  # noqa: F401

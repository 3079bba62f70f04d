from tests.theory.conftest import cache_folder

__all__ = ["cache_folder"]

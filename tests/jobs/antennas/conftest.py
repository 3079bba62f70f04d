from tests.support.scan_pictures import no_pictures
from tests.support.sweep_pictures import pictures

__all__ = ["no_pictures", "pictures"]

from tests.jobs.scan_pictures import no_pictures
from tests.jobs.sweep_pictures import pictures

__all__ = ["no_pictures", "pictures"]

from tests.support.validation_pictures import derived_files, no_pictures

__all__ = ["derived_files", "no_pictures"]

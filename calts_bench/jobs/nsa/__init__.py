"""The normalised site attenuation of a compliance test site."""

"""The balun measurements of Annex B."""

"""The software version, as stored in every run."""

VERSION = "0.3.0"

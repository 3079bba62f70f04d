"""The software version, as stored in every run."""

VERSION = "0.1.0"

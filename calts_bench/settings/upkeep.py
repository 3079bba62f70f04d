"""The survey and monitor tables of a bench file."""

from calts_bench.settings.fields import Flag, Table


class Survey(Table):
    pass


class Monitor(Table):
    move_mast: Flag = False

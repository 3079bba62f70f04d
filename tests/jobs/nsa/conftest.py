import pytest

from tests.support.nsa_tables import GEOMETRY, HEADINGS, write_factors
from tests.support.scanning import write_table


@pytest.fixture
def judged(cli):
    write_factors("tx.csv")
    write_factors("rx.csv")

    def judge(rows, *options, headings=HEADINGS, geometry=GEOMETRY):
        table = write_table("site.csv", headings, rows)
        return cli("nsa", table, "--tx-af", "tx.csv", "--rx-af", "rx.csv", *geometry, *options, "--json")

    return judge

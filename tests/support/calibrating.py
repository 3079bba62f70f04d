"""Typed readings of three antennas, and the text of their certificates."""

import html
import math
import re
from datetime import datetime
from pathlib import Path

from pypdf import PdfReader

from tests.support.scanning import ideal_nsa_db, write_table

SAMPLES = Path(__file__).parents[1] / "samples"
TODAY = datetime.now().astimezone().date()


def factor_db(number, mhz, apart_db=1.5):
    return 10 * math.log10(mhz) - 8 + apart_db * number


def readings(name="pairs.csv", shift_db=0.0, nsa_db=None, apart_db=1.5, slip_db=lambda pair, mhz: 0.0):
    rows = [
        (
            mhz,
            *(
                nsa
                + factor_db(a, mhz, apart_db)
                + factor_db(b, mhz, apart_db)
                + 2 * shift_db
                + slip_db((a, b), mhz)
                for a, b in ((1, 2), (1, 3), (2, 3))
            ),
        )
        for mhz, nsa in (nsa_db or ideal_nsa_db()).items()
    ]
    return write_table(name, "frequency_mhz,a12_db,a13_db,a23_db", rows)


def text_of(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


def page_text(path):
    body = Path(path).read_text(encoding="utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", body)).split())

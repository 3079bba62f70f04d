"""Dress a clean table in any mix of forms: the result is the clean one or a refusal, never another."""

import random
from dataclasses import astuple, dataclass, field
from functools import partial

import pytest

from calts_bench.errors import InputError
from calts_bench.readers.attenuator_table import read_calibration
from calts_bench.readers.choices import NO_CHOICES
from calts_bench.readers.factor_files import read_factors
from calts_bench.readers.scan_tables import read_pair_losses
from calts_bench.readers.site_losses import read_site_losses
from calts_bench.readers.typed_tables import read_frequency_scans, read_height_scans, read_readings
from tests.support.books import save_csv, save_ods, save_xlsx

SEEDS = range(80)
FREQUENCY = ("MHz", "Frequency", "Freq.", "f", "주파수")
HEIGHT = ("m", "Rx height", "Antenna height", "hr", "수신 안테나 높이")
UNCERTAINTY = ("Uncertainty", "Expanded uncertainty", "Measurement uncertainty", "확장 불확도")


@dataclass(frozen=True)
class Kind:
    columns: list  # Each: its unit, then its names.
    row: object  # Of a random source and the row's number.
    read: object
    measured: int  # The column that gets a rival.
    result: object = tuple  # What a clean row gives.


def near(source, middle, reach):
    return round(source.uniform(middle - reach, middle + reach), 2)


def typed(reader, width):
    return lambda path: [astuple(row)[1 : width + 1] for row in reader(path).rows]


def steps(path):
    found = read_calibration(path)[0].steps
    return [(one.frequency_mhz, one.setting_db, one.attenuation_db, one.uncertainty_db) for one in found]


def numbers(reader, *keys):
    return lambda path: [
        tuple(map(entry.numbers.get, keys)) for entry in reader(path, choices=NO_CHOICES).entries
    ]


def factors(path):
    return list(zip(*astuple(read_factors(path, "factors")[0])[1:3], strict=True))


KINDS = {
    "NSA": Kind(
        [FREQUENCY, ("dBm", "V direct", "Vref", "직결 전압"), ("dBm", "V site", "Vs(f)", "시험장 전압")],
        lambda s, n: (30 + 45 * n, near(s, -7, 1), near(s, -40, 9)),
        lambda path: [(row.frequency_mhz, row.loss_db) for row in read_site_losses(path).rows],
        2,
        lambda row: (row[0], row[1] - row[2]),
    ),
    "antenna pairs": Kind(
        [FREQUENCY, ("dB", "A12"), ("dB", "A13", "A 1-3"), ("dB", "A23")],
        lambda s, n: (30 + 45 * n, near(s, 40, 3), near(s, 40, 3), near(s, 40, 3)),
        numbers(
            partial(read_pair_losses, pairs=("12", "13", "23")), "frequency_mhz", "a12_db", "a13_db", "a23_db"
        ),
        2,
    ),
    "antenna factors": Kind(
        [FREQUENCY, ("dB/m", "AF", "Antenna factor", "안테나 인자")],
        lambda s, n: (30 + 45 * n, near(s, 14, 3)),
        factors,
        1,
    ),
    "readings": Kind(
        [
            FREQUENCY,
            HEIGHT,
            ("dBm", "Vr1", "V direct 1", "Vr1(f)", "기준 전압 1"),
            ("dBm", "Vs", "Vsite", "Vs(f)", "시험장 전압"),
            ("dBm", "Vr2", "V direct 2", "Vr2(f)", "기준 전압 2"),
        ],
        lambda s, n: (30 + 45 * n, (4, 1.5)[n // 3], near(s, -7, 0.1), near(s, -30, 9), near(s, -7, 0.1)),
        typed(read_readings, 5),
        3,
    ),
    "height scans": Kind(
        [FREQUENCY, ("m", "Height", "Null height", "hmax", "널 높이"), ("m", *UNCERTAINTY)],
        lambda s, n: (300 + 100 * n, near(s, 2, 0.8), near(s, 0.02, 0.01)),
        typed(read_height_scans, 3),
        1,
    ),
    "frequency scans": Kind(
        [
            ("MHz", "Tuned to", "동조 주파수"),
            HEIGHT,
            ("MHz", "Null frequency", "fmax"),
            ("MHz", *UNCERTAINTY),
        ],
        lambda s, n: (300 + 100 * n, (2.65, 1.3)[n // 3], near(s, 300 + 100 * n, 9), near(s, 1, 0.5)),
        typed(read_frequency_scans, 4),
        2,
    ),
    "attenuator": Kind(
        [FREQUENCY, ("dB", "Setting", "Step"), ("dB", "Attenuation", "Insertion loss"), ("dB", *UNCERTAINTY)],
        lambda s, n: (100, 10 * n, near(s, 10 * n + 0.5, 0.2), near(s, 0.05, 0.02)),
        steps,
        2,
    ),
}


@dataclass
class Dress:
    """Columns of (upper heading, lower heading, values), and what else is done to them."""

    source: random.Random
    columns: list
    is_awkward: bool = False  # Whether a refusal is right too.
    merges: list = field(default_factory=list)

    def does(self, share=0.35):
        return self.source.random() < share


def add_rival(dress, name, unit, index):
    """A column of other values, which may stand first and may look like the plain one."""
    _, heading, values = dress.columns[index]
    pair = dress.source.choice(
        [
            [(f"{name} corrected ({unit})", ""), (heading, "")],
            [(f"Theoretical {name} ({unit})", ""), (heading, "")],
            [(heading, ""), (f"Measured {name} ({unit})", "")],
            [(heading, ""), (f"Measured ({unit})", "")],
            [(heading, "Theory"), ("", "Measured")],
        ]
    )
    dress.columns[index : index + 1] = [
        (*pair[0], [round(value + 0.3, 2) for value in values]),
        (*pair[1], values),
    ]
    dress.is_awkward = True


def dressed_rows(dress, kind, clean):
    source = dress.source
    names = [source.choice(column[1:]) for column in kind.columns]
    form = source.choice(["{} ({})", "{} [{}]", "{} / {}", "{} in {}"])
    for name, (unit, *_), values in zip(names, kind.columns, zip(*clean, strict=True), strict=True):
        dress.columns.append(("", form.format(name, unit), values))
    measured = dress.columns[kind.measured]
    if dress.does():
        source.shuffle(dress.columns)
    if dress.does(0.25):
        add_rival(dress, names[kind.measured], kind.columns[kind.measured][0], dress.columns.index(measured))
    elif dress.does():
        index, unit = dress.columns.index(measured), kind.columns[kind.measured][0]
        dress.columns[index] = (f"Reading ({unit})", names[kind.measured], measured[2])
    if dress.does():
        dress.columns.append(("", "Temp (C)", [source.randint(18, 24) for _ in clean]))
    if dress.does():
        dress.columns.append(("", "Remarks", [source.choice(["", "sun", "2 tries"]) for _ in clean]))
    if dress.does():
        dress.columns.insert(0, ("", "No.", range(1, len(clean) + 1)))
    rows = source.choice([[], [["Site A, 2026"]], [["Operator:", "Kim"], ["Date:", "2026-05-20"], []]])
    if any(upper and lower for upper, lower, _ in dress.columns):
        stacked = [
            (lower, "") if not upper and lower != "Measured" else (upper, lower)
            for upper, lower, _ in dress.columns
        ]
        dress.merges += [(len(rows), at, len(rows) + 1, at) for at, pair in enumerate(stacked) if not pair[1]]
        rows += map(list, zip(*stacked, strict=True))
    else:
        rows.append([upper or lower for upper, lower, _ in dress.columns])
    first = len(rows)
    rows += map(list, zip(*(values for *_, values in dress.columns), strict=True))
    footers = [["Date:", "2026-05-20"], ["Humidity:", 45], ["Average", "", *rows[-1][2:]], ["Checked by Lee"]]
    return rows + source.sample(footers, source.randint(0, 2)), range(first, first + len(clean))


def merge_repeats(dress, rows, body):
    for index in range(len(dress.columns)):
        if len({rows[number][index] for number in body[:3]}) == 1 and dress.does(0.7):
            dress.merges.append((body[0], index, body[2], index))
            rows[body[1]][index] = rows[body[2]][index] = ""


def damage_line(dress, path, body, delimiter, encoding):
    lines = path.read_text(encoding=encoding).split("\n")
    number = dress.source.choice(body)
    if delimiter == "," and dress.does(0.6):
        cells = lines[number].split(",")
        index = dress.source.choice([at for at, cell in enumerate(cells) if "." in cell])
        cells[index] = cells[index].replace(".", ",")
        # The last cell may be left empty, so that the row is as wide as the others.
        # But 1,23 in place of "1.23," is a whole number and a temperature to any reader.
        is_telling = index < len(cells) - 2
        is_spare = dress.columns[-1][1] == "Remarks" or (dress.columns[-1][1] == "Temp (C)" and is_telling)
        lines[number] = ",".join(cells[:-1] if is_spare else cells)
    else:
        lines[number] = lines[number].replace(delimiter, dress.source.choice("\t; |".replace(delimiter, "")))
    path.write_text("\n".join(lines), encoding=encoding)
    dress.is_awkward = True


def saved(dress, rows, body, folder):
    source = dress.source
    if dress.does():
        merge_repeats(dress, rows, body)
        save, name = source.choice([(save_xlsx, "t.xlsx"), (save_ods, "t.ods"), (save_ods, "t.ods")])
        return save(folder / name, rows, dress.merges)
    delimiter, encoding = source.choice(",,,;\t"), source.choice(["utf-8", "utf-8-sig", "utf-16", "cp949"])
    if delimiter != "," and dress.does():
        rows = [
            [str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows
        ]
    elif dress.does():  # As a spreadsheet saves them: 79, not 79.0.
        rows = [[f"{cell:g}" if isinstance(cell, float) else cell for cell in row] for row in rows]
    path = save_csv(folder / "t.csv", rows, delimiter, encoding)
    if dress.does():
        damage_line(dress, path, body, delimiter, encoding)
    return path


def outcome(kind, seed, folder):
    """Whether the table was read. Asserts that it was read rightly, or had a cause to be refused."""
    dress = Dress(random.Random(seed), [])
    clean = [kind.row(dress.source, number) for number in range(dress.source.randint(3, 6))]
    path = saved(dress, *dressed_rows(dress, kind, clean), folder)
    try:
        found = kind.read(path)
    except InputError:
        if dress.is_awkward:
            return False
        raise
    assert found == list(map(kind.result, clean)), f"seed {seed}"
    return True


@pytest.mark.parametrize("name", KINDS)
def test_the_result_is_the_clean_one_or_a_refusal(name, tmp_path):
    read = [outcome(KINDS[name], seed, tmp_path) for seed in SEEDS]
    assert 0.4 < sum(read) / len(read) < 0.9

import random

import pytest

from calts_bench.errors import InputError
from calts_bench.readers.text import decode, read_text

KOREAN = [
    *("김철수", "이", "박", "홍", "황", "홍길동", "이수", "서울", "한국표준과학연구원", "金哲洙"),
    *("A동", "B팀", "LG전자", "㈜한빛", "3층", "RF실", "Vs (dBμV)", "50 Ω", "23 ℃", "±0.2", "똠방각하"),
]
WESTERN = [
    *("Müller", "Größe", "Conceição", "CALIBRAÇÃO", "Ångström", "Émile", "Éléonore", "São João", "Ørsted"),
    *(
        "Vs (dBµV)",
        "23 °C",
        "±0.2",
        "Jääskeläinen",
        "PÄÄ",
        "Süß",
        "créée",
        "Íñigo",
        "Œuvre",
        "Šimon",
        "Çelik",
    ),
    *("l’été", "“Site”", "«É»", "Þór", "Ávila", "10\xa0µV", "Ägir", "Núñez", "GRÖßE", "ÉÉN", "Ö"),
]


@pytest.mark.parametrize("template", ['owner = "{}"\n', "{}"])
@pytest.mark.parametrize(
    ("name", "codec"), [*((name, "cp949") for name in KOREAN), *((name, "cp1252") for name in WESTERN)]
)
def test_one_short_name_settles_the_code_page(name, codec, template):
    text = template.format(name)
    assert decode(text.encode(codec), "bench.toml") == text
    assert decode(text.encode(), "bench.toml") == text


def test_random_korean_names_stay_korean():
    draw = random.Random(1)
    for _ in range(2000):
        given = draw.choices(
            "민서준지현우영수진하윤도철희성재은미경호정훈혜연채천창치", k=draw.choice([1, 2])
        )
        name = draw.choice("김이박최정강조윤장임한오서신권황안송전홍유고문양손배백허남심노표") + "".join(
            given
        )
        assert decode(f'name = "{name}"'.encode("cp949"), "f") == f'name = "{name}"'


@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_forms_and_line_ends(codec, line_end):
    text = 'owner = "김철수 Müller 가"\n\nlevel = "−10 dBm"\n'
    assert decode(text.replace("\n", line_end).encode(codec), "f") == text


def test_a_pasted_byte_does_not_spoil_utf8():
    assert decode("Gébü ".encode() + b"50 \xb0 x", "f") == "Gébü 50 ° x"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0", "binary data"),
        ("abc".encode("utf-16")[:-1], "not valid UTF-16"),
    ],
)
def test_what_is_no_text_is_refused(data, cause):
    with pytest.raises(InputError, match=f"photo.*{cause}"):
        decode(data, "photo")


def test_limit_missing_file_and_folder(tmp_path):
    path = tmp_path / "a.txt"
    with pytest.raises(InputError, match="no such file"):
        read_text(path, 1024)
    with pytest.raises(InputError, match="a folder"):
        read_text(tmp_path, 1024)
    path.write_bytes(b"x" * 1024)
    assert len(read_text(path, 1024)) == 1024
    path.write_bytes(b"x" * 1025)
    with pytest.raises(InputError, match="limit of 1 KiB"):
        read_text(path, 1024)

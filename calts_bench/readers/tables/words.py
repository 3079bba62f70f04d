"""The words of headings, in English and Korean. Names are in lower case, without spaces or punctuation."""

import re
import unicodedata


def _words(*lines: str) -> frozenset[str]:
    return frozenset(" ".join(lines).split())


FREQUENCY_NAMES = ("frequency", "freq", "f", "주파수")
HEIGHT_NAMES = (
    *("rxheight", "heightrx", "hr", "hrx", "h2", "height", "antennaheight", "mastheight"),
    *("receiveheight", "receiverheight", "receivingheight", "rxantennaheight", "receiveantennaheight"),
    *("receivingantennaheight", "높이", "수신높이", "안테나높이", "수신안테나높이"),
)
UNCERTAINTY_NAMES = (
    *("uncertainty", "expandeduncertainty", "unc", "uncert", "u"),
    *("불확도", "확장불확도", "불확실도"),
)
SITE_LEVEL_NAMES = ("vs", "vsite", "usite", "sitelevel", "sitereading", "시험장전압", "시험장레벨")
DIRECT_LEVEL_NAMES = (
    *("vr", "vref", "vdirect", "vdir", "udirect", "direct", "reference", "ref"),
    *("기준", "기준전압", "기준레벨", "직결", "직결전압", "직접전압"),
)
ATTENUATION_NAMES = ("sa", "siteattenuation", "attenuation", "시험장감쇠", "시험장감쇠량", "감쇠량")

# These add nothing to a name: "Measured height" is the height.
HARMLESS_WORDS = _words(
    "measured measurement actual reading readings level levels value voltage of the in f file",
    "files sweep 측정 실측 값 레벨 전압 파일",
)
# These tell two versions of one quantity apart.
CORRECTED_WORDS = _words("corrected corr adjusted compensated final 보정")
VERSION_WORDS = CORRECTED_WORDS | _words(
    "measured actual uncorrected raw theory theoretical calculated nominal expected",
    "planned repeat old new 측정 실측 이론 계산 공칭",
)
# Other things that are listed over frequency.
OTHER_TABLE_WORDS = _words(
    "cable cables loss losses gain vswr swr limit attenuator preamp preamplifier amplifier uncertainty",
    "noise ambient magnetic 케이블 손실 이득 불확도",
)
# These make it another quantity: "Tx height" and "Height error" are no rivals of the height.
OTHER_QUANTITY_WORDS = OTHER_TABLE_WORDS - {"attenuator", "loss"} | _words(
    "vr vra offset drift nsa normalised normalized",
    "tx transmit transmitter transmitting error deviation difference diff delta tolerance",
    "margin unc sa length time date temperature note notes comment comments",
    "remark remarks source 송신 오차 편차 허용 비고",
)
SUMMARY_WORDS = _words(
    "average avg mean median min max minimum maximum total sum std stdev deviation count",
    "limit tolerance 평균 최대 최소 합계 표준 허용",
)

ANY_UNIT = re.compile(
    r"db\w{0,8}|[kmg]?hz|[cmk]?m|met(?:re|er)s?|[mu]?[vw]|ft|feet|in|inch|inches|%|perm|lin|linear"
)
# Korean joins these to their neighbours.
_KOREAN_PARTS = re.compile(
    "(케이블|이득|측정|실측|보정|이론|계산|공칭|송신|수신|오차|편차|허용|불확도|레벨|전압|파일|값)"
)
_SPELLINGS = (
    (re.compile(r"db\?v|db[ (\[]+uv"), "dbuv"),  # A code page without µ saves a question mark.
    (re.compile(r"dbuv\)?(?: ?/ ?| per )m\b"), "dbuvperm"),
    (re.compile(r"db(?:[ (\[]*1? ?/ ?m| per m|[ (\[·*]*m\^?[-−]1)(?:et(?:re|er))?\b"), "dbperm"),
    (re.compile(r"\b(?:1 ?/ ?m(?:et(?:re|er))?|m\^?[-−]1)\b"), "perm"),
    (re.compile("δ"), " delta "),
    (re.compile(r"\bk ?= ?2\b(?![.,]\d)|\b95 ?%"), " "),  # Uncertainties are at 95 % anyway.
)


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("μ", "u").replace("_", " ")


def words_of(text: str) -> list[str]:
    plain = folded(text)
    for spelling, replacement in _SPELLINGS:
        plain = spelling.sub(replacement, plain)
    return re.findall(r"[가-힣]+|[^\W가-힣]+|%", _KOREAN_PARTS.sub(r" \1 ", plain))


def squash(text: str) -> str:
    """`Vs [dB(µV)]` becomes `vsdbuv`."""
    return "".join(words_of(text))


def joined(firsts: tuple[str, ...], seconds: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(first + second for first in firsts for second in seconds)

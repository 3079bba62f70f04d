import io

from hypothesis import given
from hypothesis import strategies as st

from calts_bench.output.wrapping import WordConsole

LONG_PATH = "C:\\Lab data\\open area test site\\runs\\" + "2031-05-24_101500_validation\\" * 2 + "report.pdf"
COMMAND = 'calts-bench resume "runs/2031-05-24_101500_validation" --redo 200 --because "a loose cable"'


def printed(text, terminal=True, **options):
    file = io.StringIO()
    WordConsole(file=file, width=80, force_terminal=terminal).print(text, **options)
    return file.getvalue()


@given(
    st.lists(st.text("abcΩ-.", min_size=1, max_size=30), max_size=30), st.sampled_from([LONG_PATH, COMMAND])
)
def test_no_word_path_or_command_is_broken_and_only_those_pass_80_columns(words, whole):
    text = " ".join(["Look:", *words, whole])
    lines = printed(text).splitlines()
    assert " ".join(lines).split() == text.split()
    assert [line[-len(whole) :] for line in lines if len(line) > 80] == [whole]


def test_a_log_keeps_a_finding_on_one_line():
    finding = "word " * 40 + "end"
    assert printed(finding, terminal=False, soft_wrap=True) == f"{finding}\n"
    assert len(printed(finding, soft_wrap=True).splitlines()) == 3

"""Short files, on which detectors of encodings go wrong most easily."""

import pytest

from sdst_milp import InputError
from sdst_milp.instances.files import decode

WESTERN = ["A", "Müller", "Weiß", "Café", "Ø12", "5 €", "½ l", "ÄÖÜ", "20°C", "Šárka", "œuf"]
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@pytest.mark.parametrize("encoding", [*UNICODE, "cp1252"])
def test_short_files_read_as_they_were_saved(encoding):
    for name in WESTERN + ["Łódź", "白", "Белый"] * (encoding in UNICODE):
        for text in (f"job\n{name}", f"job;processing\n{name};5\n"):
            assert decode(text.replace("\n", "\r\n").encode(encoding), "cp1252") == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_only_accent_may_come_late(encoding):
    text = "J1,5\n" * 100_000 + "Müller,3\n"
    assert decode(text.encode(encoding), "cp1252") == text


@pytest.mark.parametrize("page", ["cp1252", "cp1250"])
def test_a_code_page_is_never_guessed(page):
    with pytest.raises(InputError, match="save it as UTF-8"):
        decode("job\nŠárka".encode(page))


def test_control_characters_stay_but_for_an_end_of_file_mark():
    assert decode("é\x1b[1m,5\r\x1a".encode()) == "é\x1b[1m,5\n"
    assert decode("Müller,5\r\n\x1a".encode("cp1252"), "cp1252") == "Müller,5\n"


@pytest.mark.parametrize("content", [bytes(range(256)), b"\x81\x8d abc", b"job,time\nA\0,12345\n"])
def test_what_is_no_text_is_refused(content):
    with pytest.raises(InputError, match="is not text"):
        decode(content)

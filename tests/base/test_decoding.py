import pytest

from clrp.base.decoding import decode
from tests.formats.samples import refusal, strict

pytestmark = strict


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_is_recognised(encoding):
    assert decode("f", "id\r\nZürich\r東京\n".encode(encoding)) == "id\nZürich\n東京\n"


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Москва,Нижний Новгород,Казань", "cp1251"),
        ("北京仓库,上海配送中心,广州", "gbk"),
        ("東京センター,おおさか,名古屋", "cp932"),
        ("서울 물류센터,부산,대구 창고", "cp949"),
    ],
)
def test_another_script_is_refused_until_its_code_page_is_named(names, encoding):
    assert "--encoding" in refusal(decode, "f", names.encode(encoding))
    assert decode("f", names.encode(encoding), encoding) == names


@pytest.mark.parametrize("text", ["Rent (£/day)", "1,Größe,8.15", "€/km", "D\u2019Arcy,2", "m³"])
def test_one_western_letter_is_not_taken_for_another_script(text):
    assert decode("f", f"id,name\n{text}\n".encode("cp1252")) == f"id,name\n{text}\n"


def test_the_end_mark_of_dos_is_dropped():
    assert decode("f", b"a,b\n\x1a") == "a,b\n"


def test_a_given_encoding_settles_the_code_page_but_leaves_unicode_alone():
    assert decode("f", "Łódź".encode("cp1250"), "cp1250") == "Łódź"
    assert decode("f", "Łódź".encode(), "cp1250") == "Łódź"
    assert "text in klingon" in refusal(decode, "f", b"\xff", "klingon")


def test_accents_are_composed():
    assert decode("f", "Zu\u0308rich".encode()) == "Zürich"


def test_a_binary_file_is_refused():
    assert "neither a workbook nor text" in refusal(decode, "f", b"\x89PNG\0\0\0\r" * 50)

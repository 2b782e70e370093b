from xml.etree import ElementTree

from cirq_amplify.support import html

HOSTILE = "<script>alert('$x$ & \"y\"')</script>"


def test_text_stays_text_in_every_place():
    page = ElementTree.fromstring(html.table(HOSTILE, [(HOSTILE, HOSTILE, 3)], header=["", HOSTILE, "n"]))
    texts = ["".join(node.itertext()) for node in page.iter() if node.tag in ("caption", "th", "td")]
    assert texts == [HOSTILE, "", HOSTILE, "n", HOSTILE, HOSTILE, "3"]
    assert page.find(".//script") is None


def test_a_dict_gives_a_row_for_each_entry():
    assert html.table("t", {"a": 1, "b": 2}) == html.table("t", [("a", 1), ("b", 2)])

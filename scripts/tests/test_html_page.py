import base64
import re

from tiadc_lab.reporting.html import Page

MARKUP = '"><b>bold</b>&amp;{{ 7 * 7 }}'


def test_text_stays_text_in_every_block(tmp_path):
    (tmp_path / "plot.png").write_bytes(b"picture")
    page = Page(MARKUP).heading(MARKUP).text(MARKUP).verdict(MARKUP).warning(MARKUP).code(MARKUP)
    page.facts({MARKUP: MARKUP}).table([MARKUP], [[MARKUP]]).figure(tmp_path / "plot.png", MARKUP)
    text = page.render()
    assert "<b>" not in text
    assert text.count("&#34;&gt;&lt;b&gt;bold&lt;/b&gt;&amp;amp;{{ 7 * 7 }}") == 13


def test_a_page_needs_no_other_file(tmp_path):
    (tmp_path / "plot.png").write_bytes(b"picture")
    text = Page("Title").figure(tmp_path / "plot.png", "Caption").render()
    embedded = "data:image/png;base64," + base64.b64encode(b"picture").decode()
    assert re.findall(r'(?:src|href)="([^"]*)"', text) == [embedded]


def test_columns_of_numbers_are_aligned_and_rows_can_be_marked():
    text = Page("Title").table(["a", "b"], [["x", 1.5], ["2", None]], marked=[1]).render()
    assert '<tr><td>x</td><td class="number">1.5</td></tr>' in text
    assert '<tr class="marked"><td>2</td><td class="number"></td></tr>' in text


def test_a_file_name_that_is_not_utf8_can_be_shown(tmp_path):
    assert "caf?.csv" in Page("caf\udce9.csv").write(tmp_path / "page.html").read_text()

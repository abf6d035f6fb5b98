import hashlib
import io
import shutil
import sys
from pathlib import Path

import pytest
from PIL import Image
from pypdf import PdfReader
from report.hard_inputs import write_style_that_names

import relspec
from relspec.cli import main, watching
from relspec.report.house_style import read_house_style
from relspec.resources import resource_folder

MODEL = 'model "Pumps" { id: "<D-1>" }\ncomponent a { reliability: 0.9 }\nrequire "R": reliability(a) > 0.8'
LETTERHEAD = "ours/sections/letterhead.html"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path(LETTERHEAD).parent.mkdir(parents=True)
    Path("m.rel").write_text(MODEL)


@pytest.fixture
def run(monkeypatch, capsys):
    def run(line):
        monkeypatch.setattr(sys, "argv", ["relspec", *line.split()])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, capsys.readouterr().err

    return run


def picture(kind, mode="RGB", size=(40, 20)):
    Image.new(mode, size).save(content := io.BytesIO(), kind)
    return content.getvalue()


def test_a_report_in_an_offices_style_says_so_and_verifies(run):
    Path("logo.png").write_bytes(picture("PNG"))
    Path("o.css").write_text(css := ':root { --accent: #ff0000 } h1::after { content: " – Entwurf ß" }', "utf-16")
    Path(LETTERHEAD).write_text('<img class="logo" src="{{ logo }}"><p>Office of {{ header.id }}: {{ title }}</p>')
    assert run("report m.rel --logo logo.png --css o.css --templates ours --paper Letter")[0] == 0
    cover, page = PdfReader("m.pdf").pages[0], Path("m.html").read_text(encoding="utf-8")
    assert (cover.mediabox.width, [each.image.size for each in cover.images]) == (612, [(40, 20)])
    assert "Office of <D-1>: Pumps" in cover.extract_text()
    assert "Entwurf ß" in cover.extract_text()
    assert b"1 0 0 rg" in cover.get_contents().get_data()
    assert "Office of &lt;D-1&gt;" in page
    assert hashlib.sha256(css.encode("utf-16")).hexdigest() in page
    assert run("verify m.pdf")[0] == run("verify m.html")[0] == 0


@pytest.mark.parametrize("kind", ["PNG", "JPEG"])
def test_a_logo_goes_by_what_it_holds(kind):
    Path("logo.svg").write_bytes(picture(kind))
    assert read_house_style("logo.svg", None, None, "a4").logo.startswith(f"data:image/{kind.lower()};base64,")


def test_nothing_that_a_style_names_is_fetched(server, tmp_path):
    model = relspec.load("m.rel")
    model.report("m.pdf", **write_style_that_names(server.address, tmp_path))
    assert "Ours" in PdfReader("m.pdf").pages[0].extract_text()
    assert server.asked == []
    assert {Path(each.split(":")[0]).name for each in model.warnings} == {"logo.svg", "office.css", "letterhead.html"}


def test_no_file_that_a_style_names_is_read(tmp_path):
    Path("a.css").write_text('h1::before { content: "private" }')
    Path("a.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg"><text id="a" y="20">private</text></svg>')
    relspec.load("m.rel").report("m.pdf", **write_style_that_names(tmp_path.as_uri(), tmp_path))
    pdf = PdfReader("m.pdf")
    assert "private" not in pdf.pages[0].extract_text()
    assert "/FileAttachment" not in [each.get_object()["/Subtype"] for each in pdf.pages[0]["/Annots"]]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("{% if title %}", "the template cannot be read"),
        ("{{ title | shout }}", "No filter named 'shout'"),
        ("{{ header.client }}", "has no attribute 'client'"),
        ("{{ 1 / 0 }}", "division by zero"),
        ('{% include "sections/letterhead.html" %}', "recursion"),
        ('{% include "../../m.rel" %}', "there is no template `../../m.rel`"),
        ("{{ title.__class__.__mro__ }}", "may not do this"),
        ("{{ show.re.compile }}", "may not do this"),
        ('{{ results.parse_file("m.rel") }}', "may not do this"),
        ('<META http-equiv="refresh" content="9">', "may hold no `META` element"),
    ],
)
def test_an_error_in_a_template_is_located(run, line, message):
    Path(LETTERHEAD).write_text(f"<p>Ours</p>\n  {line}\n")
    status, messages = run("report m.rel -o m.html --templates ours")
    assert (status, Path("m.html").exists()) == (2, False)
    assert messages.startswith(f"{Path(LETTERHEAD)}:2:3: error: ")
    assert message in messages


@pytest.mark.parametrize(
    ("option", "name", "content", "message"),
    [
        ("--logo l", "l", picture("GIF"), "not a PNG, JPEG or SVG"),
        ("--logo l", "l", picture("PNG")[:45], "damaged"),
        ("--logo l", "l", picture("JPEG")[:-9], "damaged"),
        ("--logo l", "l", picture("JPEG", "CMYK"), "CMYK"),
        ("--logo l", "l", picture("PNG", "1", (6000, 6000)), "scale it down"),
        ("--logo l", "l", b"<svg>\n<g></svg>", "l:2:6: error: the SVG is not well formed"),
        ("--logo l", "l", b"<svg/>", "xmlns"),
        ("--css c", "c", b" " * 5_000_001, "larger than the limit of 5 MB"),
        ("--css c", "c", b"/* \xe9 */", "c:1:4: error: the file is not UTF-8"),
        ("--css offce.css", "office.css", b"", "did you mean `office.css`"),
        ("--paper leter", "x", b"", "did you mean `letter`"),
        ("--templates x", "x", b"", "no such folder"),
        ("--templates ours", "x", b"", "holds no template"),
        ("--templates ours", "ours/cover.html", b"", "move it to `sections/cover.html`"),
        ("--templates ours", "ours/sections/covr.html", b"", "did you mean `sections/cover.html`"),
        ("--templates ours", "ours/report.html", b"", "cannot be replaced"),
        ("--templates ours", "ours/parts.html", b"", "parts.html:1:1: error: the template fails"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_style_is_refused(run, option, name, content, message):
    Path(name).write_bytes(content)
    status, messages = run(f"report m.rel -o m.html {option}")
    assert status == 2
    assert message in messages


def test_a_style_that_the_layout_fails_on_is_blamed(run):
    Path("l.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 wide high"/>')
    status, messages = run("report m.rel -o m.pdf --logo l.svg")
    assert status == 2
    assert messages.startswith("m.pdf:1:1: error: the PDF cannot be laid out in this style")


def test_a_copy_of_all_the_templates_replaces_only_what_was_edited():
    shutil.copytree(resource_folder("templates"), "ours", dirs_exist_ok=True)
    Path(LETTERHEAD).write_text("Ours")
    assert list(read_house_style(None, None, "ours", "a4").templates) == ["sections/letterhead.html"]


def test_watch_follows_the_style(run, monkeypatch):
    def edits():
        for name, text, shown in (
            ("logo.svg", '<svg xmlns="http://www.w3.org/2000/svg"/>', 'class="logo"'),
            ("o.css", "p { color: teal }", "teal"),
            ("ours/sections/signatures.html", "Sign below", "Sign below"),
            ("ours/sections/letterhead.html", "Our head", "Our head"),
        ):
            Path(name).write_text(text)
            yield
            assert shown in Path("m.html").read_text(encoding="utf-8")
        raise KeyboardInterrupt

    pauses = (pause for _ in edits() for pause in range(3))
    monkeypatch.setattr(watching.time, "sleep", lambda _: next(pauses))
    Path("o.css").write_text("")
    Path("ours/sections/signatures.html").write_text("")
    status, messages = run("report m.rel -o m.html --watch --logo logo.svg --css o.css --templates ours")
    assert (status, messages.count("error:"), messages.count("wrote")) == (0, 1, 4)

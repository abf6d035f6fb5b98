import hashlib
import html
import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from pypdf import PdfReader

import relspec
from relspec.report.attachments import LINK, attachments_in


def words(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def section(page, anchor):
    return words(re.search(f'<h2 id="{anchor}">.*?</section>', page, re.DOTALL).group())


@pytest.fixture
def page(plant):
    return plant.with_suffix(".html").read_text(encoding="utf-8")


def test_two_copies_give_the_same_bytes_from_any_folder(plant, write_model, tmp_path):
    model = write_model(tmp_path / "elsewhere")
    command = [sys.executable, "-c", "from relspec.cli import main; main()", "report", "../plant.rel"]
    changed = {"PYTHONHASHSEED": "4711", "TZ": "Asia/Tokyo", "SOURCE_DATE_EPOCH": "86400"}
    subprocess.run(command, cwd=model.parent / "lib", env=os.environ | changed, check=True, capture_output=True)
    for name in ("plant.html", "plant.pdf"):
        assert (model.parent / "lib" / name).read_bytes() == (plant.parent / name).read_bytes()


def test_the_report_names_its_model_and_files_but_not_their_folder(plant, page):
    assert relspec.load(plant).fingerprint in page
    for name in ("plant.rel", "lib/parts.rel"):
        assert f"{name} Save {hashlib.sha256((plant.parent / name).read_bytes()).hexdigest()}" in words(page)
    attached = {each.name: each.content for each in attachments_in(page)}
    assert [notice["file"] for notice in json.loads(attached["relspec-results.json"])["warnings"]] == ["plant.rel"]
    assert not any(plant.parent.name.encode() in text for text in (LINK.sub("", page).encode(), *attached.values()))


def test_each_thing_names_its_file_and_links_to_its_line(page):
    assert "rated flow lib/parts.rel, line 1" in section(page, "scope")
    assert "parts.rate lib/parts.rel, line 2" in section(page, "inputs")
    assert "motor" not in section(page, "inputs")
    anchor = re.search(r'href="#([\w-]+)">lib/parts.rel, line\s6<', page)[1]
    assert "Library's valve" in words(re.search(f'<div id="{anchor}">.*', page).group())


def test_the_same_words_in_two_files_keep_their_own_chapters_and_figures(page):
    assert "Component parts.valve" in page
    assert "Component valve" in page
    methods = section(page, "methods")
    assert re.search(r"reliability\(valve, 1 h\) in lib/parts.rel 0.875 [^:]*Inputs: parts.valve", methods)
    assert re.search(r"reliability\(valve, 1 h\) 0.75 [^:]*Inputs: valve", methods)


def test_the_pdf_declares_its_attachments_as_pdf_a_3_demands(plant, page):
    reader = PdfReader(plant.with_suffix(".pdf"))
    root, carried = reader.root_object, {each.name: each.content for each in attachments_in(page)}
    assert re.search(rb'part="3".*conformance="A"', root["/Metadata"].get_data(), re.DOTALL)
    assert root["/OutputIntents"][0]["/S"] == "/GTS_PDFA1"
    assert "/ID" in reader.trailer
    assert {each.name: each.content for each in reader.attachment_list} == carried
    files = [each.get_object() for each in root["/AF"]]
    assert [(file["/F"], file["/UF"]) for file in files] == [(name, name) for name in sorted(carried)]
    assert [file["/AFRelationship"] for file in files] == ["/Source", "/Source", "/Supplement", "/Data"]
    streams = [file["/EF"]["/F"] for file in files]
    assert [stream["/Subtype"] for stream in streams] == ["/text/plain"] * 2 + ["/application/json"] * 2
    assert {stream["/Params"]["/ModDate"] for stream in streams} == {"D:20260314000000Z"}


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_the_cover_gives_the_commit_and_whether_the_files_are_those_committed(write_model, tmp_path):
    model = write_model(tmp_path, {"m.rel": 'use "lib.rel"', "lib.rel": "component a { reliability: 0.9 }"})
    git = ["git", "-C", tmp_path, "-c", "user.name=A", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "-m", "Start"], ["rev-parse", "HEAD"]):
        commit = subprocess.run([*git, *step], check=True, capture_output=True, text=True).stdout.strip()
    for state in ("clean", "with uncommitted changes"):
        relspec.load(model).report(tmp_path / "m.html")
        assert f"Git commit {commit} , {state}" in words((tmp_path / "m.html").read_text(encoding="utf-8"))
        (tmp_path / "lib.rel").write_text("component a { reliability: 0.8 }")


def test_a_malformed_source_date_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "yesterday")
    with pytest.raises(relspec.ModelError, match="is not a time"):
        relspec.loads("component a { reliability: 0.9 }").report(tmp_path / "m.html")

"""Compares models that are given as text."""

from relspec import api
from relspec.syntax.stores import on_disk


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def compared(folder, old, new, **options):
    """Each is a model's text, or its files by name with the model first."""
    paths = []
    for side, files in (("old", old), ("new", new)):
        files = {f"{side}.rel": files} if isinstance(files, str) else files
        write(folder / side, files)
        paths.append(folder / side / next(iter(files)))
    return api.changes_since(on_disk(paths[0]), api.load(paths[1], **options), ("old", "new"))


def edited(text, *replacements):
    for old, new in replacements:
        assert old in text
        text = text.replace(old, new)
    return text

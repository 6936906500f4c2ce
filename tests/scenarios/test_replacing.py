"""An export is replaced only while nobody has edited it."""

import io
import zipfile

import openpyxl
import pytest
from PIL import Image

from railbid import RailbidError
from railbid.scenarios.files.replacing import write_export


def made(suffix, shade):
    """A small file of that format, with `shade` in it."""
    content = io.BytesIO()
    if suffix in (".png", ".gif"):
        Image.new("L", (4, 4), shade).save(content, suffix[1:])
    elif suffix == ".xlsx":
        book = openpyxl.Workbook()
        book.active["A1"] = shade
        book.save(content)
    elif suffix == ".zip":
        with zipfile.ZipFile(content, "w") as archive:
            archive.writestr("stops.txt", str(shade))
    return content.getvalue() or f"<p>{shade}</p>".encode()


def shade_in(path):
    if path.suffix in (".png", ".gif"):
        with Image.open(path) as image, Image.open(path) as again:
            image.verify()
            return again.convert("L").getpixel((0, 0))
    if path.suffix == ".xlsx":
        return openpyxl.load_workbook(path).active["A1"].value
    return int(zipfile.Path(path, "stops.txt").read_text() if path.suffix == ".zip" else path.read_text()[3])


def add_member(path):
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("crews.txt", "Alder depot")


def add_sheet(path):
    book = openpyxl.load_workbook(path)
    book.create_sheet("Crews")
    book.save(path)


def paint(path):
    with Image.open(path) as image:
        image.putpixel((1, 1), 9)
        image.save(path)


@pytest.mark.parametrize(
    ("suffix", "edit"),
    [
        (".zip", add_member),
        (".xlsx", add_sheet),
        (".png", paint),
        (".gif", paint),
        (".html", lambda path: path.write_text(path.read_text().replace("<p>", "<p>Note: "))),
        (".html", lambda path: path.write_text(path.read_text() + "<p>Note</p>")),
    ],
)
def test_an_export_opens_and_is_replaced_until_it_is_edited(tmp_path, suffix, edit):
    path = tmp_path / f"export{suffix}"
    for shade in (1, 2):
        write_export(path, made(suffix, shade))
        assert shade_in(path) == shade
    edit(path)
    theirs = path.read_bytes()
    with pytest.raises(RailbidError, match="not as railbid wrote it"):
        write_export(path, made(suffix, 2))
    assert path.read_bytes() == theirs


@pytest.mark.parametrize("suffix", [".zip", ".xlsx", ".html"])
def test_a_file_without_a_seal_is_replaced_only_by_what_it_holds(tmp_path, suffix):
    path = tmp_path / f"export{suffix}"
    path.write_bytes(made(suffix, 1))
    with pytest.raises(RailbidError):
        write_export(path, made(suffix, 2))
    for shade in (1, 2):
        write_export(path, made(suffix, shade))
    assert shade_in(path) == 2

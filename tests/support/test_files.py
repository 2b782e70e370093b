import bz2
import gzip
import io
import lzma
import os
import stat
import tarfile
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cirq_amplify.support import files

TEXT = "c größe €\np cnf 2 1\n1 -2 0\n"
COMPRESSORS = {
    "gzip": gzip.compress,
    "xz": lzma.compress,
    "lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE),
    "bz2": bz2.compress,
}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions, links and pipes")


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "f").write_bytes(data)
        return files.read_text(tmp_path / "f")

    return read


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("text", [TEXT, "p", "c 一个很长的中文标题在文件的开头\np cnf 1 0\n"])
def test_unicode_is_recognised_with_or_without_its_mark(read, text, encoding, mark):
    assert read((mark + text).encode(encoding)) == text


def test_a_western_code_page_is_decoded_and_any_other_keeps_its_ascii(read):
    assert read(TEXT.encode("cp1252")) == TEXT
    for encoding, comment in [("cp1251", "формула"), ("shift_jis", "　論理式"), ("cp437", "üìà")]:
        assert read(f"c {comment}\n1 0\n".encode(encoding)).split("\n")[1:] == ["1 0", ""]


@pytest.mark.parametrize("end", ["\r\n", "\r", "\r\r\n"])
def test_any_line_end_becomes_a_newline(read, end):
    assert read(TEXT.replace("\n", end).encode()) == TEXT


def test_the_marks_of_joined_files_and_of_dos_are_dropped(read):
    assert read(2 * TEXT.encode("utf-8-sig") + b"\x1a") == 2 * TEXT


@pytest.mark.parametrize("kind", COMPRESSORS)
def test_compression_is_recognised_by_content_and_a_cut_off_file_is_refused(read, kind):
    data = COMPRESSORS[kind](TEXT.encode("utf-16"))
    assert read(data) == TEXT
    with pytest.raises(ValueError, match="damaged or cut-off"):
        read(data[:-6])


@pytest.mark.parametrize("compress", [bytes, *COMPRESSORS.values()])
def test_the_size_limit_holds_after_decompression(read, monkeypatch, compress):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 1000)
    assert len(read(compress(b"x" * 1000))) == 1000
    with pytest.raises(ValueError, match="larger than the limit"):
        read(compress(b"x" * 1001))


def test_an_archive_of_many_files_is_refused_by_name(read):
    packed, zipped = io.BytesIO(), io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.cnf"))
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("a.cnf", TEXT)
    with pytest.raises(ValueError, match="tar archive; unpack"):
        read(packed.getvalue())
    with pytest.raises(ValueError, match="zip archive; unpack"):
        read(zipped.getvalue())


@pytest.mark.parametrize("data", [b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), TEXT.encode("utf-16")[:-1]])
def test_what_is_not_text_is_refused(read, data):
    with pytest.raises(ValueError, match="binary data"):
        read(data)


@pytest.mark.parametrize("stream", [io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT.encode()))), io.StringIO(TEXT)])
def test_a_dash_reads_standard_input(monkeypatch, stream):
    monkeypatch.setattr("sys.stdin", stream)
    assert files.read_text("-") == TEXT


@pytest.mark.parametrize(
    ("path", "reason"),
    [("missing", "check the path"), (".", "is a directory"), ("", "not the name"), (TEXT, "not its text")],
)
def test_a_bad_path_is_refused_in_one_line(tmp_path, monkeypatch, path, reason):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=rf"\A.*{reason}.*\Z"):
        files.read_text(path)


def test_a_number_is_not_taken_for_a_file_descriptor():
    with pytest.raises(TypeError, match="path"):
        files.read_text(0)


@given(st.sampled_from([b"", b"\x1f\x8b\x08", b"\xfd7zXZ\0", b"BZh91AY&SY", b"\xff\xfe", b"\0\0\xfe\xff"]), st.binary())
def test_any_bytes_give_text_or_a_value_error(tmp_path, start, rest):
    (tmp_path / "f").write_bytes(start + rest)
    try:
        line = repr(text := files.read_text(tmp_path / "f"))
    except ValueError as error:
        line, text = str(error), ""
    assert "\n" not in line
    assert not {"\r", "\0"} & set(text)


def test_text_is_written_as_utf_8_and_bytes_as_they_are(tmp_path):
    files.write_atomically(tmp_path / "f", "größe\n")
    assert (tmp_path / "f").read_bytes() == b"gr\xc3\xb6\xc3\x9fe\n"
    files.write_atomically(str(tmp_path / "f"), b"\0\xff")
    assert (tmp_path / "f").read_bytes() == b"\0\xff"
    assert os.listdir(tmp_path) == ["f"]


@posix_only
def test_a_new_file_has_ordinary_permissions_and_an_old_one_keeps_its_own_and_its_links(tmp_path):
    (tmp_path / "plain").write_text("")
    files.write_atomically(tmp_path / "f", "one")
    assert (tmp_path / "f").stat().st_mode == (tmp_path / "plain").stat().st_mode
    (tmp_path / "f").chmod(0o640)
    (tmp_path / "link").symlink_to("f")
    files.write_atomically(tmp_path / "link", "two")
    assert (tmp_path / "f").read_text() == "two"
    assert stat.S_IMODE((tmp_path / "f").stat().st_mode) == 0o640


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        files.write_atomically(tmp_path / "pipe", "through")
        assert pipe.read() == "through"


@pytest.mark.parametrize(
    ("fault", "raised"), [(OSError(28, "No space left"), ValueError), (KeyboardInterrupt(), KeyboardInterrupt)]
)
def test_a_failure_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch, fault, raised):
    def fail(_):
        raise fault

    (tmp_path / "f").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        files.write_atomically(tmp_path / "f", "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"f": "old"}


@pytest.mark.parametrize(
    ("path", "reason"), [("no/f", "does not exist"), (".", "names a directory"), ("new/", "names a directory")]
)
def test_a_bad_place_to_write_is_refused(tmp_path, monkeypatch, path, reason):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=reason):
        files.write_atomically(path, "text")
    assert not os.listdir(tmp_path)

"""However a book's files are laid out, each policy counts once; or the run is refused."""

import polars as pl
import pytest

import withprofits as wp

BOOK = pl.DataFrame(
    {"policy_id": ["A1", "A2"], "product": "endowment", "entry_age": [40, 35], "duration": [5, 8],
     "term": [20, 25], "sum_assured": [10_000, 20_000], "premium": [450, 700]}
)  # fmt: skip
BASIS = wp.Basis(wp.load_table("A1924-29"), 0.03)
WHOLE, TEN_TIMES = 4_761.82, 47_618.21


@pytest.fixture
def book(tmp_path):
    return tmp_path / "book"


def lay_out(folder, rows):
    for name, row in rows.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (BOOK[row].write_csv if name.endswith(".csv") else BOOK[row].write_parquet)(folder / name)
    return [folder / name for name in rows]


def reserve(source, **options):
    return round(wp.io.value_partitions(source, BASIS, **options)["reserve"].sum(), 2)


@pytest.mark.parametrize("name", ["b.PARQUET", "b.parq", "b.pq", "000000_0", "_x=1/b.parquet"])
def test_parquet_files_by_any_name(book, name):
    lay_out(book, {"a.parquet": 0, name: 1})
    for other in ("_SUCCESS", "_metadata", ".a.parquet.crc", "._a.parquet", "README.txt"):
        (book / other).write_text("x")
    assert reserve(book) == WHOLE


@pytest.mark.parametrize(
    "name", ["b.csv", "b.parquet.tmp", "_temporary/b.parquet", ".b.parquet", "_2024/b.parquet"]
)
def test_another_file_that_may_hold_policies_is_named(book, name):
    files = lay_out(book, {"a.parquet": 0, name: 1})
    with pytest.raises(wp.InputError, match=f"{name} may hold policies"):
        reserve(book)
    assert reserve(files) == WHOLE


@pytest.mark.parametrize("name", ["_temporary/0/a.parquet", ".staging/a.parquet", "a.parquet.bak"])
def test_a_leftover_copy_is_passed_over(book, name):
    lay_out(book, {"a.parquet": 0, "b.parquet": 1, name: 0})
    assert reserve(book) == WHOLE


def test_any_other_copy_is_refused(book):
    nothing = slice(0)
    lay_out(book, {"a.parquet": 0, "b.parquet": 1, "y.parquet": nothing, "z.parquet": nothing})
    assert reserve(book) == WHOLE
    lay_out(book, {"backup/a.parquet": 0})
    with pytest.raises(wp.InputError, match=r"a\.parquet and backup/a\.parquet are copies"):
        reserve(book)
    assert reserve(book, reading={"duplicates": "keep"}) == 6_075.68


def test_a_table_with_a_log_is_refused(book):
    lay_out(book, {"a.parquet": 0})
    (book / "_delta_log").mkdir()
    with pytest.raises(wp.InputError, match="_delta_log is the log"):
        reserve(book)


def test_links_are_followed_and_each_file_counts_once(book, tmp_path):
    first, _ = lay_out(tmp_path, {"book/a.parquet": 0, "elsewhere/b.parquet": 1})
    for name, target in {"south": "elsewhere", "again": "elsewhere", "loop": "book"}.items():
        (book / name).symlink_to(tmp_path / target)
    (book / "0-latest.parquet").symlink_to(first)
    (book / "hard.parquet").hardlink_to(first)
    assert reserve(book, out=tmp_path / "out") == WHOLE
    assert (tmp_path / "out" / "a.parquet").exists()
    with pytest.raises(wp.InputError, match="no input is overwritten"):
        reserve(book, out=tmp_path / "elsewhere")
    with pytest.raises(wp.InputError, match=r"twice: as a\.parquet, and as hard\.parquet"):
        reserve([first, book / "hard.parquet"])


@pytest.mark.parametrize(("target", "words"), [("gone", "link to nothing"), ("sex=F", "same file")])
def test_links_that_leave_a_doubt(book, target, words):
    lay_out(book, {"sex=F/a.parquet": 0})
    (book / "sex=M").symlink_to(book / target)
    with pytest.raises(wp.InputError, match=f"sex=M.* {words}"):
        reserve(book)


def test_files_with_one_stem_keep_their_own_results(book, tmp_path):
    reserve(lay_out(book, {"a.parquet": 0, "a.csv": 1}), out=tmp_path / "out")
    assert sorted(pl.read_parquet(tmp_path / "out" / "*.parquet")["policy_id"]) == ["A1", "A2"]
    with pytest.raises(wp.InputError, match=r"a\.pq and a\.PQ would share a name"):
        reserve(lay_out(book, {"a.pq": 0, "a.PQ": 1}), out=tmp_path / "out")


@pytest.mark.parametrize("folder", ["count=10", "Count=10", "policy_count=10/2025"])
def test_a_named_folder_counts_however_its_files_are_given(book, folder):
    files = lay_out(book / folder, {"a.parquet": 0, "b.parquet": 1})
    assert [reserve(source) for source in (book, book / folder, files)] == [TEN_TIMES] * 3
    assert reserve(files[0]) == pytest.approx(13_138.6, abs=0.05)


def test_a_folder_with_no_value(book):
    lay_out(book, {"branch=a%20b/a.parquet": 0, "branch=__HIVE_DEFAULT_PARTITION__/b.parquet": 1})
    assert wp.io.value_partitions(book, BASIS, by="branch")["branch"].to_list() == ["a b", None]


def test_notes_come_as_warnings(book):
    lay_out(book / "pols=10", {"a.parquet": 0, "b.parquet": 1})
    with pytest.warns(UserWarning, match="and 1 more: The column 'pols' is not used"):
        reserve(book)
    assert reserve(book, reading={"columns": {"count": "pols"}}) == TEN_TIMES
    BOOK.with_columns(premium_period=10).write_parquet(book / "c.parquet")
    with pytest.warns(UserWarning, match=r"c\.parquet: The column 'premium_period'"):
        reserve([book / "c.parquet"])

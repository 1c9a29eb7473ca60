import pytest

from planner.tables import nace
from planner.tables.grouping import BUILT_IN


@pytest.mark.parametrize(
    ("code", "divisions"),
    [
        ("CPA_C10-C12", [10, 11, 12]),
        ("CPA_C10-12", [10, 11, 12]),
        ("cpa_c31_32", [31, 32]),
        ("J59_J60", [59, 60]),
        ("CPA_D", [35]),
        ("R_S", [90, 91, 92, 93, 94, 95, 96]),
        ("CPA_O-Q", [84, 85, 86, 87, 88]),
        ("DOM_01T03", [1, 2, 3]),
        ("D55T56", [55, 56]),
        ("D09", [9]),
        ("B06 & B07", [6, 7]),
        ("C102_3", [10]),
        ("C1101T1106 & C12", [11, 12]),
        ("C241T243", [24]),
        ("C23OTHER", [23]),
        ("F41, F42  & F43", [41, 42, 43]),
        ("K65.1-2 & K65.3", [65]),
        ("L68BXL683", [68]),
        ("10.2-3", [10]),
        ("37+38+39", [37, 38, 39]),
        (1.0, [1]),
    ],
)
def test_publishers_spellings(code, divisions):
    assert sorted(nace.coverage(code).divisions) == divisions


@pytest.mark.parametrize("code", ["", "AGR", "04", "111", "A10", "C12-C10", "goods", "Z"])
def test_other_codes_are_not_taken_for_nace(code):
    assert nace.coverage(code) is None


@pytest.mark.parametrize(
    "codes",
    [
        ["CPA_A01", "CPA_DA15", "CPA_G51"],
        ["01", "29", "34", "45"],
        ["AtB", "15t16", "F"],
        ["C01T05", "C65T67"],
        list("ABCDEFGHIJKLMNOP"),
    ],
)
def test_revision_1_is_recognised(codes):
    assert "Rev. 1" in nace.why_not_nace(codes)


def test_a_numbering_is_neither_revision():
    assert nace.why_not_nace([str(n) for n in range(1, 66)]) == '"4" is not a NACE Rev. 2 code'
    assert nace.why_not_nace(["A", "B", "C"])


@pytest.mark.parametrize("name", BUILT_IN)
def test_each_of_the_88_divisions_is_in_one_group(name):
    divisions = [n for first, last, _ in BUILT_IN[name].values() for n in nace.span(first, last)]
    assert len(divisions) == len(set(divisions)) == 88

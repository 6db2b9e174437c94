import numpy as np
import pytest

from myofit import InputError, simulate
from myofit.config.loading import reference_case
from myofit.readers.sheet import read_sheet
from myofit.records.from_sheet import read_study
from reference import WARM


def read(folder, unit="pN", seeds=(1, 2)):
    for name, seed in zip("ab", seeds, strict=True):
        records = simulate(WARM, 1, 2, 1000, seed)
        table = np.column_stack([records.times_s, records.force_pn[0]])
        np.savetxt(folder / f"{name}.txt", table, header=f"time_s force_{unit}", comments="")
    (folder / "sheet.csv").write_text("file,temperature_c,onset_s\n*.txt,25,0\n")
    return read_study(read_sheet(folder / "sheet.csv"), None, reference_case().force_range_pn)


def test_forces_in_the_right_unit_pass(tmp_path):
    assert len(read(tmp_path)[0][25]) == 2


@pytest.mark.parametrize("unit", ["fN", "nN", "N"])
def test_forces_in_a_wrong_unit_are_refused(tmp_path, unit):
    with pytest.raises(InputError, match=r"sheet.csv, line 2: .*0.1 to 1000 pN.*unit"):
        read(tmp_path, unit)


def test_a_copied_record_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"b.txt is a copy of record .* of a.txt"):
        read(tmp_path, seeds=(1, 1))

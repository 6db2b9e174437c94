import nbformat

from end_to_end.runs import configure, planned, small_config, snakemake

REPORT = {"report.ipynb", "report.html"}


def test_a_labs_notebook_becomes_the_report_and_refits_nothing(copy):
    def write(code):
        cells = [nbformat.v4.new_code_cell(f"import myofit\n{code}")]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), copy / "ours.ipynb")

    write("print('Data sets:', myofit.load_result(results, 'a').datasets)")
    configure(copy, small_config(report_notebook="ours.ipynb"))
    assert planned(copy) == REPORT
    snakemake(copy, cores=1)
    assert "Data sets: 2" in (copy / "results" / "report.html").read_text(encoding="utf-8")
    write("myofit.load_result(results, 'c')")
    said = snakemake(copy, cores=1, fails=True)
    assert "ours.ipynb: cell 1" in said and "Name one of: a, b" in said

from pathlib import Path

import pytest

from humanpower.pipelines.pictures.figures import figure_file


@pytest.mark.parametrize("values", [[1e-4, 1], [2, 5]])
def test_a_log_axis_is_labelled_with_plain_numbers(values):
    with figure_file(Path("plot.png")) as figure:
        axes = figure.subplots()
        axes.semilogy(values)

    labels = [float(text.replace("−", "-")) for each in axes.get_yticklabels(which="both") if (text := each.get_text())]
    assert any(values[0] <= label <= values[1] for label in labels)

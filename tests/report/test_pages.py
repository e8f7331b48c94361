import hashlib
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import needs
import numpy as np
import pytest
from simulated import episode, simulation

import beatwise
from beatwise.files.record import Record
from beatwise.report.beat_figures import shown_span
from beatwise.report.divergence import divergence
from beatwise.report.episode import episode_figure, write_report
from beatwise.report.figures import save_figure
from beatwise.report.study import write_study_report
from beatwise.study.plan import load_study
from beatwise.study.runner import run_study

MARKUP = '</title><script>document.title="run"</script><img src=x onerror=alert(1)> $\\frac$ &amp;'


class Document(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.sources, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.sources += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def in_chromium(path):
    """The page as the browser has built it."""
    command = [needs.tool("chromium"), "--headless", "--no-sandbox", "--disable-gpu", "--dump-dom"]
    command += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command += [f"--user-data-dir={path.parent / 'profile'}", path.as_uri()]
    run = subprocess.run(command, capture_output=True, check=True, timeout=120)
    return Document(run.stdout.decode())


@pytest.fixture(scope="module")
def run():
    keys = {"alternans__amplitude_uv": 150, "arrhythmia__kind": "vt", "heart__ectopic_every": 25}
    return simulation(references__count=1, alternans__reset_at_ectopic=True, **keys)


@pytest.fixture(scope="module")
def result(run):
    return beatwise.alternans(run.episode.signal, run.episode.fs)


@pytest.fixture(scope="module")
def comparison(run):
    return beatwise.compare_episode(run.episode.signal, run.references, run.episode.fs)


def lines(figure):
    return {line.get_label(): line for line in figure.axes[0].lines}


def test_an_episodes_page_is_whole_and_its_name_stays_text(result, comparison, tmp_path):
    other = beatwise.alternans(result.signal, result.fs, engine="ref")
    record = Record(result.signal, result.fs, MARKUP, MARKUP)
    path = tmp_path / "page.html"
    write_report(path, record, result, comparison=comparison, other=other, settings={"seed": 4711})
    page = in_chromium(path)
    assert "script" not in page.tags and page.text.count(MARKUP) == 4
    assert [source[:22] for source in page.sources] == ["data:image/png;base64,"] * 5
    digest = hashlib.sha256(result.signal.astype("<f8").tobytes()).hexdigest()
    verdict = f"alternans detected: {result.amplitude_uv:.0f} µV"
    onset = f"begins at {result.onset_s:.1f} s"
    for fact in (verdict, onset, "Fisher score", "the same", beatwise.__version__, "4711", digest):
        assert fact in page.text


def test_a_studys_page_keeps_its_title_and_cases_as_text(tmp_path):
    (tmp_path / "study.toml").write_text(
        f"title = '{MARKUP}'\nseeds = 2\nmethods = ['matched', 'mma']\n"
        f"cases = {{ '{MARKUP}' = {{}}, plain = {{ device.bits = 10 }} }}\n"
        "sweep.alternans.amplitude_uv = [20, 200]"
    )
    with run_study(load_study(tmp_path / "study.toml"), tmp_path / "out") as finished:
        write_study_report(tmp_path / "page.html", finished)
    page = in_chromium(tmp_path / "page.html")
    assert "script" not in page.tags and MARKUP in page.text
    assert [source[:5] for source in page.sources] == ["data:"] * 4
    assert "Smallest detectable" in page.text and "device.bits = 10" in page.text


@pytest.mark.parametrize("x", [np.zeros(1000), np.full(1000, np.nan), episode().signal[:500]])
def test_a_signal_without_a_verdict_gets_a_page_with_the_reason(x, tmp_path):
    result, other = (beatwise.alternans(x, 128, engine=engine) for engine in ("fixed", "ref"))
    comparison = beatwise.compare_episode(x, [x], 128)
    path, record = tmp_path / "page.html", Record(x, 128, "short", "I")
    write_report(path, record, result, comparison=comparison, other=other, settings={})
    assert f"No verdict: {result.reason}" in Document(path.read_text(encoding="utf-8")).text
    assert result._repr_png_()[:4] == comparison._repr_png_()[:4] == b"\x89PNG"


def test_an_uncalibrated_record_is_never_given_volts(result, tmp_path):
    record = Record(result.signal, result.fs, MARKUP, "I", calibrated=False)
    write_report(tmp_path / "page.html", record, result, settings={})
    save_figure(episode_figure(record, result), tmp_path / "plot.svg")
    assert ElementTree.parse(tmp_path / "plot.svg").getroot().tag.endswith("svg")
    page = Document((tmp_path / "page.html").read_text(encoding="utf-8")).text
    for text in (page, (tmp_path / "plot.svg").read_text(encoding="utf-8")):
        assert "milli-units" in text and "µV" not in text and "mV" not in text


def test_the_strip_marks_the_tested_beats_the_rejected_ones_and_the_onset(run, result):
    drawn, truth = lines(result.plot()), run.episode.truth
    assert drawn["arrhythmia onset"].get_xdata()[0] == pytest.approx(truth.onset_s, abs=0.5)
    ectopic_s = result.beats.r[result.beats.kind == "ectopic"]
    assert drawn["ectopic"].get_xdata().tolist() == ectopic_s.tolist() != []
    signs = [
        set(np.sign(np.interp(drawn[label].get_xdata(), truth.beats.r, truth.beats.change_uv)))
        for label in ("even beats", "odd beats")
    ]
    assert signs in ([{1}, {-1}], [{-1}, {1}])


def test_a_long_record_shows_its_strongest_window():
    keys = {"alternans__amplitude_uv": 200, "alternans__growth_s": 60, "device__pre_trigger_s": 300}
    result = beatwise.alternans(episode(**keys).signal, 128)
    start_s, end_s = shown_span(result)
    assert start_s > 200 and result.beats.r[result.beats_used].between(start_s, end_s).all()


def test_results_draw_themselves_and_leave_matplotlibs_settings_alone(result, comparison):
    before = matplotlib.rcParams["font.size"]
    delineation = beatwise.delineate(result.signal, result.fs)
    assert delineation._repr_png_() == delineation.plot()._repr_png_()
    bars = [bar.get_width() for bar in comparison.plot().axes[0].patches]
    assert bars == sorted(comparison.table.fisher, reverse=True)
    assert matplotlib.rcParams["font.size"] == before


def test_divergence_pairs_beats_by_their_time(result):
    beats = result.beats.drop(index=3)
    moved = beats.assign(t_end=beats.t_end + 2 / 128)
    gaps = divergence(result, replace(result, beats=moved))
    assert (gaps["unmatched_beats"], gaps["t_amplitude_uv"]) == (1, 0)
    assert gaps["t_marks_samples"] == pytest.approx(2)


def test_a_plot_in_another_format_is_refused(result, tmp_path):
    with pytest.raises(beatwise.InputError, match=r"\.png or \.svg"):
        save_figure(result.plot(), tmp_path / "plot.jpg")

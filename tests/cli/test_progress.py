import itertools
import re

from clareira.cli import progress_bars
from clareira.cli.progress_bars import showing_progress
from clareira.messages import Message
from clareira.progress import tell, tracked

STEP = Message("Reading inputs")
STAGE = Message("Writing results")


def test_without_a_terminal_only_news_is_printed(capsys, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "0")
    with showing_progress(STEP):
        for _ in tracked(range(1), STAGE, 1):
            tell(Message("Accounting"))
            assert capsys.readouterr() == ("", "Accounting\n")
    assert capsys.readouterr() == ("", "")


def test_each_stage_shows_its_time_left(monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    display = progress_bars._display()
    monkeypatch.setattr(progress_bars, "_display", lambda: display)
    display.disable = True
    clock = {"seconds": 0}
    display.get_time = lambda: clock["seconds"]

    def screen():
        lines = display.console.render_lines(display.get_renderable())
        return "\n".join("".join(piece.text for piece in line) for line in lines)

    with showing_progress(STEP) as bars:
        bars.count_blocks(0, 8)
        steps = tracked(range(10), STAGE, 10)
        for _ in itertools.islice(steps, 5):
            clock["seconds"] += 60
        assert re.search(r"Overlaying maps.*\nWriting results.* 40% 0:06:00 left", screen())
        assert STEP not in screen()
        list(steps)
        assert STAGE not in screen()
        bars.count_blocks(8, 8)
        assert screen().startswith("Accounting")
        assert "Overlaying" not in screen()

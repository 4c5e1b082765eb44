"""Which detections are one change. Times are in hours."""

import pytest

from pipeline.monitor.detection import Detection
from pipeline.monitor.merging import merge


def followed(signal, started, detected, ended=None):
    start, at = started * 3600, detected * 3600
    end, closed = (ended * 3600, (2 * ended - started) * 3600) if ended else (None, None)
    detector = "subjects" if signal == "subject" else "burst"
    return Detection(
        detector, signal, start, at, 1.0, 1.0, 0, until=end or at, ended_at=end, closed_at=closed
    )


@pytest.mark.parametrize(
    ("first", "second", "changes"),
    [
        pytest.param(("volume", 100, 101), ("subject", 100, 110), 1, id="a subject explains its rise"),
        pytest.param(("volume", 100, 101), ("subject", 130, 140), 2, id="a later subject is another story"),
        pytest.param(("subject", 100, 110), ("volume", 102, 130), 1, id="a rise follows its subject"),
        pytest.param(("subject", 100, 110, 112), ("volume", 100, 200), 2, id="the subject had long faded"),
        pytest.param(("subject", 100, 110), ("volume", 150, 151), 2, id="the awaited event happens"),
        pytest.param(("volume", 100, 101, 104), ("volume", 105, 106), 2, id="a second wave"),
    ],
)
def test_two_detections(first, second, changes):
    assert len(merge("topic", [followed(*first), followed(*second)])) == changes

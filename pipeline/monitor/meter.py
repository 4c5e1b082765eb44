"""Volume and mood over any stretch of stored bins."""

from functools import lru_cache

import numpy as np

from pipeline.detectors.points import Floats
from pipeline.monitor.grid import ceil, floor, to_moment
from pipeline.monitor.sight import UNSEEN, Sight
from pipeline.warehouse.session import Connection, query

_PAGE_BINS = 4096


class Meter:
    """Reads `source`, a query of bins of `width`, a page at a time."""

    def __init__(self, con: Connection, topic: str, sight: Sight, source: str, width: int) -> None:
        self.con, self.topic, self.sight, self.source, self.width = con, topic, sight, source, width
        self._page = lru_cache(maxsize=64)(self._read_page)

    def means(self, since: int, until: int, like: int) -> dict[str, float]:
        """Posts a bin and the mean score, over the whole bins seen by the sources that saw the time `like`.

        A signal that was not seen there is left out.
        """
        starts = np.arange(ceil(since, self.width), floor(until, self.width), self.width)
        view = self.sight.view_of(np.array([floor(like, self.width)]), self.width)[0]
        starts = starts[self.sight.view_of(starts, self.width) == view]
        if view == UNSEEN or not len(starts):
            return {}
        numbers = starts // self.width
        first, last = int(numbers[0]) // _PAGE_BINS, int(numbers[-1]) // _PAGE_BINS
        pages = np.concatenate([self._page(page) for page in range(first, last + 1)])
        posts, scored, total = pages[numbers - first * _PAGE_BINS].sum(axis=0).tolist()
        return {"volume": posts / len(starts)} | ({"sentiment": total / scored} if scored else {})

    def _read_page(self, page: int) -> Floats:
        since, until = (number * _PAGE_BINS * self.width for number in (page, page + 1))
        bins = query(
            self.con, self.source, topic=self.topic, since=to_moment(since), until=to_moment(until)
        ).pl()
        values = np.zeros((_PAGE_BINS, 3))
        values[(bins["start"].to_numpy() - since) // self.width] = bins["posts", "scored", "total"].to_numpy()
        return values

"""Pulls from a loopback network run after run, keeping what the warehouse would keep."""

import json
from datetime import timedelta

from pipeline.connectors import Wish, pull
from pipeline.settings import make_topic
from tests.connectors.networks import CREDENTIALS


def make_source(**keys):
    return make_topic({"name": "t", "sources": [keys]}).sources[0]


class Puller:
    def __init__(self, server, sessions, **settings):
        self.server, self.sessions = server, sessions
        self.source = make_source(**{"url": server.url, **server.settings, **settings})
        self.credentials = dict(CREDENTIALS)
        self.cursor, self.covered, self.stored, self.rejects, self.last = None, [], {}, [], []

    def pull(self):
        chunks = []
        wish = Wish(self.source, self.cursor, chunks.append)
        [outcome] = pull(
            [wish], sessions=self.sessions, credential=self.credentials.get, timer=self.server.timer
        )
        self.cursor = json.loads(json.dumps(outcome.cursor))
        self.covered += outcome.covered
        self.last = [post for chunk in chunks for post in chunk.posts.to_dicts()]
        self.rejects += [reject for chunk in chunks for reject in chunk.rejects.to_dicts()]
        for post in self.last:
            identity = post["id"] if post["platform_id"] else post["text"]
            self.stored.setdefault((post["time"].replace(microsecond=0), identity), post["text"])
        return outcome

    def texts(self):
        return sorted(self.stored.values())

    def covers(self, moment):
        return any(since <= moment < until for since, until in self.covered)

    def assert_complete(self):
        """Every post once, and no hole in the coverage."""
        assert self.texts() == sorted(item.text for item in self.server.items)
        spans = sorted(self.covered)
        assert spans[0][0] <= min(item.at for item in self.server.items)
        reached = spans[0][0]
        for since, until in spans:
            assert since <= reached
            reached = max(reached, until)
        assert self.server.timer.now() - reached < timedelta(minutes=6)

    def assert_honest(self):
        """No post is missing from time that is said to be covered."""
        texts = set(self.stored.values())
        assert [item for item in self.server.items if self.covers(item.at) and item.text not in texts] == []

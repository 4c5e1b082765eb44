"""How fast a replay of Jetstream is read and matched: `python -m benchmarks.jetstream`.

A server in another process sends generated posts over loopback, on each wire. The peer is a client that only
receives the same messages and parses them with `json`.
"""

import json
import multiprocessing
import time
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect
from websockets.sync.server import serve

from benchmarks.reading import generate
from pipeline import clock, connectors
from pipeline.settings import make_topic
from tests.connectors.jetstream import FIRST_WIRE, POSTS, SECOND_WIRE, microseconds, on_second_wire
from tests.connectors.server import FakeTimer

MESSAGES = 200_000
# One post in this many is about one of the topics.
WANTED_EVERY = 100


def events(now):
    for number, text in enumerate(generate(MESSAGES)["text"]):
        at = now - timedelta(milliseconds=10 * (MESSAGES - 1 - number))
        mention = "" if number % WANTED_EVERY else f" brand{number // WANTED_EVERY % 20}"
        record = {"$type": POSTS, "createdAt": at.isoformat(), "langs": ["en"], "text": text + mention}
        commit = {"rev": "3" * 13, "operation": "create", "collection": POSTS, "rkey": f"{number:013}"}
        commit |= {"record": record, "cid": "b" * 59}
        yield {
            "did": f"did:plc:{number % 9973:024}",
            "time_us": microseconds(at),
            "kind": "commit",
            "commit": commit,
        }


def send(now, wire, ports):
    messages = [json.dumps(on_second_wire(event) if wire == SECOND_WIRE else event) for event in events(now)]

    def replay(connection):
        with suppress(ConnectionClosed):
            for message in messages:
                connection.send(message)
            connection.recv()

    with serve(replay, "127.0.0.1", 0, compression=None) as server:
        ports.put(server.socket.getsockname()[1])
        server.serve_forever()


def follow(url, now, topics):
    [source] = make_topic({"name": "t", "sources": [{"type": "jetstream", "url": url}]}).sources
    chunks = []
    wishes = [connectors.Wish(source, None, chunks.append, [f"brand{number}"]) for number in range(topics)]
    connectors.pull(wishes, sessions=Path(), timer=FakeTimer(now))
    assert sum(len(chunk.posts) for chunk in chunks) == MESSAGES // WANTED_EVERY // 20 * topics


def only_parse(url):
    with connect(url, max_queue=1024) as socket:
        for _ in range(MESSAGES):
            json.loads(socket.recv())


def rates(work, *arguments):
    processor, wall = time.process_time(), time.perf_counter()
    work(*arguments)
    return MESSAGES / (time.process_time() - processor), MESSAGES / (time.perf_counter() - wall)


def main():
    now, processes = clock.now(), multiprocessing.get_context("spawn")
    print("| Wire | Topics | Messages a second | A processor second | Against only parsing |")
    print("|---|---|---|---|---|")
    for name, wire in (("v1", FIRST_WIRE), ("v2", SECOND_WIRE)):
        ports = processes.Queue()
        server = processes.Process(target=send, args=(now, wire, ports), daemon=True)
        server.start()
        url = f"ws://127.0.0.1:{ports.get()}{wire}"
        peer, _ = rates(only_parse, url)
        for topics in (1, 20):
            own, wall = rates(follow, url, now, topics)
            print(f"| {name} | {topics} | {wall:,.0f} | {own:,.0f} | {own / peer:.2f} |")
        server.terminate()


if __name__ == "__main__":
    main()

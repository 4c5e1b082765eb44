import json

from tests.connectors.networks import SECRET
from tests.connectors.server import Answer, Server


class Webhook(Server):
    """Keeps the messages that it accepts."""

    def __init__(self, timer=None):
        super().__init__(timer)
        self.address = f"{self.url.replace('http', 'json')}/{SECRET}"
        self.messages = []

    def answer(self, call):
        self.messages.append(json.loads(call.body))
        return Answer(b"ok")

    def titles(self):
        return [message["title"] for message in self.messages]

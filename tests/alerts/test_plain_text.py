"""Text from posts and topic names, as each kind of destination receives it."""

import email
import email.policy
import html
import re
import ssl
import subprocess
import threading
from socketserver import StreamRequestHandler, ThreadingTCPServer

import pytest
from apprise.plugins.discord import NotifyDiscord
from apprise.plugins.slack import NotifySlack
from apprise.plugins.webexteams import NotifyWebexTeams
from markdown_it import MarkdownIt

from pipeline.alerts.destination import Destination
from pipeline.settings.alerts import Alert

NAME = "@channel <!here> <b>x"
TEXT = "@everyone <@U123> <!channel> </script><img src=x> **bold** [here](https://bad.example) &amp; =cmd()"
LIVE = re.compile(r"@(?:everyone|channel|U123)|<[!@/a-z]|\]\(")


def visible(text):
    return text.replace("\u200b", "")


@pytest.fixture
def send(desk):
    def to(url):
        home = desk({"url": url}, name=NAME)
        assert home.run(home.change("a", summary=TEXT)) == []

    return to


def test_webhook(send, hook):
    send(hook.address)
    (message,) = hook.messages
    assert not LIVE.search(message["title"] + message["message"])
    assert visible(message["title"]).startswith(NAME) and visible(message["message"]).startswith(TEXT)


def test_slack(send, hook, monkeypatch):
    monkeypatch.setattr(NotifySlack, "webhook_url", hook.url)
    send("slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ")
    (message,) = hook.messages
    shown = message["attachments"][0]["title"] + message["attachments"][0]["text"]
    assert message["mrkdwn"] is False and "<" not in shown and not LIVE.search(shown)
    assert "&lt;!channel&gt;" in visible(shown) and "&amp;amp;" in shown
    assert "apprise" not in str(message).lower()


def test_discord(send, hook, monkeypatch):
    monkeypatch.setattr(NotifyDiscord, "notify_url", hook.url)
    send(f"discord://{'1' * 24}/{'t' * 64}")
    shown, _, link = hook.messages[0]["content"].rpartition("\n")
    assert not LIVE.search(shown) and not re.search(r"(?<!\\)[*\[<]", shown)
    assert TEXT in visible(shown).replace("\\", "") and link.startswith("file://") and "\\" not in link


@pytest.fixture
def over_tls(hook, tmp_path):
    """Teams is only ever called over HTTPS."""
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -nodes -subj /CN=localhost -newkey ec -pkeyopt ec_paramgen_curve:prime256v1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    server = hook._http
    return lambda: setattr(server, "socket", context.wrap_socket(server.socket, server_side=True))


@pytest.mark.filterwarnings("ignore:Unverified HTTPS request")
@pytest.mark.parametrize("service", ["teams", "webex", "rocket.chat"])
def test_markdown_keeps_the_link_whole_and_the_text_plain(service, desk, hook, over_tls, monkeypatch):
    monkeypatch.setattr(NotifyWebexTeams, "notify_url", hook.url)
    host = hook.url.removeprefix("http://")
    if service == "teams":
        over_tls()
    url, markdown_of = {
        "teams": (
            f"workflows://{host}/workflow/signature?verify=no&image=no",
            lambda message: message["attachments"][0]["content"]["body"][-1]["text"],
        ),
        "webex": (f"wxteams://{'a' * 80}", lambda message: message["markdown"]),
        "rocket.chat": (f"rocket://web/hook@{host}", lambda message: message["text"]),
    }[service]
    home = desk({"url": url}, name="my_tea", settings={"reports": {"url": "https://my-site.example/(a)"}})
    assert home.run(home.change("a_1", summary=TEXT)) == []
    sent = markdown_of(hook.messages[0])
    link = "https://my-site.example/%28a%29/topics/my_tea/index.html#change-a_1"
    assert sent.endswith(f"({link})")
    page = MarkdownIt().render(sent)
    assert re.findall(r'href="(.*?)"', page) == [link]
    assert set(re.findall(r"<(\w+)", page)) <= {"h1", "p", "a"}
    assert TEXT in visible(html.unescape(page))


class Smtp(StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                raw = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.mails.append(email.message_from_bytes(raw, policy=email.policy.default))
            self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


@pytest.fixture
def smtp():
    with ThreadingTCPServer(("127.0.0.1", 0), Smtp) as server:
        server.mails = []
        server.url = f"mailto://127.0.0.1:{server.server_address[1]}?from=a@tea.example&to=b@tea.example"
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        yield server
        server.shutdown()


def test_mail(send, smtp):
    send(smtp.url)
    (mail,) = smtp.mails
    assert mail.get_content_type() == "text/plain" and visible(mail.get_content()).startswith(TEXT)
    assert visible(mail["Subject"]) == f"{NAME}: volume up"


def test_mail_as_html(send, smtp):
    send(f"{smtp.url}&format=html")
    page = visible(smtp.mails[0].get_body(("html",)).get_content())
    assert "<img" not in page and "&lt;img" in page


def test_a_line_break_adds_no_header_and_a_long_text_keeps_its_link(smtp):
    Destination(Alert(url=smtp.url)).send(
        "tea\r\nBcc: c@tea.example", "x" * 100_000, "https://reports.example"
    )
    (mail,) = smtp.mails
    assert mail["Bcc"] is None and visible(mail["Subject"]) == "tea Bcc: c@tea.example"
    assert len(mail.get_content()) < 2000 and mail.get_content().strip().endswith("https://reports.example")

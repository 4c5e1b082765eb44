"""What each network does differently."""

from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from multiprocessing import get_context

import pytest

from pipeline.connectors.client import ATTEMPTS
from pipeline.connectors.credentials import connection_field
from pipeline.connectors.sessions import SessionFile
from tests.connectors.networks import SECRET, Bluesky, Mastodon, Pleroma, Reddit, X
from tests.connectors.puller import Puller
from tests.connectors.server import Answer


@pytest.mark.parametrize(
    ("network", "name"), [(Bluesky, "BLUESKY_PASSWORD"), (X, "X_TOKEN"), (Reddit, "REDDIT_SECRET")]
)
@pytest.mark.parametrize("value", [None, f"wrong-{SECRET}", f"wrong\n{SECRET}é"])
def test_a_missing_or_wrong_credential_is_not_shown_or_tried_again(connect, network, name, value):
    server, puller = connect(network)
    puller.credentials[name] = value
    outcome = puller.pull()
    assert name in outcome.error or "line break" in outcome.error
    assert SECRET not in str(outcome) and outcome.covered == [] and len(server.calls) <= 1


def test_a_second_account_has_its_own_names(connect):
    _, puller = connect(X, credentials="x_research")
    assert "X_RESEARCH_TOKEN is not set" in puller.pull().error
    assert connection_field("X_RESEARCH_TOKEN") == ("x_research", "password")
    assert connection_field("BLUESKY_HANDLE") == ("bluesky", "login")


def test_bluesky_refreshes_an_expired_token_and_logs_in_only_when_that_fails(connect):
    server, puller = connect(Bluesky)
    puller.pull()
    server.token = None
    assert puller.pull().error is None
    assert (server.logins, server.tokens_made) == (1, 2)
    server.token = server.refresh = None
    assert puller.pull().error is None
    assert server.logins == 2


def test_bluesky_searches_at_the_accounts_own_host(connect, serve):
    entry, puller = connect(Bluesky)
    entry.own_host = serve(Bluesky, entry.timer)
    entry.own_host.chatter(5, minutes=10)
    puller.pull()
    assert len(puller.stored) == 5 and entry.listings() == []


@pytest.mark.parametrize(("ceiling", "page_size"), [(200, 100), (10_000, 10)])
def test_bluesky_passes_the_ceiling_by_narrowing_the_range(connect, ceiling, page_size):
    server, puller = connect(Bluesky)
    server.ceiling, server.page_size = ceiling, page_size
    server.chatter(900, minutes=50)
    assert puller.pull().missed == []
    puller.assert_complete()


def test_a_damaged_session_file_means_a_new_login(connect):
    server, puller = connect(Bluesky)
    puller.pull()
    next(puller.sessions.glob("*.json")).write_text('{"version": 1, "acc')
    assert (puller.pull().error, server.logins) == (None, 2)


@pytest.mark.parametrize(
    ("access", "complaint"),
    [("disabled", "switched its hashtag timelines off"), ("authenticated", "MASTODON_TOKEN")],
)
def test_a_closed_mastodon_timeline_is_not_taken_for_silence(connect, access, complaint):
    server, puller = connect(Mastodon)
    server.access, puller.credentials = access, {}
    server.chatter(5, minutes=10)
    outcome = puller.pull()
    assert complaint in outcome.error and outcome.covered == []


def test_mastodon_sends_its_token(connect):
    server, puller = connect(Mastodon, hashtag="#thé")
    server.access = "authenticated"
    server.chatter(5, minutes=10)
    puller.pull()
    puller.assert_complete()
    assert server.calls[0].path.endswith("/tag/th%C3%A9")


def test_an_unknown_tag_is_empty_only_on_a_server_that_is_mastodon(connect):
    server, puller = connect(Mastodon)
    server.faults.append(Answer({"error": "Record not found"}, 404))
    assert puller.pull().error is None
    server.answer = lambda call: Answer(b"Not found", 404)
    assert "HTTP 404" in puller.pull().error


@pytest.mark.parametrize("network", [Mastodon, Pleroma])
def test_a_batch_of_old_posts_does_not_end_a_mastodon_listing(connect, network):
    server, puller = connect(network, lookback="1h")
    server.chatter(300, minutes=55)
    for hours in range(3, 48):
        server.post(server.timer.now() - timedelta(hours=hours, minutes=7), delay=timedelta(hours=hours))
    puller.pull()
    assert len(puller.stored) == 345 and puller.covers(server.timer.now() - timedelta(seconds=1))


@pytest.mark.slow
@pytest.mark.parametrize("network", [Mastodon, Pleroma])
@pytest.mark.parametrize("minutes", [5, 60])
def test_time_is_covered_once_a_late_queue_has_delivered_it(connect, network, minutes):
    server, puller = connect(network, lookback="1h")
    start = server.timer.now()
    for minute in range(-55, 120):
        server.post(start + timedelta(minutes=minute, seconds=30), delay=timedelta(minutes=25))
    for _ in range(240 // minutes):
        assert puller.pull().missed == []
        puller.assert_honest()
        assert puller.covers(server.timer.now() - timedelta(minutes=26))
        server.timer.skip(minutes=minutes)
    puller.pull()
    puller.assert_complete()


def test_where_ids_hold_no_time_a_stray_date_does_not_end_the_listing(connect):
    server, puller = connect(Mastodon, lookback="1h")
    server.number_at = lambda milliseconds: milliseconds // 1000 << 8
    items = server.chatter(100, minutes=50)
    items[39].at -= timedelta(days=3)  # the last of the first page
    puller.pull()
    assert len(puller.stored) == 100


def test_a_post_with_no_time_is_rejected_and_the_rest_are_kept(connect):
    server, puller = connect(Mastodon)
    first, *_ = server.chatter(10, minutes=50)
    status = server.status
    server.status = lambda item: status(item) | ({"created_at": "soon"} if item is first else {})
    assert puller.pull().error is None
    assert len(puller.stored) == 9 and "not a valid time" in puller.rejects[0]["reason"]


def test_reddits_depth_is_not_covered(connect):
    server, puller = connect(Reddit)
    server.chatter(20, minutes=50)
    puller.pull()
    server.timer.skip(hours=2)
    items = server.chatter(1300, minutes=110)
    outcome = puller.pull()
    assert outcome.error is None and "does not reach" in outcome.missed[0][2]
    assert puller.covers(items[990].at) and not puller.covers(items[1000].at)
    assert len(puller.last) == 1000 and puller.cursor["owed"] == []
    puller.assert_honest()


def test_reddit_pages_on_when_the_anchor_is_removed(connect):
    server, puller = connect(Reddit)
    items = server.chatter(250, minutes=50)

    def removal(call):
        server.items.remove(items[99])
        return server.answer(call)

    server.fault_removal = removal
    server.faults.extend([None, "removal"])
    assert (puller.pull().missed, len(puller.stored)) == ([], 250)


def test_reddit_renews_its_token_before_it_expires(connect):
    server, puller = connect(Reddit, contact="u/someone")
    puller.pull()
    server.timer.skip(hours=24)
    puller.pull()
    assert (server.logins, len(server.listings())) == (2, 2)
    assert all(call.headers["User-Agent"].endswith("(by /u/someone)") for call in server.calls)


@pytest.mark.parametrize(
    ("settings", "path", "query"),
    [
        ({"subreddit": "r/tea+coffee"}, "/r/tea+coffee/new", {}),
        ({"comments": True}, "/r/tea/comments", {}),
        ({"query": "a&b"}, "/r/tea/search", {"q": "a&b", "sort": "new", "t": "all", "restrict_sr": "1"}),
        ({"query": "a", "subreddit": None}, "/search", {"q": "a", "sort": "new", "t": "all"}),
    ],
)
def test_reddit_listings(connect, settings, path, query):
    server, puller = connect(Reddit, **settings)
    puller.pull()
    assert [(call.path, call.query) for call in server.listings()] == [(path, {"limit": "100", **query})]


def test_a_reddit_redirect_is_an_error(connect):
    server, puller = connect(Reddit)
    server.faults.append(Answer(status=302, headers={"Location": "/subreddits/search"}))
    assert "HTTP 302" in puller.pull().error


def test_x_stops_at_the_days_cap_across_sources_and_goes_on_the_next_day(connect):
    server, puller = connect(X, max_posts_per_day=300, overlap="0s")
    other = Puller(server, puller.sessions, query="coffee", max_posts_per_day=300)
    server.chatter(500, minutes=50)
    assert "300 posts a day" in puller.pull().missed[0][2]
    assert "300 posts a day" in other.pull().missed[0][2]
    assert 290 < server.billed <= 300
    puller.assert_honest()
    server.timer.skip(days=1)
    puller.pull()
    puller.assert_complete()
    assert server.billed == 500


def test_x_counts_a_post_that_is_read_again_once_a_day(connect):
    server, puller = connect(X, max_posts_per_day=100, overlap="10m")
    server.chatter(60, minutes=5)
    for _ in range(8):
        assert puller.pull().missed == [] and len(puller.last) == 60
        server.timer.skip(seconds=15)
    server.timer.skip(minutes=2)
    server.chatter(50, minutes=0.2)
    assert "100 posts a day" in puller.pull().missed[0][2] and 90 < server.billed <= 100
    assert str(server.items[0].number) not in next(puller.sessions.glob("*.json")).read_text()


def test_a_failed_request_spends_nothing_of_the_days_cap(connect):
    server, puller = connect(X, max_posts_per_day=100)
    server.chatter(90, minutes=50)
    server.faults.extend(["503"] * ATTEMPTS * 3)
    assert all(puller.pull().error for _ in range(3))
    puller.pull()
    puller.assert_complete()


def test_xs_usage_cap_is_not_waited_for(connect):
    server, puller = connect(X)
    capped = {"title": "UsageCapExceeded", "type": "https://api.x.com/2/problems/usage-capped"}
    server.faults.append(Answer(capped, 429, server.rate_headers(400, 20)))
    assert "UsageCapExceeded" in puller.pull().error
    assert (len(server.calls), server.timer.slept) == (1, [])


def test_x_gives_up_what_is_older_than_a_week(connect):
    server, puller = connect(X)
    puller.pull()
    server.timer.skip(days=10)
    items = server.chatter(100, minutes=9 * 1440)
    outcome = puller.pull()
    assert outcome.error is None and "no longer lists" in outcome.missed[0][2]
    assert puller.covers(items[70].at) and not puller.covers(items[80].at)
    puller.assert_honest()


def test_x_drops_a_page_token_that_is_refused(connect):
    server, puller = connect(X, max_posts=100)
    server.chatter(150, minutes=50)
    puller.pull()
    puller.cursor["owed"][0]["token"] = "stale/1"
    assert "HTTP 400" in puller.pull().error
    puller.pull()
    puller.assert_complete()


def test_x_is_asked_in_its_other_spelling_when_it_refuses_the_first(connect):
    server, puller = connect(X)
    server.spelling = "post"
    server.chatter(150, minutes=50)
    puller.pull()
    puller.assert_complete()
    assert len(server.calls) == 3


def test_x_whole_texts_edits_and_partial_errors(connect):
    server, puller = connect(X, max_posts_per_day=14)
    original = server.post(server.timer.now() - timedelta(minutes=20), "teh first version")
    puller.pull()
    server.timer.skip(minutes=5)
    edit, long, repost = (server.tweet(item) for item in server.chatter(3, minutes=3))
    edit["edit_history_tweet_ids"] = [str(original.number), edit["id"]]
    long["note_tweet"] = {"text": "the whole of a long post"}
    repost["referenced_tweets"] = [{"type": "retweeted", "id": "7"}]
    includes = {"tweets": [{"id": "7", "text": "the whole original"}]}
    page = {"data": [edit, long, repost], "includes": includes, "errors": [{"title": "Not Found Error"}]}
    server.faults.append(Answer(page | {"meta": {"result_count": 3}}))
    assert puller.pull().error is None
    assert puller.texts() == ["teh first version", "the whole of a long post", "the whole original"]
    # Five are billed, the included one among them, and a page needs room for ten.
    server.timer.skip(hours=1)
    assert "posts a day" in puller.pull().missed[0][2]


def test_x_errors_with_no_data_are_not_an_empty_page(connect):
    server, puller = connect(X)
    server.faults.extend([Answer({"errors": [{"title": "Service Unavailable"}]})] * ATTEMPTS)
    outcome = puller.pull()
    assert "Service Unavailable" in outcome.error and outcome.covered == []


def count_up(folder):
    for _ in range(40):
        with SessionFile(folder, "x", "account").edit() as state:
            state["posts"] = state.get("posts", 0) + 1


def test_two_processes_lose_none_of_each_others_spending(tmp_path):
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        list(pool.map(count_up, [tmp_path] * 2))
    with SessionFile(tmp_path, "x", "account").edit() as state:
        assert state == {"posts": 80}

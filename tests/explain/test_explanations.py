from datetime import timedelta

import polars as pl
import pytest

from pipeline.explain import count_terms, expire_text, forget, sampling, sketch
from pipeline.settings import make_topic
from pipeline.warehouse.session import records
from tests.explain.conversations import OUTAGE, conversation, outage, talk
from tests.explain.warehouse import START, add_change, empty_warehouse, explain, insert, store

TOPIC = make_topic({"name": "acme"})
NO_TEXT = make_topic({"name": "acme", "keep_text": "0d"})
SPAM = "Win free luxury holiday vouchers, retweet follow share instantly"


def explained(*batches, topic=TOPIC, **change):
    con = empty_warehouse()
    for batch in batches:
        store(con, topic, batch)
        if not topic.keeps_text:
            count_terms(con, topic, batch)
    add_change(con, topic, **change)
    explain(con, topic)
    return con


def result(con):
    [change], [why] = records(con, "public/changes"), records(con, "public/explanations")
    return {**change, **why, "quotes": records(con, "public/quotes")}


def test_says_what_happened_how_much_and_why():
    why = result(explained(outage()))
    assert why["summary"].startswith("Volume rose 2-fold, from 30 to 60 posts a minute, and sentiment fell")
    assert why["summary"].count("“") == 3
    assert why["terms"][0] == "outage"
    assert {"login outage", "#down", "server crashed"} <= set(why["terms"])
    assert {"terrible", "awful"} <= {word["term"] for word in why["score_words"]}
    assert len(why["quotes"]) > 3
    assert all("outage" in quote["text"] for quote in why["quotes"][:3])
    assert why["cloud_after"][0] == {"term": "outage", "weight": 1}
    assert "outage" not in {word["term"] for word in why["cloud_before"]}
    assert why["note"] is None


def test_the_same_talk_at_a_higher_rate_names_no_terms_in_the_summary():
    why = result(explained(conversation(talk(300, False), talk(900, True))))
    assert why["summary"] == "Volume rose 3-fold, from 30 to 90 posts a minute."
    assert why["rising"] == []
    assert why["terms"] == [word["term"] for word in why["cloud_after"][:5]]


def test_the_mood_of_a_handful_of_posts_is_not_remarked_on():
    posts = conversation(talk(3, False, ["awful {}"]), talk(300, True, ["awful {}", "great {}"]))
    assert "sentiment" not in result(explained(posts))["summary"]


def test_a_fall_names_what_people_stopped_saying():
    posts = conversation(talk(300, False), talk(300, False, OUTAGE), talk(300, True))
    summary = result(explained(posts, direction="down"))["summary"]
    assert summary.startswith("Volume fell 50%, from 60 to 30 posts a minute")
    assert "with less talk of “outage”" in summary


def test_words_are_compared_with_more_than_a_very_short_before():
    why = result(explained(outage(), before_from=START - timedelta(seconds=5)))
    assert (why["before_from"], why["posts_before"]) == (START - timedelta(minutes=10), 300)
    assert why["rising"][0]["term"] == "outage"


def test_a_shift_of_mood_gives_the_share_of_posts():
    posts = conversation(talk(300, False), talk(150, True), talk(150, True, OUTAGE))
    summary = result(explained(posts, signal="sentiment", direction="down"))["summary"]
    assert summary.startswith("Sentiment fell from")
    assert "negative, up from" in summary
    assert "volume" not in summary


def test_a_quiet_topic_is_counted_by_the_day():
    posts = conversation(talk(20, False, minutes=14_400), talk(60, True, minutes=14_400))
    assert "from 2 to 6 posts a day" in result(explained(posts, side=timedelta(days=10)))["summary"]


def test_the_topics_own_name_is_no_term():
    posts = outage(talk(300, True, ["Acme {} #acme {} @acme {} {}"]))
    assert not [term for term in result(explained(posts))["terms"] if "acme" in term]


@pytest.mark.parametrize("topic", [TOPIC, NO_TEXT], ids=["text", "counts"])
def test_one_much_reposted_message_does_not_drown_the_rest(topic):
    why = result(explained(outage(talk(2000, True, [f"RT @promo: {SPAM}"])), topic=topic))
    assert why["terms"][0] == "outage"
    assert "one repeated text (7" in why["note"]
    assert why["summary"].endswith(f"; {why['note'].lower()}")


def test_copies_that_differ_in_a_mention_are_one_text_and_give_few_terms():
    copies = [{**post, "text": f"@fan{n} {SPAM} {n}"} for n, post in enumerate(talk(600, True))]
    why = result(explained(conversation(talk(300, False), talk(300, True), copies)))
    assert "one repeated text" in why["note"]
    assert 1 <= len([term for term in why["terms"] if term.split()[0] in SPAM.lower()]) <= 3


def test_a_few_authors_are_noted_but_not_named():
    bots = [talk(200, True, OUTAGE, author=f"bot{n}", seed=n) for n in range(3)]
    why = result(explained(conversation(talk(300, False), talk(300, True), *bots)))
    assert why["note"] == "Most of it comes from 3 authors (67% of the posts after it)."


def test_drawn_out_spellings_count_together():
    posts = conversation(talk(200, False), talk(200, True, ["snoooow {}", "snooowww {}", "snow {}"]))
    [first, *_] = result(explained(posts))["rising"]
    assert (first["term"], first["after"]) == ("snow", 1)


@pytest.mark.parametrize("topic", [TOPIC, NO_TEXT], ids=["text", "counts"])
def test_the_order_of_arrival_does_not_matter(topic):
    posts = outage(talk(2500, True), talk(400, True, [f"RT @promo: {SPAM}"]))
    shuffled = posts.sample(fraction=1, shuffle=True, seed=1)
    assert result(explained(posts, topic=topic)) == result(explained(*shuffled.iter_slices(700), topic=topic))


def test_a_very_busy_side_is_sampled_across_its_length(monkeypatch):
    monkeypatch.setattr(sampling, "SCAN_LIMIT", 2000)
    late = [post for post in talk(4000, True, OUTAGE) if post["posted_at"] > START + timedelta(minutes=7)]
    why = result(explained(conversation(talk(3000, False), talk(3000, True), late)))
    assert why["terms"][0] == "outage"
    assert why["posts_after"] == 3000 + len(late)


def test_late_posts_are_taken_in_and_withdrawn_changes_go():
    con = explained(outage())
    store(con, TOPIC, conversation(talk(900, True, ["{} refund {}"])))
    assert explain(con, TOPIC, START)[0]["terms"][0] == "refund"
    con.execute("DELETE FROM changes")
    explain(con, TOPIC, START + timedelta(days=9))
    assert con.execute("FROM explanations").fetchall() == con.execute("FROM quotes").fetchall() == []


@pytest.mark.parametrize("posts_too", [False, True])
def test_terms_outlive_their_text(posts_too):
    con, later = explained(outage()), START + timedelta(hours=1)
    terms = result(con)["terms"]
    con.execute("DELETE FROM posts" if posts_too else "UPDATE posts SET text = NULL, author = NULL")
    if posts_too:
        insert(con, "topics", topic="acme", settings="{}", scorer_version="", expired_before=later)
    expire_text(con, TOPIC, later)
    con.execute("UPDATE changes SET volume_after = 90")
    explain(con, TOPIC)
    why = result(con)
    assert (why["terms"], why["quotes"]) == (terms, [])
    assert "to 90 posts a minute" in why["summary"]


def test_a_forgotten_post_is_no_longer_quoted():
    posts = outage()
    con = explained(posts)
    gone, *kept = (quote["text"] for quote in result(con)["quotes"])
    forget(con, TOPIC, posts.filter(pl.col("text") == gone).select("posted_at", "text_key"))
    assert [quote["text"] for quote in result(con)["quotes"]] == kept


def test_without_text_only_single_words_are_stored():
    con = explained(outage(talk(50, True, ["@jane.doe ring 0612345678 or jane@example.org"])), topic=NO_TEXT)
    why = result(con)
    assert (why["terms"][0], why["quotes"]) == ("outage", [])
    stored = "|".join(term for (term,) in con.execute("SELECT term FROM term_counts").fetchall())
    assert "ring" in stored
    assert not [trace for trace in ("jane", "doe", "0612", "example", " ", "user") if trace in stored]


def test_space_saving_is_bounded_and_brackets_the_true_counts(monkeypatch):
    monkeypatch.setattr(sketch, "CAPACITY", 12)
    posts = conversation(talk(600, True, ["outage {} {} {}", "{} {} {}"], minutes=1)).unique("text_key")
    con = empty_warehouse()
    for batch in posts.sort("posted_at").iter_slices(20):
        count_terms(con, NO_TEXT, batch)
    counts = con.execute("SELECT term, texts, error FROM term_counts ORDER BY texts DESC").fetchall()
    assert (len(counts), counts[0][0]) == (12, "outage")
    assert any(error for *_, error in counts)
    for term, texts, error in counts:
        assert texts - error <= posts["text"].str.contains(rf"\b{term}\b").sum() <= texts


@pytest.mark.parametrize("topic", [TOPIC, NO_TEXT], ids=["text", "counts"])
@pytest.mark.parametrize(
    ("groups", "summary"),
    [
        ([talk(100, True, OUTAGE)], "Volume rose from 0 to 10 posts a minute, with talk of “outage”"),
        ([talk(100, False, ["...", ""])], "Volume fell from 10 to 0 posts a minute."),
        ([talk(1, True, minutes=10**6)], "Volume "),
    ],
    ids=["nothing before", "no words", "no posts"],
)
def test_an_empty_side_is_explained_too(topic, groups, summary):
    assert result(explained(conversation(*groups), topic=topic))["summary"].startswith(summary)

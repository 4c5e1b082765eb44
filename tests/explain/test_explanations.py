"""What is said of a change, on generated posts and with the change set by the test."""

from datetime import timedelta

import polars as pl
import pytest

from pipeline.explain import sampling
from pipeline.settings import make_topic
from pipeline.warehouse import binning
from pipeline.warehouse.session import records
from pipeline.words import fold
from tests.explain.conversations import OUTAGE, conversation, outage, talk
from tests.explain.warehouse import START, add_change, empty_warehouse, explain, insert, store

TOPIC = make_topic({"name": "acme"})
SPAM = "Win free luxury holiday vouchers, retweet follow share instantly"
MINUTE = timedelta(minutes=1)
ADD_ONS = [
    "{} {}. All my add-ons disabled! {}",
    "Why were my addons disabled near {} {} {}?",
    "{}, {}: add-ons disabled, {}",
    "I lost an add-on at the {} {} {}",
]
REFUNDS = [f"{{}} {glad}, refund arrived {{}} {{}}" for glad in ("great", "lovely", "super", "happy")]


def explained(*batches, topic=TOPIC, **change):
    con = empty_warehouse()
    for batch in batches:
        store(con, topic, batch)
    add_change(con, topic, **change)
    explain(con, topic)
    return con


def result(con, place=-1):
    change, why = records(con, "public/changes")[place], records(con, "public/explanations")[place]
    quotes = [quote for quote in records(con, "public/quotes") if quote["change_id"] == why["change_id"]]
    return {**change, **why, "quotes": quotes}


def with_news(*groups, **change):
    """The explanation of some posts that come on top of steady small talk."""
    return result(explained(conversation(talk(300, False), talk(300, True), *groups), **change))


def moved(posts, by):
    return [{**post, "posted_at": post["posted_at"] + by} for post in posts]


def test_says_what_happened_how_much_and_why():
    posts = outage()
    why = result(explained(posts.with_columns(url=pl.format("https://posts.example/{}", "id_key"))))
    assert why["summary"].startswith(
        "Volume rose to 600 posts in 10 minutes, 2 times the 300 expected, and sentiment fell to −"
    )
    assert why["summary"].count("“") == 3
    assert "login outage" in why["headline"].lower()
    assert {"login outage", "server crashed"} <= set(why["terms"])
    assert {"terrible", "awful"} <= {word["term"] for word in why["score_words"]}
    assert [quote["rank"] for quote in why["quotes"]] == list(range(1, 21))
    assert all("outage" in quote["text"] and quote["story"] == 1 for quote in why["quotes"])
    assert len({quote["url"] for quote in why["quotes"]}) == 20
    assert why["cloud_after"][0] == {"term": "outage", "weight": 1}
    assert "outage" not in {word["term"] for word in why["cloud_before"]}
    assert (why["note"], [story["share"] for story in why["stories"]]) == (None, [1])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("templates", "headline"),
    [
        (ADD_ONS, "Add-ons disabled"),
        (["{} {}. No connection! {}", "{} {} {}: no connection"], "No connection"),
        (["{} {}, iPhone battery drains. {}", "{} {} {}. IPHONE BATTERY DRAINS"], "iPhone battery drains"),
        (
            ["{} {}. Watertown! {}", "{} {} {}, Watertown", "{} {} {}, Watertown. Shots fired"],
            "Watertown: shots fired",
        ),
        (
            [f"RT @promo: {SPAM} https://spam.example"],
            "Reposted: “Win free luxury holiday vouchers, retweet…”",
        ),
        (["{} {} by Kevin Love. {}", "{} {} {} by Kevin love"], "Kevin Love"),
        (["{} {}, can't sign in. {}", "{} {} {}. Can't sign in"], "Can't sign in"),
        (["{} {}, $60 billion buyback. {}", "{} {} {}: $60 billion buyback"], "$60 billion buyback"),
        (
            ["{} {}, Q1 #earnings. {}", "{} {} {}, Q1 #earnings", "Earnings, {} {}", "{} earnings {}"],
            "Q1 earnings",
        ),
        (["{} {} {} {}"], "Nothing sets these posts apart"),
    ],
)
def test_the_headline_is_what_people_wrote(templates, headline):
    assert with_news(talk(200, True, templates))["headline"] == headline


def test_what_one_person_wrote_is_in_no_headline_or_term():
    why = with_news(talk(200, True, ["{} my neighbour Quentin owes rent {} {} {}"], author="gossip"))
    assert "quentin" not in f"{why['headline']} {why['summary']} {why['rising']} {why['stories']}".lower()
    assert why["note"] == "Most of it comes from one author (40% of the posts)."


def test_forms_of_a_word_count_together_and_names_stay_whole():
    forms = [
        "{} {} Firefox 75. Crash {}",
        "{} crashes, {} firefox 75 {}",
        "{} {} {}, crashing",
        "craaash, {} {} {}",
    ]
    why = with_news(talk(300, True, forms))
    assert (fold(why["terms"][0]), why["rising"][0]["after"]) == ("crash", 0.5)
    assert why["terms"][1:] == ["firefox 75"]


def test_dates_nicknames_and_strings_of_tickers_are_no_reasons():
    noise = ["{} {} on Tuesday, March 3rd 2025 {}", "{} {} $AAA $BBB $CCC $DDD {}", "{} {}, ask zed99 {}"]
    why = with_news(talk(300, True, noise), talk(150, True, author="zed99", seed=1))
    assert [term["term"] for term in why["rising"]] == ["ask"]


def test_the_topics_own_name_is_no_term():
    why = result(explained(outage(talk(300, True, ["Acme {} #acme {} @acme {} {}"]))))
    assert not [term for term in why["terms"] if "acme" in term]


def test_what_people_were_looking_forward_to_is_still_the_reason():
    week, earnings = talk(2000, False, minutes=7 * 1440), ["{} {} earnings {}", "{} {} {}"]
    why = result(explained(conversation(week, talk(100, False, earnings), talk(400, True, earnings))))
    assert (why["terms"], why["rising"][0]["before"]) == (["earnings"], 0)
    assert START - why["before_from"] > timedelta(days=6)


def test_what_an_earlier_change_was_saying_does_not_lead_the_next():
    goal, card = ["{} {} goal {}"], ["{} {}, sent off {}"]
    before = [talk(3000, False, minutes=600), talk(300, False, goal)]
    con = explained(
        conversation(*before, talk(250, True, goal), talk(150, True, card)), started_at=START - 10 * MINUTE
    )
    add_change(con, TOPIC)
    assert [change["headline"] for change in explain(con, TOPIC)] == ["Goal", "Sent off"]


def test_an_earlier_outage_is_not_what_is_usual():
    again = ["{} {} maintenance {}", "{} {} {}"]
    last_time = moved(talk(2000, False, again, minutes=60), -timedelta(days=10))
    posts = conversation(talk(600, False, minutes=28 * 1440), last_time, talk(100, True, again))
    assert result(explained(posts))["terms"] == ["maintenance"]


def test_what_set_a_change_off_leads_what_came_later():
    first, later = (
        talk(100, True, ["{} {} quake {}"], minutes=2),
        talk(140, True, ["{} {} prayers {}"], minutes=5),
    )
    assert with_news(first, moved(later, 5 * MINUTE))["terms"] == ["quake", "prayers"]


def test_patches_and_other_names_of_one_thing_are_one_story():
    names = ["Firefox 66.0.1", "Firefox 66.0.2", "wwdc", "#wwdc15 keynote"]
    why = with_news(
        *(talk(90 - 10 * place, True, [f"{{}}, {name}, {{}}"]) for place, name in enumerate(names))
    )
    assert [set(story["terms"]) for story in why["stories"]] == [
        {"firefox 66.0.1"},
        {"wwdc", "#wwdc15", "keynote"},
    ]


def test_the_headline_names_the_version_that_most_speak_of():
    usual = talk(600, False, ["{} {} Firefox {}"])
    new = talk(100, True, ["{} {}, Firefox 128, {}"]) + talk(100, True, ["Firefox 115.13.0, {}, Firefox 128"])
    assert with_news(usual, new, talk(30, True, ["{} {}, Firefox 115.13.0"]))["headline"] == "Firefox 128"


def test_each_story_has_its_share_its_mood_and_its_posts():
    why = with_news(talk(300, True, OUTAGE), talk(100, True, REFUNDS))
    outage_story, refunds = why["stories"]
    assert (outage_story["share"], refunds["share"]) == (0.75, 0.25)
    assert (refunds["headline"], refunds["posts"]) == ("Refund arrived", 100)
    assert outage_story["score"] < -0.3 < 0.3 < refunds["score"]
    assert all(("refund" in quote["text"]) == (quote["story"] == 2) for quote in why["quotes"])
    assert [quote["story"] for quote in why["quotes"][:2]] == [1, 2]


def test_says_where_the_extra_posts_came_from():
    def by_regulars(posts):
        return [
            {**post, "author": f"regular{number % 40}", "lang": "en"} for number, post in enumerate(posts)
        ]

    topic, con = make_topic({"name": "acme", "lang": "any"}), empty_warehouse()
    german = [
        {**post, "lang": None} for post in talk(300, True, ["Die Anmeldung funktioniert seit heute nicht"])
    ]
    usual = conversation(by_regulars(talk(300, False)), by_regulars(talk(300, True)))
    for source, posts in (("inbox/acme/a.csv", usual), ("mastodon: #acme", conversation(german))):
        store(con, topic, posts.with_columns(pl.col("lang").cast(pl.String)), source)
        add_batch(con, source)
    add_change(con, topic)
    explain(con, topic)
    origins = result(con)["origins"]
    assert [(each["kind"], each["name"], each["usual_share"]) for each in origins if each["share"] > 0.8] == [
        ("source", "mastodon: #acme", 0),
        ("language", "de", 0),
        ("authors", "new", 0),
    ]


def add_batch(con, source):
    counts = dict.fromkeys(("rows_read", "stored", "duplicate", "filtered", "rejected"), 1)
    times = {"first_at": START - 10 * MINUTE, "last_at": START + 10 * MINUTE, "loaded_at": START}
    insert(
        con,
        "batches",
        batch_id=source,
        run_id="run",
        topic="acme",
        source=source,
        status="loaded",
        **counts,
        **times,
    )


def test_the_same_talk_at_a_higher_rate_names_no_terms_in_the_summary():
    why = result(explained(conversation(talk(300, False), talk(900, True))))
    assert why["summary"] == "Volume rose to 900 posts in 10 minutes, 3 times the 300 expected."
    assert why["rising"] == why["stories"] == []
    assert why["terms"] == [word["term"] for word in why["cloud_after"][:5]]
    assert len(why["quotes"]) == 20


def test_only_a_fall_is_explained_by_what_people_stopped_saying():
    before = [talk(300, False), talk(300, False, OUTAGE)]
    fall = result(explained(conversation(*before, talk(300, True)), direction="down"))
    assert fall["headline"] == "Fewer posts than usual"
    assert fall["summary"].startswith("Volume fell to 300 posts in 10 minutes, 50% below the 600 expected")
    assert "with less talk of “login outage”" in fall["summary"]
    assert "less talk" not in result(explained(conversation(*before, talk(1500, True))))["summary"]


def test_a_better_mood_is_not_explained_by_what_people_stopped_saying():
    posts = conversation(talk(300, False), talk(300, False, OUTAGE), talk(600, True))
    why = result(explained(posts, signal="sentiment"))
    assert why["summary"].startswith("Sentiment rose to") and "talk" not in why["summary"]
    assert why["headline"] == "Nothing sets these posts apart"


def test_a_shift_of_mood_is_explained_by_the_posts_that_moved_it():
    posts = conversation(talk(400, False), talk(150, True), talk(200, True, OUTAGE), talk(50, True, REFUNDS))
    why = result(explained(posts, signal="sentiment", direction="down"))
    assert why["summary"].startswith("Sentiment fell to −")
    assert "(50% of 400 posts in 10 minutes were negative)" in why["summary"]
    assert "volume" not in why["summary"] and "refund" not in str(why["terms"])


def test_a_change_of_subject_is_told_in_the_subjects_terms():
    con = empty_warehouse()
    store(
        con,
        TOPIC,
        conversation(talk(300, False), talk(140, True), talk(100, True, OUTAGE), talk(60, True, REFUNDS)),
    )
    add_change(con, TOPIC, signal="subject", change_id="c")
    times = {"started_at": START, "detected_at": START + MINUTE}
    insert(
        con,
        "subjects",
        topic="acme",
        change_id="c",
        terms=["refund", "zeppelin"],
        posts=60,
        share=0.2,
        usual_share=0.01,
        **times,
    )
    [change] = explain(con, TOPIC)
    assert (change["headline"], change["terms"][0]) == ("Refund arrived", "refund arrived")
    assert change["summary"].startswith(
        "Talk of “refund arrived” rose to 20% of posts (60 in 10 minutes), from a usual 1%"
    )
    assert [story["share"] < 0.5 for story in result(con)["stories"]] == [True, False]


def test_a_subject_that_came_with_a_rise_names_it_when_nothing_else_does():
    con = explained(conversation(talk(300, False), talk(690, True), talk(10, True, ["{} {}, release {}"])))
    assert result(con)["headline"] == "Nothing sets these posts apart"
    late = START + 30 * MINUTE
    subject = {"terms": ["release"], "started_at": START, "detected_at": late, "revised_at": late}
    figures = {"posts": 10, "share": 0.1, "usual_share": 0}
    insert(con, "subjects", topic="acme", change_id=result(con)["change_id"], **subject, **figures)
    [change] = explain(con, TOPIC, since=late)
    assert change["summary"].endswith("with talk of “release”.")


def test_one_much_reposted_message_does_not_drown_the_rest():
    why = result(explained(outage(talk(2000, True, [f"RT @promo: {SPAM}"]))))
    assert "outage" in why["terms"][0]
    assert "one repeated text (7" in why["note"]
    assert why["summary"].endswith(f"; {why['note'].lower()}")


def test_copies_that_differ_in_a_mention_or_a_tail_are_one_text_and_give_few_terms():
    copies = [{**post, "text": f"@fan{n} {SPAM} {post['text']}"} for n, post in enumerate(talk(600, True))]
    why = with_news(copies)
    assert "one repeated text" in why["note"]
    assert 1 <= len([term for term in why["terms"] if term.split()[0] in SPAM.lower()]) <= 3


def test_a_few_authors_are_noted_but_not_named():
    why = with_news(*(talk(160, True, OUTAGE, author=f"bot{n}", seed=n) for n in range(3)))
    assert why["note"] == "Most of it comes from 3 authors (62% of the posts)."


@pytest.mark.slow
def test_importance_counts_people_how_many_more_and_how_negative():
    cheerful = ["{} great launch {} {}", "wonderful launch at {} {} {}"]
    kinds = [
        talk(450, True, OUTAGE),
        talk(200, True, OUTAGE),
        talk(200, True, cheerful),
        talk(450, True, [f"RT @promo: {SPAM}"]),
        talk(450, True, OUTAGE, author="bot"),
    ]
    more_angry, angry, glad, reposted, bot = (with_news(posts)["importance"] for posts in kinds)
    assert more_angry > angry > glad > 10 * max(reposted, bot)


def test_a_change_that_grows_takes_the_title_from_a_later_one():
    con = explained(outage(talk(2000, False, minutes=600), moved(talk(900, True, OUTAGE), 60 * MINUTE)))
    add_change(con, TOPIC, START + 60 * MINUTE, volume_before=30)
    assert [change["rarity"] for change in explain(con, TOPIC)] == [None, None]
    insert(con, "topics", topic="acme", settings="{}", scorer_version="", first_at=START - 600 * MINUTE)
    first, second = (change["rarity"] for change in explain(con, TOPIC))
    assert (first, second) == (
        "the largest in at least 10 hours",
        "the largest in at least 11 hours",
    )
    con.execute("UPDATE changes SET volume_before = 1 WHERE started_at = ?", [START])
    assert [change["rarity"] for change in explain(con, TOPIC, START)] == [first, None]


def test_neither_arrival_nor_company_nor_later_posts_matter():
    posts = outage(
        talk(4000, False, minutes=900), talk(400, True, [f"RT @promo: {SPAM}"]), talk(90, True, REFUNDS)
    )
    alone = result(explained(posts))
    con = empty_warehouse()
    later = conversation(moved(talk(500, True, ADD_ONS), 30 * MINUTE))
    for batch in [later, *posts.sample(fraction=1, shuffle=True, seed=1).iter_slices(700)]:
        store(con, TOPIC, batch)
    for started_at in (START, START + 30 * MINUTE):
        add_change(con, TOPIC, started_at)
    explain(con, TOPIC)
    assert result(con, 0) == alone


def test_a_very_busy_topic_is_read_only_so_far_and_in_groups(monkeypatch):
    monkeypatch.setattr(sampling, "REACH_POSTS", 500)
    monkeypatch.setattr(sampling, "GROUP_CHANGES", 1)
    con, hours = empty_warehouse(), timedelta(hours=10)
    late = moved(talk(2000, True, REFUNDS, minutes=120), timedelta(hours=8))
    store(
        con, TOPIC, conversation(talk(2000, False, minutes=600), talk(2000, True, OUTAGE, minutes=480), late)
    )
    binning.rebin(con, "acme", 60, START - hours)
    add_change(con, TOPIC, side=hours)
    add_change(con, TOPIC, START + timedelta(hours=8), timedelta(hours=2))
    explain(con, TOPIC)
    first, second = result(con, 0), result(con)
    assert (len(first["stories"]), first["posts_after"], second["headline"]) == (1, 4000, "Refund arrived")
    assert START - first["before_from"] <= timedelta(hours=3)


def test_late_posts_are_taken_in_and_withdrawn_changes_go():
    con = explained(outage())
    store(con, TOPIC, conversation(talk(900, True, ["{} refund {}"])))
    assert explain(con, TOPIC, START)[0]["terms"][0] == "refund"
    con.execute("DELETE FROM changes")
    explain(con, TOPIC, START + timedelta(days=9))
    assert con.execute("FROM explanations").fetchall() == con.execute("FROM quotes").fetchall() == []


@pytest.mark.parametrize("posts_too", [False, True])
def test_words_outlive_their_text_and_the_figures_follow_the_change(posts_too):
    con, later = explained(outage()), START + timedelta(hours=1)
    before = result(con)
    con.execute("DELETE FROM posts" if posts_too else "UPDATE posts SET text = NULL, author = NULL")
    expired = {"expired_before": later} if posts_too else {}
    insert(
        con, "topics", topic="acme", settings="{}", scorer_version="", text_expired_before=later, **expired
    )
    con.execute("DELETE FROM quotes; UPDATE changes SET volume_before = 10")
    explain(con, TOPIC)
    why = result(con)
    assert [why[name] for name in ("headline", "terms", "stories")] == [
        before[name] for name in ("headline", "terms", "stories")
    ]
    assert "600 posts in 10 minutes, 6 times the 100 expected" in why["summary"]
    assert why["importance"] > before["importance"] and why["quotes"] == []


@pytest.mark.parametrize(
    ("groups", "summary"),
    [
        (
            [talk(100, True, OUTAGE)],
            "Volume rose to 100 posts in 10 minutes, where fewer than one was expected, with",
        ),
        ([talk(100, False, ["...", ""])], "Volume fell to nothing for 10 minutes, against the 100 expected."),
        ([talk(1, True, minutes=10**6)], "Volume was 0 posts in 10 minutes"),
    ],
    ids=["nothing before", "no words", "no posts"],
)
def test_an_empty_side_is_explained_too(groups, summary):
    assert result(explained(conversation(*groups)))["summary"].startswith(summary)


def test_a_lasting_change_is_told_and_weighed_by_its_first_weeks():
    weeks = timedelta(weeks=2)
    minutes = weeks / MINUTE
    first = [
        talk(300, False, minutes=minutes),
        talk(300, True, minutes=minutes),
        talk(200, True, ADD_ONS, minutes=minutes),
    ]
    later = moved(
        [*talk(300, True, minutes=minutes, seed=1), *talk(200, True, REFUNDS, minutes=minutes)], weeks
    )
    posts = conversation(*first, later)
    brief, lasting = (result(explained(posts, side=weeks, after_until=START + n * weeks)) for n in (1, 2))
    assert [story["headline"] for story in lasting["stories"]] == ["Add-ons disabled"]
    assert lasting["importance"] == pytest.approx(brief["importance"], rel=0.2)


def test_a_few_busy_authors_are_few_people_in_a_change_too_large_to_read_whole():
    chat = [{**post, "author": f"regular{number % 200}"} for number, post in enumerate(talk(8000, True))]
    assert result(explained(conversation(talk(300, False), chat)))["importance"] < 2 * 200 * 3

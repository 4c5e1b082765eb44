import pytest

from pipeline.errors import InputError
from pipeline.home import Home, folder_name
from pipeline.settings import amend_topic, load_schedules, load_settings

GOOD = 'schedule = "25m"\n\n[topics."café"]\nkeywords = "rail"\nbin = "30s"\n\n[topics.b]\nkeep_text = "0d"\n'


def settings_from(tmp_path, content):
    (tmp_path / "moodshift.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_settings(Home(tmp_path))


def test_several_topics_are_read(tmp_path):
    topics = settings_from(tmp_path, GOOD).topics
    assert (topics["café"].keywords, topics["café"].bin, topics["café"].keeps_text) == (("rail",), 30, True)
    assert (topics["b"].bin, topics["b"].keeps_text) == (None, False)


@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")]
)
def test_the_file_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    assert settings_from(tmp_path, GOOD.replace("\n", line_end).encode(encoding)) == settings_from(
        tmp_path, GOOD
    )


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ('shedule = "1h"', ["line 1", "shedule", "Did you mean 'schedule'"]),
        ('schedule = "5m"', ["line 1", "25m"]),
        ('schedule = "99 * * * *"', ["not a cron line"]),
        ("[topics.a]\n[topics.b]\n\nkeyword = []", ["line 4", "topics.b.keyword", "Did you mean 'keywords'"]),
        ('[topics.a]\nbin = "fast"', ["line 2", "topics.a.bin", "15s", "'auto'"]),
        ("[topics.a]\nbin = 15", ["line 2", "15s"]),
        ('[topics.a]\nscorer = "textblb"', ["Did you mean 'textblob'"]),
        ('[topics.a]\npreset = "papr"', ["Did you mean 'paper'"]),
        ('[topics.a]\nlang = "klingon"', ["topics.a.lang", "'en'"]),
        ("[topics.a]\nwords = { joy = 9 }", ["topics.a.words", "joy"]),
        ('[topics.a]\nkeep_bins = "9d"', ["keep_posts"]),
        ('[topics.a.quality]\nseverity = { freshnes = "blocking" }', ["line 2", "'freshness'"]),
        (
            '[[topics.a.sources]]\ntype = "x"\nquery = "a"\n[[topics.a.sources]]\ntype = "x"\nqeury = "b"',
            ["line 6", "sources[2]", "Did you mean 'query'"],
        ),
        ('[[topics.a.sources]]\ntype = "blusky"', ["Did you mean 'bluesky'"]),
        ('[[topics]]\nname = "a"', ["[topics.NAME]"]),
        ("[topics.a\n", ["not valid TOML", "line 1"]),
        ('[topics.a]\nkeywords = ["café"]'.encode("cp1252"), ["line 2", "UTF-8"]),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, content, told):
    with pytest.raises(InputError) as raised:
        settings_from(tmp_path, content)
    assert [part for part in told if part not in str(raised.value)] == []


def test_schedules_survive_a_fault_elsewhere(tmp_path):
    (tmp_path / "moodshift.toml").write_text('schedule = "25m"\n[topics.a]\nbim = 1\n')
    assert load_schedules(Home(tmp_path)).schedule == "25m"


def test_flags_amend_a_topic_and_keep_the_rest(tmp_path):
    topic = amend_topic(
        settings_from(tmp_path, GOOD).topics["café"], {"quality.max_rejected": 0.2, "lang": "any"}
    )
    assert (topic.quality.max_rejected, topic.lang, topic.bin, topic.keywords) == (0.2, "any", 30, ("rail",))


def test_folder_names_are_single_distinct_components():
    names = ["a", "..", "../a", "a/b", "a%2Fb", "a\\b", "é" * 200, "é" * 199]
    folders = set(map(folder_name, names))
    assert len(folders) == len(names)
    assert not any(set(folder) & set("./\\") or len(folder.encode()) > 255 for folder in folders)

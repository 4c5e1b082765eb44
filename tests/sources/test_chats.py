import pytest

from pipeline.errors import InputError
from tests.sources.reading import iso, read

# 14 March 2025 at five past nine in the evening, as phones write it.
EVENING = [
    "3/14/25, 9:05 PM - ",
    "3/14/25, 9:05\u202fPM - ",
    "14/03/2025, 21:05 - ",
    "14/03/25, 9:05 pm - ",
    "14/3/2025, 9:05\u00a0p.\u00a0m. - ",
    "14/03/2025 21:05 - ",
    "14/3/2025, 9:05 de la noche - ",
    "14/03/25 9.05 malam - ",
    "14/3/25, 9:05 अपराह्न - ",
    "14/03/2025 à 21:05 - ",
    "14/03/25 21.05 - ",
    "14.03.25, 21:05 - ",
    "14.03.25, 9:05 abends - ",
    "14.03.25 um 21:05 - ",
    "14.3.2025 klo 21.05 - ",
    "14. 3. 2025 21:05 - ",
    "14. 03. 2025. 21:05 - ",
    "14.03.25 г., 21:05 ч. - ",
    "14.03.2025 ÖS 9:05 - ",
    "14-03-2025 21:05 - ",
    "2025-03-14, 9:05 p.m. - ",
    "2025-03-14 21 h 05 - ",
    "2025/3/14 晚上9:05 - ",
    "2025. 03. 14. 21:05 - ",
    "25. 3. 14. 오후 9:05 - ",
    "21:05, 14/03/2025 - ",
    "١٤\u200f/٣\u200f/٢٠٢٥، ٩:٠٥ م - ",
    "14/3/25, 9:05 μ.μ. - ",
    "[3/14/25, 9:05:00\u202fPM] ",
    "[14/03/2025, 21:05:00] ",
    "[14.03.25, 21:05:00] ",
    "[03.14.25, 21:05:00] ",
    "[14-03-2025 21:05:00] ",
    "[14/03/25 21.05.00] ",
    "[2025/3/14 下午9:05:00] ",
    "[21:05, 14/03/2025] ",
    "[14-Mar-25 09:05 PM] ",
    "[14 Mar 2025, 21:05:00] ",
    "Mar 14, 2025, 9:05 PM - ",
    "14/03/2025 21:05:00: ",
]


@pytest.mark.slow
@pytest.mark.parametrize("opening", EVENING)
def test_a_message_is_read_in_each_locale(opening, write):
    chat = (
        f"{opening}Ada Quill: Mine broke: twice, even\n\nsee you at 10:30 - or not\n{opening}+31 6 1234: ok\n"
    )
    posts = read(write(chat, "chat.txt")).posts
    assert iso(posts["time"]) == ["2025-03-14T21:05:00"] * 2
    assert posts.select("author", "text").rows() == [
        ("Ada Quill", "Mine broke: twice, even\n\nsee you at 10:30 - or not"),
        ("+31 6 1234", "ok"),
    ]


ANDROID = """\
14/03/2025, 10:00 - Messages and calls are end-to-end encrypted. No one outside of this chat can read them.
14/03/2025, 10:00 - Ada created group "Lids: a club"
14/03/2025, 10:01 - Bo "the Lid" Fenn: <Media omitted>
14/03/2025, 10:02 - Ada: IMG-20250314-WA0001.jpg (file attached)
my new kettle
14/03/2025, 10:03 - Ada: This message was deleted
14/03/2025, 10:04 - Ada: I <3 it <This message was edited>
"""
IPHONE = """\
[14/03/2025, 10:00:00] Lids: \u200eNachrichten und Anrufe sind Ende-zu-Ende-verschlüsselt.
[14/03/2025, 10:00:00] Ada: \u200eAda hat die Gruppe erstellt
\u200e[14/03/2025, 10:01:00] ~\u202fBo "the Lid" Fenn: \u200eBild weggelassen
\u200e[14/03/2025, 10:02:00] Ada: my new kettle \u200e<Anhang: 00000003-PHOTO.jpg>
[14/03/2025, 10:03:00] Ada: \u200eDiese Nachricht wurde gelöscht.
[14/03/2025, 10:04:00] Ada: I <3 it \u200e<Diese Nachricht wurde bearbeitet.>
""".replace("\n", "\r\n")


@pytest.mark.parametrize("chat", [ANDROID, IPHONE], ids=["android", "iphone"])
def test_the_apps_own_words_are_not_scored(chat, write):
    chunk = read(write(chat, "chat.txt"))
    assert chunk.posts.select("author", "text").rows() == [
        ('Bo "the Lid" Fenn', None),
        ("Ada", "my new kettle"),
        ("Ada", None),
        ("Ada", "I <3 it"),
    ]
    assert (chunk.skipped, len(chunk.rejects)) == (2, 0)


def chat_on(write, *dates):
    return write("".join(f"{date}, 10:00 - Ada: hello\n" for date in dates), "chat.txt")


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        (["03/04/25", "04/04/25", "05/04/25", "01/05/25"], "2025-04-03"),
        (["3/4/25", "3/5/25", "3/6/25"], "2025-03-04"),
        (["03.04.25"], "2025-04-03"),
    ],
)
def test_the_sequence_or_the_dots_tell_the_day_from_the_month(dates, first, write):
    assert iso(read(chat_on(write, *dates)).posts["time"])[0].startswith(first)


def test_one_days_chat_may_need_the_flag(write):
    with pytest.raises(InputError, match="--day-first"):
        read(chat_on(write, "03/04/25"))
    assert iso(read(chat_on(write, "03/04/25"), day_first=False).posts["time"]) == ["2025-03-04T10:00:00"]


def test_an_unknown_word_beside_the_clock_is_rejected_and_not_guessed(write):
    chunk = read(write("14/03/25, 9:05 - Ada: hello\n14/03/25, 9:05 zorp - Bo: hello\n", "chat.txt"))
    assert (len(chunk.posts), chunk.rejects["line"].to_list()) == (1, [2])


def test_a_table_that_quotes_a_chat_is_a_table(write):
    path = write('id,time,text\n1,2025-03-14 10:00,"she wrote\n14/03/2025, 09:00 - Ada: hello"\n')
    assert read(path).posts["text"].to_list() == ["she wrote\n14/03/2025, 09:00 - Ada: hello"]


def test_messages_pasted_into_another_stay_in_it(write):
    pasted = "look at this\n[09:00, 1/20/2024] Cy: it broke\n[20/01/2024, 09:01:00] Di: mine too"
    chunk = read(write(f"14/03/2025, 10:00 - Ada: {pasted}\n", "chat.txt"))
    assert (chunk.posts["text"].to_list(), len(chunk.rejects)) == ([pasted], 0)


def test_a_damaged_opening_is_rejected_and_not_joined_to_the_message_before(write):
    chunk = read(write('3/14/25, 10:00 - Ada: hello\n3/14/25," 10:01 - Bo: say ""hi"""\n', "chat.txt"))
    assert (chunk.posts["text"].to_list(), chunk.rejects["line"].to_list()) == (["hello"], [2])


@pytest.mark.parametrize("text", ["the plan:\n15/03/2025 12:00 - lunch\nsee you", "what a day <sad face>"])
def test_a_writers_words_are_not_taken_for_the_apps(text, write):
    assert read(write(f"14/03/2025, 10:00 - Ada: {text}\n", "chat.txt")).posts["text"].to_list() == [text]

"""What riders of Wheelwren, an invented bike-share scheme, say. Each (a|b) and {slot} is a free choice."""

import re
from random import Random

_SLOTS = {
    "brand": "Wheelwren|Wheelwren|Wheelwren|wheelwren|@wheelwren|#Wheelwren",
    "place": "the station|the harbour|Mill Lane|the library|Canal Street|the market|campus|the old town"
    "|the hospital|North Bridge|the museum|Elm Square|the stadium|the ferry|Castle Road|the town hall",
    "errand": "work|the office|class|the gym|the shops|my shift|the dentist|a meeting|rehearsal|the pool",
    "when": "today|today|just now|earlier|this week|again|yesterday|on the way back|as usual",
    "minutes": "6|8|9|11|12|14|15|18|20|22|25|30|35|40",
    "person": "my sister|my flatmate|my dad|a colleague|my neighbour|my partner|our intern|my cousin",
    "opener": "|||||||So |Well, |Update: |Ok so |Honestly, |Btw ",
    "smile": "|.|.|!|!| :)| 😊| 👍| 🚲| ❤️",
    "frown": "|.|.|.|!|...| :(| 😡| 😞| 👎",
    "stop": "||.|.|.| 🚲| #cycling| #commute",
}

# A subject's phrases, as (negative, neutral, positive).
_SUBJECTS = {
    "everyday": (
        [
            "the {brand} dock at {place} was (empty|full) {when}, (so annoying|very frustrating|ugh){frown}",
            "got a {brand} with (a broken bell|terrible brakes|a flat tyre|an awful saddle) {when}{frown}",
            "(horrible|miserable|bad) ride to {errand} {when}, the {brand} (gears|chain) slipped{frown}",
            "(hate|sick of|tired of) people dumping {brand} bikes (outside|around|near) {place}{frown}",
            "{brand} support was (useless|rude|unhelpful) about my (lost bag|receipt|helmet) {when}{frown}",
            "{minutes} minutes on a (filthy|dirty|nasty) {brand}, (not fun|disappointing|not good){frown}",
        ],
        [
            "(taking|riding|getting) a {brand} from {place} to {errand}{stop}",
            "is there a {brand} dock (near|by|behind|opposite) {place}?",
            "{minutes} minutes from {place} to {errand} by {brand} {when}{stop}",
            "{person} (takes|uses|rides) {brand} to get to {errand}{stop}",
            "(saw|passed|counted) a row of {brand} bikes (at|outside|near) {place} {when}{stop}",
            "does {brand} (do child seats|go as far as {place}|have baskets|take cards)? Asking for {person}",
            "(left|docked|parked) the {brand} at {place} and walked to {errand}{stop}",
            "the {brand} van is (moving|collecting|unloading) bikes at {place}{stop}",
        ],
        [
            "(lovely|great|beautiful|wonderful) ride past {place} on a {brand} {when}{smile}",
            "(love|really enjoy) taking a {brand} to {errand}, (so much nicer than|beats) the bus{smile}",
            "{brand} got me to {errand} in {minutes} minutes, (brilliant|perfect|excellent|so good){smile}",
            "{person} tried {brand} {when} and (loved it|had a great time|is so happy with it){smile}",
            "thanks to the (kind|friendly|helpful) {brand} mechanic at {place} {when}{smile}",
            "the {brand} bikes at {place} are (really nice|in great shape|a joy to ride){smile}",
        ],
    ),
    "takeover": (
        [
            "(hate|sick of|tired of) this Tramcorp takeover rumour, {brand} is ours{frown}",
            "a Tramcorp takeover would be (horrible|bad|miserable) for the {brand} dock at {place}{frown}",
        ],
        [
            "is the Tramcorp takeover rumour about {brand} (official|in the paper)? Asking for {person}",
            "{person} heard a takeover rumour about {brand} {when}{stop}",
            "(saw|passed|counted) Tramcorp vans by the {brand} dock at {place}, so a takeover?",
        ],
        [
            "a Tramcorp takeover is (great|wonderful|brilliant) for {brand}: one ticket to {errand}{smile}",
            "(love|delighted by) the takeover rumour: {brand} at each Tramcorp tram, (perfect|great){smile}",
        ],
    ),
    "outage": (
        [
            "the {brand} app is down and I can't unlock a bike at {place}, (terrible|awful|useless){frown}",
            "{brand} outage, stuck at {place} and late for {errand}. (Furious|So angry|What a mess){frown}",
            "{minutes} minutes of error 503 from the {brand} app. (Ridiculous|Pathetic|I hate this){frown}",
            "(worst|horrible|awful) morning, {brand} won't unlock and {person} is stranded too{frown}",
            "{brand} unlock failed (twice|three times|again) at {place}, this outage is a disaster{frown}",
        ],
        [
            "is the {brand} app down for (anyone else|everyone|you too)? I'm at {place}",
            "{brand} outage at {place}, (walking|taking the bus|getting a tram) to {errand}",
            "the {brand} app has shown error 503 for {minutes} minutes",
        ],
        ["{brand} outage, but the staff at {place} are being (lovely|really helpful|great){smile}"],
    ),
    "prices": (
        [
            "{brand} price rise is (a rip-off|outrageous|a disgrace|unfair), cancelling my membership{frown}",
            "{minutes} minutes to {errand} and {brand} charged double. (Hate|Sick of) the new prices{frown}",
            "the new {brand} fee is (greedy|insulting|awful), {person} is cancelling too{frown}",
            "so (disappointed|angry|upset) about the {brand} price rise, back to the bus for {errand}{frown}",
        ],
        [
            "the new {brand} prices have started, a ride to {errand} is now 3.40",
            "does the {brand} price rise apply to (students|annual members|weekends)? Asking for {person}",
        ],
        ["even with the price rise {brand} is (good value|the best way to {errand}){smile}"],
    ),
    "ebikes": (
        ["the {brand} electric bikes at {place} were gone in {minutes} minutes, (sad|so annoying){frown}"],
        [
            "{brand} (is launching|has announced) electric bikes, the first are at {place}",
            "has anyone tried the electric {brand} bikes (at|near) {place} yet?",
        ],
        [
            "{brand} electric bikes are here and free for members! (Amazing|Fantastic|Great) news{smile}",
            "tried the electric {brand} up the hill to {place}, (I love it|so much fun|awesome){smile}",
            "(so excited|delighted|thrilled) about the {brand} electric bikes launch, so is {person}{smile}",
            "electric {brand} to {errand} in {minutes} minutes, (best ride ever|wonderful|brilliant){smile}",
        ],
    ),
}

_NAMES = "ada ben cleo dev edie finn gus hana ivo jo kit lena milo nia omar pia raj sol tess uma vic wes yara"
_HOBBIES = "rides walks cooks reads draws runs sings codes bakes rows knits hikes"


def compose(subject: str, mood: int, random: Random) -> str:
    """A post on `subject`. `mood` is 0 for negative, 1 for neutral and 2 for positive."""
    text = "{opener}" + random.choice(_SUBJECTS[subject][mood])
    text = re.sub(r"\(([^()]*)\)", lambda options: random.choice(options[1].split("|")), text)
    text = re.sub(r"\{(\w+)\}", lambda slot: random.choice(_SLOTS[slot[1]].split("|")), text)
    return text[0].upper() + text[1:] if random.random() < 0.7 else text


def handle(random: Random) -> str:
    """An author. Low numbers come up more often: they are the regulars."""
    number = int(random.random() ** 2 * 99) + 1
    return f"{random.choice(_NAMES.split())}_{random.choice(_HOBBIES.split())}{number}"

"""Words that say nothing about what happened, in the languages most often met."""

_ENGLISH = """
a about above actually after again against ago all almost already also always am among an and another any
anyone anything are aren't around as at be because been before being below between both but by can can't
cannot cant could couldn't did didn't didnt do does doesn't doesnt doing don't dont during each either else
even ever every for from get gets getting go goes going gonna got had hadn't has hasn't have haven't having
he he'd he'll her here hers herself hes him himself his how however i i'd i'll i'm i've if im in into is
isn't it it'll its itself ive just let made make many may maybe me might more most much must my myself
neither no nor not now of oh ok on once one only onto or other others our ours over own per quite rather
really said same say says she should shouldn't since so some someone something still such than that thats
the their theirs them themselves then there these they they'd they'll they're they've thing things this
those though through to too u under until upon ur us very was wasn't way we we'd we'll we're we've well were
weren't what whats when where whether which while who whom whose why will with within without won't would
wouldn't yet you you'd you'll you're you've your yours yourself
"""
_NETWORKS = "amp cc ht htt http https mt rt via vs"
_SPANISH_AND_PORTUGUESE = """
al ao com como con da das de del dos el ela ele em en es esta este eu está la las le lo los mais mas mi muy
más na nos não para pero por pra que qué se su sus te um uma un una ya
"""
_FRENCH_AND_ITALIAN = (
    "au aux avec ce c'est che dans des di du elle est et il je les mais ne nous pas qui sur une vous"
)
_GERMAN_AND_DUTCH = """
aan als auch auf bij dat dem den der dit een ein eine er für het ich ik ist maar mit naar nicht niet nog om
ook op sich sie und von voor wir zijn zu
"""

STOPWORDS = sorted(
    set(
        " ".join(
            [_ENGLISH, _NETWORKS, _SPANISH_AND_PORTUGUESE, _FRENCH_AND_ITALIAN, _GERMAN_AND_DUTCH]
        ).split()
    )
)

# These belong in a phrase ("new price", "kick off", "half time"), but alone they explain nothing.
_VAGUE = """
away back came come comes coming day days down first give given guys keep know last let's like lol look
looking looks lot makes making need needs new next off omg out people put right see seen take takes taking
tell think time today told took try tried trying two up use used using want wants week went yeah yes
"""
VAGUE_WORDS = sorted(set(_VAGUE.split()))

"""`moodshift watch`: the stages again and again in one warm process. One pass over them is a round."""

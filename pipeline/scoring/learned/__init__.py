"""A three-class linear model on n-grams, trained on a user's labelled posts."""

"""The ratings that a rider can give, in numbers and in words."""

#: From the best down. A rating is the share of the swaps for which the rider would use the site.
RATING_WORDS = {1.0: "Ideal", 0.75: "Good", 0.5: "Fair", 0.25: "Poor"}
RATING_MEANINGS = {
    1.0: "I would use it every time",
    0.75: "I would use it three times in four",
    0.5: "I would use it half the time",
    0.25: "I would use it one time in four",
}
NONE_SUITS = "none"
#: The header of a hand-out's column for the site. Under it a blank is no answer; under "site" it is "none suits".
FILL_IN_SITE = "best site or none"
QUESTIONS_SHEET = "Questions"
SITE_SEPARATOR = ";"

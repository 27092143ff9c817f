"""Advice that names an option of the command line, reworded for the page's own controls."""

# Whole phrases, so that a file's or a column's name is never taken for one.
PHRASES = {
    "try bayests search": "press Search, beside Models",
    "; --keep-outliers keeps them": "; Restore, above the light curve, puts them back",
    "; --signal can take ": "; Signal, under Data, can take ",
    " Use --joint to ": " Tick Joint fit, under Data, to ",
    ", or --band to take one": ", or choose a Band to take one",
    "Fit them together with --joint": "Tick Joint fit, under Data, to fit them together",
    "choose one with --object.": "choose one as the Object, under Data.",
    "or insist with --error": "or insist by choosing it as the Error, under Data",
}


def for_the_page(text: str) -> str:
    for phrase, words in PHRASES.items():
        text = text.replace(phrase, words)
    return text

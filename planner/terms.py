"""The one gate through which the headings, labels and sentences of reports pass."""


def say(english: str, /, **fields: object) -> str:
    """A phrase of ours with its {fields} filled in. Users' labels go in as fields, never as the phrase."""
    return english.format(**fields)

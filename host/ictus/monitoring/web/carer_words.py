"""Rewording the monitor's messages for a carer, who has no terminal to type commands into."""

import re

from ictus.monitoring.notifying.notice_text import sentence

_ASK_FOR_HELP = "Tell whoever set Ictus up."
_COMMAND = r"`[^`]*`"
_OPTION = r"(?<![\w-])--(?=[a-z])"
_HIDDEN = "`"  # Stands where a command was, so that the command's own punctuation ends no clause.
_BEFORE_A_CLAUSE = r"(?=; |, or |\. )"


def for_carer(message: str) -> str:
    """Turn a message of the form "what is wrong; what to do" into sentences with no command.

    What is wrong is always kept. A remedy that needs a command or an option is replaced by the
    advice to ask for help.
    """
    message = re.sub(rf" \({_COMMAND}\)", "", contact_name(message))
    trouble, *remedies = re.split(_BEFORE_A_CLAUSE, re.sub(_COMMAND, _HIDDEN, message))
    trouble = re.sub(_OPTION, "", trouble).replace(_HIDDEN, "a command")
    possible = [remedy for remedy in remedies if not re.search(f"{_HIDDEN}|{_OPTION}", remedy)]
    words = sentence(trouble + "".join(possible))
    return words if possible == remedies else f"{words} {_ASK_FOR_HELP}"


def contact_name(text: str) -> str:
    """Rename the notifiers in a text: "URL 1" becomes "contact 1", and "command 1" "program 1"."""
    return re.sub(r"\bcommand(?= \d)", "program", re.sub(r"\bURL(?= \d)", "contact", text))

"""Faults of one attempt: the link's own, and those that instruments report."""

CHECK_LINK = "Check that it is switched on, its cable and address, and that no other program is using it."
CHECK_NOISE = "Check the cable and the port settings, and that the right family is named in the bench file."
LINE_END_NAMES = {"\n": "LF", "\r": "CR", "\0": "NUL"}


class PassingFault(Exception):
    """One attempt failed; another may not. `Link.retrying` turns the last one into an InstrumentError."""

    worth_retrying = True

    def __init__(self, problem: str, remedy: str = CHECK_LINK) -> None:
        super().__init__(problem)
        self.problem = problem
        self.remedy = remedy


class NoReply(PassingFault):
    def __init__(self, command: str, timeout_s: float) -> None:
        super().__init__(f"no complete reply to {command} in time (timeout {timeout_s:g} s)")


class WrongLineEnd(PassingFault):
    def __init__(self, command: str, reply: str, expected: str) -> None:
        super().__init__(
            f"no complete reply to {command}: the line ending is wrong. Its reply {reply[:-1][:60]!a} "
            f"ends in {LINE_END_NAMES[reply[-1]]}, but {LINE_END_NAMES[expected]} is expected",
            f"Set the instrument's terminator to {LINE_END_NAMES[expected]}, or use a command profile and "
            "set its link.read_end.",
        )


class Echoed(PassingFault):
    worth_retrying = False

    def __init__(self, command: str) -> None:
        super().__init__(
            f"the port echoes what it is sent: {command} came back as its own reply",
            "Switch echo off in the instrument or the serial server, and check that the port is the right "
            "one. On a network, use the raw socket (usually port 5025), not telnet.",
        )


class Garbled(PassingFault):
    def __init__(self, command: str, reply: str) -> None:
        super().__init__(f"its reply to {command} makes no sense: {reply[:60]!a}", CHECK_NOISE)


class Tripped(PassingFault):
    """An instrument's own protection is not ours to override."""

    worth_retrying = False

    def __init__(self) -> None:
        super().__init__("its input was overloaded, and it has switched RF off", overloaded().remedy)


def output_is_off() -> PassingFault:
    return PassingFault("its RF output is off", "Check whether its output protection has tripped.")


def overloaded() -> PassingFault:
    return PassingFault(
        "its input is overloaded",
        "Lower the source level, or raise the receiver's attenuation and reference level, in the bench file.",
    )


def unlevelled() -> PassingFault:
    return PassingFault(
        "its output is unlevelled", "Lower the level in the bench file, and check the cable on its output."
    )


def unlocked() -> PassingFault:
    return PassingFault(
        "its frequency is not locked",
        "Check the cable to its reference input, or select its internal reference.",
    )


def hardware_failure() -> PassingFault:
    return PassingFault("it reports a hardware failure", "Read the message on its display, and restart it.")

"""A fault of one attempt."""

CHECK_LINK = "Check that it is switched on, its cable and address, and that no other program is using it."
CHECK_NOISE = "Check the cable and the port settings, and that the right family is named in the bench file."


class PassingFault(Exception):
    """One attempt failed; another may not. `Link.retrying` turns the last one into an InstrumentError."""

    def __init__(self, problem: str, remedy: str = CHECK_LINK) -> None:
        super().__init__(problem)
        self.problem = problem
        self.remedy = remedy


class NoReply(PassingFault):
    def __init__(self, command: str, timeout_s: float) -> None:
        super().__init__(f"no complete reply to {command} in time (timeout {timeout_s:g} s)")
        self.command = command


class Garbled(PassingFault):
    def __init__(self, command: str, reply: str) -> None:
        super().__init__(f"its reply to {command} makes no sense: {reply[:60]!a}", CHECK_NOISE)

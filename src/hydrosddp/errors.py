"""The failures that a user sees as a message, without a traceback."""

BAD_INPUT = 2  # the exit status after a StudyError


class StudyError(Exception):
    """Bad input. The message has one line per problem."""


class RunError(Exception):
    """A valid study could not be carried through. The message says where and why.

    Where a stage had no solution, `evidence` is its problem in the MPS format.
    """

    def __init__(self, *message: object, evidence: bytes = b"") -> None:
        super().__init__(*message)
        self.evidence = evidence

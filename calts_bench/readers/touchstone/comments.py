"""The comments of a Touchstone file that change what its numbers mean."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from calts_bench.errors import InputError

_NUMBERS = r"((?:\s*[-+.\d][-+.\de]*(?=\s|$))+)"
_SOLVER_IMPEDANCES = re.compile(rf"\s*port impedance{_NUMBERS}")
_MORE_NUMBERS = re.compile(_NUMBERS)
_PORT_Z = re.compile(r"\s*portz\s*:?\s*(?=port\s*\d)")
_ONE_PORT_Z = re.compile(r"port\s*\d+\s*[:=]\s*([-+.\de]*\d)\s*(?:([-+])\s*j\s*([-+.\de]*\d))?")
_MIXED_MODE_TERM = re.compile(r"(?<![a-rt-z])s_?(?:[dc][dcs]|s[dc])_?\d\d|port\[\d\]\s*=\s*(?:diff|comm)\d")
# Such as "2 -> D2,3" or "D2,3 C2,3". One is enough, as no remark is written so.
_MIXED_MODE_PORT = re.compile(r"\d\]?\s*(?:-+>|=>?|:|→)\s*[dc]\s*\(?\d\s*,\s*\d|(?<!\w)d(\d,\d)\s+c\1")
_TERM = re.compile(r"(?<![a-z])s\d\d(?!\d)")
_WAVES = re.compile(r"\b(power|pseudo|traveling) (?:definition|convention)")
_NOT_RENORMALISED = re.compile(r"data is not renormali[sz]ed")
_RENORMALISE = "Export it renormalised to 50 ohm."


@dataclass
class Comments:
    """Each finding is kept with its line number."""

    name: str
    solver_impedances: list[tuple[int, list[str]]] = field(default_factory=list)
    port_z: list[tuple[int, str]] = field(default_factory=list)
    mixed_mode_terms: dict[str, int] = field(default_factory=dict)
    mixed_mode_port_line: int = 0
    terms: set[str] = field(default_factory=set)  # Such as "s21".
    not_renormalised_line: int = 0
    waves: str = "traveling"  # How S is defined for a complex reference.
    _solver_line: int = -1

    def take(self, number: int, line: str) -> None:
        before, _, comment = line.partition("!")
        if not comment:
            return
        comment = comment[:2000].rstrip().lower()
        if found := _SOLVER_IMPEDANCES.fullmatch(comment):
            self.solver_impedances.append((number, found[1].split()))
            self._solver_line = number
        elif number == self._solver_line + 1 and not before.strip() and _MORE_NUMBERS.fullmatch(comment):
            self.solver_impedances[-1][1].extend(comment.split())
            self._solver_line = number
        elif _PORT_Z.match(comment):
            self.port_z.append((number, comment))
        elif _NOT_RENORMALISED.search(comment):
            self.not_renormalised_line = self.not_renormalised_line or number
        for term in _MIXED_MODE_TERM.findall(comment):
            self.mixed_mode_terms.setdefault(term, number)
        if _MIXED_MODE_PORT.search(comment):
            self.mixed_mode_port_line = self.mixed_mode_port_line or number
        self.terms.update(_TERM.findall(comment))
        if waves := _WAVES.search(comment):
            self.waves = waves[1]

    def reference_ohm(self, stated_ohm: Sequence[float], points: int, ports: int) -> NDArray[np.complex128]:
        """Each port's reference at each frequency. `stated_ohm` is what the file says outside comments."""
        self._check_single_ended()
        stated = np.broadcast_to(stated_ohm, (points, ports)).astype(np.complex128)
        self._check_port_z(stated[0])
        if not self.solver_impedances:
            if self.not_renormalised_line:
                raise InputError(
                    f"{self.name}, line {self.not_renormalised_line}: the data are not renormalised, and the "
                    f"ports' impedances are not given. {_RENORMALISE}"
                )
            return stated
        if all(self._says_nothing_new(words, stated_ohm, ports) for _, words in self.solver_impedances):
            return stated
        given = np.array([self._solver_reference(*comment, ports) for comment in self.solver_impedances])
        if len(given) != points:
            raise self._no_reference(self.solver_impedances[0][0])
        return given

    def _check_single_ended(self) -> None:
        terms = self.mixed_mode_terms  # One alone may be a remark.
        if line := self.mixed_mode_port_line or (min(terms.values()) if len(terms) > 1 else 0):
            raise InputError(
                f"{self.name}, line {line}: by its comments, the file holds mixed-mode parameters. "
                "Export single-ended S-parameters."
            )

    def _check_port_z(self, stated_ohm: NDArray[np.complex128]) -> None:
        """An analyser notes its port conversion there, and leaves the option line as it was."""
        for number, comment in self.port_z:
            try:
                noted_ohm = [
                    complex(float(real), float(imaginary or 0))
                    for real, _, imaginary in _ONE_PORT_Z.findall(comment)
                ]
            except ValueError:
                noted_ohm = []
            if not noted_ohm or not all(map(np.isclose, noted_ohm, stated_ohm)):
                raise InputError(
                    f"{self.name}, line {number}: its PortZ comment gives other port impedances than its "
                    "option line. Turn the analyser's port impedance conversion off, and export it again."
                )

    def _says_nothing_new(self, words: Sequence[str], stated_ohm: Sequence[float], ports: int) -> bool:
        """Such as "Port impedance 50"."""
        return len(words) < 2 * ports and set(_floats(words)) - {0} == set(stated_ohm)

    def _solver_reference(self, number: int, words: Sequence[str], ports: int) -> NDArray[np.complex128]:
        """A field solver gives each port's impedance, or a matrix with them on its diagonal."""
        if len(words) not in (2 * ports, 2 * ports**2):
            raise self._no_reference(number)
        values = np.array(_floats(words)).view(np.complex128)
        matrix = np.diag(values) if len(values) == ports else values.reshape(ports, ports)
        reference_ohm = np.diag(matrix)
        if not np.all(reference_ohm.real > 0) or not np.allclose(matrix, np.diag(reference_ohm), atol=1e-6):
            raise self._no_reference(number)
        return reference_ohm

    def _no_reference(self, number: int) -> InputError:
        return InputError(
            f"{self.name}, line {number}: its 'Port Impedance' comments do not give each port one positive "
            f"reference at each frequency. {_RENORMALISE}"
        )


def _floats(words: Sequence[str]) -> list[float]:
    try:
        return [float(word) for word in words]
    except ValueError:
        return [np.nan] * len(words)

"""The verdict of a regression, for a program, a person and a CI server."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree


@dataclass(frozen=True)
class Case:
    """One test under one simulator. `failure` is None if it passed."""

    simulator: str
    bench: str
    test: str
    vectors: str | None
    seconds: float
    failure: str | None

    @property
    def passed(self) -> bool:
        return self.failure is None


@dataclass(frozen=True)
class Report:
    cases: list[Case]
    files: list[Path]  # JUnit XML, logs and waveforms
    verilator_only: tuple[str, ...] = ()  # sets that would have taken Icarus too long

    @property
    def failures(self) -> list[str]:
        """A message for each, with the way to a waveform. To run no test is a failure."""
        if not self.cases:
            return ["no test ran"]
        return [
            f"{case.simulator}: {case.failure}"
            + (
                f". For a waveform: tiadc cosim … --sim {case.simulator} --only {case.vectors} --waves"
                if case.vectors
                else ""
            )
            for case in self.cases
            if not case.passed
        ]

    @property
    def passed(self) -> bool:
        return not self.failures

    def facts(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "tests": len(self.cases),
            "failures": self.failures,
            "cases": [asdict(case) for case in self.cases],
            "files": self.files,
            "verilator_only": self.verilator_only,
        }

    def text(self) -> str:
        lines = [f"FAIL {failure}" for failure in self.failures]
        for simulator, cases in self._by_simulator().items():
            good = sum(case.passed for case in cases)
            lines.append(f"{simulator}: {good} passed, {len(cases) - good} failed")
        if self.verilator_only:
            names = ", ".join(self.verilator_only)
            lines.append(f"Only Verilator played the long sets ({names}). `--sim icarus` plays them too.")
        return "\n".join(lines)

    def junit(self) -> str:
        root = ElementTree.Element("testsuites", name="tiadc cosim")
        for simulator, cases in self._by_simulator().items():
            counts = {"tests": str(len(cases)), "failures": str(sum(not case.passed for case in cases))}
            suite = ElementTree.SubElement(root, "testsuite", counts, name=simulator)
            for case in cases:
                name = f"{case.test}[{case.vectors}]" if case.vectors else case.test
                about = {
                    "classname": f"{simulator}.{case.bench}",
                    "name": name,
                    "time": f"{case.seconds:.3f}",
                }
                element = ElementTree.SubElement(suite, "testcase", about)
                for message in Report([case], []).failures:
                    ElementTree.SubElement(
                        element, "failure", message="".join(filter(str.isprintable, message))
                    )
        ElementTree.indent(root)
        return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"

    def _by_simulator(self) -> dict[str, list[Case]]:
        groups: dict[str, list[Case]] = {}
        for case in self.cases:
            groups.setdefault(case.simulator, []).append(case)
        return groups


def read_cases(results: Path, simulator: str) -> list[Case]:
    """From cocotb's own results file. A test that was skipped has not passed."""
    cases = []
    for element in ElementTree.parse(results).iter("testcase"):
        test, _, vectors = element.attrib["name"].partition("/vectors=")
        faults = [child for child in element if child.tag in ("failure", "error", "skipped")]
        failure = (faults[0].get("message") or f"{test}: {faults[0].tag}") if faults else None
        bench = element.attrib["classname"].rpartition(".")[2]
        cases.append(Case(simulator, bench, test, vectors or None, float(element.get("time", 0)), failure))
    return cases

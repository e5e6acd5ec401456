"""The whole flow, on a core of each family."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tiadc.errors import ToolError
from tiadc.spec import Spec
from tiadc.support.ledger import delivering
from tiadc.vectors import make_sets, set_names
from tiadc_cocotb.runner.regression import cosimulate
from tiadc_cocotb.runner.simulators import SIMULATORS, find_simulator
from tiadc_cocotb.runner.verdict import Report
from tiadc_lab.demo import families, paper_example
from tiadc_lab.demo.paper_example import Example
from tiadc_lab.demo.story import Story, spectra_figure, story_figure
from tiadc_lab.reporting import plots
from tiadc_lab.reporting.html import Page
from tiadc_lab.sweep import run_sweep
from tiadc_rtl.export.delivery import write_core
from tiadc_rtl.export.vector_folder import deliver_sets

_SPECTRAL_SET = "core_tone"
FILES = {
    "report": "report.html",
    "spectral_spectrum": "spectral/spectrum.png",
    "spectral_lock": "spectral/lock.png",
    "spectral_verilog": "spectral/rtl/tiadc.v",
    "spectral_vectors": "spectral/vectors",
    "spectral_cosim": "spectral/cosim",
    "lock": "lock.png",
    "spectrum": "spectrum.png",
    "convergence": "convergence.png",
    "verilog": "rtl/tiadc.v",
    "vectors": "vectors",
    "sweep": "sweep",
    "cosim": "cosim",
}


@dataclass(frozen=True)
class Demo:
    spectral: Story
    chopper: Story
    example: Example
    findings: list[str]
    regression: Report
    files: dict[str, Path]
    warnings: list[str]

    def facts(self) -> dict[str, Any]:
        before, after = self.example.before, self.example.after
        return {
            **{
                name: {"before": getattr(before, name), "after": getattr(after, name)}
                for name in ("sndr_db", "sfdr_db", "image_dbc")
            },
            "passed": self.regression.passed,
            "skew": self.example.skew,
            "spectral": _scenes(self.spectral),
            "chopper": _scenes(self.chopper),
            "tests": len(self.regression.cases),
            "failures": self.regression.failures,
            "files": self.files,
            "warnings": self.warnings,
        }

    def paper_sentence(self) -> str:
        before, after = self.example.before, self.example.after
        return (
            f"The paper's example: SNDR {before.sndr_db:.1f} -> {after.sndr_db:.1f} dB, image "
            f"{before.image_dbc:.1f} -> {after.image_dbc:.1f} dBc, skew estimate {self.example.skew[1]:.5f}."
        )

    def text(self) -> str:
        lines = []
        for story in (self.spectral, self.chopper):
            lines += ["", f"{story.title}. Loss without the core, and with it:"]
            for each in story.scenes:
                losses = f"{each.before_db:z5.1f} ->{each.after_db:z5.1f} dB"
                flags = ", ".join(str(flag.name) for flag in each.flags)
                lines.append(f"  {each.scene.name:36}{losses}  {flags}".rstrip())
        lines += ["", self.paper_sentence(), *self.findings, self.regression.text()]
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "\n".join([*lines, "", *(f"{role:18} {path}" for role, path in self.files.items())])


def _scenes(story: Story) -> list[dict[str, Any]]:
    return [
        {
            "input": each.scene.name,
            "before_db": each.before_db,
            "after_db": each.after_db,
            "flags": [flag.name for flag in each.flags],
        }
        for each in story.scenes
    ]


def _simulators(wanted: Sequence[str]) -> tuple[list[str], list[str]]:
    """Those asked for, which must be there; or else those that are, with a warning for each other."""
    found, missing = [], []
    for name in wanted or SIMULATORS:
        try:
            found.append(find_simulator(name).name)
        except ToolError as error:
            missing.append(str(error))
    if missing and (wanted or not found):
        raise ToolError(" ".join(missing))
    return found, missing


def _deliver_cores(staged: dict[str, Path]) -> None:
    paper, spectral = Spec.load(paper_example.PRESET), Spec.load(*families.SPECTRAL)
    write_core(paper, staged["verilog"].parent)
    write_core(spectral, staged["spectral_verilog"].parent)
    deliver_sets(list(make_sets(paper)), staged["vectors"])
    deliver_sets(list(make_sets(spectral, only=[_SPECTRAL_SET])), staged["spectral_vectors"])


def _cosimulate(staged: dict[str, Path], simulators: Sequence[str]) -> Report:
    """The long sets, and a Verilator build of the spectral core, would take minutes. `cosim` runs them."""
    short = [name for name in set_names(Spec.load(paper_example.PRESET)) if name != "core_table"]
    paper = cosimulate(staged["vectors"], simulators, only=short, directory=staged["cosim"])
    vectors, verilog, folder = (staged[f"spectral_{role}"] for role in ("vectors", "verilog", "cosim"))
    spectral = cosimulate(vectors, simulators[:1], rtl=verilog, directory=folder)
    return Report([*paper.cases, *spectral.cases], [])


def run_demo(directory: Path, simulators: Sequence[str], tell: Callable[[str], object]) -> Demo:
    names, warnings = _simulators(simulators)
    with delivering(directory, "demo") as stage, ThreadPoolExecutor(1) as background:
        staged = {role: stage / name for role, name in FILES.items()}
        tell("1/5 Generating a core of each family, and its golden vectors")
        _deliver_cores(staged)
        regression = background.submit(_cosimulate, staged, names)

        tell("2/5 Calibrating four channels on radio signals, with the spectral family")
        spectral = families.spectral_story()
        plots.save(spectra_figure(spectral.scenes[0]), staged["spectral_spectrum"])
        plots.save(story_figure(spectral), staged["spectral_lock"])
        tell("3/5 Calibrating two channels with the chopper family")
        chopper = families.chopper_story()
        plots.save(story_figure(chopper), staged["lock"])
        example = paper_example.run_example(staged["spectrum"], staged["convergence"])
        tell("4/5 Sweeping the coefficient word length")
        over = {"corrector.coef_bits": range(4, 17)}
        findings = run_sweep(paper_example.PRESET, over, staged["sweep"], workers=1).findings()
        tell(f"5/5 Comparing the Verilog with the vectors under {' and '.join(names)}")

        files = {role: directory / name for role, name in FILES.items()}
        demo = Demo(spectral, chopper, example, findings, regression.result(), files, warnings)
        _write_report(demo, staged)
    return demo


def _write_report(demo: Demo, staged: dict[str, Path]) -> None:
    page = Page("The tiadc demo").text(
        "Every core here starts from reset, and learns the mismatch from its input alone. Loss is how many "
        "dB the error lies over that of a converter with matched channels."
    )
    page.heading("The spectral family")
    page.figure(staged["spectral_spectrum"], "Two radio carriers from four mismatched channels.")
    page.figure(
        staged["spectral_lock"], "A lock, two inputs that could spoil it, and a jump in one channel's skew."
    )
    page.heading("The chopper family")
    page.figure(staged["lock"], "It locks far sooner on tones, but PAM4 looks like mismatch to it.")
    page.figure(staged["spectrum"], demo.paper_sentence())
    page.figure(staged["convergence"], "The paper's fixed step, beside fast acquisition.")
    page.figure(staged["sweep"] / "sweep.png", " ".join(demo.findings))
    page.heading("The Verilog against the model").code(demo.regression.text())
    page.write(staged["report"])

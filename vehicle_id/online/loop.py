"""Propose a run, drive it, fit, and go on until the target is met."""

from contextlib import suppress

from vehicle_id.core.errors import InputError, Notice, VehicleIdError
from vehicle_id.design.information.target import Target
from vehicle_id.drivers.recording.record import COMPLETED
from vehicle_id.online.cockpit.cockpit import Cockpit
from vehicle_id.online.cockpit.views import History, RunEnd, Status, ending_status
from vehicle_id.online.journal import Journal
from vehicle_id.online.steps import Analysis, Ending, Proposal, Runner, Stop
from vehicle_id.online.trend import Trend, trend

_GO_ON = "Give the same command to go on."
_MOST_FAILURES_IN_A_ROW = 5
# With one of these, every further run would be planned for a car that does not exist.
_SUSPECT_SETUP = ("implausible_sign", "unit_suspect", "sheet_suspect")


class Loop:
    def __init__(self, journal: Journal, analysis: Analysis, cockpit: Cockpit, target: Target, most_runs: int) -> None:
        """`most_runs` bounds the valid runs of this call."""
        self._journal, self._analysis, self._cockpit, self._target = journal, analysis, cockpit, target
        self._last_run = len(journal.valid_runs) + most_runs
        self._attempts_fitted = self._failures = 0
        self._warned: set[Notice] = set()

    def run(self, runner: Runner) -> None:
        """Leaves its ending in the journal, also when it raises an error."""
        try:
            ending = self._drive_until_stopped(runner)
        except VehicleIdError as error:
            with suppress(InputError):  # The error may be that the disk is full.
                if self._journal.next_number > 1:
                    self._journal.note_ending(Ending("stopped", str(error)))
            self._cockpit.show(ending_status(Ending("stopped", str(error))))
            raise
        self._journal.note_ending(ending)
        self._cockpit.show(ending_status(ending))

    def _drive_until_stopped(self, runner: Runner) -> Ending:
        try:
            if self._journal.runs:
                self._journal.note_run()
            while isinstance(step := self._next_step(), Proposal):
                self._drive(step, runner)
            return step
        except (Stop, KeyboardInterrupt) as stop:
            ending = Ending("stopped", f"{str(stop) or 'The operator ended the drive.'} {_GO_ON}")
        with suppress(KeyboardInterrupt):
            self._journal.note_run()
            if self._journal.valid_runs and self._attempts_fitted < len(self._journal.runs):
                self._fit("Press Ctrl-C to leave that to the next command.")
        return ending

    def _next_step(self) -> Proposal | Ending:
        driven = len(self._journal.valid_runs)
        if not driven:
            self._cockpit.show(Status("planning", "Planning the check run"))
            return self._analysis.check_run()
        if self._attempts_fitted < len(self._journal.runs):
            self._fit()
            self._check_setup()
        self._cockpit.show(Status("planning", "Planning the next run"))
        step = self._analysis.plan(driven + self._failures, self._trend())
        if isinstance(step, Proposal) and driven >= self._last_run:
            raise Stop(f"The most runs allowed have been driven, and {self._target} is not met.")
        return step

    def _drive(self, proposal: Proposal, runner: Runner) -> None:
        """Until the run is valid or skipped."""
        self._warn(proposal.warnings)
        while True:
            self._cockpit.mend_page()
            run = runner.run(proposal, self._journal.files_for(proposal))
            if run:
                self._cockpit.show(RunEnd.of(run))
                runner.check_may_go_on(run)
                self._journal.note_run()
            self._failures = 0 if run and run.record.valid else self._failures + 1
            if self._failures == _MOST_FAILURES_IN_A_ROW:
                last = f" The last one: {run.record.reason}." if run else ""
                raise Stop(f"{self._failures} runs in a row have failed or were skipped.{last}")
            if run is None or run.record.valid:
                return

    def _fit(self, detail: str = "") -> None:
        self._cockpit.show(Status("fitting", "Updating the estimate", detail))
        findings = self._analysis.fit()
        self._journal.note_fit(findings)
        self._attempts_fitted = len(self._journal.runs)
        self._cockpit.show(History.of(self._journal.runs, self._target))

    def _check_setup(self) -> None:
        findings = self._journal.findings
        assert findings
        if suspects := [notice.message for notice in findings.warnings if notice.code in _SUSPECT_SETUP]:
            raise Stop(f"The check of signs, ratio and sensors has failed. {' '.join(suspects)} Mend that first.")
        first, *later = self._journal.valid_runs
        if not later and first.outcome == COMPLETED:
            self._cockpit.show(RunEnd(first.name, "Check passed", findings.equipment, "good"))

    def _trend(self) -> Trend:
        history = History.of(self._journal.runs, self._target)
        return trend([fit.half_width for _, fit in history.runs], len(self._journal.valid_runs), history.wanted)

    def _warn(self, notices: tuple[Notice, ...]) -> None:
        for notice in notices:
            if notice not in self._warned:
                self._warned.add(notice)
                self._cockpit.warn(notice)

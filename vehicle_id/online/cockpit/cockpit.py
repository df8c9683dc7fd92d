"""The operator, the terminal and the page as one. All that comes back from the page is a request to stop."""

from collections.abc import Callable

from vehicle_id.core.errors import Notice
from vehicle_id.drivers.operator import Operator
from vehicle_id.drivers.supervision.stops import StopRequests
from vehicle_id.online.cockpit.page import Page
from vehicle_id.online.cockpit.views import Caution, Status, View


class Cockpit:
    def __init__(self, operator: Operator, display: Callable[[View], None]) -> None:
        self.operator, self._display = operator, display
        self.page: Page | None = None
        self._stops = StopRequests()

    def open_page(self) -> Page:
        self.page = Page(self.stop_run)
        return self.page

    def mend_page(self) -> None:
        """Between runs only: it may start a process."""
        if self.page and (notice := self.page.mend()):
            self.warn(notice)

    def show(self, view: View) -> None:
        if self.page:
            self.page.publish(view)
        self._display(view)

    def warn(self, notice: Notice) -> None:
        if self.page:
            self.page.publish(Caution(notice.message))
        self.operator.warn(notice)

    def start_run(self) -> StopRequests:
        """From now on, the page's stop button sets the requests that this returns."""
        self._stops = StopRequests()
        self.show(Status("running", "Get up to speed"))
        return self._stops

    def close(self) -> None:
        if self.page:
            self.page.close()

    def stop_run(self) -> None:
        self._stops.stop = True

"""Wardens who sweep rooms: a feature, and not a behaviour. Try: evac run plugins/warden.yaml"""

import numpy as np

import evac

GOING, SEARCHING, IDLE = 3, 2, 1  # by the number of tasks that a warden has left


class Warden(evac.Feature):
    """Each free warden goes to the next room on the list, and alerts those who are in it."""

    name = "warden"
    group: str  # of the wardens
    rooms: list[str]  # each as floor/room, in the order in which they are swept
    search: float = 5.0  # seconds spent in each
    delay: float = 10.0  # seconds from being alerted until setting off

    def start(self, run: evac.RunView) -> None:
        self.wardens = run.ids_of(self.group)
        run.way(self.wardens, self.rooms)  # which refuses a misspelt room at once
        self.to_do = list(self.rooms)
        self.swept: dict[str, float] = {}
        self.alerted = np.full(len(run.people), np.nan)
        run.assign(self.wardens, evac.Wait())

    def step(self, run: evac.RunView) -> None:
        # While another feature has a warden, their route is that of its task.
        wardens = run.crowd(self.wardens[run.people.is_free[self.wardens]])
        left = run.people.tasks_left
        for k, id in enumerate(wardens.id):
            if left[id] == SEARCHING:
                self.alert_those_in(run, f"{wardens.floor[k]}/{wardens.room[k]}")
            elif left[id] == IDLE or (left[id] == GOING and wardens.route_distance[k] == np.inf):
                room = self.to_do.pop(0) if self.to_do else None
                tasks = (evac.Go(room), evac.Wait(self.search), evac.Wait()) if room else ()
                run.assign(id, *tasks)

    def alert_those_in(self, run: evac.RunView, room: str) -> None:
        crowd = run.crowd(np.flatnonzero(run.people.set_off > run.time + self.delay))
        ids = crowd.id[crowd.floor + "/" + crowd.room == room]
        run.alert(ids, self.delay)
        self.alerted[ids] = run.time
        self.swept.setdefault(room, run.time)

    def report(self, run: evac.RunView, report: evac.Report) -> None:
        report.columns["alerted"] = self.alerted
        report.summary["swept"] = self.swept
        report.summary["not swept"] = [room for room in self.rooms if room not in self.swept]


@evac.hookimpl
def evac_features() -> list[type[evac.Feature]]:
    return [Warden]

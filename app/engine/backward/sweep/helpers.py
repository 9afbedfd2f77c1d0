"""Starts and ends the threads that help one sweep."""

import threading

from ...edges import InEdges
from ...memory.scratch import GROUP, Scratch
from ...memory.sweep_space import new_sweep_space
from ...spare_cores import NO_SPARE_CORES, SpareCores
from .blocks import MAX_HELPERS
from .board import HELPERS, IS_OVER, Board, work_on_board
from .plan import SweepPlan


class Helpers:
    """The helping threads of one sweep, of which there are none until `recruit`.

    Only the leader calls its methods, and it must call `close` at the end. `_lock` guards
    `_present`, and the board's count of it.
    """

    def __init__(
        self,
        sweep: tuple[InEdges, Scratch, SweepPlan],
        board: Board,
        spare_cores: SpareCores,
    ) -> None:
        self._sweep, self._board, self._spare_cores = sweep, board, spare_cores
        self._has_cores = spare_cores.borrowed.acquire(blocking=False)
        self._threads: list[threading.Thread] = []
        self._present: set[int] = set()
        self._lock = threading.Lock()

    def recruit(self) -> Board:
        """Start a helper for each spare core that has none, and return the board to go on with.

        If another query has the cores, or the system has no thread to give, that board shows no
        spare cores. The sweep then does not ask again.
        """
        if self._has_cores and self._start_threads():
            return self._board
        return self._board._replace(spare_cores=NO_SPARE_CORES.count)

    def close(self) -> None:
        """End the helpers, and give the cores back."""
        self._board.cells[IS_OVER] = 1
        for thread in self._threads:
            thread.join()
        if self._has_cores:
            self._spare_cores.borrowed.release()

    def _start_threads(self) -> bool:
        self._threads = [thread for thread in self._threads if thread.is_alive()]
        with self._lock:
            wanted = min(int(self._spare_cores.count[0]), MAX_HELPERS)
            for helper in set(range(wanted)) - self._present:
                thread = threading.Thread(target=self._help, args=(helper,), daemon=True)
                try:
                    thread.start()
                except RuntimeError:
                    return False
                self._threads.append(thread)
                self._present.add(helper)
                self._board.cells[HELPERS] = len(self._present)
        return True

    def _help(self, helper: int) -> None:
        graph, scratch, plan = self._sweep
        work_on_board(graph, scratch, new_sweep_space(GROUP), plan, self._board, helper)
        with self._lock:
            self._present.remove(helper)
            self._board.cells[HELPERS] = len(self._present)

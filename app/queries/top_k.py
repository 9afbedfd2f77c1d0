"""The k sources with the highest scores. One search is tightened until the k-th is certain."""

from app.engine.bounds import Bound
from app.queries.answer import Answer
from app.queries.backward import Backward
from app.queries.params import TopKAsk
from app.queries.run import Run, Subject

FLOOR = 1e-9  # smaller values count as zero
_STRIDE = 8  # the most to tighten at once, since the k-th score may still be far too low
_LONG_STRIDE = 64  # while fewer than k nodes are in sight, little has been spent


def top_k(run: Run, targets: Subject, ask: TopKAsk) -> Answer:
    backward, alpha = Backward(run, targets, ask), ask.stop_chance
    error = ask.rel_error * alpha * (1 - alpha) * targets.ceiling / 2
    backward.start(Bound(error, ask.rel_error), resumable=True)
    while True:
        nodes, scores = backward.best(ask.k)
        listed = (
            len(scores) if not len(scores) or scores[-1] >= FLOOR else int((scores >= FLOOR).sum())
        )
        unlisted = float(scores[listed]) if listed < len(scores) else 0.0
        needed = ask.rel_error * float(scores[listed - 1]) if listed else FLOOR
        if listed < ask.k:
            needed = min(needed, FLOOR * (1 + ask.rel_error) - unlisted)
            backward.search.measure()  # often nothing is left at all
        reached = backward.bound().additive
        if backward.halted or reached + 2 * backward.overshoot() <= needed:
            break
        error = min(error, reached)
        error = min(
            0.9 * error, max(0.9 * needed, error / (_STRIDE if listed == ask.k else _LONG_STRIDE))
        )
        backward.tighten(error)
    answer = backward.answer(nodes[:listed], scores[:listed], ask.k)
    if unlisted:
        answer.bound = answer.bound._replace(additive=answer.bound.additive + unlisted)
    return answer

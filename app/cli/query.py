"""`targetrank query GRAPH KIND`: finds the kind, and hands the whole line to that kind's command.

A click group will not do, because options may stand before KIND as well as after it.
"""

from typing import Any

import click

from ..errors import ParameterError, quoted


def _commands() -> dict[str, click.Command]:
    from .query_kinds import COMMANDS  # imports the engine, so not before it is needed

    return COMMANDS


def _kind_named_in(arguments: list[str]) -> str:
    """The second word that is not an option or its value; or the only one, as in `top-k --help`."""
    every = (param for command in _commands().values() for param in command.params)
    options = {param.name: param for param in every if isinstance(param, click.Option)}
    reader = click.Command(None, params=[*options.values(), click.Argument(["words"], nargs=-1)])
    read = reader.make_context(
        None, [*arguments], resilient_parsing=True, ignore_unknown_options=True
    )
    words = [word for word in read.params.get("words") or () if not word.startswith("--")]
    return str(words[:2][-1]) if words else ""


class _QueryCommand(click.Command):
    def make_context(
        self,
        info_name: str | None,
        args: list[str],
        parent: click.Context | None = None,
        **extra: Any,
    ) -> click.Context:
        if command := _commands().get(_kind_named_in(args)):
            return command.make_context(info_name, args, parent, **extra)
        return super().make_context(info_name, args, parent, **extra)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Kinds"):
            formatter.write_dl([(name, one.short_help or "") for name, one in _commands().items()])


@click.command(cls=_QueryCommand, context_settings={"ignore_unknown_options": True})
@click.argument("graph")
@click.argument("kind")
@click.argument("nodes", nargs=-1, metavar="NODE...")
def query(kind: str, **_: object) -> None:
    """Answer a query on a graph file or an edge file.

    `targetrank query GRAPH KIND --help` shows the options of one kind.
    """
    raise ParameterError(f"{quoted(kind)} is not a kind of query. Use {', '.join(_commands())}.")

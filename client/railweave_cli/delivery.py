"""Where one answer of the service goes: to the terminal, and to the files that --out and --plot name."""

from collections.abc import Iterable
from dataclasses import dataclass

from google.protobuf.message import Message
from rich.text import Text

from railweave import to_json
from railweave_cli import terminal
from railweave_cli.failures import Sources, show_warnings
from railweave_cli.flags import Flags, bundled, json_flag, out_flag, plot_flag
from railweave_cli.outputs import Companion, save_answer, wrote


def show_answer(answer: Message, lines: Iterable[Text], sources: Sources, *, as_json: bool) -> None:
    if as_json:
        terminal.write_line(to_json(answer))
    else:
        terminal.show(lines)
        show_warnings(getattr(answer, "warnings", ()), sources)


@dataclass
class Delivery:
    out: str | None
    plot: str | None
    as_json: bool

    def deliver(
        self,
        answer: Message,
        lines: Iterable[Text],
        sources: Sources,
        *,
        save: bool = True,
        companion: Companion | None = None,
    ) -> None:
        """The file comes first, since showing can be interrupted, and is named last, where that is seen."""
        written = []
        try:
            if save and self.out is not None:
                written = save_answer(self.out, answer, companion)
        finally:
            show_answer(answer, lines, sources, as_json=self.as_json)
        wrote(*written)


def delivery_flags(answer: type[Message], picture: str) -> Flags:
    flags = out_flag(answer), plot_flag(picture), json_flag(f"the {answer.__name__}")
    return bundled("delivery", Delivery, *flags)

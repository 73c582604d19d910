import core
import humanize


def quote(order: dict[str, int]) -> str:
    return f"${humanize.intcomma(core.total(order))}"


def main() -> None:
    print(quote({"desk": 2}))

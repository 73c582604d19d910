import core
from tabulate import tabulate


def invoice(order: dict[str, int]) -> str:
    return tabulate([*order.items(), ("total", core.total(order))], tablefmt="plain")


def main() -> None:
    print(invoice({"desk": 1, "lamp": 2}))

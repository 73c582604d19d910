PRICES = {"desk": 1200, "lamp": 45}


def total(order: dict[str, int]) -> int:
    return sum(PRICES[item] * count for item, count in order.items())

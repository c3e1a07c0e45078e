"""A simulator program: `python inventory.py s Q seed` prints a stockroom's monthly cost and shortage.

Stock is reviewed monthly. Below s it is ordered up to s + Q, and arrives the next month. Demand that
cannot be met waits. The shortage is the share of months that end with customers waiting.
"""

import random
import sys

MONTHS = 600
ORDER_COST, ITEM_COST, HOLDING_COST, WAITING_COST = 32, 3, 1, 5


def simulate(s: float, Q: float, seed: int) -> tuple[float, float]:
    rng = random.Random(seed)
    stock, cost, short_months = s + Q, 0.0, 0
    for _ in range(MONTHS):
        order = s + Q - stock if stock < s else 0
        stock -= rng.gammavariate(4, 2.5)
        cost += (order > 0) * ORDER_COST + ITEM_COST * order
        cost += HOLDING_COST * max(stock, 0) + WAITING_COST * max(-stock, 0)
        short_months += stock < 0
        stock += order
    return cost / MONTHS, short_months / MONTHS


if __name__ == "__main__":
    print(*simulate(float(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3])))

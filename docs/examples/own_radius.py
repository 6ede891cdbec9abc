"""A confidence sequence of your own: Hoeffding's bound, with δ/(n(n+1)) for the count n."""

import math

import twoffs


def hoeffding(*, count, mean, log_delta, sigma, **_):
    reach = sigma * math.sqrt(2 * (math.log(2 * count * (count + 1)) - log_delta) / count)
    return mean - reach, mean + reach


if __name__ == "__main__":
    assert twoffs.coverage(hoeffding, sigma=1, samples=50).passed
    print(twoffs.solve(twoffs.planted(3, 4, seed=0), radius=hoeffding))

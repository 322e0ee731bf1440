import statistics
import time


def seconds(work, repeats=5):
    """The median time of `work`, after one call to warm up."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def times_as_fast(ours, theirs, rounds=5):
    """The median ratio of two timers' readings, taken by turns so that both meet the same load."""
    return statistics.median(theirs() / ours() for _ in range(rounds))


def report(what, value, unit, *, at_most=None, at_least=None):
    verdict = ""
    if at_most is not None:
        verdict = f"target ≤ {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        verdict = f"target ≥ {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    print(f"  {what:<62}{value:>12,.{0 if value >= 100 else 2}f} {unit:<4}{verdict}", flush=True)

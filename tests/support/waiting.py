import time


def wait_until(condition, timeout_s=60, every_s=0.005):
    deadline = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(every_s)
    return found

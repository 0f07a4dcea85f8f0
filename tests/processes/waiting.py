import time

# Reached only by a test that fails, so it can be long enough for the busiest machine.
PATIENCE_SECONDS = 240


def wait_for(condition, what):
    """Returns the condition's first true value."""
    deadline, pause = time.monotonic() + PATIENCE_SECONDS, 0.01
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)
        pause = min(pause * 1.2, 0.1)
    return value

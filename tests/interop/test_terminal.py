"""`ante top` gives its terminal back, however it is ended."""

import os
import pty
import select
import signal
import termios

import pytest
from conftest import ANTE, eventually, freeze

LEAVE_ALTERNATE_SCREEN = b"\x1b[?1049l"
SHOW_CURSOR = b"\x1b[?25h"
HIDE_CURSOR = b"\x1b[?25l"


@pytest.mark.parametrize("is_stopped", [False, True])
@pytest.mark.parametrize(("ending", "code"), [(b"q", 0), (b"\x03", 0), (signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_top_restores_the_terminal(serve, spawn, is_stopped, ending, code):
    process, venue = serve()
    keyboard, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (30, 100))
    settings = termios.tcgetattr(terminal)
    ends = {"stdin": terminal, "stdout": terminal, "stderr": terminal}
    top = spawn(ANTE, "top", "--connect", venue["listen"], start_new_session=True, **ends)
    shown = bytearray()

    def read(quiet=0.0):
        while select.select([keyboard], [], [], quiet)[0]:
            shown.extend(os.read(keyboard, 1 << 16))
        return shown

    eventually("it draws", lambda: HIDE_CURSOR in read())
    assert termios.tcgetattr(terminal) != settings
    if is_stopped:
        freeze(process)
        # By then its next refresh is waiting for the venue.
        read(quiet=1.2)
    if isinstance(ending, bytes):
        os.write(keyboard, ending)
    else:
        top.send_signal(ending)
    assert top.wait(8) == code
    assert termios.tcgetattr(terminal) == settings
    assert LEAVE_ALTERNATE_SCREEN in read(quiet=0.1)
    assert shown.rfind(SHOW_CURSOR) > shown.rfind(HIDE_CURSOR)
    os.close(keyboard)
    os.close(terminal)

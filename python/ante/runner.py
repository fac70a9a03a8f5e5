"""Runs a strategy: in lock-step with the simulator, or live."""

import argparse
import math
import os
import select
import shlex
import socket
import struct
import sys
import time

from .client import Client, VenueError
from .feed import Feed
from .messages import CancelAll, Executed, Purge, Topic
from .strategy import Desk, Strategy
from .wire import decode, frame, take_blocks


def _run_in_lock_step(strategy: Strategy, name: str) -> None:
    desk, inbox = Desk(), bytearray()
    with socket.socket(socket.AF_UNIX) as simulator:
        simulator.connect("\0" + name)
        while data := simulator.recv(1 << 18):
            inbox += data
            for block in take_blocks(inbox):
                kind, desk.now, payload = block[:1], int.from_bytes(block[1:9], "little"), block[9:]
                if kind == b"D":
                    desk._learn(decode(payload))
                    continue
                if kind == b"B":
                    desk.member = int.from_bytes(payload, "little")
                    strategy.start(desk)
                elif kind == b"T":
                    strategy.timer(desk)
                elif (event := decode(payload)) is not None:
                    strategy.event(event, desk)
                commands, subscriptions, delay = desk._take()
                frames = [frame(b"U", command.encode()) for command in commands]
                frames += [frame(b"S", struct.pack("<I", series)) for series in subscriptions]
                frames += [] if delay is None else [frame(b"W", struct.pack("<Q", delay))]
                simulator.sendall(b"".join(frames) + frame(b"."))


def run_live(strategy: Strategy, client: Client, seconds: float = math.inf) -> int:
    """Trades on a running venue, then withdraws its quotes and orders. Returns how many fills it had."""
    desk, feed, fills, wake_at = Desk(), Feed(client), 0, math.inf
    for topic in (Topic.CLASSES, Topic.LISTINGS, Topic.MEMBERS):
        for message in client.query(topic):
            desk._learn(message)
    desk.member = next((member.member for member in desk.members if member.own), 0)
    desk.now = time.time_ns()
    end = desk.now + seconds * 1e9
    try:
        strategy.start(desk)
        while desk.now < end:
            commands, subscriptions, delay = desk._take()
            for command in commands:
                client.send(command)
            for series in subscriptions:
                feed.subscribe(series)
            wake_at = wake_at if delay is None else desk.now + delay
            events = [*iter(client.poll, None), *feed.poll()]
            if not events:
                pause = (min(wake_at, end) - time.time_ns()) / 1e9
                select.select([client.fileno(), feed.socket.fileno()], [], [], max(0.0, min(pause, 0.5)))
            desk.now = time.time_ns()
            if desk.now >= wake_at:
                wake_at = math.inf
                strategy.timer(desk)
            for event in events:
                fills += isinstance(event, Executed)
                strategy.event(event, desk)
    except KeyboardInterrupt:
        pass
    finally:
        feed.socket.close()
        client.send(Purge())
        client.send(CancelAll())
        client.query(Topic.VENUE)
    return fills


def main(strategy: Strategy) -> None:
    """A strategy's command line. With --user it trades live; otherwise its arguments go to `ante sim`."""
    if name := os.environ.get("ANTE_STRATEGY_SOCKET"):
        return _run_in_lock_step(strategy, name)
    parser = argparse.ArgumentParser(description=main.__doc__, allow_abbrev=False)
    parser.add_argument("--user", help="trade live with this login; its password is ANTE_PASSWORD, or else `demo`")
    parser.add_argument("--connect", default="127.0.0.1:9100", metavar="HOST:PORT")
    parser.add_argument("--seconds", type=float, default=math.inf, help="how long to trade live")
    if parser.parse_known_args()[0].user is None:
        program = os.environ.get("ANTE", "ante")
        try:
            os.execvp(program, [program, "sim", "--strategy", shlex.join([sys.executable, sys.argv[0]]), *sys.argv[1:]])
        except OSError as error:
            sys.exit(f"cannot run {program!r}: {error}. Put it on the PATH, or set ANTE to its path.")
    args = parser.parse_args()
    try:
        with Client(args.connect, args.user, os.environ.get("ANTE_PASSWORD", "demo")) as client:
            print(f"{run_live(strategy, client, args.seconds)} fills")
    except VenueError as error:
        sys.exit(str(error))

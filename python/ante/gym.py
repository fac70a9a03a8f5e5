"""A Gymnasium environment, in which an agent steers the tutorial's market maker."""

import contextlib
import copy
import math
import tempfile
from pathlib import Path
from typing import Any, Unpack

try:
    import gymnasium
    import numpy as np
    from numpy.typing import NDArray
except ImportError as error:
    raise ImportError("the environment needs Gymnasium: pip install gymnasium") from error

from .arrays import Board, Floats
from .errors import SimulationError
from .lock_step import LockStep, SimulatorEnded
from .market import Market, MarketOptions
from .simulator import Simulator
from .strategy import Desk
from .tutorial import SECOND, TURN_NS, Maker

Vector = NDArray[np.float32]

OBSERVATIONS = ("minutes", "move", "delta", "gamma", "vega", "position", "shares")
# A width of zero gives the tutorial's own; -1 and 1 give this many times less and more.
_WIDTH_RANGE = 3.0
# The observation has greeks and holdings in thousands, and is clipped to this.
_THOUSAND = 1_000.0
_MOST = 1e6
_MOST_SHARES = 10_000_000


class _Steered(Maker):
    """It keeps quoting between two steps, with the width and skew that it was last given."""

    step_ns = SECOND
    step_ends_at = 0
    is_due = False
    tilt = 0.0

    def timer(self, desk: Desk) -> None:
        if desk.now < self.step_ends_at:
            super().timer(desk)
            desk.wake_in(min(TURN_NS, self.step_ends_at - desk.now))
        else:
            self.is_due = True

    def skew(self, board: Board) -> Floats:
        return self.tilt * board.delta

    def steer(self, width: float, skew: float, hedge: float, desk: Desk) -> None:
        self.width = Maker.width * _WIDTH_RANGE**width
        self.tilt = skew
        shares = -round(desk.greeks(self.class_id).delta * (hedge + 1) / 2)
        desk.hedge(self.class_id, max(-_MOST_SHARES, min(shares, _MOST_SHARES)))
        self.is_due = False
        self.step_ends_at = desk.now + self.step_ns
        self.timer(desk)


class MarketMakingEnv(gymnasium.Env[Vector, Vector]):
    """An episode is one run of the simulator, and `reset(seed=n)` gives the market of `ante sim --seed n`.

    An action is three numbers from -1 to 1:
      width: from a third of the tutorial's to three times it
      skew: moves each quote by this times its delta, in away half-spreads. Over zero it tends to buy delta
      hedge: from none of its delta to all of it
    An observation is `OBSERVATIONS`: minutes of trading so far, the underlying's move over the step in percent, and in
    thousands its greeks, net contracts and shares. The reward is the step's profit after costs, in dollars.
    """

    def __init__(
        self,
        *,
        step_seconds: float = 1.0,
        class_id: int = 1,
        count: int = 100,
        size: int = 20,
        bids_in_auctions: bool = False,
        render_mode: None = None,
        **market: Unpack[MarketOptions],
    ) -> None:
        """`market` is as in `ante.simulate`. It quotes `size` contracts in the `count` busiest series of one class."""
        if not 1e-6 <= step_seconds <= 23_400:
            raise ValueError("step_seconds must be from a microsecond to a trading day")
        if render_mode is not None:
            raise ValueError("the environment does not render")
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (3,), np.float32)
        self.observation_space = gymnasium.spaces.Box(-_MOST, _MOST, (len(OBSERVATIONS),), np.float32)
        self._market = Market(**market)
        self._maker = _Steered(class_id, count, size, hedges=False, bids_in_auctions=bids_in_auctions)
        self._maker.step_ns = round(step_seconds * SECOND)
        self._episode: _Episode | None = None

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Vector, dict[str, Any]]:
        super().reset(seed=seed)
        self.close()
        if seed is None:
            seed = int(self.np_random.integers(2**63))
        self._episode = _Episode(self._market, seed, copy.copy(self._maker))
        return self._episode.observe(), {"seed": seed, "profit": 0.0}

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        episode = self._episode
        if episode is None:
            raise gymnasium.error.ResetNeeded("there is no episode: call reset")
        numbers = np.asarray(action, dtype=np.float64)
        if numbers.shape != (3,) or np.isnan(numbers).any():
            raise ValueError(f"an action is three numbers, for width, skew and hedge, not {action!r}")
        before = episode.profit
        try:
            episode.play(*np.clip(numbers, -1.0, 1.0).tolist())
            observation = episode.observe()
        except BaseException:
            # It may have stopped in the middle of a turn.
            self.close()
            raise
        info: dict[str, Any] = {"profit": episode.profit}
        if episode.result is not None:
            info["result"] = episode.result
            self.close()
        return observation, episode.profit - before, episode.result is not None, False, info

    def close(self) -> None:
        if self._episode is not None:
            self._episode.simulator.close()
        self._episode = None


class _Episode:
    """Between two steps the simulator waits, in the middle of the maker's turn."""

    def __init__(self, market: Market, seed: int, maker: _Steered) -> None:
        self.profit = 0.0
        self.result: dict[str, Any] | None = None
        """At the end, the member as `ante sim --json` prints it."""
        self._member = market.member
        self._maker = maker
        self._elapsed_ns = 0
        self._move = 0.0
        # The simulator has read its configuration by the first turn.
        with tempfile.TemporaryDirectory(prefix="ante-") as folder, contextlib.ExitStack() as on_failure:
            self.simulator = Simulator([*market.arguments(Path(folder)), f"--seed={seed}"], has_strategy=True)
            on_failure.callback(self.simulator.close)
            self._lock_step = LockStep(maker, self.simulator.connection)
            if not self._take_turn():
                self.simulator.outcome()
                raise SimulationError(f"the simulator gave {market.member} no turn")
            on_failure.pop_all()

    def _take_turn(self) -> bool:
        with contextlib.suppress(SimulatorEnded):
            return self._lock_step.take_turn()
        return False

    def play(self, width: float, skew: float, hedge: float) -> None:
        desk, maker = self._lock_step.desk, self._maker
        spot = desk.underlying(maker.class_id) or math.nan
        maker.steer(width, skew, hedge, desk)
        while not maker.is_due:
            self._lock_step.finish_turn()
            if not self._take_turn():
                return self._finish()
        self._elapsed_ns += maker.step_ns
        self._move = 100 * ((desk.underlying(maker.class_id) or math.nan) / spot - 1)
        self.profit = desk.profit()

    def _finish(self) -> None:
        """The ledger has the last word, so the rewards add up to the run's profit, carry included."""
        outcome = self.simulator.outcome()
        self.result = next(member for member in outcome["members"] if member["name"] == self._member)
        self.profit = self.result["profit"]
        self._elapsed_ns = outcome["duration_ns"]
        self._move = 0.0

    def observe(self) -> Vector:
        if self.result is None:
            desk, class_id = self._lock_step.desk, self._maker.class_id
            greeks = desk.greeks(class_id)
            held = [greeks.delta, greeks.gamma, greeks.vega, sum(desk.positions().values()), desk.shares(class_id)]
        else:
            held = [self.result[name] for name in ("delta", "gamma", "vega", "position")]
            held.append(sum(self.result["shares"].values()))
        figures = [self._elapsed_ns / (60 * SECOND), self._move, *(amount / _THOUSAND for amount in held)]
        observation: Vector = np.clip(np.nan_to_num(figures), -_MOST, _MOST).astype(np.float32)
        return observation


gymnasium.register("ante/MarketMaking-v0", entry_point="ante.gym:MarketMakingEnv")

"""The Gymnasium environment."""

import ante.gym
import gymnasium
import numpy as np
import pytest
from conftest import ROOT
from gymnasium.utils.env_checker import check_env


@pytest.fixture
def env():
    with gymnasium.make("ante/MarketMaking-v0", chain=ROOT / "examples/chain.csv", duration="4s") as env:
        yield env


def episode(env, seed, action):
    """Its observations, rewards and final result."""
    observations, rewards, has_ended = [env.reset(seed=seed)[0].tolist()], [], False
    while not has_ended:
        observation, reward, has_ended, _, info = env.step(np.array(action, dtype=np.float32))
        observations.append(observation.tolist())
        rewards.append(reward)
    return observations, rewards, info["result"]


@pytest.mark.filterwarnings("error")
def test_it_passes_gymnasium_s_own_check(env):
    check_env(env.unwrapped)


def test_a_seed_fixes_an_episode_whose_rewards_add_up_to_its_profit(env):
    first = episode(env, 5, [-0.5, 0, 0])
    assert first == episode(env, 5, [-0.5, 0, 0]) != episode(env, 6, [-0.5, 0, 0])
    _, rewards, result = first
    assert len(rewards) == 4 and all(rewards) and sum(rewards) == pytest.approx(result["profit"])


def test_each_part_of_the_action_has_its_effect(env):
    def result(*action):
        return episode(env, 1, action)[2]

    assert result(-1, 0, -1)["contracts"] > result(1, 0, -1)["contracts"]
    assert result(0, 1, -1)["delta"] > 0 > result(0, -1, -1)["delta"]
    assert result(-1, 0, 1)["hedge_cost"] > result(-1, 0, -1)["hedge_cost"] == 0


def test_misuse_is_explained():
    with pytest.raises(ante.SimulationError, match=r"missing\.csv"):
        ante.gym.MarketMakingEnv(chain="missing.csv").reset()
    with pytest.raises(gymnasium.error.ResetNeeded):
        ante.gym.MarketMakingEnv().step(np.zeros(3))

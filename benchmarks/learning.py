"""How many steps a second `parallel_env` makes on overtake, on one core. The target is 500."""

import time

import railbid
from railbid.agents.warmup import compile_kernels

STEPS = 3000


def steps_a_second(random: bool) -> float:
    """By CPU time, with every train learning, and with the resets and the settling counted in."""
    env = railbid.parallel_env("overtake")
    for seed, agent in enumerate(env.possible_agents):
        env.action_space(agent).seed(seed)
    began = time.process_time()
    for _ in range(STEPS):
        if not env.agents:
            env.reset()
        env.step({agent: env.action_space(agent).sample() if random else 0 for agent in env.agents})
    return STEPS / (time.process_time() - began)


def main() -> None:
    """Print the rates as a Markdown table."""
    compile_kernels()
    print("| actions | steps a second | target |\n|---|---|---|")
    for name in ("truthful", "random"):
        print(f"| {name} | {steps_a_second(name == 'random'):,.0f} | 500 |", flush=True)


if __name__ == "__main__":
    main()

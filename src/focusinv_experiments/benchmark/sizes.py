"""The whole command's time and memory, from small meshes to large ones."""

from focusinv_experiments.benchmark.command_run import COMPACT, synthetic_command
from focusinv_experiments.benchmark.measurement import Measurement
from focusinv_experiments.benchmark.programs import this_version

_SCALES = (4, 6, 8, 12, 18, 26)
_STYLES = {"default": (), "compact": COMPACT}


def over_sizes() -> list[Measurement]:
    rows = []
    with this_version() as program:
        for scale in _SCALES:
            with synthetic_command("gravity", scale) as command:
                for style, words in _STYLES.items():
                    runs = [command.plus(*words).run(program) for _ in range(1 + (scale <= 12))]
                    best = min(runs, key=lambda run: run.seconds)
                    rows += best.rows(f"ℓ = {scale}, gravity, {style} style", series=style)
    return rows

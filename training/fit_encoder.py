"""Fit the encoder's linear presets to the dev links."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fit_weights import dev_problem, error_rates, fit, write_preset
from tables import heading, row

from vigne import Weights
from vigne.features import needs_statistics
from vigne.weights import PRESETS

SETS = ("cdt-daen", "cdt-daes", "encs", "ges-ensv", "hansards:100000", "kftt:20000", "roen")
MOST_PAIRS = 250  # of a set's dev pairs


def refit(data: Path, names: Sequence[str], folder: Path) -> None:
    """Write both presets anew. They get each feature of `linear` that they can use."""
    heading("dev AER", *names)
    for preset, has_statistics in ("encoder-linear", True), ("encoder-alone", False):
        old = Weights.preset(preset)
        gained = {
            name: w
            for name, w in Weights.preset("linear").features.items()
            if has_statistics or not needs_statistics([name])
        }
        start = replace(
            old, tuner=Weights.preset("linear").tuner, features={**gained, **old.features}
        )
        problems = [dev_problem(data, name, start, MOST_PAIRS) for name in names]
        weights = fit(problems)
        rates = error_rates(problems, problems[0].to_vector(weights))
        row(preset, *(f"{100 * rate:.2f}" for rate in rates))
        write_preset(folder / f"{preset}.toml", weights, "Fitted by training/fit_encoder.py", names)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, metavar="DIR")
    parser.add_argument("--sets", nargs="+", default=SETS, metavar="SET", help="SET:N cuts one")
    parser.add_argument("-o", type=Path, default=PRESETS, metavar="DIR", help="default: presets")
    options = parser.parse_args()
    refit(options.data, options.sets, options.o)


if __name__ == "__main__":
    main()

"""Make a model of the Model 4 tables of two runs of GIZA++ or MGIZA, one in each direction."""

import argparse

from vigne.io.formats.output import check_outputs
from vigne.tools.compat.giza_tables import MOSES_SMOOTHING, import_giza


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "forward",
        metavar="FORWARD",
        help="The run that generates the target, which wrote FORWARD.t3.final.",
    )
    add("reverse", metavar="REVERSE", help="The other run.")
    add(
        "source", metavar="SRC.vcb", help="The source's vocabulary, with SRC.vcb.classes beside it."
    )
    add("target", metavar="TRG.vcb", help="The target's vocabulary, likewise.")
    add("-o", "--output", metavar="M", required=True, help="Save the model here.")
    add(
        "--smoothing",
        type=float,
        default=MOSES_SMOOTHING,
        metavar="X",
        help="The runs' model4smoothfactor (default: 0.4 as in Moses; GIZA++'s own is 0.2).",
    )


def run(options: argparse.Namespace) -> None:
    files = [options.forward, options.reverse, options.source, options.target]
    tables = [
        f"{run}.{kind}.final" for run in files[:2] for kind in ("t3", "n3", "d4", "D4", "p0_3")
    ]
    classes = [f"{vocabulary}.classes" for vocabulary in files[2:]]
    check_outputs([options.output], [*files[2:], *classes, *tables])
    import_giza(*files, smoothing=options.smoothing).save(options.output)

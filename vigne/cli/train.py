"""Train a model, or go on training one, and save it."""

import argparse

from vigne import Aligner, VigneError
from vigne.cli.options import add_corpus, add_model, arguments
from vigne.options import ModelOptions


def configure(parser: argparse.ArgumentParser) -> None:
    add_corpus(parser)
    parser.add_argument("-o", "--output", metavar="M", required=True, help="Save the model here.")
    add_model(parser, "Go on training this model.")
    parser.add_argument(
        "--new-language",
        action="store_true",
        help="Let --model go on training with text in other languages than its own.",
    )


def run(options: argparse.Namespace) -> None:
    with arguments(options, model=options.output) as given:
        before = given.pop("aligner", None)
        if before is None and options.new_language:
            raise VigneError("--new-language is for a model that goes on training; pass --model")
        if before is None:
            aligner = Aligner.train(options.source, **given)
        else:
            system = {
                name: given.pop(name) for name in ModelOptions.__annotations__ if name in given
            }
            if system.pop("encode_sample", 0) not in (0, before.weights.encode_sample):
                raise VigneError("--encode-sample is for a new model; leave it out, or the model")
            aligner = before.using(**system).train_more(
                options.source, new_language=options.new_language, **given
            )
    if aligner.info()["pairs"] == (before.info()["pairs"] if before else 0):
        raise VigneError(f"{options.source}: no pairs to train on; check what wrote it")
    aligner.save(options.output)

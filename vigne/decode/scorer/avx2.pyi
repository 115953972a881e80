from vigne.decode.scorer.portable import Inputs as Inputs
from vigne.decode.scorer.portable import LinkScorer as LinkScorer
from vigne.decode.scorer.portable import adam_step as adam_step

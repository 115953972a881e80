"""Any encoder as Transformers runs it, on any device."""

from collections.abc import Iterator, Sequence
from typing import Any

import torch

from vigne.encoder.encoder import Floats

BATCH_PIECES = {"cpu": 512}
ACCELERATED_BATCH_PIECES = 16384


class FullPrecision:
    """A Network that pads rows of like length into batches."""

    def __init__(self, model: Any, layers: Sequence[int], device: torch.device) -> None:
        self._model, self._layers, self._device = model.to(device), layers, device
        self._pieces = BATCH_PIECES.get(device.type, ACCELERATED_BATCH_PIECES)
        self._padding = model.config.pad_token_id or 0

    def __call__(self, rows: Sequence[Sequence[int]]) -> Iterator[Floats]:
        start = 0
        for end in range(1, len(rows) + 1):
            if end == len(rows) or (end + 1 - start) * len(rows[end]) > self._pieces:
                yield from self._run(rows[start:end])
                start = end

    def _run(self, rows: Sequence[Sequence[int]]) -> list[Floats]:
        width = len(rows[-1])
        ids = [[*row, *[self._padding] * (width - len(row))] for row in rows]
        mask = torch.arange(width) < torch.tensor([[len(row)] for row in rows])
        found = self._model(
            input_ids=torch.tensor(ids, device=self._device),
            attention_mask=mask.long().to(self._device),
            output_hidden_states=True,
        )
        states = torch.stack([found.hidden_states[n] for n in self._layers], dim=1).cpu().numpy()
        return [some[:, : len(row)] for some, row in zip(states, rows, strict=True)]

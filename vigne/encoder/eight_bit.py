"""The layers of a BERT-like model with integer products, for ONNX Runtime on the CPU.

The graph is written here because the usual dynamic quantisation scales a whole batch alike, which
would make a sentence's links depend on the others in its batch. Here each piece has its own scale.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np
import onnxruntime
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper

from vigne.encoder.checkpoint import Tensors
from vigne.encoder.encoder import Floats

BATCH_PIECES = 256  # more would leave the cache
LARGEST_WEIGHT = 63  # with 127, sums of two products saturate on CPUs without VNNI
INPUTS = ("words", "positions")
FUSED = "com.microsoft"


def suits(config: Mapping[str, Any]) -> bool:
    return (
        config.get("model_type") in ("bert", "camembert", "roberta", "xlm-roberta")
        and config.get("hidden_act", "gelu") == "gelu"
        and config.get("position_embedding_type", "absolute") == "absolute"
        and not config.get("is_decoder")
    )


class EightBit:
    """A Network that runs on the calling thread. A batch has one length, and so no padding."""

    def __init__(self, config: Mapping[str, Any], tensors: Tensors, layers: Sequence[int]) -> None:
        graph = _Graph(config, tensors)
        states = [graph.normalized(*INPUTS, "embeddings")]
        for layer in range(max(layers)):
            states.append(graph.layer(states[-1], f"encoder.layer.{layer}"))
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.log_severity_level = 1, 3
        self._session = onnxruntime.InferenceSession(
            graph.serialized(INPUTS, [graph.node("Identity", states[n]) for n in layers]),
            options,
            providers=["CPUExecutionProvider"],
        )
        self._words, positions, types = (
            _tensor(tensors, f"embeddings.{kind}_embeddings.weight")
            for kind in ("word", "position", "token_type")
        )
        if len(self._words) != config["vocab_size"]:
            raise ValueError("its config.json is that of another model")
        # RoBERTa's positions start after the padding's id.
        first = 0 if config["model_type"] == "bert" else config.get("pad_token_id", 1) + 1
        self._positions = np.add(positions[first:], types[0], dtype=np.float32)

    def __call__(self, rows: Sequence[Sequence[int]]) -> Iterator[Floats]:
        for length, group in groupby(rows, len):
            alike, size = list(group), max(BATCH_PIECES // length, 1)
            for start in range(0, len(alike), size):
                words = self._words[np.array(alike[start : start + size])].astype(np.float32)
                inputs = words, np.tile(self._positions[:length], (len(words), 1, 1))
                states = self._session.run(None, dict(zip(INPUTS, inputs, strict=True)))
                yield from np.stack(states, axis=1)


def _tensor(tensors: Tensors, name: str) -> NDArray[Any]:
    if name not in tensors:
        raise ValueError(f"its files lack {name}")
    return tensors[name]


class _Graph:
    """Each method adds nodes, and returns the name of their result."""

    def __init__(self, config: Mapping[str, Any], tensors: Tensors) -> None:
        self._tensors, self._heads = tensors, config["num_attention_heads"]
        self._epsilon = config.get("layer_norm_eps", 1e-12)
        self._nodes: list[Any] = []
        self._constants: list[Any] = []

    def layer(self, states: str, layer: str) -> str:
        own = (f"{layer}.attention.self.{part}" for part in ("query", "key", "value"))
        parts = self._linear(states, *own)
        mixed = self.node("MultiHeadAttention", *parts, domain=FUSED, num_heads=self._heads)
        states = self._added(mixed, states, f"{layer}.attention.output")
        [wide] = self._linear(states, f"{layer}.intermediate.dense")
        return self._added(self.node("Gelu", wide, domain=FUSED), states, f"{layer}.output")

    def normalized(self, one: str, other: str, module: str) -> str:
        """The module's layer norm of their sum."""
        scales, shifts = self._parameters(f"{module}.LayerNorm")
        inputs = one, other, scales, shifts
        return self.node("SkipLayerNormalization", *inputs, domain=FUSED, epsilon=self._epsilon)

    def node(self, kind: str, *inputs: str | NDArray[Any], **attributes: Any) -> str:
        names = [one if isinstance(one, str) else self._constant(one) for one in inputs]
        result = f"node{len(self._nodes)}"
        self._nodes.append(helper.make_node(kind, names, [result], **attributes))
        return result

    def serialized(self, starts: Sequence[str], results: Sequence[str]) -> bytes:
        inputs, outputs = (
            [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in names]
            for names in (starts, results)
        )
        graph = helper.make_graph(self._nodes, "encoder", inputs, outputs, self._constants)
        versions = [helper.make_opsetid("", 17), helper.make_opsetid(FUSED, 1)]
        model = helper.make_model(graph, opset_imports=versions, ir_version=8)
        return bytes(model.SerializeToString())

    def _constant(self, array: NDArray[Any]) -> str:
        name = f"constant{len(self._constants)}"
        self._constants.append(numpy_helper.from_array(array, name))
        return name

    def _parameters(self, module: str) -> list[Floats]:
        names = f"{module}.weight", f"{module}.bias"
        return [_tensor(self._tensors, name).astype(np.float32) for name in names]

    def _added(self, states: str, residual: str, module: str) -> str:
        [change] = self._linear(states, f"{module}.dense")
        return self.normalized(change, residual, module)

    def _linear(self, states: str, *modules: str) -> list[str]:
        step, zero = np.array(1 / 127, np.float32), np.array(128, np.uint8)
        largest = self.node("ReduceMax", self.node("Abs", states), axes=[-1])
        rounded = self.node("QuantizeLinear", self.node("Div", states, largest), step, zero)
        results = []
        for weights, biases in map(self._parameters, modules):
            steps = np.maximum(np.abs(weights).max(axis=1), 1e-12) / LARGEST_WEIGHT
            inputs = rounded, np.rint(weights.T / steps).astype(np.int8), step, steps, zero
            product = self.node("MatMulIntegerToFloat", *inputs, domain=FUSED)
            results.append(self.node("Add", self.node("Mul", product, largest), biases))
        return results

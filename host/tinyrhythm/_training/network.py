"""Training a dense network over the features, with or without a convolutional branch.

With the branch there are three heads (features, waveform, both), each with its own loss. Their
logits are averaged, which on the device is a single dense layer over all three.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tinyrhythm_export.catalogues import scaling
from tinyrhythm_export.catalogues.classes import OwnClass
from tinyrhythm_export.catalogues.scaling import Scaling
from tinyrhythm_export.catalogues.stages import LABELS, WINDOW_S
from tinyrhythm_export.classifiers.network import FLOAT, INT8, WAVEFORM_SCALE
from tinyrhythm_export.errors import InputError
from tinyrhythm_export.model import Classifier, Model

from .._progress import progress
from .batches import batch_count, batches, waveform_batch
from .recipe import Examples
from .tensorflow import load_tensorflow, to_tflite

_FILE_STEPS = 100 * WINDOW_S
_SMOOTHING = 0.04
# A few hundred would miss the peaks of rare artefacts, and the int8 network would clip them.
_CALIBRATION_ROWS = 6000
# A common ceiling for all activations, since the converter gives joined tensors one scale.
CEILING = 6
_NOT_ITS_WEIGHTS = "the model to adapt does not hold the weights of a {} network; train it anew"


@dataclass(frozen=True)
class NetworkDesign:
    recipe: str
    dense: tuple[int, ...]
    convolutions: tuple[tuple[int, int], ...] = ()
    """Filters and taps of each stride-2 layer."""
    joint: int = 48
    epochs: int = 50
    batch_size: int = 32
    learning_rate: float = 0.004
    weight_decay: float = 0.05
    dropout: float = 0.2
    odds: tuple[float, ...] = (1, 1, 1, 1)
    """Factors on the odds of each label, applied after training."""
    head_weights: tuple[float, ...] = ()
    """How much each head counts in the mean of their logits; by default the same."""
    classes: tuple[OwnClass, ...] = ()

    @property
    def _outputs(self) -> int:
        return len(self.classes or LABELS)

    def fit(self, examples: Examples, seed: int) -> Model:
        return self._train(examples, seed, Scaling.fit(examples.features[~examples.altered]), None)

    def adapt(self, examples: Examples, seed: int, start: Model) -> Model:
        """Short, gentle training from the weights of `start`, with its scaling."""
        arrays = start.classifier.arrays
        weights = [arrays[name] for name in sorted(arrays) if name.startswith("weights_")]
        if not start.scaling or not weights:
            raise InputError(_NOT_ITS_WEIGHTS.format(self.recipe))
        gentle = replace(self, epochs=10, learning_rate=self.learning_rate / 10)
        return gentle._train(examples, seed, start.scaling, weights)

    def _train(
        self, examples: Examples, seed: int, scales: Scaling, weights: list[np.ndarray] | None
    ) -> Model:
        tf, keras = load_tensorflow(seed)
        rng = np.random.default_rng(seed)
        z_scores = scales.apply(examples.features).astype(np.float32)
        network = self._build(keras, z_scores.shape[1])
        if weights:
            if [w.shape for w in weights] != [w.shape for w in network.get_weights()]:
                raise InputError(_NOT_ITS_WEIGHTS.format(self.recipe))
            network.set_weights(weights)
        self._learn(tf, keras, network, examples, z_scores, rng, is_adapting=bool(weights))
        return self._stored(keras, network, examples, scales, np.random.default_rng(seed))

    def _stored(
        self,
        keras: Any,
        network: Any,
        examples: Examples,
        scales: Scaling,
        rng: np.random.Generator,
    ) -> Model:
        from .tflite_rewrite import dense_as_convolution  # It needs the [train] extra.

        deployed = self._deployed(keras, network)
        rows = rng.permutation(len(examples.labels))[:_CALIBRATION_ROWS]
        int8 = to_tflite(deployed, lambda: self._calibration(examples, scales, rows))
        classifier = Classifier(
            "network",
            arrays={f"weights_{i:02}": w for i, w in enumerate(network.get_weights())},
            blobs={FLOAT: to_tflite(deployed), INT8: dense_as_convolution(int8)},
        )
        return Model(self.recipe, examples.feature_names, classifier, scales, classes=self.classes)

    def _learn(
        self,
        tf: Any,
        keras: Any,
        network: Any,
        examples: Examples,
        z_scores: np.ndarray,
        rng: np.random.Generator,
        is_adapting: bool,
    ) -> None:
        targets = (
            np.eye(len(LABELS))[examples.labels] if examples.classes is None else examples.classes
        )
        if is_adapting:
            # A few recordings would swamp statistics that were gathered from thousands.
            for layer in network.layers:
                layer.trainable = not isinstance(layer, keras.layers.BatchNormalization)
        step = self._step_function(tf, keras, network, batch_count(examples, self.batch_size))
        for _ in progress(range(self.epochs), "Training"):
            for rows in batches(examples, self.batch_size, rng):
                signals = [waveform_batch(examples, rows, rng)] if self.convolutions else []
                step([z_scores[rows], *signals], targets[rows].astype(np.float32))

    def _build(self, keras: Any, features: int, for_export: bool = False) -> Any:
        """The network to train gives each head's logits; the one to export gives their inputs."""
        layers = keras.layers
        batch_size, steps = (1, _FILE_STEPS) if for_export else (None, None)

        def dense(units: int, name: str, x: Any) -> Any:
            return layers.Dropout(self.dropout)(
                layers.ReLU(CEILING)(layers.Dense(units, name=name)(x))
            )

        inputs = [keras.Input((features,), batch_size, name="features")]
        hidden = [layers.Dropout(0.05)(layers.GaussianNoise(0.1)(inputs[0]))]
        for i, units in enumerate(self.dense):
            hidden.append(dense(units, f"dense_{i}", hidden[-1]))
        ends = [hidden[-1]]
        if self.convolutions:
            inputs.append(keras.Input((1, steps, 1), batch_size, name="waveform"))
            x = inputs[1]
            for i, (filters, taps) in enumerate(self.convolutions):
                x = layers.Conv2D(filters, (1, taps), (1, 2), use_bias=False, name=f"conv_{i}")(x)
                x = layers.BatchNormalization(momentum=0.98, name=f"norm_{i}")(x)
                x = layers.ReLU(CEILING)(x)
            pools = [layers.GlobalAveragePooling2D()(x), layers.GlobalMaxPooling2D()(x)]
            pooled = layers.Dropout(0.1)(layers.Concatenate(name="pooled")(pools))
            ends += [pooled, dense(self.joint, "joint", layers.Concatenate()([pooled, hidden[1]]))]
        if not for_export:
            ends = [layers.Dense(self._outputs, name=f"head_{i}")(x) for i, x in enumerate(ends)]
        return keras.Model(inputs, ends)

    def _step_function(self, tf: Any, keras: Any, network: Any, steps_an_epoch: int) -> Any:
        warm_up = 2 * steps_an_epoch
        schedule = keras.optimizers.schedules.CosineDecay(
            0.0,
            max(self.epochs * steps_an_epoch - warm_up, 1),
            warmup_target=self.learning_rate,
            warmup_steps=warm_up,
        )
        optimizer = keras.optimizers.AdamW(schedule, weight_decay=self.weight_decay)
        variables = network.trainable_variables
        optimizer.build(variables)

        def loss_of(logits: Any, allowed: Any) -> Any:
            """A row that may have several classes is taught their sum, and not which of them."""
            shares = tf.stop_gradient(tf.nn.softmax(logits + 1e4 * (allowed - 1)))
            smoothed = shares * (1 - _SMOOTHING) + _SMOOTHING / self._outputs
            return tf.nn.softmax_cross_entropy_with_logits(smoothed, logits)

        def step(inputs: Any, targets: Any) -> None:
            with tf.GradientTape() as tape:
                heads = tf.nest.flatten(network(inputs, training=True))
                loss = tf.reduce_mean(tf.add_n([loss_of(head, targets) for head in heads]))
            optimizer.apply(tape.gradient(loss, variables), variables)

        shapes = [tf.TensorSpec(tensor.shape) for tensor in network.inputs]
        return tf.function(step, [shapes, tf.TensorSpec((None, self._outputs))], autograph=False)

    def _deployed(self, keras: Any, trained: Any) -> Any:
        body = self._build(keras, trained.inputs[0].shape[1], for_export=True)
        for layer in body.layers:
            if layer.get_weights():
                layer.set_weights(trained.get_layer(layer.name).get_weights())
        ends = body.outputs
        heads = [trained.get_layer(f"head_{i}").get_weights() for i in range(len(ends))]
        weights = np.array(self.head_weights or [1] * len(ends), np.float32)
        factors = zip(weights / weights.mean(), heads, strict=True)
        kernels, biases = zip(
            *((f * kernel, f * bias) for f, (kernel, bias) in factors), strict=True
        )
        mean = keras.layers.Dense(self._outputs, activation="softmax", name="scores")
        scores = mean(keras.layers.Concatenate()(ends) if len(ends) > 1 else ends[0])
        odds = [self.odds[LABELS.index(own.label)] for own in self.classes] or self.odds
        bias = np.mean(biases, axis=0) + np.log(odds, dtype=np.float32)
        mean.set_weights([np.concatenate(kernels) / len(ends), bias])
        return keras.Model(body.inputs, scores)

    def _calibration(
        self, examples: Examples, scales: Scaling, rows: np.ndarray
    ) -> Iterator[list[np.ndarray]]:
        """The first example spans both inputs' ranges, so their int8 steps are exactly ours."""
        for i, row in enumerate(rows):
            inputs = [scales.apply(examples.features[row : row + 1]).astype(np.float32)]
            if self.convolutions:
                steps = np.resize(examples.traces["waveform"][row], (1, 1, _FILE_STEPS, 1))
                inputs.append((steps / WAVEFORM_SCALE).astype(np.float32))
            if i == 0:
                inputs[0].flat[:2] = -scaling.LIMIT, scaling.LIMIT
                for signal in inputs[1:]:
                    signal.flat[:2] = -1, 127 / WAVEFORM_SCALE
            yield inputs

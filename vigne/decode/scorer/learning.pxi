# The loops of fitting an MLP, which vigne.tuning.descent steers. NumPy's products would start
# threads of their own, and hold the GIL between them.

cdef class Inputs:
    """Examples' rows of inputs, put together on demand. For one thread at a time.

    A row is one of `table`. With `word_rows`, it goes on with a window of `words` for each side,
    and each word's end with its row of `vectors`, which `vector_rows` names.
    """

    cdef const float[:, ::1] table, words
    cdef const int32_t[:, ::1] word_rows
    cdef const int32_t[::1] vector_rows
    cdef readonly object vectors
    cdef const float[:, ::1] vector_view
    cdef readonly Py_ssize_t size
    cdef int width, window_words, vector_width
    cdef vector[float] batch, sums, turned, by_vector

    def __init__(self, table, word_rows=None, words=None, vector_rows=None, vectors=None):
        self.table, self.size, self.width = table, len(table), table.shape[1]
        self.vector_view = self.vectors = np.zeros((1, 0), "f4") if vectors is None else vectors
        if word_rows is not None:
            self.word_rows, self.words, self.vector_rows = word_rows, words, vector_rows
            self.window_words, self.vector_width = 2 * WINDOW, self.vectors.shape[1]
            self.width += self.window_words * (WORD_INPUTS + self.vector_width)

    cdef inline int32_t word_at(self, int64_t example, int place) noexcept nogil:
        return self.word_rows[example, place // WINDOW] + place % WINDOW - 1

    cdef int gather(self, const int64_t[::1] chosen) except -1 nogil:
        cdef Py_ssize_t index
        cdef int place, word
        self.batch.resize((chosen.shape[0] + ROWS_AT_ONCE) * self.width)
        cdef float* row = self.batch.data()
        for index in range(chosen.shape[0]):
            prefetch(&self.table[chosen[index], 0])
            for place in range(self.window_words):
                prefetch(&self.words[self.word_at(chosen[index], place), 0])
        for index in range(chosen.shape[0]):
            memcpy(row, &self.table[chosen[index], 0], self.table.shape[1] * sizeof(float))
            row += self.table.shape[1]
            for place in range(self.window_words):
                word = self.word_at(chosen[index], place)
                memcpy(row, &self.words[word, 0], sizeof(WordInputs))
                row += WORD_INPUTS
                if self.vector_width:
                    word = self.vector_rows[word]
                    memcpy(row, &self.vector_view[word, 0], self.vector_width * sizeof(float))
                    row += self.vector_width
        return 0

    def rows(self, const int64_t[::1] chosen):
        self.gather(chosen)
        return to_array(self.batch.data(), len(chosen) * self.width, "f4").reshape(-1, self.width)

    def log_odds(self, parameters, const int64_t[::1] chosen):
        cdef MLPView view = view_mlp(parameters)
        cdef float[::1] found = np.empty(len(chosen), np.float32)
        cdef Py_ssize_t index
        with nogil:
            self.forward(&view, chosen)
            for index in range(chosen.shape[0]):
                found[index] = finish(&view, &self.sums[index * view.units], NULL, NULL)
        return np.asarray(found)

    cdef int forward(self, const MLPView* view, const int64_t[::1] chosen) except -1 nogil:
        self.gather(chosen)
        self.sums.resize((chosen.shape[0] + ROWS_AT_ONCE) * view.units)
        multiply(
            self.batch.data(), self.width, chosen.shape[0],
            view.weights, self.width, view.units, self.sums.data(),
        )
        return 0

    def gradients(
        self, parameters, const int64_t[::1] chosen,
        const float[::1] labels, const float[::1] shares,
    ):
        """Of the sum of the `chosen` examples' log losses times their `shares`: one for each of an
        MLP's arrays, and then one for the vectors."""
        cdef MLPView view = view_mlp(parameters)
        cdef float[:, ::1] weights = np.empty((self.width + ROWS_AT_ONCE, view.units), "f4")
        cdef float[::1] biases = np.zeros(view.units, "f4"), outputs = np.zeros(view.units, "f4")
        cdef float[:, ::1] vectors = np.zeros_like(self.vectors)
        cdef float error, unit, offset = 0
        cdef float* sums
        cdef Py_ssize_t index
        cdef int column
        with nogil:
            self.forward(&view, chosen)
            for index in range(chosen.shape[0]):
                sums = &self.sums[index * view.units]
                error = 1 / (1 + expf(-max(finish(&view, sums, NULL, NULL), <float>-30)))
                error = (error - labels[chosen[index]]) * shares[chosen[index]]
                offset += error
                for column in range(view.units):  # the sums give way to their gradients
                    unit = sums[column] + view.biases[column]
                    outputs[column] += error * max(unit, <float>0)
                    sums[column] = error * view.outputs[column] * (unit > 0)
                    biases[column] += sums[column]
            multiply(
                self.batch.data(), 1, self.width,
                self.sums.data(), chosen.shape[0], view.units, &weights[0, 0], self.width,
            )
            if self.vector_width:
                self.add_vectors(&view, chosen, &vectors[0, 0])
        arrays = weights[: self.width], biases, outputs, np.array([offset], "f4"), vectors
        return list(map(np.asarray, arrays))

    cdef int add_vectors(
        self, const MLPView* view, const int64_t[::1] chosen, float* found
    ) except -1 nogil:
        cdef int used = self.window_words * self.vector_width
        cdef int wide = (used + BLOCK - 1) // BLOCK * BLOCK
        cdef int column, unit, place, row
        cdef Py_ssize_t index
        self.turned.resize(view.units * wide)
        self.by_vector.resize((chosen.shape[0] + ROWS_AT_ONCE) * wide)
        for column in range(used):
            row = self.table.shape[1] + (column // self.vector_width + 1) * WORD_INPUTS + column
            for unit in range(view.units):
                self.turned[unit * wide + column] = view.weights[row * view.units + unit]
        multiply(
            self.sums.data(), view.units, chosen.shape[0],
            self.turned.data(), view.units, wide, self.by_vector.data(),
        )
        for index in range(chosen.shape[0]):
            for place in range(self.window_words):
                row = self.vector_rows[self.word_at(chosen[index], place)]
                for column in range(self.vector_width):
                    found[row * self.vector_width + column] += self.by_vector[
                        index * wide + place * self.vector_width + column
                    ]
        return 0


def adam_step(
    float[::1] values, const float[::1] gradient, float[:, ::1] memory,
    int step, float rate, float decay,
):
    """Kingma and Ba 2015, with decoupled decay. The rows of `memory` are the running means of the
    gradient and of its square, and the values to decay towards. `step` counts from 1."""
    cdef float move, correction = 1 / (1 - 0.99 ** step)
    cdef unsigned mode = flush_denormals()  # the means of a word that is seldom seen
    cdef Py_ssize_t n
    with nogil:
        for n in range(values.shape[0]):
            memory[0, n] += <float>0.1 * (gradient[n] - memory[0, n])
            memory[1, n] += <float>0.01 * (gradient[n] * gradient[n] - memory[1, n])
            move = memory[0, n] / (sqrtf(memory[1, n] * correction) + <float>1e-7)
            values[n] -= rate * (move + decay * (values[n] - memory[2, n]))
    restore_denormals(mode)

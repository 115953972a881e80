"""From the occurrences of possible terms to a glossary's rows: which terms, which translations."""

cimport cython
from libc.math cimport exp, sqrt
from libc.stdint cimport int32_t, int64_t, uint8_t
from libcpp.algorithm cimport stable_sort
from libcpp.string cimport npos, string
from libcpp.vector cimport vector

from vigne.runtime._arrays cimport to_array
from vigne.runtime._types cimport SOURCE, TARGET
from vigne.tools.extract._phrase_table cimport compare, group_end, rank_bits, sort_records
from vigne.tools.extract._phrases cimport Head, get_phrase
from vigne.tools.extract._terms cimport NO_NEIGHBOUR, Occurrence, occurrence_in

# These were chosen on the dev languages of benchmarks/terms.py. An occurrence weighs the square
# root of the confidence in its translation, and a translation weighs the sum of its occurrences.
cdef double MIN_WEIGHT = 0.15           # of a term's first translation
cdef double MIN_PHRASE_WEIGHT = 0.2     # the same, for a term of several words
cdef double MIN_OTHER_WEIGHT = 1.3      # of any other translation, unless it is of a whole clause
cdef double MIN_OTHER_SHARE = 0.1       # of the first translation's weight
cdef double MIN_COPY_SHARE = 0.5        # the same, for the term left untranslated
cdef double SURE_WEIGHT = 0.7           # of an occurrence
cdef double MIN_COHESION = 0.25         # a phrase's share of its rarer edge word's occurrences
cdef double SURE_FUNCTION_WORD = 0.7
cdef double MIN_FUNCTION_SHARE = 0.66   # such a word is kept if one translation has this share
cdef double LETTER_COST = 0.7           # in nats, when a translation's citation form is chosen
cdef double MIN_FORM_SHARE = 0.2        # of a translation's weight; a rarer form may be cut short
cdef double CLAUSE_BONUS = 4            # a whole clause, such as a label, is in its citation form

cdef enum:
    MAX_TRANSLATIONS = 24   # that are told apart for one term
    MAX_ENDING = 4          # characters
    MAX_PREFIX = 2


# One form of a translation; or all its inflections, with the text and example of the citation form.
cdef cppclass Translation:
    string text             # folded
    const Head* example
    int count
    double weight
    double clause_weight    # the part of `weight` that comes from whole clauses
    double form_score


# A row of the glossary, without its text. glossary.ROW is the same layout as a NumPy type.
cdef struct Row:
    double usefulness
    double count
    double share
    int64_t line
    int32_t rank            # among its term's translations, from 0
    int32_t translations


cdef bint weighs_more(const Translation& one, const Translation& other) noexcept nogil:
    return one.weight > other.weight


cdef bint is_more_frequent(const Translation& one, const Translation& other) noexcept nogil:
    return one.count > other.count


cdef inline bint starts_character(char byte) noexcept nogil:
    return byte & 0xC0 != 0x80


cdef int count_characters(const char* text, size_t size) noexcept nogil:
    cdef int characters = 0
    cdef size_t index
    for index in range(size):
        characters += starts_character(text[index])
    return characters


cdef bint share_stem(const string& one, const string& other) noexcept nogil:
    """Tell whether two words differ only in an ending, or in a prefix such as an article."""
    cdef size_t shared = 0, prefix
    cdef int stem, length = count_characters(one.data(), one.size())
    cdef int other_length = count_characters(other.data(), other.size())
    if length > other_length:
        return share_stem(other, one)
    while shared < min(one.size(), other.size()) and one[shared] == other[shared]:
        shared += 1
    while shared < one.size() and not starts_character(one[shared]):
        shared -= 1
    stem = count_characters(one.data(), shared)
    if stem == other_length:
        return True
    if other_length - length > MAX_ENDING:
        return False
    if shared >= 3 and stem >= 2 and other_length - stem <= MAX_ENDING and 2 * stem > length - 1:
        return True
    prefix = other.find(one)
    return length >= 3 and prefix != npos and count_characters(other.data(), prefix) <= MAX_PREFIX


cdef bint are_inflections(const string& one, const string& other) noexcept nogil:
    """Tell whether two phrases, in which a space follows each word, share all their stems."""
    cdef size_t start = 0, other_start = 0, end, other_end
    while start < one.size() and other_start < other.size():
        end, other_end = one.find(c" ", start), other.find(c" ", other_start)
        if not share_stem(
            one.substr(start, end - start), other.substr(other_start, other_end - other_start)
        ):
            return False
        start, other_start = end + 1, other_end + 1
    return start == one.size() and other_start == other.size()


cdef string drop_spaces(const string& text) noexcept nogil:
    cdef string letters
    cdef size_t index
    for index in range(text.size()):
        if text[index] not in b" -":
            letters.push_back(text[index])
    return letters


cdef bint overlap(const string& one, const string& other) noexcept nogil:
    """Tell whether one phrase is a part of the other, but for spaces and hyphens."""
    cdef string letters = drop_spaces(one), other_letters = drop_spaces(other)
    return letters.find(other_letters) != npos or other_letters.find(letters) != npos


cdef double example_quality(const Head* record) noexcept nogil:
    """A good example is surely translated and short, but has more in it than the term."""
    cdef int context = occurrence_in(record).sentence_length - record.sizes[SOURCE]
    return record.count / (20.0 + context) * (1 if context > 0 else 0.3)


@cython.final
cdef class PhraseWords:
    """Looks up the words of the records' phrases on one side, in that side's TermVocabulary."""

    cdef int side
    cdef const int32_t[::1] ids_by_rank
    cdef const float[::1] function_chances
    cdef const int64_t[::1] frequencies, folded_starts, spelling_starts
    cdef const uint8_t[::1] folded, spellings

    def __cinit__(self, vocabulary, int side):
        self.side, self.ids_by_rank = side, vocabulary.ids_by_rank
        self.function_chances = vocabulary.function_chances
        self.frequencies = vocabulary.frequencies
        self.folded, self.folded_starts = vocabulary.folded.text, vocabulary.folded.starts
        self.spellings = vocabulary.spellings.text
        self.spelling_starts = vocabulary.spellings.starts

    cdef inline int word(self, const Head* record, int position) noexcept nogil:
        """Return the id of a phrase's word. Position -1 is the last."""
        if position < 0:
            position += record.sizes[self.side] - 1
        return self.ids_by_rank[get_phrase(record, self.side)[position]]

    cdef int64_t edge_frequency(self, const Head* record) noexcept nogil:
        """Return how often the rarer of a phrase's first and last words occurs."""
        return min(self.frequencies[self.word(record, 0)], self.frequencies[self.word(record, -1)])

    cdef int append_folded(self, string& text, const Head* record) except -1 nogil:
        """Append a phrase for comparing, with a space after each word."""
        return self.append(text, record, &self.folded[0], &self.folded_starts[0], c" ")

    cdef int append_line(self, string& text, const Head* record) except -1 nogil:
        """Append a phrase in its own spelling, and a line feed."""
        return self.append(text, record, &self.spellings[0], &self.spelling_starts[0], c"\n")

    cdef int append(
        self, string& text, const Head* record, const uint8_t* words, const int64_t* starts,
        char end,
    ) except -1 nogil:
        cdef int position, word
        for position in range(record.sizes[self.side] - 1):
            if position and not occurrence_in(record).glue[self.side] >> position & 1:
                text.push_back(c" ")
            word = self.word(record, position)
            text.append(<const char*>words + starts[word], starts[word + 1] - starts[word] - 1)
        text.push_back(end)
        return 0


@cython.final
cdef class TermChooser:
    """Makes the rows of the terms in some whole buckets of records."""

    cdef int bits
    cdef PhraseWords source_words, target_words
    cdef vector[Head*] records
    cdef vector[Translation] translations   # of the current term
    cdef vector[Row] rows
    cdef string sources, targets

    def __cinit__(self, vocabularies):
        source, target = vocabularies
        self.bits = rank_bits([source.alphabet, target.alphabet])
        self.source_words = PhraseWords(source, SOURCE)
        self.target_words = PhraseWords(target, TARGET)

    def choose(self, int32_t[::1] cells, row_type):
        """Return the rows, and their source terms and translations with one on each line."""
        cdef size_t start, end = 0
        cdef double total
        with nogil:
            sort_records(cells, SOURCE, self.bits, self.records)
            while end < self.records.size():
                start, end = end, group_end(self.records, end, SOURCE, &total)
                if total and self.is_term(start, end):
                    self.merge_inflections(self.list_forms(start, end))
                    self.drop_doubtful(end - start)
                    self.add_rows(end - start)
        return to_array(self.rows.data(), self.rows.size(), row_type), self.sources, self.targets

    cdef bint is_term(self, size_t start, size_t end) noexcept nogil:
        """Judge a source phrase by its records.

        A term occurs twice. Copies of a string count only for a content word, or for a whole clause
        of those. A term of several words is not always inside the same longer phrase. One of three
        or four words is once a whole clause, or else occurs three times and in a fair share of the
        occurrences of its rarer edge word.
        """
        cdef const Head* record = self.records[start]
        cdef const Occurrence* first = occurrence_in(record)
        cdef const Occurrence* other
        cdef bint has_two_places = False, is_clause = False
        cdef bint is_free_before = first.neighbours[0] == NO_NEIGHBOUR
        cdef bint is_free_after = first.neighbours[1] == NO_NEIGHBOUR
        cdef size_t index
        for index in range(start, end):
            other = occurrence_in(self.records[index])
            has_two_places |= other.place_hash != first.place_hash
            is_clause |= other.is_clause
            is_free_before |= other.neighbours[0] != first.neighbours[0]
            is_free_after |= other.neighbours[1] != first.neighbours[1]
        if not has_two_places:
            return end - start > 1 and (is_clause or first.words == 1) and not first.function_words
        if first.words == 1:
            return True
        if first.words > 2 and not is_clause and end - start < max(
            MIN_COHESION * self.source_words.edge_frequency(record), 3.0
        ):
            return False
        return is_free_before and is_free_after

    cdef vector[Translation] list_forms(self, size_t start, size_t end) except * nogil:
        """Return the distinct translations in a term's records, the heaviest first."""
        cdef vector[Translation] forms
        cdef Translation* form
        cdef const Head* record
        cdef size_t index
        for index in range(start, end):
            record = self.records[index]
            if not record.count:
                continue
            if forms.empty() or compare(forms.back().example, record, TARGET):
                forms.resize(forms.size() + 1)
                form = &forms.back()
                form.example, form.count, form.weight, form.clause_weight = record, 0, 0, 0
                self.target_words.append_folded(form.text, record)
            form = &forms.back()
            form.count += 1
            form.weight += sqrt(record.count)
            form.clause_weight += sqrt(record.count) * occurrence_in(record).is_clause
            if example_quality(record) > example_quality(form.example):
                form.example = record
        stable_sort(forms.begin(), forms.end(), weighs_more)
        return forms

    cdef int merge_inflections(self, vector[Translation] forms) except -1 nogil:
        """Fill `translations`. Each is cited in a form that is both frequent and short."""
        cdef vector[string] commonest   # each translation's heaviest form, which others must match
        cdef Translation* form
        cdef Translation* merged
        cdef size_t index, match
        self.translations.clear()
        for index in range(forms.size()):
            form = &forms[index]
            form.form_score = (form.weight + CLAUSE_BONUS * form.clause_weight) * exp(
                -LETTER_COST * count_characters(form.text.data(), form.text.size())
            )
            match = 0
            while match < commonest.size() and not are_inflections(commonest[match], form.text):
                match += 1
            if match < commonest.size():
                merged = &self.translations[match]
                merged.count += form.count
                merged.weight += form.weight
                merged.clause_weight += form.clause_weight
                if form.form_score > merged.form_score and (
                    form.clause_weight or form.weight >= MIN_FORM_SHARE * merged.weight
                ):
                    merged.text, merged.example = form.text, form.example
                    merged.form_score = form.form_score
            elif match < MAX_TRANSLATIONS:
                commonest.push_back(form.text)
                self.translations.push_back(form[0])
        stable_sort(self.translations.begin(), self.translations.end(), weighs_more)
        return 0

    cdef int drop_doubtful(self, int occurrences) except -1 nogil:
        """Keep the translations with enough evidence. One that is a part of a better one, or holds
        it, is taken for a slip of the links."""
        cdef Translation* best = &self.translations[0]
        cdef Translation* other
        cdef bint is_phrase = occurrence_in(best.example).words > 1
        cdef size_t index, better, kept = 1
        if best.weight < (MIN_PHRASE_WEIGHT if is_phrase else MIN_WEIGHT):
            kept = 0
        elif not is_phrase and self.function_chance(best.example) > SURE_FUNCTION_WORD:
            kept = best.count >= MIN_FUNCTION_SHARE * occurrences
        elif self.function_chance(best.example) <= 0.5:
            for index in range(1, self.translations.size()):
                other = &self.translations[index]
                if not self.is_credible(other, best):
                    continue
                for better in range(kept):
                    if overlap(self.translations[better].text, other.text):
                        break
                else:
                    self.translations[kept] = other[0]
                    kept += 1
        self.translations.resize(kept)
        stable_sort(self.translations.begin(), self.translations.end(), is_more_frequent)
        return 0

    cdef bint is_credible(self, const Translation* other, const Translation* best) except -1 nogil:
        """Judge a translation other than the best. A copy of the term is often a command's name,
        and a word that mostly translates other terms is often a slip, so those need more."""
        cdef string term
        self.source_words.append_folded(term, best.example)
        if other.weight < (MIN_COPY_SHARE if other.text == term else MIN_OTHER_SHARE) * best.weight:
            return False
        if other.weight + other.clause_weight < MIN_OTHER_WEIGHT:
            return False
        return other.weight >= SURE_WEIGHT * other.count or (
            other.count >= MIN_COHESION * self.target_words.edge_frequency(other.example)
        )

    cdef double function_chance(self, const Head* record) noexcept nogil:
        """Return the higher of the chances that a term's edge words are function words."""
        return max(
            self.source_words.function_chances[self.source_words.word(record, 0)],
            self.source_words.function_chances[self.source_words.word(record, -1)],
        )

    cdef int add_rows(self, int occurrences) except -1 nogil:
        """A term is the more useful, the more often it is surely translated, the more words it
        has, and the less it looks like a function word."""
        if self.translations.empty():
            return 0
        cdef const Head* first = self.translations[0].example
        cdef const Translation* translation
        cdef double weight = 0
        cdef double content = max(1 - self.function_chance(first) / SURE_FUNCTION_WORD, 0.0)
        cdef int rank, size = self.translations.size()
        for rank in range(size):
            weight += self.translations[rank].weight
        for rank in range(size):
            translation = &self.translations[rank]
            self.rows.push_back(
                Row(
                    usefulness=weight * occurrence_in(first).words * content ** 3,
                    count=translation.count,
                    share=<double>translation.count / occurrences,
                    line=occurrence_in(translation.example).line,
                    rank=rank,
                    translations=size,
                )
            )
            self.source_words.append_line(self.sources, first)
            self.target_words.append_line(self.targets, translation.example)
        return 0

// A vector of floats as wide as the instruction set that this file is compiled for.
// GCC and Clang map it to SSE, AVX or NEON; other compilers get a struct of plain loops.
#pragma once

#include <cstdint>
#include <cstring>

#if defined(__x86_64__) || defined(_M_X64)
#define VIGNE_X86 1
#if defined(__AVX2__)
#include <immintrin.h>
#else
#include <xmmintrin.h>  // the other takes a second to compile
#endif
#endif

// Defining VIGNE_PLAIN_LANES builds the code for other compilers, so that it can be tested.
#if defined(__GNUC__) && !defined(VIGNE_PLAIN_LANES)
#define VIGNE_GNU 1
#endif

#if defined(__AVX512F__)
constexpr int LANES = 16;
#elif defined(__AVX2__)
constexpr int LANES = 8;
#else
constexpr int LANES = 4;
#endif

#if defined(VIGNE_GNU)
typedef float Lanes __attribute__((vector_size(sizeof(float) * LANES)));
#else
struct Lanes {
    float lanes[LANES];
    float operator[](int lane) const { return lanes[lane]; }
};
static inline Lanes operator+(Lanes left, Lanes right) {
    for (int lane = 0; lane < LANES; lane++) left.lanes[lane] += right[lane];
    return left;
}
static inline Lanes operator*(Lanes left, Lanes right) {
    for (int lane = 0; lane < LANES; lane++) left.lanes[lane] *= right[lane];
    return left;
}
#endif

static inline Lanes load(const float* from) {
    Lanes lanes;
    std::memcpy(&lanes, from, sizeof lanes);
    return lanes;
}

// load(row + offset), for many small constant offsets from one aligned row. Loads that
// straddle two vectors are slow, so it shifts the values in from loads that the offsets share.
static inline Lanes load_shifted(const float* row, int offset) {
#if defined(VIGNE_GNU) && defined(__AVX512F__)
    __v16si lanes = __v16si{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} + (offset & 15);
    const float* low = row + (offset & ~15);
    return _mm512_permutex2var_ps(load(low), __m512i(lanes), load(low + 16));
#elif defined(VIGNE_GNU) && defined(__AVX2__)
    __m256i low = __m256i(load(row + (offset & ~3))), high = __m256i(load(row + (offset & ~3) + 4));
    switch (offset & 3) {
        case 1: return Lanes(_mm256_alignr_epi8(high, low, 4));
        case 2: return Lanes(_mm256_alignr_epi8(high, low, 8));
        case 3: return Lanes(_mm256_alignr_epi8(high, low, 12));
    }
#endif
    return load(row + offset);
}

static inline void store(float* to, Lanes lanes) { std::memcpy(to, &lanes, sizeof lanes); }

static inline Lanes repeat(float value) {
#if defined(VIGNE_GNU)
    return value - Lanes{};
#else
    Lanes lanes;
    for (float& lane : lanes.lanes) lane = value;
    return lanes;
#endif
}

// Running sums. AVX-512 keeps eight and adds to them as AVX2 does, so both give the same bits.
#if defined(VIGNE_GNU) && defined(__AVX512F__)
typedef __m256 Sums;

static inline Sums added(Sums sums, Lanes l) {
    return sums + Sums{l[0], l[1], l[2], l[3], l[4], l[5], l[6], l[7]} +
           Sums{l[8], l[9], l[10], l[11], l[12], l[13], l[14], l[15]};
}
#else
typedef Lanes Sums;

static inline Sums added(Sums sums, Lanes lanes) { return sums + lanes; }
#endif

static inline Sums no_sums() { return Sums{}; }

static inline float total_of(Sums sums) {
#if defined(VIGNE_GNU) && defined(__AVX2__)
    __m128 half = _mm256_castps256_ps128(sums) + _mm256_extractf128_ps(sums, 1);
    return (half[0] + half[2]) + (half[1] + half[3]);
#else
    float sum = 0;
    for (int lane = 0; lane < LANES / 2; lane++) sum += sums[lane] + sums[lane + LANES / 2];
    return sum;
#endif
}

// Bit n is set where lane n is at least `floor`.
static inline uint32_t lanes_from(Lanes lanes, float floor) {
#if defined(VIGNE_GNU) && defined(__AVX512F__)
    return _mm512_cmp_ps_mask(lanes, repeat(floor), _CMP_GE_OQ);
#elif defined(VIGNE_GNU) && defined(__AVX2__)
    return _mm256_movemask_ps(_mm256_cmp_ps(lanes, repeat(floor), _CMP_GE_OQ));
#elif defined(VIGNE_GNU) && defined(VIGNE_X86)
    return _mm_movemask_ps(_mm_cmpge_ps(lanes, repeat(floor)));
#else
    uint32_t bits = 0;
    for (int lane = 0; lane < LANES; lane++) bits |= uint32_t(lanes[lane] >= floor) << lane;
    return bits;
#endif
}

// The largest of some values, or 0 if none is above that.
static inline float largest(const float* values, size_t size) {
    float top = 0;
    size_t index = 0;
#if defined(VIGNE_GNU)
    Lanes tops = repeat(0);
    for (; index + LANES <= size; index += LANES) {
        Lanes lanes = load(values + index);
        tops = lanes > tops ? lanes : tops;
    }
    for (int lane = 0; lane < LANES; lane++) top = tops[lane] > top ? tops[lane] : top;
#endif
    for (; index < size; index++) top = values[index] > top ? values[index] : top;
    return top;
}

static inline int count_bits(uint64_t bits) {
#if defined(VIGNE_GNU) && (defined(__POPCNT__) || !defined(VIGNE_X86))
    return __builtin_popcountll(bits);
#else
    bits -= bits >> 1 & 0x5555555555555555;
    bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
    return int(((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0F) * 0x0101010101010101 >> 56);
#endif
}

static inline int lowest_bit(uint64_t bits) {
#if defined(VIGNE_GNU)
    return __builtin_ctzll(bits);
#else
    return count_bits((bits & (0 - bits)) - 1);
#endif
}

// The first index from `start` whose value is at least `least`, or else `size`.
static inline int first_reaching(const float* values, int start, int size, float least) {
    while (start + LANES <= size && !lanes_from(load(values + start), least)) start += LANES;
    if (start + LANES <= size) return start + lowest_bit(lanes_from(load(values + start), least));
    while (start < size && !(values[start] >= least)) start++;
    return start;
}

static inline float float_of_bits(uint32_t bits) {
    float value;
    std::memcpy(&value, &bits, sizeof bits);
    return value;
}

static inline uint32_t bits_of_float(float value) {
    uint32_t bits;
    std::memcpy(&bits, &value, sizeof bits);
    return bits;
}

// The logarithm of a positive normal number, to within 1e-4. Unlike logf, it is inlined and
// does not vary with the C library.
static inline float quick_log(float value) {
    int32_t exponent = int32_t(bits_of_float(value) - bits_of_float(0.70710678f)) >> 23;
    float near_one = float_of_bits(bits_of_float(value) - (uint32_t(exponent) << 23));
    float z = (near_one - 1) / (near_one + 1);  // the logarithm is 2 atanh(z)
    return 0.69314718f * exponent + z * (2 + 0.6766f * z * z);
}

// The dot product of two structs of floats, in sums that do not wait for each other.
template <typename Floats>
static inline float dot(const Floats& left, const Floats& right) {
    constexpr int SIZE = sizeof(Floats) / sizeof(float);
    float one[SIZE], other[SIZE], sums[2] = {};
    std::memcpy(one, &left, sizeof one);
    std::memcpy(other, &right, sizeof other);
#if defined(VIGNE_GNU)
#pragma GCC unroll 64
#endif
    for (int index = 0; index < SIZE; index++) sums[index % 2] += one[index] * other[index];
    return sums[0] + sums[1];
}

// Writes the columns of a LANES by LANES block as rows.
static inline void transpose_block(const float* from, int from_stride, float* to, int to_stride) {
#if defined(VIGNE_X86)
    for (int row = 0; row < LANES; row += 4) {
        for (int column = 0; column < LANES; column += 4) {
            __m128 rows[4];
            for (int k = 0; k < 4; k++) rows[k] = _mm_loadu_ps(from + (row + k) * from_stride + column);
            _MM_TRANSPOSE4_PS(rows[0], rows[1], rows[2], rows[3]);
            for (int k = 0; k < 4; k++) _mm_storeu_ps(to + (column + k) * to_stride + row, rows[k]);
        }
    }
#else
    for (int row = 0; row < LANES; row++)
        for (int column = 0; column < LANES; column++)
            to[column * to_stride + row] = from[row * from_stride + column];
#endif
}

static inline void prefetch(const void* address) {
#if defined(VIGNE_GNU)
    __builtin_prefetch(address);
    asm volatile("");  // or GCC drops a loop that does nothing else
#elif defined(VIGNE_X86)
    _mm_prefetch(static_cast<const char*>(address), _MM_HINT_T0);
#endif
}

// Tiny probabilities are worth nothing, and x86 is many times slower on them. This makes them
// zero, and returns the caller's mode for restore_denormals.
static inline unsigned flush_denormals() {
#if defined(VIGNE_X86)
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | 0x8040);
    return mode;
#else
    return 0;
#endif
}

static inline void restore_denormals(unsigned mode) {
#if defined(VIGNE_X86)
    _mm_setcsr(mode);
#endif
}

from libc.stdint cimport uint32_t, uint64_t


cdef extern from "lanes.h" nogil:
    enum:
        LANES

    cppclass Lanes:
        Lanes operator+(Lanes)
        Lanes operator*(Lanes)

    cppclass Sums:
        pass

    Lanes load(const float*)
    Lanes load_shifted(const float*, int)
    void store(float*, Lanes)
    Lanes repeat(float)
    Sums no_sums()
    Sums added(Sums, Lanes)
    float total_of(Sums)
    uint32_t lanes_from(Lanes, float)
    int first_reaching(const float*, int, int, float)
    float largest(const float*, size_t)
    float dot[Floats](Floats, Floats)
    float quick_log(float)
    int count_bits(uint64_t)
    int lowest_bit(uint64_t)
    float float_of_bits(uint32_t)
    uint32_t bits_of_float(float)
    void transpose_block(const float*, int, float*, int)
    void prefetch(const void*)
    unsigned flush_denormals()
    void restore_denormals(unsigned)

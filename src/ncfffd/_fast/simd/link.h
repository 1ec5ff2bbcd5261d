/* The link, a chunk of symbols at a time: Alice, Charlie, the delay line and Bob. */

enum {
    LINEAR_THRESHOLDS = 64, /* beyond this many, a binary search is quicker than a scan */
    FEW_CELLS = 16          /* up to this many, a pass for each cell beats an increment a symbol */
};

/* Word `index` of a SplitMix64 stream. */
INLINE uint64_t stream_word(uint64_t key, uint64_t index) {
    uint64_t z = key + (index + 1) * 0x9e3779b97f4a7c15ULL;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ULL;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebULL;
    return z ^ (z >> 31);
}

/* Lane i is true where bit i is set. */
INLINE fmask mask_of(uint32_t bits) {
#if VECTOR_BYTES == 64
    return (fmask)bits;
#else
    vw bit = 1 << lane_numbers();
    return ((int32_t)bits & bit) == bit;
#endif
}

/* Alice's on-off keying: `power` for a 1, and 0 for a 0. Her bits are a function of their position,
 * so the delay line is a second read position: it costs no memory and runs unbroken across blocks.
 * out: out [CHUNK] */
INLINE void alice_sends(uint64_t key, uint64_t position, float power, float *out) {
    int offset = position % 64;
    for (int at = 0; at < CHUNK; at += 64) {
        uint64_t index = (position + at) / 64, word = stream_word(key, index) >> offset;
        if (offset) word |= stream_word(key, index + 1) << (64 - offset);
        UNROLLED for (int i = 0; i < 64; i += FLOATS)
            fstore(out + at + i, fkeep(mask_of((uint32_t)(word >> i)), fsplat(power)));
    }
}

/* Charlie's own data: a random byte for each symbol, in the low bits of its lane.
 * out: out [count, padded to a multiple of 32] */
INLINE void random_symbols(Random *random, uint32_t *out, int count) {
    Stream s = resume(random);
    for (int at = 0; at < count; at += 4 * STEP_FLOATS) {
        uint32_t words[STEP_FLOATS];
        step(&s, words);
        UNROLLED for (int byte = 0; byte < 4; byte++)
            for (int i = 0; i < STEP_FLOATS; i++)
                out[at + byte * STEP_FLOATS + i] = words[i] >> 8 * byte;
    }
    suspend(random, &s);
}

/* Charlie decides 1 where his received energy exceeds nu (Theorem 1). For his symbol j he then
 * sends eta_j, and otherwise epsilon_j (Eq. (2)). Returns the number of his wrong decisions.
 * in:  alice, received, symbols [CHUNK]; m, his constellation size
 * out: sent [CHUNK], his energies; pair [CHUNK], Alice's bit times M plus j - 1 */
INLINE int charlie_relays(const Channel *link, int m, const float *alice, const float *received,
                          const uint32_t *symbols, float *restrict sent, int32_t *restrict pair) {
    int errors = 0;
    _Pragma("GCC unroll 2") for (int i = 0; i < CHUNK; i += FLOATS) {
        vw symbol = wload(symbols + i) & (m - 1);
        fmask bit = fless(fsplat(0.f), fload(alice + i));
        fmask decided = fless(fsplat(link->relay_threshold), fload(received + i));
        errors += how_many(bit ^ decided);
        fstore(sent + i, look_up(link->energy, 2 * m, add_where(decided, symbol, m)));
        wstore(pair + i, add_where(bit, symbol, m));
    }
    return errors;
}

/* total += the sum of energies [CHUNK]. Eight partial sums at every width make all paths round
 * alike. */
INLINE void add_energies(const float *energies, double *total) {
    enum { SUMS = 8 };
    typedef float Sums __attribute__((vector_size(PART_BYTES)));
    union { Sums parts[PARTS]; float lanes[SUMS]; } sums = {0};
    _Pragma("GCC unroll 8") for (int i = 0; i < CHUNK; i += SUMS)
        UNROLLED for (int p = 0; p < PARTS; p++) {
            Sums part;
            memcpy(&part, energies + i + p * SUMS / PARTS, PART_BYTES);
            sums.parts[p] += part;
        }
    for (int i = 0; i < SUMS; i++) *total += sums.lanes[i];
}

INLINE void scan_thresholds(const float *restrict thresholds, int n, const float *energy,
                            int32_t *restrict cell, int shift) {
    _Pragma("GCC unroll 2") for (int i = 0; i < CHUNK; i += FLOATS) {
        vw index = wload(cell + i) << shift;
        vf value = fload(energy + i);
        for (int k = 0; k < n; k++)
            index = add_where(fless(fsplat(thresholds[k]), value), index, 1);
        wstore(cell + i, index);
    }
}

/* A binary search. Each step is taken for the whole chunk, so that no symbol waits for another. */
INLINE void search_thresholds(const float *restrict thresholds, int n, const float *energy,
                              int32_t *restrict cell, int shift) {
    int32_t low[CHUNK] ALIGNED = {0};
    for (int span = n; span > 1; span -= span / 2)
        for (int i = 0; i < CHUNK; i += FLOATS) {
            vf middle = look_up(thresholds + span / 2, n, wload(low + i));
            wstore(low + i, add_where(fless(middle, fload(energy + i)), wload(low + i), span / 2));
        }
    for (int i = 0; i < CHUNK; i += FLOATS) {
        vw index = (wload(cell + i) << shift) + wload(low + i);
        fmask above = fless(look_up(thresholds, n, wload(low + i)), fload(energy + i));
        wstore(cell + i, add_where(above, index, 1));
    }
}

/* Bob's decision interval is #{k : threshold_k < energy}. The 2M - 1 thresholds of M = 2 and M = 4
 * get their own unrolled loops.
 * in:      energy [CHUNK]
 * in, out: cell [CHUNK], which turns from the pair sent into pair 2^shift + interval */
INLINE void bob_decides(const Channel *link, const float *energy, int32_t *cell, int shift) {
    const float *thresholds = link->thresholds;
    int n = link->n_thresholds;
    if (n == 3) scan_thresholds(thresholds, 3, energy, cell, shift);
    else if (n == 7) scan_thresholds(thresholds, 7, energy, cell, shift);
    else if (n <= LINEAR_THRESHOLDS) scan_thresholds(thresholds, n, energy, cell, shift);
    else search_thresholds(thresholds, n, energy, cell, shift);
}

#if VECTOR_BYTES > 16
/* How many of VECTOR_BYTES bytes equal the value. */
INLINE int bytes_equal(const int8_t *bytes, int value) {
#if VECTOR_BYTES == 64
    return __builtin_popcountll(
        _mm512_cmpeq_epi8_mask((__m512i)wload(bytes), _mm512_set1_epi8((char)value)));
#else
    return __builtin_popcount(_mm256_movemask_epi8(
        _mm256_cmpeq_epi8((__m256i)wload(bytes), _mm256_set1_epi8((char)value))));
#endif
}
#endif

/* Count each symbol in its cell.
 * in:      cell [CHUNK], of which `used` count; cells, how many there are
 * in, out: tally */
INLINE void count_cells(const int32_t *cell, int used, int cells, Tally *tally) {
    int64_t *counts = tally->cells;
#if VECTOR_BYTES > 16
    /* So few cells are counted by comparing a vector of bytes at a time with each. */
    if (cells <= FEW_CELLS && used == CHUNK) {
        int8_t bytes[CHUNK] ALIGNED;
        for (int i = 0; i < CHUNK; i++) bytes[i] = (int8_t)cell[i];
        for (int c = 0; c < cells; c++) {
            int64_t count = 0;
            UNROLLED for (int i = 0; i < CHUNK; i += VECTOR_BYTES)
                count += bytes_equal(bytes + i, c);
            counts[c] += count;
        }
        return;
    }
#endif
    int i = 0, stride = tally->copies == COPIES ? cells : 0;
    for (; i + COPIES <= used; i += COPIES)
        UNROLLED for (int copy = 0; copy < COPIES; copy++)
            (counts + copy * stride)[cell[i + copy]]++;
    for (; i < used; i++) counts[cell[i]]++;
}

/* Send `count` symbols, from position `start` of Alice's bit stream.
 * in:      link
 * in, out: random, tally */
static void simulate(const Channel *link, Random *random, uint64_t start, int64_t count,
                     Tally *tally) {
    float alice[CHUNK] ALIGNED, self_interference[CHUNK] ALIGNED;
    float charlie[CHUNK] ALIGNED, received[CHUNK] ALIGNED = {0};
    uint32_t symbols[CHUNK] ALIGNED = {0};
    int32_t cell[CHUNK] ALIGNED;
    int m = 1 << link->log2_m;
    for (int i = 0; i < CHUNK; i++) self_interference[i] = link->self_interference;

    for (int64_t done = 0; done < count; done += CHUNK) {
        int used = count - done < CHUNK ? (int)(count - done) : CHUNK;
        int drawn = (used + STEP_FLOATS - 1) / STEP_FLOATS * STEP_FLOATS;
        /* At Charlie, Eq. (1). Past the last symbol he hears silence, and sends nothing. */
        alice_sends(link->key, start + done, link->to_charlie, alice);
        receive(&link->charlie, random, alice, self_interference, received, drawn);
        random_symbols(random, symbols, drawn);
        for (int i = used; i < CHUNK; i++) alice[i] = received[i] = 0.f;
        tally->relay_errors += charlie_relays(link, m, alice, received, symbols, charlie, cell);
        for (int i = used; i < CHUNK; i++) charlie[i] = 0.f;
        add_energies(charlie, &tally->energy);
        /* At Bob, Eq. (4) */
        alice_sends(link->key, start + done + link->delay, link->to_bob, alice);
        receive(&link->bob, random, alice, charlie, received, drawn);
        bob_decides(link, received, cell, tally->log2_intervals);
        count_cells(cell, used, 2 * m << tally->log2_intervals, tally);
    }
}

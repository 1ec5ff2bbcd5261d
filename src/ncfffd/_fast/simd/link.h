/* The link, a chunk of symbols at a time: Alice, Charlie, the delay line and Bob. */

enum { LINEAR_THRESHOLDS = 64 }; /* beyond this many, a binary search is quicker than a scan */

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
 * out: out [count, padded to a multiple of 64] */
INLINE void alice_sends(uint64_t key, uint64_t position, float power, float *out, int count) {
    int offset = position % 64;
    for (int at = 0; at < count; at += 64) {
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

/* Charlie decides 1 where his received energy exceeds nu (Theorem 1). For his symbol j he then sends
 * eta_j, and otherwise epsilon_j (Eq. (2)).
 * in:      alice, received, symbols [CHUNK], of which `used` count
 * out:     sent [CHUNK], his energies; cell [CHUNK], the first cell of the pair (Alice's bit, j)
 * in, out: tally */
INLINE void charlie_relays(const Channel *link, const float *alice, const float *received,
                           const uint32_t *symbols, float *sent, int32_t *cell, int used,
                           Tally *tally) {
    const float *energy = link->energy, nu = link->relay_threshold;
    int m = 1 << link->log2_m, row_shift = tally->log2_intervals + tally->log2_copies;
    vw copy = lane_numbers() & ((1 << tally->log2_copies) - 1), errors = {0};
    for (int i = 0; i < used; i += FLOATS) {
        vw symbol = wload(symbols + i) & (m - 1);
        fmask bit = fless(fsplat(0.f), fload(alice + i));
        fmask decided = fless(fsplat(nu), fload(received + i)), wrong = bit ^ decided;
        vf level = look_up(energy, 2 * m, add_where(decided, symbol, m));
        if (i + FLOATS > used) {
            fmask counted = wless(lane_numbers() + i, (vw){0} + used);
            wrong &= counted;
            level = fkeep(counted, level);
        }
        errors = add_where(wrong, errors, 1);
        fstore(sent + i, level);
        wstore(cell + i, add_where(bit, symbol, m) << row_shift | copy);
    }
    for (int i = 0; i < FLOATS; i++) tally->relay_errors += errors[i];
    /* Eight partial sums at every width, so that all paths round alike. */
    float sums[STEP_FLOATS] = {0};
    for (int i = used; i % STEP_FLOATS; i++) sent[i] = 0.f;
    for (int at = 0; at < used; at += STEP_FLOATS)
        for (int i = 0; i < STEP_FLOATS; i++) sums[i] += sent[at + i];
    for (int i = 0; i < STEP_FLOATS; i++) tally->energy += sums[i];
}

INLINE void scan_thresholds(const float *restrict thresholds, int n, const float *energy,
                            int32_t *restrict cell, int shift, int count) {
    for (int i = 0; i < count; i += FLOATS) {
        vw passed = {0};
        vf value = fload(energy + i);
        for (int k = 0; k < n; k++)
            passed = add_where(fless(fsplat(thresholds[k]), value), passed, 1);
        wstore(cell + i, wload(cell + i) + (passed << shift));
    }
}

/* Bob's decision interval is #{k : threshold_k < energy}. The 2M - 1 thresholds of M = 2 and M = 4
 * get their own unrolled loops.
 * in:      energy [count]
 * in, out: cell [count], to which the interval times 2^shift is added */
INLINE void bob_decides(const Channel *link, const float *energy, int32_t *cell, int shift,
                        int count) {
    const float *thresholds = link->thresholds;
    int n = link->n_thresholds;
    if (n == 3) scan_thresholds(thresholds, 3, energy, cell, shift, count);
    else if (n == 7) scan_thresholds(thresholds, 7, energy, cell, shift, count);
    else if (n <= LINEAR_THRESHOLDS) scan_thresholds(thresholds, n, energy, cell, shift, count);
    else for (int i = 0; i < count; i++) {
        int low = 0;
        for (int span = n; span > 1; span -= span / 2)
            low += span / 2 & -(thresholds[low + span / 2] < energy[i]);
        cell[i] += (low + (thresholds[low] < energy[i])) << shift;
    }
}

/* Send `count` symbols, from position `start` of Alice's bit stream.
 * in:      link
 * in, out: random, tally */
static void simulate(const Channel *link, Random *random, uint64_t start, int64_t count,
                     Tally *tally) {
    float alice[CHUNK] ALIGNED, self_interference[CHUNK] ALIGNED;
    float charlie[CHUNK] ALIGNED = {0}, received[CHUNK] ALIGNED = {0};
    uint32_t symbols[CHUNK] ALIGNED;
    int32_t cell[CHUNK] ALIGNED;
    int64_t *counts = tally->cells;
    for (int i = 0; i < CHUNK; i++) self_interference[i] = link->self_interference;

    for (int64_t done = 0; done < count; done += CHUNK) {
        int used = count - done < CHUNK ? (int)(count - done) : CHUNK;
        int drawn = (used + STEP_FLOATS - 1) / STEP_FLOATS * STEP_FLOATS;
        /* At Charlie, Eq. (1) */
        alice_sends(link->key, start + done, link->to_charlie, alice, drawn);
        receive(random, link->iq, link->nc, alice, self_interference, link->noise, received, drawn);
        random_symbols(random, symbols, drawn);
        charlie_relays(link, alice, received, symbols, charlie, cell, used, tally);
        /* At Bob, Eq. (4) */
        alice_sends(link->key, start + done + link->delay, link->to_bob, alice, drawn);
        receive(random, link->iq, link->nb, alice, charlie, link->noise, received, drawn);
        bob_decides(link, received, cell, tally->log2_copies, used);
        _Pragma("GCC unroll 8") for (int i = 0; i < used; i++) counts[cell[i]]++;
    }
}

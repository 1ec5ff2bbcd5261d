/* The link, a chunk of symbols at a time: Alice, Charlie, the delay line and Bob. */

/* Word `index` of a SplitMix64 stream. */
INLINE uint64_t stream_word(uint64_t key, uint64_t index) {
    uint64_t z = key + (index + 1) * 0x9e3779b97f4a7c15ULL;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9ULL;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebULL;
    return z ^ (z >> 31);
}

/* Alice's bits are a function of their position, so the delay line is a second read position:
 * it costs no memory and runs unbroken across blocks. Writes `power` for a 1, and 0 for a 0. */
INLINE void alice_sends(uint64_t key, uint64_t position, float power, float *out, int count) {
    int offset = position % 64;
    for (int at = 0; at < count; at += 64) {
        uint64_t index = (position + at) / 64, word = stream_word(key, index) >> offset;
        if (offset) word |= stream_word(key, index + 1) << (64 - offset);
        for (int half = 0; half < 64; half += 32) {
            vuw bits = (uint32_t)(word >> half) * (vuw){128, 64, 32, 16, 8, 4, 2, 1};
            UNROLLED for (int i = 0; i < 32; i += 8)
                fstore(out + at + half + i, fkeep((vw)(bits << (24 - i)) >> 31, fsplat(power)));
        }
    }
}

INLINE void count_edges(const float *restrict edges, int n, const float *energy,
                        int32_t *restrict cell, int shift, int count) {
    for (int i = 0; i < count; i += 8) {
        vw passed = {0};
        vf value = fload(energy + i);
        for (int k = 0; k < n; k++) passed -= fless(fsplat(edges[k]), value);
        fstore(cell + i, (vf)((vw)fload(cell + i) + (passed << shift)));
    }
}

/* For each energy, add the number of thresholds below it, times 2^shift, to its cell. The usual
 * numbers of thresholds get their own unrolled loops. */
INLINE void bob_decides(const Channel *link, const float *energy, int32_t *cell, int shift,
                        int count) {
    const float *edges = link->edges;
    int n = link->n_edges;
    if (n == 3) count_edges(edges, 3, energy, cell, shift, count);
    else if (n == 7) count_edges(edges, 7, energy, cell, shift, count);
    else if (n <= 64) count_edges(edges, n, energy, cell, shift, count);
    else for (int i = 0; i < count; i++) {
        int low = 0;
        for (int span = n; span > 1; span -= span / 2)
            low += span / 2 & -(edges[low + span / 2] < energy[i]);
        cell[i] += (low + (edges[low] < energy[i])) << shift;
    }
}

static void simulate(const Channel *link, Random *random, uint64_t start, int64_t count,
                     Tally *tally) {
    float alice[CHUNK], leak[CHUNK], charlie[CHUNK], received[CHUNK];
    int32_t cell[CHUNK], m = 1 << link->log2_m;
    int64_t *counts = tally->cells;
    int row_shift = tally->log2_intervals + tally->log2_copies;
    const vw lane = {0, 1, 2, 3, 4, 5, 6, 7}, copy = lane & ((1 << tally->log2_copies) - 1);
    for (int i = 0; i < CHUNK; i++) leak[i] = link->interference;

    for (int64_t done = 0; done < count; done += CHUNK) {
        int used = count - done < CHUNK ? (int)(count - done) : CHUNK, drawn = (used + 7) & ~7;
        alice_sends(link->key, start + done, link->to_charlie, alice, drawn);
        receive(random, link->iq, link->nc, alice, leak, link->noise, received, drawn);

        Stream s = resume(random);
        vw bits = {0}, misheard = {0};
        vf spent = {0}, threshold = fsplat(link->charlie_threshold);
        for (int i = 0; i < drawn; i += 8) {
            bits = i % 32 ? bits >> 8 : (vw)next(&s);
            vw symbol = bits & (m - 1), counted = (lane + (i - used)) >> 31;
            vw sent = fless(fsplat(0.f), fload(alice + i));
            vw heard = fless(threshold, fload(received + i));
            vf energy = look_up(link->energy, 2 * m, symbol | (heard & m));
            fstore(charlie + i, energy);
            fstore(cell + i, (vf)((symbol | (sent & m)) << row_shift | copy));
            misheard -= (sent ^ heard) & counted;
            spent += fkeep(counted, energy);
        }
        suspend(random, s);
        for (int i = 0; i < 8; i++) {
            tally->misheard += misheard[i];
            tally->energy += spent[i];
        }

        alice_sends(link->key, start + done + link->delay, link->to_bob, alice, drawn);
        receive(random, link->iq, link->nb, alice, charlie, link->noise, received, drawn);
        bob_decides(link, received, cell, tally->log2_copies, drawn);
        _Pragma("GCC unroll 8") for (int i = 0; i < used; i++) counts[cell[i]]++;
    }
}

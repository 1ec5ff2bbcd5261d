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
INLINE void alice_sends(uint64_t key, uint64_t position, double power, double *out, int count) {
    int offset = position % 64;
    for (int at = 0; at < count; at += 64) {
        uint64_t index = (position + at) / 64, word = stream_word(key, index) >> offset;
        if (offset) word |= stream_word(key, index + 1) << (64 - offset);
        vu bits = {word, word >> 1, word >> 2, word >> 3};
        UNROLLED for (int i = 0; i < 64; i += 4)
            store(out + at + i, keep(-(vi)(bits >> i & 1), splat(power)));
    }
}

/* For each energy, add the number of thresholds below it to its cell. */
INLINE void bob_decides(const Channel *link, const double *energy, int64_t *cell, int count) {
    const double *edges = link->edges;
    int n = link->n_edges;
    if (n > 32) {
        for (int i = 0; i < count; i++) {
            int low = 0;
            for (int span = n; span > 1; span -= span / 2)
                low += edges[low + span / 2] < energy[i] ? span / 2 : 0;
            cell[i] += low + (edges[low] < energy[i]);
        }
        return;
    }
    for (int k = 0; k < n; k++) {
        vd edge = splat(edges[k]);
        for (int i = 0; i < count; i += 4)
            store(cell + i, (vd)((vi)load(cell + i) - less(edge, load(energy + i))));
    }
}

static void simulate(const Channel *link, Random *random, uint64_t start, int64_t count,
                     Tally *tally) {
    double alice[CHUNK], leak[CHUNK], charlie[CHUNK], received[CHUNK];
    int64_t cell[CHUNK], *cells = tally->cells, m = 1 << link->log2_m;
    const double *table = link->energy;
    int stride = 32 - __builtin_clz(link->n_edges | 1); /* a row of cells is 2^stride long */
    for (int i = 0; i < CHUNK; i++) leak[i] = link->interference;

    for (int64_t done = 0; done < count; done += CHUNK) {
        int used = count - done < CHUNK ? (int)(count - done) : CHUNK, drawn = (used + 3) & ~3;
        alice_sends(link->key, start + done, link->to_charlie, alice, drawn);
        receive(random, link->iq, link->nc, alice, leak, link->noise, received, drawn);

        Stream s;
        memcpy(&s, random, sizeof s);
        vu bits = {0};
        vi misheard = {0}, lane = {0, 1, 2, 3};
        vd spent = {0}, threshold = splat(link->charlie_threshold);
        for (int i = 0; i < drawn; i += 4) {
            bits = i % 32 ? bits >> 8 : next(&s);
            vi symbol = (vi)bits & (m - 1), counted = lane + (i - used) < 0;
            vi sent = less(splat(0.), load(alice + i)), heard = less(threshold, load(received + i));
            vi row = symbol | (heard & m);
            vd energy = {table[row[0]], table[row[1]], table[row[2]], table[row[3]]};
            store(charlie + i, energy);
            store(cell + i, (vd)((symbol | (sent & m)) << stride));
            misheard -= (sent ^ heard) & counted;
            spent += keep(counted, energy);
        }
        memcpy(random, &s, sizeof s);
        tally->misheard += misheard[0] + misheard[1] + misheard[2] + misheard[3];
        tally->energy += spent[0] + spent[1] + spent[2] + spent[3];

        alice_sends(link->key, start + done + link->delay, link->to_bob, alice, drawn);
        receive(random, link->iq, link->nb, alice, charlie, link->noise, received, drawn);
        bob_decides(link, received, cell, drawn);
        for (int i = 0; i < used; i++) cells[cell[i]]++;
    }
}

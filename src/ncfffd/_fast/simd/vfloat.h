/* Eight-lane single precision, for the simulator. Its 6e-8 is far under the spread of any received
 * energy, which is 1e-3 of the mean even on a million antennas. */

typedef float vf __attribute__((vector_size(32)));
typedef int32_t vw __attribute__((vector_size(32)));
typedef uint32_t vuw __attribute__((vector_size(32)));

INLINE vf fsplat(float x) { return (vf){x, x, x, x, x, x, x, x}; }
INLINE vf fload(const void *p) { return (vf)load(p); }
INLINE void fstore(void *p, vf v) { store(p, (vd)v); }
INLINE vf fkeep(vw mask, vf x) { return (vf)(mask & (vw)x); }
INLINE vf to_float(vw whole) { return __builtin_convertvector(whole, vf); }

/* a < b, for lanes that are not negative. Those compare as their bit patterns do, and
 * -0 never arises here. */
INLINE vw fless(vf a, vf b) { return ((vw)a - (vw)b) >> 31; }

/* table[row] in each lane. The table has at least eight entries. */
INLINE vf look_up(const float *table, int size, vw row) {
#ifdef LANES_AVX2
    if (size <= 8) return _mm256_permutevar8x32_ps(fload(table), (__m256i)row);
#endif
    (void)size;
    return (vf){table[row[0]], table[row[1]], table[row[2]], table[row[3]],
                table[row[4]], table[row[5]], table[row[6]], table[row[7]]};
}

/* log((1 + v) / (1 - v)) for |v| <= 0.172. */
INLINE vf log_ratio(vf v) {
    vf s = v * v;
    return v * ((2.f + s * (2.f / 3)) + s * s * (2.f / 5 + s * (2.f / 7 + s * (2.f / 9))));
}

/* log(2^power / x), for positive normal x. */
INLINE vf log_under(int power, vf x) {
    vw exponent = ((vw)x - 0x3f3504f3) >> 23;
    vf m = (vf)((vuw)x - ((vuw)exponent << 23));
    return to_float(power - exponent) * 0.69314718f + log_ratio((1.f - m) / (1.f + m));
}

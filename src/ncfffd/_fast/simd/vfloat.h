/* Single precision on FLOATS lanes, twice as many as for doubles. */

enum { FLOATS = VECTOR_BYTES / sizeof(float) };
typedef float vf __attribute__((vector_size(VECTOR_BYTES)));
typedef int32_t vw __attribute__((vector_size(VECTOR_BYTES)));
typedef uint32_t vuw __attribute__((vector_size(VECTOR_BYTES)));
typedef float half_vf __attribute__((vector_size(VECTOR_BYTES / 2)));

INLINE vf fsplat(float x) { return x - (vf){0}; }
INLINE vf fload(const void *p) { vf v; memcpy(&v, p, sizeof v); return v; }
INLINE void fstore(void *p, vf v) { memcpy(p, &v, sizeof v); }
INLINE vw wload(const void *p) { vw v; memcpy(&v, p, sizeof v); return v; }
INLINE void wstore(void *p, vw v) { memcpy(p, &v, sizeof v); }
INLINE vf to_float(vw whole) { return __builtin_convertvector(whole, vf); }

/* LANES floats in memory, from and to doubles. */
INLINE void store_rounded(float *p, vd v) {
    half_vf rounded = __builtin_convertvector(v, half_vf);
    memcpy(p, &rounded, sizeof rounded);
}

INLINE vd load_widened(const float *p) {
    vd v = {0};
    UNROLLED for (int i = 0; i < LANES; i++) v[i] = p[i];
    return v;
}

/* 0, 1, 2 and so on. */
INLINE vw lane_numbers(void) {
    static const int32_t numbers[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return wload(numbers);
}

/* Masks are as in vmath.h. how_many counts the true lanes, add_where adds a step in the true lanes,
 * and fmin_of and fmax_of are the minimum and maximum. No argument here is NaN. */
#if VECTOR_BYTES == 64
typedef __mmask16 fmask;
INLINE fmask fless(vf a, vf b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
INLINE fmask wless(vw a, vw b) { return _mm512_cmplt_epi32_mask((__m512i)a, (__m512i)b); }
INLINE int how_many(fmask m) { return __builtin_popcount(_cvtmask16_u32(m)); }
INLINE vf fpick(fmask m, vf yes, vf no) { return _mm512_mask_blend_ps(m, no, yes); }
INLINE vf fkeep(fmask m, vf x) { return _mm512_maskz_mov_ps(m, x); }
INLINE vw add_where(fmask m, vw sum, int32_t step) {
    return (vw)_mm512_mask_add_epi32((__m512i)sum, m, (__m512i)sum, _mm512_set1_epi32(step));
}
INLINE vf fmin_of(vf a, vf b) { return _mm512_min_ps(a, b); }
INLINE vf fmax_of(vf a, vf b) { return _mm512_max_ps(a, b); }
#else
typedef vw fmask;
INLINE fmask fless(vf a, vf b) { return a < b; }
INLINE fmask wless(vw a, vw b) { return a < b; }
INLINE vf fkeep(fmask m, vf x) { return (vf)(m & (vw)x); }
INLINE vw add_where(fmask m, vw sum, int32_t step) {
    return __builtin_constant_p(step) && step == 1 ? sum - m : sum + (m & step);
}
#if VECTOR_BYTES == 32
INLINE int how_many(fmask m) { return __builtin_popcount(_mm256_movemask_ps((vf)m)); }
INLINE vf fpick(fmask m, vf yes, vf no) { return _mm256_blendv_ps(no, yes, (vf)m); }
INLINE vf fmin_of(vf a, vf b) { return _mm256_min_ps(a, b); }
INLINE vf fmax_of(vf a, vf b) { return _mm256_max_ps(a, b); }
#else
INLINE int how_many(fmask m) { return -(m[0] + m[1] + m[2] + m[3]); }
INLINE vf fpick(fmask m, vf yes, vf no) { return (vf)((m & (vw)yes) | (~m & (vw)no)); }
#if defined(__SSE2__)
INLINE vf fmin_of(vf a, vf b) { return _mm_min_ps(a, b); }
INLINE vf fmax_of(vf a, vf b) { return _mm_max_ps(a, b); }
#elif defined(__aarch64__)
INLINE vf fmin_of(vf a, vf b) { return (vf)vminq_f32((float32x4_t)a, (float32x4_t)b); }
INLINE vf fmax_of(vf a, vf b) { return (vf)vmaxq_f32((float32x4_t)a, (float32x4_t)b); }
#else
INLINE vf fmin_of(vf a, vf b) { return fpick(a < b, a, b); }
INLINE vf fmax_of(vf a, vf b) { return fpick(b < a, a, b); }
#endif
#endif
#endif

/* max(|a|, |b|), the maximum norm. */
INLINE vf fmax_norm(vf a, vf b) {
#if VECTOR_BYTES == 64
    return _mm512_range_ps(a, b, 11);
#else
    return fmax_of((vf)((vw)a & 0x7fffffff), (vf)((vw)b & 0x7fffffff));
#endif
}

/* Lane i takes the value of lane i ^ flip. With a constant flip, this is one instruction. */
INLINE vf exchanged(vf v, int flip) {
#if defined(__clang__)
    vf result = v;
    UNROLLED for (int i = 0; i < FLOATS; i++) result[i] = v[i ^ flip];
    return result;
#else
    return __builtin_shuffle(v, lane_numbers() ^ flip);
#endif
}

/* table[row] in each lane. The table has `size` entries, and then TABLE_PADDING more. */
INLINE vf look_up(const float *table, int size, vw row) {
#if VECTOR_BYTES == 64
    if (size <= FLOATS) return _mm512_permutexvar_ps((__m512i)row, fload(table));
#elif VECTOR_BYTES == 32
    if (size <= FLOATS) return _mm256_permutevar8x32_ps(fload(table), (__m256i)row);
#endif
    (void)size;
    vf result = {0};
    UNROLLED for (int i = 0; i < FLOATS; i++) result[i] = table[row[i]];
    return result;
}

/* ln((1 + v) / (1 - v)) = 2 (v + v^3 / 3 + v^5 / 5 + ...), for |v| <= 0.172. */
INLINE vf log_ratio(vf v) {
    vf s = v * v;
    return v * ((2.f + s * (2.f / 3)) + s * s * (2.f / 5 + s * (2.f / 7 + s * (2.f / 9))));
}

/* Split a positive normal x into 2^exponent m, with m between 1 / sqrt(2) and sqrt(2). */
INLINE vf mantissa(vf x, vw *exponent) {
    *exponent = ((vw)x - 0x3f3504f3) >> 23; /* the bits of 1 / sqrt(2) */
    return (vf)((vuw)x - ((vuw)*exponent << 23));
}

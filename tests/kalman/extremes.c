/* Runs the separator on extreme samples, with every field of the block drawn from the ends of its
 * range or from anywhere. Prints how many blocks were accepted. Built with the sanitizers. */
#include <stdio.h>

#include "bw_separator.h"

#define SAMPLES 4096
#define Q22 4194304
#define Q24 16777216

static uint32_t draw(void)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(state >> 32);
}

static int32_t pick(int64_t low, int64_t high)
{
    const uint32_t kind = draw() % 400;
    if (kind < 2) {
        return kind ? INT32_MAX : INT32_MIN;
    }
    return (int32_t)(kind < 120   ? low
                     : kind < 240 ? high
                                  : low + ((draw() % (high - low + 1)) >> (draw() % 8)));
}

static int64_t held(int32_t x, int32_t low, int32_t high)
{
    return x < low ? low : x > high ? high : x;
}

static void draw_kernel(bw_kernel_t *k, int64_t period, int64_t noise)
{
    const int64_t narrowest = Q24 / 4 / period + 1;
    k->centre_q24 = pick(-Q24, Q24) / (1 << (draw() % 3 * 4));
    k->odd_centre_q24 = pick(-Q24, Q24) / (1 << (draw() % 3 * 4));
    k->width_q24 = pick(narrowest, Q24);
    k->odd_width_q24 = pick(narrowest, Q24);
    k->height = pick(-65536, 65536);
    k->height_var_q22 = pick(0, 60 * Q22);
    k->shape_var_q22 = pick(0, 10 * Q22);
    k->odd_var_q22 = pick(0, 20 * Q22);
    k->centre_var_q30 = pick(0, noise * noise / 4);
    k->width_var_q30 = pick(0, noise * noise / 16);
    k->remainder_start_q24 = pick(-Q24, Q24) / (1 << (draw() % 3 * 4));
    k->knots_per_turn_q16 = draw() % 4 ? pick(16 << 16, period * 8 << 16) : 0;
    for (int knot = 0; knot < BW_KNOTS; knot++) {
        k->remainder[knot] = (int16_t)held(pick(INT16_MIN, INT16_MAX), INT16_MIN, INT16_MAX);
    }
}

static void draw_model(bw_wave_model_t *m, int32_t rate_hz)
{
    m->version = BW_WAVE_MODEL_VERSION;
    m->rate_hz = rate_hz;
    m->period = pick(rate_hz / 4, 2 * rate_hz);
    m->stretch_q16 = pick(0, 65536);
    m->noise = pick(1, 32768);
    const int64_t noise = held(m->noise, 1, 32768);
    m->phase_sd_q24 = pick(0, noise < 16384 ? noise * (Q24 / 128) - 1 : INT32_MAX);
    m->phase_memory_q16 = pick(32768, 65535);
    m->level_var_q22 = pick(0, Q22);
    m->slope_var_q22 = pick(0, Q22);
    m->usual_misfit = pick(0, 1 << 19);
    m->odd_misfit = (int32_t)held(m->usual_misfit, 0, 1 << 19) + (1 << (draw() % 20));
    for (int wave = 0; wave < BW_WAVES; wave++) {
        draw_kernel(&m->kernels[wave], held(m->period, 25, 1024), noise);
    }
    /* The phase's deviation is limited by the waves' slopes, so come down to just below that. */
    while (m->phase_sd_q24 > 0 && !bw_course_valid(m)) {
        m->phase_sd_q24 = m->phase_sd_q24 / 8 * 7;
    }
}

/* Stretches of noise, square waves, spikes and gaps, all from rail to rail. */
static void draw_samples(int16_t *samples)
{
    for (int k = 0; k < SAMPLES;) {
        const uint32_t kind = draw() % 5, span = 1 + draw() % 90;
        for (int end = k + (int)(draw() % 900); k < end && k < SAMPLES; k++) {
            const int32_t values[] = {(int32_t)(draw() % 65536) - 32768,
                                      k / span % 2 ? 32766 : -32766, k % span ? -32766 : 32766,
                                      k % span ? BW_GAP : 32766, BW_GAP};
            samples[k] = (int16_t)values[kind];
        }
    }
}

int main(void)
{
    static bw_separator_t separator;
    static bw_wave_model_t model;
    static bw_parts_t parts[SAMPLES];
    static int16_t samples[SAMPLES];
    int accepted = 0;
    for (int round = 0; round < ROUNDS; round++) {
        const int32_t rate_hz = (int32_t)held(pick(100, 512), 100, 512);
        const bw_converter_t converter = {rate_hz, 16, 1000, -32767, 32767};
        draw_model(&model, rate_hz);
        draw_samples(samples);
        if (bw_separator_init(&separator, &converter, &model,
                              round % 4 ? BW_METHOD_EKS6 : BW_METHOD_EKF6) == BW_OK) {
            const int32_t written = bw_separator_push(&separator, samples, SAMPLES, parts);
            if (written + bw_separator_drain(&separator, SAMPLES, parts) != SAMPLES) {
                return 1;
            }
            accepted++;
        }
    }
    printf("%d\n", accepted);
    return 0;
}

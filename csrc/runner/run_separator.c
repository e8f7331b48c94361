/* Programs for the wave separator, through its public functions alone. */
#include <stddef.h>

#include "beatwise.h"
#include "bw_programs.h"

#define MOST_MARKED_SAMPLES 48
#define MOST_MARKED_BEATS 36

/* The fields come in the order of bw_waves.h, with a word for each knot. */
static void take_model(bw_case_t *run, bw_wave_model_t *model)
{
    int32_t w[12];
    bw_take_words(run, w, 11);
    *model =
        (bw_wave_model_t){w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8], w[9], w[10], {{0}}};
    for (int32_t wave = 0; wave < BW_WAVES; wave++) {
        bw_kernel_t *kernel = &model->kernels[wave];
        bw_take_words(run, w, 12);
        *kernel = (bw_kernel_t){w[0], w[1], w[2], w[3],  w[4],  w[5], w[6],
                                w[7], w[8], w[9], w[10], w[11], {0}};
        for (int32_t knot = 0; knot < BW_KNOTS; knot++) {
            kernel->remainder[knot] = bw_take_short(run);
        }
    }
}

/* Returns whether the separator took the case's converter, method and model. */
static bool start(bw_case_t *run, bw_separator_t *separator, bw_wave_model_t *model)
{
    const bw_converter_t converter = bw_take_converter(run);
    const int32_t method = bw_take(run);
    take_model(run, model);
    const int32_t status = bw_separator_init(separator, &converter, model, method);
    bw_give_status(run, status);
    return status == BW_OK;
}

static void take_samples(bw_case_t *run, int16_t *samples, int32_t count)
{
    for (int32_t i = 0; i < count; i++) {
        samples[i] = bw_take_short(run);
    }
}

static void give_parts(const bw_case_t *run, const bw_parts_t *parts, int32_t count)
{
    for (int32_t i = 0; i < count; i++) {
        bw_give_head(run, BW_RECORD_PARTS, BW_WAVES + 1);
        bw_give_words(run, parts[i].wave_q8, BW_WAVES);
        bw_give_words(run, &parts[i].baseline_q8, 1);
    }
}

void bw_run_separator(bw_case_t *run)
{
    bw_separator_t separator;
    bw_wave_model_t model;
    if (start(run, &separator, &model)) {
        int16_t samples[BW_LARGEST_CHUNK];
        bw_parts_t parts[BW_LARGEST_CHUNK];
        const int32_t chunk = bw_take_within(run, 1, BW_LARGEST_CHUNK);
        int32_t count;
        while (run->left > 0) {
            count = (run->left < chunk) ? run->left : chunk;
            take_samples(run, samples, count);
            give_parts(run, parts, bw_separator_push(&separator, samples, count, parts));
        }
        do {
            count = bw_separator_drain(&separator, chunk, parts);
            give_parts(run, parts, count);
        } while (count > 0);
        bw_give_saturations(run, bw_separator_saturations(&separator));
    }
}

void bw_run_separator_marked(bw_case_t *run)
{
    bw_separator_t separator;
    bw_wave_model_t model;
    if (start(run, &separator, &model)) {
        int16_t samples[MOST_MARKED_SAMPLES];
        int64_t beats_q16[MOST_MARKED_BEATS];
        bw_parts_t parts[MOST_MARKED_SAMPLES];
        const int32_t beat_count = bw_take_within(run, 0, MOST_MARKED_BEATS);
        const int32_t sample_count = bw_take_within(run, 0, MOST_MARKED_SAMPLES);
        for (int32_t i = 0; i < beat_count; i++) {
            beats_q16[i] = bw_take(run);
        }
        take_samples(run, samples, sample_count);
        const bw_marked_t record = {samples, beats_q16, sample_count, beat_count};
        const int32_t count = bw_separator_run_marked(&separator, &record, parts);
        bw_give_status(run, count);
        give_parts(run, parts, count);
    }
}

static void misuse_marked(const bw_case_t *run, bw_separator_t *separator, const bw_marked_t *good)
{
    bw_parts_t parts;
    const bw_marked_t records[] = {
        {NULL, NULL, 1, 0},
        {good->samples, NULL, 1, 1},
        {good->samples, NULL, -1, 0},
        {good->samples, NULL, 1, -1},
    };
    for (int32_t i = 0; i < BW_COUNT(records); i++) {
        bw_give_status(run, bw_separator_run_marked(separator, &records[i], &parts));
    }
    bw_give_status(run, bw_separator_run_marked(NULL, good, &parts));
    bw_give_status(run, bw_separator_run_marked(separator, NULL, &parts));
    bw_give_status(run, bw_separator_run_marked(separator, good, NULL));
}

void bw_run_separator_misuse(bw_case_t *run)
{
    bw_separator_t separator;
    bw_wave_model_t model;
    if (start(run, &separator, &model)) {
        const bw_converter_t converter = {0};
        const int16_t sample = 0;
        const bw_marked_t record = {&sample, NULL, 1, 0};
        bw_parts_t parts;
        bw_give_status(run, bw_separator_init(NULL, &converter, &model, BW_METHOD_EKF6));
        bw_give_status(run, bw_separator_init(&separator, NULL, &model, BW_METHOD_EKF6));
        bw_give_status(run, bw_separator_init(&separator, &converter, NULL, BW_METHOD_EKF6));
        misuse_marked(run, &separator, &record);
        bw_give_status(run, bw_separator_push(NULL, &sample, 1, &parts));
        bw_give_status(run, bw_separator_push(&separator, NULL, 1, &parts));
        bw_give_status(run, bw_separator_push(&separator, &sample, 1, NULL));
        bw_give_status(run, bw_separator_push(&separator, &sample, -1, &parts));
        bw_give_status(run, bw_separator_push(&separator, &sample, 1, &parts));
        bw_give_status(run, bw_separator_run_marked(&separator, &record, &parts));
        bw_give_status(run, bw_separator_drain(NULL, 1, &parts));
        bw_give_status(run, bw_separator_drain(&separator, 1, NULL));
        bw_give_status(run, bw_separator_drain(&separator, 0, &parts));
        bw_give_status(run, bw_separator_drain(&separator, 1, &parts));
        bw_give_status(run, bw_separator_push(&separator, &sample, 1, &parts));
        bw_give_status(run, bw_separator_run_marked(&separator, &record, &parts));
        bw_give_saturations(run, bw_separator_saturations(NULL));
    }
}

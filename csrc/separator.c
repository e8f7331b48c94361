#include "bw_separator.h"

#include <stddef.h>

#include "bw_align.h"
#include "bw_arith.h"
#include "bw_front.h"

int32_t bw_separator_init(bw_separator_t *separator, const bw_converter_t *converter,
                          const bw_wave_model_t *model, int32_t method)
{
    int32_t status = BW_ERROR_SETTING;
    if ((separator == NULL) || (converter == NULL) || (model == NULL)) {
        status = BW_ERROR_NULL;
    } else if ((model->rate_hz != converter->rate_hz) || (model->rate_hz < BW_MIN_RATE_HZ) ||
               (model->rate_hz > BW_MAX_RATE_HZ)) {
        status = BW_ERROR_RATE;
    } else if (bw_course_valid(model) &&
               ((method == BW_METHOD_EKF6) || (method == BW_METHOD_EKS6))) {
        status = bw_ring_init(&separator->ring, converter);
    } else {
        /* The model or the method is out of range. */
    }
    if (status == BW_OK) {
        bw_qrs_init(&separator->qrs, model->rate_hz, false);
        bw_smoother_init(&separator->smoother, model, method == BW_METHOD_EKS6);
        separator->filtered = 0;
        separator->written = 0;
        separator->lag =
            bw_span(BW_FRONT_DELAY_MS, model->rate_hz) + (BW_PHASE_HORIZON_S * model->rate_hz);
        separator->draining = false;
    }
    return status;
}

/* Neither clipped nor BW_GAP, which lies below every rail. */
static bool usable_count(const bw_ring_t *ring, int32_t count)
{
    return (count > ring->rail_low) && (count < ring->rail_high);
}

/* Hands a beat to the smoother, with the samples around it. */
static int32_t add_beat(bw_separator_t *separator, int64_t time_q16)
{
    const bw_ring_t *ring = &separator->ring;
    const int64_t first =
        (time_q16 / BW_ONE_Q16) - ((BW_PHASE_BEFORE_MS * ring->converter.rate_hz) / 1000);
    int16_t window[BW_PHASE_WINDOW];
    for (int32_t k = 0; k < BW_PHASE_WINDOW; k++) {
        const int32_t count = bw_ring_count(ring, first + k);
        window[k] = (int16_t)(usable_count(ring, count) ? count : BW_GAP);
    }
    return bw_smoother_beat(&separator->smoother, time_q16, window);
}

/* The detector's beats are in order and 203 ms apart or more, so the smoother refuses none. */
static void add_detected_beats(bw_separator_t *separator)
{
    int64_t at = 0;
    while (bw_qrs_pop(&separator->qrs, &at)) {
        (void)add_beat(separator, bw_align_fiducial_q16(&separator->ring, at));
    }
}

/* Filters the next sample once the input is far enough ahead, and returns how many parts that
 * wrote: 0 or 1. Beyond the record's end the ring gives gaps, which bring out the last parts. */
static int32_t filter_one(bw_separator_t *separator, bw_parts_t *parts)
{
    const int64_t at = separator->filtered;
    int32_t written = 0;
    if (separator->draining || ((separator->ring.count - at) > separator->lag)) {
        const int32_t count = bw_ring_count(&separator->ring, at);
        const bool usable = usable_count(&separator->ring, count);
        written = bw_smoother_step(&separator->smoother, count, usable, parts) ? 1 : 0;
        separator->filtered++;
        separator->written += written;
    }
    return written;
}

/* Writes what is left, from parts[first] and before parts[end]. Returns where it stopped. */
static int32_t write_rest(bw_separator_t *separator, int32_t first, int32_t end, bw_parts_t parts[])
{
    int32_t next = first;
    separator->draining = true;
    while ((next < end) && (separator->written < separator->ring.count)) {
        next += filter_one(separator, &parts[next]);
    }
    return next;
}

int32_t bw_separator_push(bw_separator_t *separator, const int16_t samples[], int32_t count,
                          bw_parts_t parts[])
{
    int32_t result = 0;
    if ((separator == NULL) || (samples == NULL) || (parts == NULL)) {
        result = BW_ERROR_NULL;
    } else if (count < 0) {
        result = BW_ERROR_SIZE;
    } else if (separator->draining) {
        result = BW_ERROR_ORDER;
    } else {
        for (int32_t k = 0; k < count; k++) {
            bw_qrs_push(&separator->qrs, bw_ring_push(&separator->ring, samples[k]));
            add_detected_beats(separator);
            result += filter_one(separator, &parts[result]);
        }
    }
    return result;
}

int32_t bw_separator_drain(bw_separator_t *separator, int32_t capacity, bw_parts_t parts[])
{
    int32_t result;
    if ((separator == NULL) || (parts == NULL)) {
        result = BW_ERROR_NULL;
    } else if (capacity < 1) {
        result = BW_ERROR_SIZE;
    } else {
        if (!separator->draining) {
            bw_qrs_finish(&separator->qrs);
            add_detected_beats(separator);
        }
        result = write_rest(separator, 0, capacity, parts);
    }
    return result;
}

static bool in_order(const bw_marked_t *record)
{
    int64_t last_q16 = -1;
    bool ordered = true;
    for (int32_t beat = 0; beat < record->beat_count; beat++) {
        ordered = ordered && (record->beats_q16[beat] > last_q16);
        last_q16 = record->beats_q16[beat];
    }
    return ordered && (last_q16 < ((int64_t)record->sample_count * BW_ONE_Q16));
}

/* Each beat is added as late as the detector's may be, or else with the last sample. */
static int32_t run_marked(bw_separator_t *separator, const bw_marked_t *record, bw_parts_t parts[])
{
    const int32_t delay = bw_span(BW_FRONT_DELAY_MS, separator->ring.converter.rate_hz);
    int32_t status = BW_OK;
    int32_t beat = 0;
    int32_t written = 0;
    for (int32_t k = 0; (k < record->sample_count) && (status == BW_OK); k++) {
        const int32_t due = (k == (record->sample_count - 1)) ? (k + 1) : (k - delay);
        (void)bw_ring_push(&separator->ring, record->samples[k]);
        while ((status == BW_OK) && (beat < record->beat_count) &&
               (record->beats_q16[beat] <= ((int64_t)due * BW_ONE_Q16))) {
            status = add_beat(separator, record->beats_q16[beat]);
            beat++;
        }
        written += filter_one(separator, &parts[written]);
    }
    return (status == BW_OK) ? write_rest(separator, written, record->sample_count, parts) : status;
}

int32_t bw_separator_run_marked(bw_separator_t *separator, const bw_marked_t *record,
                                bw_parts_t parts[])
{
    int32_t result;
    if ((separator == NULL) || (record == NULL) || (parts == NULL) || (record->samples == NULL) ||
        ((record->beats_q16 == NULL) && (record->beat_count > 0))) {
        result = BW_ERROR_NULL;
    } else if ((record->sample_count < 0) || (record->beat_count < 0)) {
        result = BW_ERROR_SIZE;
    } else if (separator->draining || (separator->ring.count != 0) || !in_order(record)) {
        result = BW_ERROR_ORDER;
    } else {
        result = run_marked(separator, record, parts);
    }
    return result;
}

uint32_t bw_separator_saturations(const bw_separator_t *separator)
{
    return (separator == NULL) ? 0U : separator->smoother.filter.saturations;
}

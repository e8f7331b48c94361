/* Times the stages inside the chain. The linker's --wrap sends the library's own calls here, so
 * the library is the same object code as without this file. */
#include "bw_alternans.h"
#include "bw_estimate.h"
#include "probe.h"

#define WRAPPED(function) extern __typeof__(function) __real_##function, __wrap_##function

WRAPPED(bw_front_push);
WRAPPED(bw_front_pop);
WRAPPED(bw_estimate);
WRAPPED(bw_alternans_test);

static meter_t qrs, align, estimate, alternans;
static uint32_t ticks_since_beat;

void __wrap_bw_front_push(bw_front_t *front, int16_t sample)
{
    const uint32_t start = board_ticks();
    __real_bw_front_push(front, sample);
    meter_add(&qrs, board_ticks() - start);
}

bool __wrap_bw_front_pop(bw_front_t *front, bw_cycle_t *cycle)
{
    const uint32_t start = board_ticks();
    const bool popped = __real_bw_front_pop(front, cycle);
    ticks_since_beat += board_ticks() - start;
    if (popped) {
        meter_add(&align, ticks_since_beat);
        ticks_since_beat = 0U;
    }
    return popped;
}

bw_t_wave_t __wrap_bw_estimate(bw_search_t *search, const bw_cycle_t *cycle, uint32_t number,
                               const bw_settings_t *settings, const bw_converter_t *converter,
                               bw_beat_t *beat, uint32_t *saturations)
{
    const uint32_t start = board_ticks();
    const bw_t_wave_t t_wave =
        __real_bw_estimate(search, cycle, number, settings, converter, beat, saturations);
    meter_add(&estimate, board_ticks() - start);
    return t_wave;
}

void __wrap_bw_alternans_test(const bw_row_t *rows, int32_t count, uint32_t first_beat,
                              const bw_settings_t *settings, int32_t full_scale_uv,
                              bw_window_t *window, uint32_t *saturations)
{
    const uint32_t start = board_ticks();
    __real_bw_alternans_test(rows, count, first_beat, settings, full_scale_uv, window, saturations);
    meter_add(&alternans, board_ticks() - start);
}

void report_stages(void)
{
    meter_report("qrs", &qrs);
    meter_report("align", &align);
    meter_report("estimate", &estimate);
    meter_report("alternans", &alternans);
    ticks_since_beat = 0U;
}

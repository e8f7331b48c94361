/* Streams a recording to a verdict, as firmware would.
 *
 *     example < episode.dat
 *
 * The input is little-endian 16-bit words that hold an 8-bit converter's samples at 128 Hz. */
#include <stdio.h>

#include "beatwise.h"

#define CHUNK 32 /* any size gives the same bits */

static const char *const OUTCOMES[] = {
    [BW_OUTCOME_ABSENT] = "no alternans",
    [BW_OUTCOME_DETECTED] = "alternans detected",
    [BW_OUTCOME_TOO_FEW_BEATS] = "no verdict: too few clean beats",
    [BW_OUTCOME_ARRHYTHMIA] = "no verdict: too few clean beats before an arrhythmia",
    [BW_OUTCOME_CONFOUNDED] = "no verdict: something other than the T wave alternates",
};

/* Stands in for the converter's driver. Returns how many samples it got. */
static int32_t read_chunk(int16_t samples[CHUNK])
{
    uint8_t bytes[CHUNK][2];
    const size_t count = fread(bytes, sizeof(bytes[0]), CHUNK, stdin);
    for (size_t i = 0U; i < count; i++) {
        const int32_t word = bytes[i][0] + (256 * bytes[i][1]);
        samples[i] = (int16_t)((word > INT16_MAX) ? (word - 65536) : word);
    }
    return (int32_t)count;
}

int main(void)
{
    static bw_analyzer_t analyzer;
    const bw_converter_t converter = {
        .rate_hz = 128, .bits = 8, .full_scale_uv = 7400, .rail_low = -128, .rail_high = 127};
    const bw_settings_t settings = bw_default_settings();
    int16_t samples[CHUNK];
    int32_t count;
    bw_window_t verdict;

    int32_t status = bw_init(&analyzer, &converter, &settings);
    while ((status == BW_OK) && ((count = read_chunk(samples)) > 0)) {
        status = bw_push(&analyzer, samples, count, NULL);
    }
    if (status == BW_OK) {
        status = bw_finish(&analyzer, NULL, &verdict);
    }
    if (status != BW_OK) {
        fprintf(stderr, "the library refused with BW_ERROR code %ld\n", (long)status);
        return 2;
    }

    printf("%s\n", OUTCOMES[verdict.outcome]);
    if (verdict.p_q30 != BW_NONE) {
        printf("p = %.6f, %.1f uV, %ld beats, %lu saturations\n", verdict.p_q30 / 1073741824.0,
               verdict.amplitude_uv_q8 / 256.0, (long)verdict.beats_used,
               (unsigned long)analyzer.saturations);
    }
    return 0;
}

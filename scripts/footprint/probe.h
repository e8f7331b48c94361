/* What the files of the footprint image share. */
#ifndef PROBE_H
#define PROBE_H

#include "beatwise.h"
#include "board.h"

/* The input, which measure.py writes. */
extern const bw_converter_t patient_converter;
extern const bw_wave_model_t patient_model;
extern const int16_t samples[];
extern const int32_t episode_differences[], reference_differences[];
extern const int32_t sample_count, episode_pairs, reference_pairs;

typedef struct {
    uint64_t ticks;
    uint32_t worst;
    uint32_t calls;
} meter_t;

void meter_add(meter_t *meter, uint32_t ticks);

/* Prints the meter's line if it was used, and clears it. */
void meter_report(const char *name, meter_t *meter);

/* Prints a line: the running job, a name and three numbers. */
void report(const char *name, uint64_t a, uint32_t b, uint32_t c);

/* Called after each job. */
void report_stages(void);
void report_profile(void);

#endif

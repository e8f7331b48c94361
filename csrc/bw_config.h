/* Compile-time limits, error codes and the description of the converter. */
#ifndef BW_CONFIG_H
#define BW_CONFIG_H

#include <stdint.h>

/* The two limits size the buffers and never change a result. Define them alike for the library
 * and for every file that includes beatwise.h. */
#ifndef BW_MAX_RATE_HZ
#define BW_MAX_RATE_HZ 128 /* 128 to 512 */
#endif
#ifndef BW_MAX_WINDOW_BEATS
#define BW_MAX_WINDOW_BEATS 64 /* 64 to 128 */
#endif
#if (BW_MAX_RATE_HZ < 128) || (BW_MAX_RATE_HZ > 512)
#error "BW_MAX_RATE_HZ must be 128 to 512"
#endif
#if (BW_MAX_WINDOW_BEATS < 64) || (BW_MAX_WINDOW_BEATS > 128)
#error "BW_MAX_WINDOW_BEATS must be 64 to 128"
#endif

#define BW_MIN_RATE_HZ 100

/* A sample that was not recorded. */
#define BW_GAP (-32768)

/* A mark or a value that does not exist. */
#define BW_NONE (-2147483647 - 1)

/* Functions that can fail return one of these as an int32_t. */
#define BW_OK 0
#define BW_ERROR_NULL (-1)      /* a required pointer is null */
#define BW_ERROR_RATE (-2)      /* rate_hz is outside BW_MIN_RATE_HZ..BW_MAX_RATE_HZ */
#define BW_ERROR_CONVERTER (-3) /* bits, gain or rails are out of range */
#define BW_ERROR_SETTING (-4)   /* another setting is out of range */
#define BW_ERROR_SIZE (-5)      /* a count is negative or larger than the buffers */
#define BW_ERROR_ORDER (-6)     /* a call or a marker came out of order */

/* What the samples mean. The library shifts them up to 16 bits first; inside it, a "count" is
 * one step of that 16-bit scale, so one step of an 8-bit converter is 256 counts. */
typedef struct {
    int32_t rate_hz;
    int32_t bits;          /* 8 to 16; samples are signed */
    int32_t full_scale_uv; /* the voltage of 2^(bits - 1) steps: 7400 for +-7.4 mV; 1 to 2^24 */
    int32_t rail_low;      /* samples at or beyond a rail are clipped: -128 and 127 for 8 bits */
    int32_t rail_high;
} bw_converter_t;

#endif

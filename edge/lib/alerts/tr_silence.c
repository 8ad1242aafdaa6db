#include "tr_silence.h"

#define LARGEST_UV 1200 /* A larger QRS raises no limit: P waves and noise do not grow with it. */
#define SMALLEST_BEND_UV 120
#define SMALLEST_SLOPE_UV 150
#define SUM_SLOTS 16
#define JOLT 14400         /* The swing after a step of about 2 mV. */
#define POP_UV 3600        /* A slope of a loose electrode, and of hardly any VF. */
#define CALM_SLOTS 28      /* 3 s, in which beats that have shrunk can win trust first. */
#define UNSETTLED_SLOTS 14 /* A beat may yet explain these. */
#define LATE_SLOTS 10      /* The detector has yet to report the beats of these. */
/* In sixtieths of the usual size. */
#define LOUD_BEND 20
#define LOUD_SLOPE 24
#define FAINT_BEND 3
#define FAINT_SLOPE 4
/* In samples from the R peak. */
#define QRS_FROM 10
#define P_WAVE 75
#define T_WAVE 186
#define ALONE 330
#define SURE 1300 /* By then the detector would have found a QRS that has shrunk. */
/* TR_CONSTANTS LARGEST_UV SMALLEST_BEND_UV SMALLEST_SLOPE_UV SUM_SLOTS JOLT POP_UV CALM_SLOTS
 * UNSETTLED_SLOTS LATE_SLOTS LOUD_BEND LOUD_SLOPE FAINT_BEND FAINT_SLOPE QRS_FROM P_WAVE T_WAVE
 * ALONE SURE TR_TRUSTED TR_FULL_TRUST TR_FAMILIAR TR_UNFAMILIAR */

static bool exceeds(const tr_size *size, const tr_size *usual, int32_t bend, int32_t slope)
{
    bend *= TR_MAX(TR_MIN(usual->bend, LARGEST_UV), SMALLEST_BEND_UV);
    slope *= TR_MAX(TR_MIN(usual->slope, LARGEST_UV), SMALLEST_SLOPE_UV);
    return 60 * size->bend > bend || 60 * size->slope > slope;
}

void tr_silence_slot(tr_silence *silence, const tr_slots *slots, int32_t mean_uv, int64_t now)
{
    const tr_size *size = &TR_SLOT_SIZE(slots, 0);
    const bool loud = exceeds(size, &silence->usual, LOUD_BEND, LOUD_SLOPE);
    const bool faint = exceeds(size, &silence->usual, FAINT_BEND, FAINT_SLOPE);
    silence->faint = (uint16_t)(silence->faint << 1 | faint);
    silence->loud = (uint16_t)(silence->loud << 1 | loud);
    silence->unexplained = (uint16_t)(silence->unexplained << 1 | loud);
    if (silence->unexplained >> UNSETTLED_SLOTS) {
        silence->unexplained ^= 1u << UNSETTLED_SLOTS;
        silence->quiet_since = TR_MAX(silence->quiet_since, now - UNSETTLED_SLOTS * TR_SLOT);
    }
    /* Two sums undo the filter's two high-passes for a second or two, which brings back the
     * baseline's swing. An electrode that slips throws it further than any beat does. */
    silence->sum_uv += mean_uv - silence->sum_uv / SUM_SLOTS;
    silence->swing += silence->sum_uv - silence->swing / SUM_SLOTS;
    if (TR_ABS(silence->swing) > JOLT) {
        TR_DISTRUST(silence);
    } else if (!TR_IS_TRUSTED(silence) && (!silence->doubt || size->slope > POP_UV)) {
        silence->doubt = 0;
    } else if (TR_IS_TRUSTED(silence) || loud) {
        silence->doubt = CALM_SLOTS;
    } else if (!--silence->doubt) {
        silence->trust = TR_FULL_TRUST;
    }
}

int64_t tr_silence_length(const tr_silence *silence, int64_t now, bool has_ended)
{
    const int64_t length = silence->unexplained ? 0 : now - silence->quiet_since;
    const bool is_sure =
        has_ended || length >= SURE || !(silence->faint & ((1u << LATE_SLOTS) - 1));
    return is_sure ? length : length - LATE_SLOTS * TR_SLOT;
}

/* Of the slot that holds `time`; -1 if it has yet to come. Within 15, for a beat's own slots. */
static int32_t age_of(int64_t time, int64_t now)
{
    int32_t back = (int32_t)(now - 1 - time);
    return back < 0 ? -1 : back / TR_SLOT;
}

/* A QRS shows in two slots. The signal may end before the later one. */
static int32_t age_of_qrs(int64_t time, int64_t now)
{
    return age_of(time - QRS_FROM + TR_SLOT, now);
}

static void measure_qrs(const tr_slots *slots, int32_t age, tr_size *size)
{
    const tr_size *later = &TR_SLOT_SIZE(slots, (uint32_t)age);
    const tr_size *earlier = &TR_SLOT_SIZE(slots, (uint32_t)age + 1);
    size->bend = TR_MAX(later->bend, earlier->bend);
    size->slope = TR_MAX(later->slope, earlier->slope);
}

uint8_t tr_silence_loudness(const tr_silence *silence, const tr_slots *slots, int64_t time,
                            int64_t now)
{
    const int32_t age = age_of_qrs(time, now);
    if (age < 0 || silence->loud >> age & 3) {
        return TR_LOUD;
    }
    tr_size size;
    measure_qrs(slots, age, &size);
    /* The bend of a P wave is about three quarters of its slope. */
    const bool is_sharp = 8 * size.bend >= 7 * size.slope;
    return is_sharp && silence->faint >> age & 3 ? TR_FAINT : TR_QUIET;
}

bool tr_silence_is_narrow(const tr_slots *slots, int64_t time, int64_t now)
{
    tr_size size;
    measure_qrs(slots, TR_MAX(age_of_qrs(time, now), 0), &size);
    return 5 * size.bend >= 4 * size.slope;
}

/* Quickly at first. Later it falls twice as fast as it rises, to a third of the way up. */
static uint16_t follow(int32_t usual, int32_t size, bool is_trusted)
{
    int32_t stepped = size > usual ? usual + usual / 16 + 1 : usual - usual / 8;
    return (uint16_t)(is_trusted ? stepped : (usual + size) / 2);
}

int64_t tr_silence_qrs(tr_silence *silence, const tr_slots *slots, int64_t time, int64_t now,
                       int32_t distance)
{
    const int32_t first = age_of(time - P_WAVE, now), last = TR_MAX(age_of(time + T_WAVE, now), 0);
    const int64_t quiet = silence->unexplained >> (first + 1) ? 0 : time - silence->quiet_since;
    const int32_t age = age_of_qrs(time, now);
    if (distance >= TR_UNFAMILIAR) {
        /* Noise comes in crowds. An odd beat that stands alone is an escape. */
        silence->trust = (uint8_t)TR_MAX(silence->trust - (quiet < ALONE ? 2 : 0), 0);
    } else if (distance < TR_FAMILIAR && age >= 0) {
        tr_size size, *usual = &silence->usual;
        measure_qrs(slots, age, &size);
        usual->bend = follow(usual->bend, size.bend, TR_IS_TRUSTED(silence));
        usual->slope = follow(usual->slope, size.slope, TR_IS_TRUSTED(silence));
        silence->trust = (uint8_t)TR_MIN(silence->trust + 1, TR_FULL_TRUST);
    }
    silence->unexplained &= (uint16_t)((1u << last) - 1);
    silence->quiet_since = TR_MAX(silence->quiet_since, time);
    silence->last_qrs = time;
    return quiet;
}

#include "tr_alerts.h"

#include "tr_vt_vf_network.h"

#define LONGEST_GAP_MS 5000u /* After a longer one, the electrodes may lie elsewhere. */
/* In samples. */
#define LOOK_EVERY 256 /* At the last 3.4 s, for VT and VF. */
#define LOOK_LENGTH (TR_SLOTS * TR_SLOT)
#define HELD_FOR 352 /* The second that the input stood still, and a slot's rounding. */
#define LONG_INTERVAL 330u
#define LONGEST_INTERVAL 6000u
#define UNHURRIED 150u
#define PLAIN_FOR 700
#define OVERDUE 1070 /* After this long without a beat, a tachycardia is over. */
#define MINUTE (60 * TR_PIPELINE_HZ)

#define HUM_QUIET 0x1FFFu /* The slots of 1.4 s. */
#define MOST_OWN_BEATS 24 /* Fewer than another shape needs to become the usual one. */
#define MISS_COSTS 2
#define STAYS_Q7 (-256) /* Log-odds that are enough for VT or VF to go on. */
#define MISSES_TO_END 4
/* In parts of which an interval at the limit of a rate has MINUTE. */
#define CREDIT (MINUTE / 4)
#define OPEN_CREDIT (2 * MINUTE)
#define HYSTERESIS (MINUTE / 20)
#define DOUBT (MINUTE / 2)
/* TR_CONSTANTS UNHURRIED PLAIN_FOR MOST_OWN_BEATS LONGEST_GAP_MS LOOK_EVERY LOOK_LENGTH MINUTE
 * HUM_QUIET HELD_FOR LONG_INTERVAL LONGEST_INTERVAL OVERDUE MISS_COSTS STAYS_Q7 MISSES_TO_END
 * CREDIT OPEN_CREDIT HYSTERESIS DOUBT TR_ALERTS_AHEAD TR_ALERTS_BEHIND */

static const tr_alert_settings alert_defaults = TR_ALERT_DEFAULTS;
/* TR_TABLE alert_defaults tr_alert_settings */

static void note(tr_alerts *alerts, int32_t value)
{
    alerts->workings = alerts->workings * 0x9E3779B1u + (uint32_t)value;
}

static void start(tr_alerts *alerts, int kind)
{
    alerts->raised |= (uint8_t)(1 << kind & ~alerts->open);
    alerts->open |= (uint8_t)(1 << kind);
}

static void stop(tr_alerts *alerts, int kind)
{
    alerts->ended |= (uint8_t)(1 << kind & alerts->open);
    alerts->open &= (uint8_t)~(1 << kind);
}

static bool has_lasted(int64_t samples, uint16_t limit_ms)
{
    return limit_ms && samples >= (limit_ms * 3 + 9) / 10;
}

/* It has been quiet from `since` for so many samples. */
static void start_silence(tr_alerts *alerts, int64_t since, int64_t samples, uint16_t pause_ms)
{
    if (!TR_IS_TRUSTED(&alerts->silence) || TR_ALERTS_IS_OPEN(alerts, TR_ALERT_VT_VF)) {
        return;
    }
    for (int kind = TR_ALERT_ASYSTOLE; kind < TR_SPANS; kind += TR_SPAN_PAUSE) {
        uint16_t limit_ms = kind == TR_SPAN_PAUSE ? pause_ms : alerts->settings.asystole_ms;
        if (has_lasted(samples, limit_ms) && !TR_ALERTS_IS_OPEN(alerts, kind)) {
            alerts->spans[kind].since = since;
            start(alerts, kind);
        }
    }
}

static void stop_silence(tr_alerts *alerts, int64_t time)
{
    for (int kind = TR_ALERT_ASYSTOLE; kind < TR_SPANS; kind += TR_SPAN_PAUSE) {
        if (TR_ALERTS_IS_OPEN(alerts, kind)) {
            alerts->spans[kind].until = time;
            stop(alerts, kind);
        }
    }
}

static void stop_streak(tr_alerts *alerts, int fast)
{
    alerts->streaks[fast].credit = alerts->streaks[fast].intervals = 0;
    stop(alerts, TR_ALERT_EXTREME_BRADYCARDIA + fast);
}

static void look_for_vt_vf(tr_alerts *alerts)
{
    tr_span *span = &alerts->spans[TR_ALERT_VT_VF];
    int32_t odds_q7 = TR_NO_VT_VF;
    if (alerts->now >= alerts->plain_until && tr_vt_vf_inputs(&alerts->slots, alerts->inputs)) {
        odds_q7 = tr_vt_vf_network(alerts->inputs);
        for (int i = 0; i < TR_VT_VF_INPUTS; i++) {
            note(alerts, alerts->inputs[i]);
        }
    }
    note(alerts, odds_q7 + 4096 * alerts->evidence + 65536 * alerts->misses);
    if (TR_ALERTS_IS_OPEN(alerts, TR_ALERT_VT_VF)) {
        if (odds_q7 > STAYS_Q7) {
            alerts->misses = 0;
            span->until = alerts->now;
        } else if (++alerts->misses == MISSES_TO_END) {
            stop(alerts, TR_ALERT_VT_VF);
            alerts->evidence = 0;
            /* VF, and a shock that ends it, look like a loose lead. Asystole may follow them. */
            alerts->silence.trust = TR_FULL_TRUST;
            alerts->silence.quiet_since = TR_MAX(alerts->silence.quiet_since, span->until);
        }
        return;
    }
    if (odds_q7 <= 0) {
        alerts->evidence = TR_MAX(alerts->evidence - MISS_COSTS, 0);
        return;
    }
    if (!alerts->evidence) {
        span->since = TR_MAX(TR_MAX(alerts->now - LOOK_LENGTH, span->until), 0);
    }
    alerts->silence.quiet_since = alerts->now;
    if (has_lasted(LOOK_LENGTH + (int64_t)alerts->evidence * LOOK_EVERY,
                   alerts->settings.vt_vf_ms)) {
        stop_silence(alerts, span->since);
        start(alerts, TR_ALERT_VT_VF);
        alerts->misses = 0;
        span->until = alerts->now;
    } else {
        alerts->evidence++;
    }
}

void tr_alerts_slot(tr_alerts *alerts, const tr_beats *beats, uint16_t pause_ms)
{
    tr_silence *silence = &alerts->silence;
    int32_t mean_uv = tr_slots_add(&alerts->slots, beats, (uint32_t)alerts->now);
    const int64_t now = alerts->now += TR_SLOT;
    tr_silence_slot(silence, &alerts->slots, mean_uv, now);
    note(alerts, silence->swing + silence->faint + silence->unexplained + silence->trust +
                     silence->doubt + alerts->own_beats);
    /* The filter hides the hum that a floating electrode picks up, so it looks like a silence. */
    if (alerts->humming & 1 && !(silence->loud & HUM_QUIET)) {
        TR_DISTRUST(silence);
    }
    if (alerts->held & 1) {
        TR_DISTRUST(silence);
        silence->quiet_since = now;
        alerts->evidence = 0;
        alerts->slots.filled = 0;
        tr_span *span = &alerts->spans[TR_ALERT_VT_VF];
        span->until = TR_MAX(TR_MIN(span->until, now - HELD_FOR), 0);
        stop(alerts, TR_ALERT_VT_VF);
        stop_silence(alerts, TR_MAX(now - HELD_FOR, 0));
    }
    alerts->held >>= 1;
    alerts->humming >>= 1;
    if (alerts->settings.vt_vf_ms && alerts->slots.next % (LOOK_EVERY / TR_SLOT) == 0) {
        look_for_vt_vf(alerts);
    }
    if (!TR_IS_TRUSTED(silence)) {
        stop_silence(alerts, now - TR_SLOT);
        stop_streak(alerts, 0);
    }
    if (now - silence->last_qrs > OVERDUE) {
        stop_streak(alerts, 1);
    }
    start_silence(alerts, silence->quiet_since, tr_silence_length(silence, now, false), pause_ms);
}

uint8_t tr_alerts_loudness(const tr_alerts *alerts, int64_t time)
{
    const tr_silence *silence = &alerts->silence;
    return TR_IS_TRUSTED(silence) ? tr_silence_loudness(silence, &alerts->slots, time, alerts->now)
                                  : TR_LOUD;
}

/* An interval that falls short of the limit spends the credit that the earlier ones have earned, so
 * a rate may waver, as in AF. One that is in doubt spends more than a new streak can have. */
static void follow_rate(tr_alerts *alerts, int fast, int64_t time, uint32_t interval, bool is_sure)
{
    const tr_alert_settings *settings = &alerts->settings;
    const int kind = TR_ALERT_EXTREME_BRADYCARDIA + fast;
    const bool is_open = TR_ALERTS_IS_OPEN(alerts, kind);
    tr_streak *streak = &alerts->streaks[fast];
    int32_t bpm = fast ? settings->extreme_tachycardia_bpm : settings->extreme_bradycardia_bpm;
    int32_t beats =
        fast ? settings->extreme_tachycardia_beats : settings->extreme_bradycardia_beats;
    int32_t excess = (int32_t)TR_MIN(interval, LONGEST_INTERVAL) * bpm - MINUTE;
    excess = (fast ? -excess : excess) + (is_open ? HYSTERESIS : 0);
    excess = is_sure ? excess : TR_MIN(excess, -DOUBT);
    streak->credit = TR_MIN(streak->credit + excess, is_open ? OPEN_CREDIT : CREDIT);
    note(alerts, streak->credit);
    if (!bpm || streak->credit <= 0) {
        stop_streak(alerts, fast);
        return;
    }
    if (!streak->intervals) {
        alerts->spans[kind].since = time - interval;
    }
    streak->intervals = (uint8_t)TR_MIN(streak->intervals + 1, UINT8_MAX);
    if (excess > 0) {
        alerts->spans[kind].until = time;
        if (streak->intervals + 1 >= beats && TR_IS_TRUSTED(&alerts->silence)) {
            start(alerts, kind);
        }
    }
}

/* A narrow, familiar beat that ends an unhurried and quiet interval is no part of VT or VF. Nor are
 * beats of its shape that march on, however fast they become and whatever lies between them. */
static void follow_plain_beats(tr_alerts *alerts, const tr_qrs_seen *beat, bool is_clear)
{
    const bool is_narrow = tr_silence_is_narrow(&alerts->slots, beat->time, alerts->now);
    const bool is_plain =
        is_narrow && is_clear && beat->interval >= UNHURRIED && beat->distance < TR_FAMILIAR;
    const bool is_own =
        is_narrow && beat->usual_distance < TR_FAMILIAR && (is_plain || alerts->own_beats);
    if (is_plain || (is_own && alerts->was_own)) {
        alerts->plain_until = beat->time + PLAIN_FOR;
    }
    alerts->own_beats = (uint8_t)(is_own ? TR_MIN(alerts->own_beats + 2, MOST_OWN_BEATS)
                                         : TR_MAX(alerts->own_beats - 1, 0));
    alerts->was_own = is_own;
}

uint8_t tr_alerts_beat(tr_alerts *alerts, const tr_qrs_seen *beat, uint16_t pause_ms)
{
    tr_silence *silence = &alerts->silence;
    const int64_t time = beat->time;
    const uint32_t interval = beat->interval;
    const int32_t distance = beat->distance;
    const int64_t quiet = tr_silence_qrs(silence, &alerts->slots, time, alerts->now, distance);
    const bool is_clear = interval && quiet == interval;
    note(alerts,
         (int32_t)(silence->usual.bend + 3u * silence->usual.slope + (uint32_t)quiet % 65536));
    start_silence(alerts, time - quiet, quiet, pause_ms); /* It may have only just been enough. */
    stop_silence(alerts, time);
    follow_plain_beats(alerts, beat, is_clear);
    follow_rate(alerts, 0, time, interval, is_clear);
    follow_rate(alerts, 1, time, interval, interval && distance < TR_UNFAMILIAR);
    return interval < LONG_INTERVAL ? TR_GAP_SHORT : is_clear ? TR_GAP_SILENT : TR_GAP_CLUTTERED;
}

void tr_alerts_set(tr_alerts *alerts, const tr_alert_settings *settings)
{
    const tr_alert_settings *given = settings ? settings : &alert_defaults;
    tr_alert_settings *own = &alerts->settings;
    /* One at a time, or the compiler would call memcpy. */
    own->asystole_ms = given->asystole_ms;
    own->vt_vf_ms = given->vt_vf_ms;
    own->extreme_bradycardia_bpm = given->extreme_bradycardia_bpm;
    own->extreme_bradycardia_beats = given->extreme_bradycardia_beats;
    own->extreme_tachycardia_bpm = given->extreme_tachycardia_bpm;
    own->extreme_tachycardia_beats = given->extreme_tachycardia_beats;
}

void tr_alerts_begin(tr_alerts *alerts, uint64_t gap_ms)
{
    tr_silence *silence = &alerts->silence;
    tr_clear(alerts->spans, sizeof alerts->spans);
    alerts->held = alerts->humming = 0;
    alerts->now = silence->last_qrs = silence->quiet_since = alerts->plain_until = 0;
    silence->faint = silence->loud = silence->unexplained = 0;
    silence->sum_uv = silence->swing = 0;
    if (gap_ms > LONGEST_GAP_MS) {
        alerts->evidence = alerts->own_beats = alerts->slots.filled = 0;
        TR_DISTRUST(silence);
    }
}

void tr_alerts_end(tr_alerts *alerts, uint16_t pause_ms)
{
    const tr_silence *silence = &alerts->silence;
    start_silence(alerts, silence->quiet_since, tr_silence_length(silence, alerts->now, true),
                  pause_ms);
    stop_silence(alerts, TR_TO_THE_END);
    if (!alerts->misses) {
        alerts->spans[TR_ALERT_VT_VF].until = TR_TO_THE_END;
    }
    stop(alerts, TR_ALERT_VT_VF);
    stop_streak(alerts, 0);
    stop_streak(alerts, 1);
}

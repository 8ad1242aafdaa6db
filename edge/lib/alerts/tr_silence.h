/* Tells a heart that has stopped from beats that the detector missed, and from a lead that is off.
 *
 * A slot is loud if it could hold a QRS of this person. A silence is a run of slots that are not.
 * It counts only while the lead is trusted, which takes beats that repeat a shape. A crowd of odd
 * beats puts a trusted lead in doubt. Unless it then shows signs of being off, calm restores it:
 * a heart may well stop after a few seconds of VF, and a person who faints moves. */
#ifndef TR_SILENCE_H
#define TR_SILENCE_H

#include "tr_slots.h"

#define TR_TRUSTED 3
#define TR_FULL_TRUST 8
/* Distances of a beat from a shape. */
#define TR_FAMILIAR 64
#define TR_UNFAMILIAR 96

/* What is faint may be a P wave, noise, or a QRS that has suddenly shrunk. */
enum { TR_QUIET, TR_FAINT, TR_LOUD };

/* Times are samples at 300 Hz since the signal began. */
typedef struct {
    int64_t last_qrs;
    int64_t quiet_since; /* The last QRS, or the end of a later loud slot that was none. */
    int32_t sum_uv, swing;
    uint16_t faint, loud; /* A bit for each recent slot that is at least so, the newest lowest. */
    uint16_t unexplained; /* The loud ones that belong to no beat so far. */
    tr_size usual;        /* Of the smaller beats. */
    uint8_t trust;
    uint8_t doubt; /* The calm slots that would restore lost trust; 0 if only beats can. */
} tr_silence;

#define TR_IS_TRUSTED(silence) ((silence)->trust >= TR_TRUSTED)

/* The lead may be off. */
#define TR_DISTRUST(silence) ((silence)->trust = (silence)->doubt = 0)

/* Takes the newest slot, which ends at `now` and has this mean. */
void tr_silence_slot(tr_silence *silence, const tr_slots *slots, int32_t mean_uv, int64_t now);

/* For how long it has surely been quiet: something faint may yet turn out to be a QRS. */
int64_t tr_silence_length(const tr_silence *silence, int64_t now, bool has_ended);

/* TR_QUIET, TR_FAINT or TR_LOUD, for what the detector found at `time`. A P wave is quiet. */
uint8_t tr_silence_loudness(const tr_silence *silence, const tr_slots *slots, int64_t time,
                            int64_t now);

/* Whether the QRS at `time` bends nearly as much as it slopes, which no wide one does. */
bool tr_silence_is_narrow(const tr_slots *slots, int64_t time, int64_t now);

/* Takes a QRS, and its distance from the nearest shape seen lately. Returns for how long it had
 * been quiet. */
int64_t tr_silence_qrs(tr_silence *silence, const tr_slots *slots, int64_t time, int64_t now,
                       int32_t distance);

#endif

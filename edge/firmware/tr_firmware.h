/* The firmware's main loop: it serves `tinyrhythm validate` and `tinyrhythm live` over the
 * functions of tr_port.h.
 *
 *     static tr_firmware firmware;
 *     tr_firmware_init(&firmware);
 *     for (;;)
 *         tr_firmware_poll(&firmware);
 */
#ifndef TR_FIRMWARE_H
#define TR_FIRMWARE_H

#include "tinyrhythm.h"
#include "tr_link_fields.h"
#include "tr_link_frame.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The first two stages take turns, sample by sample. Each collects its values in a lane, so that
 * they share a field. Four full lanes fill a reply. */
#define TR_FIRMWARE_LANES 2u
#define TR_FIRMWARE_LANE_BYTES (TR_LINK_MAX_PAYLOAD / 4u)

typedef struct {
    tr_link_writer payload;
    uint16_t reply_size;
    uint8_t mode;
    uint8_t sequence; /* Of the request that `reply` answers. */
    uint8_t input_at;
    uint8_t input_size;
    uint8_t input[8];
    tr_link_parser parser;
    uint8_t reply[TR_LINK_WIRE_BYTES(TR_LINK_MAX_PAYLOAD)];
} tr_firmware_channel;

typedef struct {
    bool measured;
    uint32_t total_cost;
    uint32_t longest_push_cost;
    tr_link_writer lanes[TR_FIRMWARE_LANES];
    uint8_t lane_bytes[TR_FIRMWARE_LANES][TR_FIRMWARE_LANE_BYTES];
} tr_firmware_window;

/* Indices count samples and wrap at 2^32. */
typedef struct {
    uint32_t next_index;
    uint32_t sent_index; /* `next_index` when the last frame left. */
    uint32_t window_start;
    uint32_t verdict_start;
    tr_verdict verdict;
    uint8_t verdict_repeats;
    uint8_t sequence;
} tr_firmware_live;

/* Its members are private. It holds pointers into itself, so it must not be moved or copied. */
typedef struct {
    union {
        tr_firmware_window window;
        tr_firmware_live live;
    } job;
    tr_firmware_channel channel;
    tr_context pipeline;
} tr_firmware;

void tr_firmware_init(tr_firmware *firmware);

/* Serves one request or one batch of samples, or calls tr_port_idle. An answer that takes several
 * frames keeps it from returning until the host has asked for the last or sent a new request. */
void tr_firmware_poll(tr_firmware *firmware);

#ifdef __cplusplus
}
#endif

#endif

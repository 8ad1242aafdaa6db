/* libFuzzer target: the frame parser alone, and then the whole firmware loop behind it. */
#include <stdlib.h>
#include <string.h>

#include "tr_firmware.h"
#include "tr_link_protocol.h"
#include "tr_port.h"

#define CHECK(condition) ((condition) ? (void)0 : abort())
#define MAX_INPUT 4096

static uint8_t line[8 * MAX_INPUT];
static size_t line_size, line_at;
static uint32_t sample_budget;
static bool sampling, answered_hello;

static size_t seal(uint8_t *wire, uint8_t type, uint8_t sequence, const uint8_t *payload, size_t n)
{
    memcpy(wire + TR_LINK_PAYLOAD_OFFSET, payload, n);
    return tr_link_seal(wire, type, sequence, n);
}

static size_t count_frames(tr_link_parser *parser, const uint8_t *bytes, size_t size)
{
    size_t frames = 0;
    for (size_t i = 0; i < size; i++) {
        if (tr_link_parse(parser, bytes[i]) == TR_LINK_INTACT) {
            CHECK(parser->payload_size <= TR_LINK_MAX_PAYLOAD);
            frames++;
        }
    }
    return frames;
}

/* Whatever came before, the next frame arrives whole. */
static void fuzz_parser(const uint8_t *data, size_t size)
{
    uint8_t wire[TR_LINK_WIRE_BYTES(TR_LINK_MAX_PAYLOAD)];
    size_t n = size < TR_LINK_MAX_PAYLOAD ? size : TR_LINK_MAX_PAYLOAD;
    tr_link_parser parser;
    tr_link_parser_init(&parser);
    count_frames(&parser, data, size);
    size_t length = seal(wire, 1, 2, data, n);
    count_frames(&parser, wire, 1);
    CHECK(count_frames(&parser, wire + 1, length - 1) == 1);
    CHECK(parser.payload_size == n && !memcmp(parser.content + TR_LINK_HEADER_BYTES, data, n));
}

void tr_port_describe(tr_port_facts *facts)
{
    facts->board = "a board whose name is longer than the protocol carries";
    facts->flash_bytes = 0x80000000u;
    facts->counter = TR_COUNTER_CYCLES;
}

size_t tr_port_read(uint8_t *bytes, size_t capacity)
{
    /* Running dry now and then lets the live stream take its turn. */
    static unsigned calls;
    if (line_at == 0)
        calls = 0;
    size_t n = line_size - line_at < capacity ? line_size - line_at : capacity;
    if (++calls % 2 == 0 || (sampling && sample_budget))
        return 0;
    memcpy(bytes, line + line_at, n);
    line_at += n;
    return n;
}

/* The device sends nothing but whole frames. */
void tr_port_write(const uint8_t *bytes, size_t count)
{
    tr_link_parser parser;
    tr_link_parser_init(&parser);
    CHECK(count % 64 != 0 && count_frames(&parser, bytes, count) == 1);
    answered_hello = parser.content[0] == TR_FRAME_DONE && parser.payload_size > 0 &&
                     parser.content[TR_LINK_HEADER_BYTES] == TR_TAG_VERSION;
}

uint32_t tr_port_counter(void)
{
    static uint32_t count;
    return count += 0x70000001u;
}

bool tr_port_sample_at(uint32_t rate_mhz)
{
    sampling = rate_mhz != 0;
    return true;
}

size_t tr_port_read_samples(int32_t *counts, size_t capacity, uint32_t *lost)
{
    size_t n = 0;
    CHECK(capacity > 0);
    if (sample_budget > 0 && sample_budget < 64)
        *lost = (uint32_t)line_size * 0x01010101u;
    for (; n < capacity && sample_budget > 0; n++, sample_budget--)
        memcpy(&counts[n], line + sample_budget % line_size, sizeof *counts);
    return n;
}

void tr_port_idle(void)
{
}

/* A fuzzer cannot guess a CRC, so the input is a script: a length, a type, a sequence number and
 * that many bytes, which are framed, or sent as they are when the type is 0xFF. */
static void fuzz_loop(const uint8_t *data, size_t size)
{
    static tr_firmware firmware;
    line_size = line_at = 0;
    sample_budget = size % 16 ? 100 : TR_WINDOW_SAMPLES + 200;
    sampling = false;
    for (size_t at = 0; at + 3 <= size;) {
        const uint8_t *step = data + at;
        at += 3;
        size_t n = step[0] % (TR_LINK_MAX_PAYLOAD + 1);
        n = n < size - at ? n : size - at;
        if (step[1] == 0xFF) {
            memcpy(line + line_size, data + at, n);
            line_size += n;
        } else {
            line_size += seal(line + line_size, step[1], step[2], data + at, n);
        }
        at += n;
    }
    /* From any state, the second of two handshakes is answered. */
    for (int i = 0; i < 2; i++)
        line_size += seal(line + line_size, TR_FRAME_HELLO, 0, data, 0);

    memset(&firmware, 0xA5, sizeof firmware);
    tr_firmware_init(&firmware);
    while (line_at < line_size || firmware.channel.input_at < firmware.channel.input_size)
        tr_firmware_poll(&firmware);
    CHECK(answered_hello && !sampling);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size <= MAX_INPUT) {
        fuzz_parser(data, size);
        fuzz_loop(data, size);
    }
    return 0;
}

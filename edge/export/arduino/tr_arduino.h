/* Samples an analog pin by the clock, and serves the tinyrhythm commands over Serial.
 *
 * Arduino has no timer interface that all boards share, so sampling is polled. A sample that is up
 * to 10 ms late is still taken. After a longer delay, or while a lead is off, the samples that were
 * due are counted as lost, and the reader is told. */
#ifndef TR_ARDUINO_H
#define TR_ARDUINO_H

#include "tinyrhythm.h"

#define TR_NO_PIN (-1)

/* The AD8232's OUTPUT, LO+ and LO-. The last two may be TR_NO_PIN. */
void tr_arduino_pins(int signal, int lead_off_plus, int lead_off_minus);

/* Starts sampling. False if analogRead cannot give the counts of the exported front end. */
bool tr_arduino_start(void);

/* Call it at least every 10 ms. Returns true with the next sample in `*count`, if there is one.
 * `*lost` is set to the number of samples missing before it, even when it returns false. */
bool tr_arduino_read(int32_t *count, uint32_t *lost);

/* Serves `tinyrhythm validate` and `tinyrhythm live`. Call it from loop(), after Serial.begin. */
void tr_arduino_serve(void);

#endif

/* What affectance.c asks of the plan's protocol, which is in affectance-repair.c or affectance-forward.c. */

#ifndef AFFECTANCE_PROTOCOL_H
#define AFFECTANCE_PROTOCOL_H

#include "contiki.h"

#include "affectance-plan.h"
#include "affectance.h"

#include <stdbool.h>

/* The most that an IEEE 802.15.4 radio sends at once. */
#define AFFECTANCE_MESSAGE_BYTES 127

/* A packet for the application. */
struct affectance_packet {
  /* Its source's place among the plan's sources. */
  uint16_t source;
  uint8_t length;
  uint8_t data[AFFECTANCE_PAYLOAD_BYTES];
};

/* Each `slot` is an absolute slot number. */

bool affectance_protocol_start(const struct affectance_mote *mote, uint8_t boot);

/* Takes a packet of this source, or says that it is busy. `slot` is the first for which nothing is composed yet. */
bool affectance_protocol_broadcast(uint64_t slot, const uint8_t *data, size_t length);

/* Writes the message for a cell in which this mote may send, and gives its length, or 0 for none. */
size_t affectance_protocol_compose(uint64_t slot, const struct affectance_cell *cell, uint8_t *message);

/* Takes a message that was heard, and says whether it has brought a new `packet`. */
bool affectance_protocol_hear(uint64_t slot, const uint8_t *message, size_t length, struct affectance_packet *packet);

#endif

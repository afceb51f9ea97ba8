/* Pipelines and frames, in which a mote forwards what it has heard and nobody answers. They need no library.
 *
 * A message is a version (1 byte), the place of its source (2), the low bits of the slot in which its packet
 * started (4), and the payload. Numbers are big-endian.
 */

#include "affectance-protocol.h"

#if AFFECTANCE_KIND != AFFECTANCE_REPAIR

#include <string.h>

/* The repair protocol's messages start with 0x1, so each refuses the other's. */
#define VERSION 0xF1
#define HEADER_BYTES 7
#define IS_PIPELINE (AFFECTANCE_KIND == AFFECTANCE_PIPELINE)
/* The slotframes that a source may run ahead. */
#define LEAD 2

struct held {
  bool is_used;
  uint32_t start;
  /* Under a frame, bit i is set until this mote's i-th cell for sending has carried it. */
  uint32_t unsent;
  struct affectance_packet packet;
};

static const struct affectance_mote *self;
static struct held packets[AFFECTANCE_HELD_PACKETS];
/* A bit for each of this mote's cells for sending. */
static uint32_t all_turns;
/* No packet of this source starts before this slot. */
static uint64_t next_start;

/* Slots wrap, so they are compared by their difference. */
static bool is_before(uint32_t one, uint32_t other) { return (uint32_t)(one - other) > UINT32_MAX / 2; }

static bool is_older(const struct held *one, const struct held *other) {
  return one->start == other->start ? one->packet.source < other->packet.source : is_before(one->start, other->start);
}

/* Keeps a packet in place of the oldest. It refuses one that it has, and one that it may have had and dropped. */
static struct held *keep(const struct held *fresh) {
  struct held *place = packets;
  for (struct held *held = packets; held < packets + AFFECTANCE_HELD_PACKETS; held++) {
    if (held->is_used && held->start == fresh->start && held->packet.source == fresh->packet.source) {
      return NULL;
    }
    if (place->is_used && (!held->is_used || is_older(held, place))) {
      place = held;
    }
  }
  if (place->is_used && is_older(fresh, place)) {
    return NULL;
  }
  *place = *fresh;
  return place;
}

/* Drops packets from the future, which are left when the coordinator has restarted the clock, or it has wrapped. */
static void forget_after(uint64_t slot) {
  const uint64_t latest = slot + (uint64_t)(LEAD + 1) * AFFECTANCE_SLOTFRAME;
  for (struct held *held = packets; held < packets + AFFECTANCE_HELD_PACKETS; held++) {
    held->is_used = held->is_used && !is_before((uint32_t)latest, held->start);
  }
  next_start = next_start > latest ? 0 : next_start;
}

static uint32_t turns_before(const struct affectance_cell *end) {
  uint32_t turns = 0;
  for (const struct affectance_cell *cell = self->cells; cell < end; cell++) {
    turns = cell->action == AFFECTANCE_SEND ? turns << 1 | 1 : turns;
  }
  return turns;
}

bool affectance_protocol_start(const struct affectance_mote *mote, uint8_t boot) {
  (void)boot;
  self = mote;
  all_turns = turns_before(mote->cells + mote->cell_count);
  return true;
}

bool affectance_protocol_broadcast(uint64_t slot, const uint8_t *data, size_t length) {
  forget_after(slot);
  uint64_t start = slot > next_start ? slot : next_start;
  if (IS_PIPELINE) {
    start += (AFFECTANCE_SLOTFRAME - start % AFFECTANCE_SLOTFRAME) % AFFECTANCE_SLOTFRAME;
  }
  struct held fresh = {true, (uint32_t)start, all_turns, {self->source, (uint8_t)length, {0}}};
  if (length > 0) {
    memcpy(fresh.packet.data, data, length);
  }
  if (start >= slot + (uint64_t)LEAD * AFFECTANCE_SLOTFRAME || keep(&fresh) == NULL) {
    return false;
  }
  /* Neither kind of plan carries more than a packet in each slotframe. */
  next_start = start + AFFECTANCE_SLOTFRAME;
  return true;
}

/* A pipeline's cell has one packet. A frame's may take any that it has not carried. */
static bool fits(const struct held *held, uint32_t slot, const struct affectance_cell *cell, uint32_t turn) {
  return IS_PIPELINE ? held->start == slot - cell->offset - (uint32_t)cell->age * AFFECTANCE_SLOTFRAME
                     : (held->unsent & turn) != 0 && !is_before(slot, held->start);
}

/* The oldest packet that fits a cell. It then counts as carried. */
static struct held *due_in(uint64_t slot, const struct affectance_cell *cell) {
  const uint32_t turn = turns_before(cell) + 1;
  struct held *due = NULL;
  for (struct held *held = packets; held < packets + AFFECTANCE_HELD_PACKETS; held++) {
    if (held->is_used && fits(held, (uint32_t)slot, cell, turn) && (due == NULL || is_older(held, due))) {
      due = held;
    }
  }
  if (due != NULL) {
    due->unsent &= ~turn;
  }
  return due;
}

size_t affectance_protocol_compose(uint64_t slot, const struct affectance_cell *cell, uint8_t *message) {
  const struct held *const due = due_in(slot, cell);
  if (due == NULL) {
    return 0;
  }
  const uint8_t header[HEADER_BYTES] = {VERSION,
                                        (uint8_t)(due->packet.source >> 8),
                                        (uint8_t)due->packet.source,
                                        (uint8_t)(due->start >> 24),
                                        (uint8_t)(due->start >> 16),
                                        (uint8_t)(due->start >> 8),
                                        (uint8_t)due->start};
  memcpy(message, header, HEADER_BYTES);
  memcpy(message + HEADER_BYTES, due->packet.data, due->packet.length);
  return HEADER_BYTES + (size_t)due->packet.length;
}

bool affectance_protocol_hear(uint64_t slot, const uint8_t *message, size_t length, struct affectance_packet *packet) {
  if (length < HEADER_BYTES || length > HEADER_BYTES + AFFECTANCE_PAYLOAD_BYTES || message[0] != VERSION) {
    return false;
  }
  const uint16_t source = (uint16_t)((uint16_t)message[1] << 8 | message[2]);
  const uint32_t start = (uint32_t)message[3] << 24 | (uint32_t)message[4] << 16 | (uint32_t)message[5] << 8 | message[6];
  if (source >= AFFECTANCE_SOURCES || source == self->source || is_before((uint32_t)slot, start)) {
    return false;
  }
  struct held fresh = {true, start, self->relays ? all_turns : 0, {source, (uint8_t)(length - HEADER_BYTES), {0}}};
  memcpy(fresh.packet.data, message + HEADER_BYTES, fresh.packet.length);
  *packet = fresh.packet;
  forget_after(slot);
  return keep(&fresh) != NULL;
}

uint32_t affectance_missed(void) { return 0; }

#endif

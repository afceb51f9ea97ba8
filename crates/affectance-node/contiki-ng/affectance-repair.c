/* Repair plans, which the library of affectance-node.h runs. */

#include "affectance-protocol.h"

#if AFFECTANCE_KIND == AFFECTANCE_REPAIR

#include "affectance-node.h"

#include <string.h>

static uint64_t memory[AFFECTANCE_NODE_OWN_WORDS + AFFECTANCE_MEMORY_WORDS];
static AffectanceNode *node;
static uint32_t missed;

struct hearing {
  struct affectance_packet *packet;
  bool is_new;
};

bool affectance_protocol_start(const struct affectance_mote *mote, uint8_t boot) {
  const AffectanceRole role = {mote->role, mote->role_count, mote->chances, mote->chance_count};
  return affectance_node_start(role, boot, memory, sizeof memory / sizeof *memory, &node) == AFFECTANCE_STATUS_OK;
}

bool affectance_protocol_broadcast(uint64_t slot, const uint8_t *data, size_t length) {
  /* The mote has a cell in the slot before, so no later call has an earlier time than that. */
  return affectance_node_broadcast(node, slot - 1, data, length) == AFFECTANCE_STATUS_OK;
}

size_t affectance_protocol_compose(uint64_t slot, const struct affectance_cell *cell, uint8_t *message) {
  (void)cell;
  AffectanceAction action;
  if (affectance_node_act(node, slot, &action) != AFFECTANCE_STATUS_OK) {
    return 0;
  }
  memcpy(message, action.message, action.length);
  return action.length;
}

static void note(const AffectanceEvent *event, void *context) {
  struct hearing *const hearing = context;
  missed += event->missed;
  if (event->kind == AFFECTANCE_KIND_PACKET) {
    hearing->is_new = true;
    hearing->packet->source = event->source;
    hearing->packet->length = (uint8_t)event->length;
    memcpy(hearing->packet->data, event->payload, event->length);
  }
}

bool affectance_protocol_hear(uint64_t slot, const uint8_t *message, size_t length, struct affectance_packet *packet) {
  struct hearing hearing = {packet, false};
  affectance_node_receive(node, slot, message, length, note, &hearing);
  return hearing.is_new;
}

uint32_t affectance_missed(void) { return missed; }

#endif

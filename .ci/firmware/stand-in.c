/* One mote's TSCH, with the traits that a module can trip over. A mote joins only by a beacon in an advertising
 * cell. It has room for few links. Only the head of its one queue is looked at, and goes only in the cell that the
 * link selector names. What it hears is handed over later, by a process. Its clock skips slots without a cell.
 * Now and then it takes the sender of a beacon as its time source, as if its keep-alives had failed. */

#include "stand-in.h"

#include "radio.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#define QUEUE_PLACES 8
/* One in this many of the cells that may carry a beacon or a keep-alive does. */
#define RARELY 8

struct tsch_link {
  uint8_t options;
  enum link_type type;
  uint16_t offset, channel_offset;
};

struct tsch_neighbor {
  linkaddr_t address;
};

linkaddr_t linkaddr_node_addr;
const linkaddr_t linkaddr_null, tsch_broadcast_address = {{0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff}};
uint8_t *nullnet_buf;
uint16_t nullnet_len;
struct tsch_asn_t tsch_current_asn;
bool tsch_is_associated;

static struct tsch_slotframe slotframe;
static struct tsch_link links[TSCH_SCHEDULE_CONF_MAX_LINKS];
static struct {
  struct message message;
  uint16_t offset;
} queue[QUEUE_PLACES];
static unsigned link_count, queued, seed;
static uint16_t attributes[PACKETBUF_ATTRIBUTES], own_number;
static struct tsch_neighbor time_source;
static bool is_on, is_coordinator;
static struct message pending;
static nullnet_callback input;
static struct process *started;

static linkaddr_t address_of(uint16_t number) { return (linkaddr_t){{[6] = (uint8_t)(number >> 8), (uint8_t)number}}; }

bool linkaddr_cmp(const linkaddr_t *one, const linkaddr_t *other) { return memcmp(one, other, sizeof *one) == 0; }
void packetbuf_set_attr(int attribute, uint16_t value) { attributes[attribute] = value; }
void nullnet_set_input_callback(nullnet_callback callback) { input = callback; }
void tsch_set_coordinator(bool coordinates) { is_coordinator = coordinates; }
void tsch_queue_update_time_source(const linkaddr_t *address) { time_source.address = *address; }
struct tsch_neighbor *tsch_queue_get_time_source(void) { return tsch_is_associated && !is_coordinator ? &time_source : NULL; }
linkaddr_t *tsch_queue_get_nbr_address(const struct tsch_neighbor *neighbor) { return neighbor != NULL ? &time_source.address : NULL; }
void tsch_queue_free_packets_to(const linkaddr_t *address) { queued = linkaddr_cmp(address, &tsch_broadcast_address) ? 0 : queued; }
void process_poll(struct process *process) { process->is_polled = true; }
void process_post_synch(struct process *process, int event, void *data) { process->run(process, event, data); }

void process_start(struct process *process, void *data) {
  started = process;
  process_post_synch(process, PROCESS_EVENT_START, data);
}

static void hand_over(struct process *process, int event, void *data) {
  (void)process, (void)event, (void)data;
  const linkaddr_t sender = address_of(pending.sender);
  if (pending.kind == DATA) {
    pending.kind = BEACON;
    input(pending.bytes, pending.length, &sender, &linkaddr_null);
  }
}
struct process tsch_pending_events_process = {hand_over, 0, false};

static void turn_on(void) { is_on = true; }

static void output(const linkaddr_t *to) {
  assert(to == NULL && nullnet_len <= ROOM_BYTES && queued < QUEUE_PLACES);
  TSCH_CALLBACK_PACKET_READY();
  queue[queued].message = (struct message){DATA, own_number, nullnet_len, {0}};
  memcpy(queue[queued].message.bytes, nullnet_buf, nullnet_len);
  queue[queued++].offset = attributes[PACKETBUF_ATTR_TSCH_TIMESLOT];
}
const struct driver NETSTACK_MAC = {turn_on, NULL}, NETSTACK_NETWORK = {NULL, output};

struct tsch_slotframe *tsch_schedule_add_slotframe(uint16_t handle, uint16_t size) {
  (void)handle;
  slotframe.size = size;
  return &slotframe;
}

struct tsch_link *tsch_schedule_add_link(struct tsch_slotframe *into, uint8_t options, enum link_type type,
                                         const linkaddr_t *to, uint16_t offset, uint16_t channel_offset, bool replaces) {
  (void)replaces;
  assert(offset < into->size && linkaddr_cmp(to, &tsch_broadcast_address));
  if (link_count == TSCH_SCHEDULE_CONF_MAX_LINKS) {
    return NULL;
  }
  links[link_count] = (struct tsch_link){options, type, offset, channel_offset};
  return &links[link_count++];
}

static const struct tsch_link *link_in(uint64_t slot) {
  for (const struct tsch_link *link = links; link < links + link_count; link++) {
    if (link->offset == slot % slotframe.size) {
      return link;
    }
  }
  return NULL;
}

static void power_up(uint16_t number) {
  seed = own_number = number;
  linkaddr_node_addr = address_of(number);
}

static unsigned channel_in(uint64_t slot, uint16_t channel_offset) {
  return TSCH_CONF_DEFAULT_HOPPING_SEQUENCE[(slot + channel_offset) % sizeof TSCH_CONF_DEFAULT_HOPPING_SEQUENCE];
}

static struct activity begin_slot(uint64_t slot) {
  const struct tsch_link *const link = link_in(slot);
  if (!tsch_is_associated) {
    return (struct activity){is_on ? LISTEN : SLEEP, channel_in((uint64_t)rand_r(&seed), 0), {0}};
  }
  if (link == NULL) {
    return (struct activity){SLEEP, 0, {0}};
  }
  /* The link selector is asked about beacons and keep-alives too. A packet goes on the channel that it names. */
  TSCH_CALLBACK_PACKET_READY();
  const unsigned channel = channel_in(slot, attributes[PACKETBUF_ATTR_TSCH_CHANNEL_OFFSET]);
  const bool may_send = link->options & LINK_OPTION_TX;
  if (may_send && queued > 0 && queue[0].offset == link->offset) {
    const struct activity activity = {SEND, channel, queue[0].message};
    memmove(queue, queue + 1, --queued * sizeof *queue);
    return activity;
  }
  if (may_send && attributes[PACKETBUF_ATTR_TSCH_TIMESLOT] == link->offset && rand_r(&seed) % RARELY == 0) {
    return (struct activity){SEND, channel, {link->type == LINK_TYPE_ADVERTISING ? BEACON : KEEP_ALIVE, own_number, 0, {0}}};
  }
  return (struct activity){link->options & LINK_OPTION_RX ? LISTEN : SLEEP, channel_in(slot, link->channel_offset), {0}};
}

static void end_slot(uint64_t slot, const struct message *heard) {
  if (tsch_is_associated && link_in(slot) != NULL) {
    pending = heard != NULL ? *heard : (struct message){0};
    if (heard != NULL && heard->kind == BEACON && !is_coordinator && rand_r(&seed) % RARELY == 0) {
      time_source.address = address_of(heard->sender);
    }
    TSCH_DEBUG_SLOT_END();
  } else if (!tsch_is_associated && is_on && (is_coordinator || (heard != NULL && heard->kind == BEACON))) {
    tsch_is_associated = true;
    time_source.address = address_of(is_coordinator ? own_number : heard->sender);
    if (!is_coordinator) {
      TSCH_CALLBACK_JOINING_NETWORK();
    }
  } else {
    return;
  }
  do {
    slot++;
  } while (link_in(slot) == NULL);
  tsch_current_asn = (struct tsch_asn_t){(uint32_t)slot, (uint8_t)(slot >> 32)};
  if (started->is_polled) {
    started->is_polled = false;
    process_post_synch(started, PROCESS_EVENT_POLL, NULL);
  }
  process_post_synch(&tsch_pending_events_process, PROCESS_EVENT_POLL, NULL);
}

static uint16_t current_time_source(void) { return time_source.address.u8[7]; }

const struct mote mote = {power_up, begin_slot, end_slot, current_time_source};

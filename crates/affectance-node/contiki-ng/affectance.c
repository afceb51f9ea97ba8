/* The plan's cells on TSCH.
 *
 * TSCH looks only at the head of its one broadcast queue, so at most one message waits there. When a slot has
 * ended, TSCH's clock already stands at the next slot in which this mote has a cell. If that is a cell for sending,
 * its message is composed then, from all that has been heard.
 */

#include "affectance-protocol.h"

#include "net/mac/tsch/tsch.h"
#include "net/netstack.h"
#include "net/nullnet/nullnet.h"
#include "net/packetbuf.h"
#include "sys/critical.h"

#include <string.h>

#if TSCH_SCHEDULE_CONF_MAX_LINKS < AFFECTANCE_MOST_CELLS
#error "TSCH_SCHEDULE_CONF_MAX_LINKS is below the cells that the plan gives one mote"
#endif

#define SLOTFRAME_HANDLE 0
#define SHARED_OFFSET (AFFECTANCE_SLOTFRAME - 1)
/* The plan's figures count slots from 1, and TSCH from 0. This gives each cell the channels of those figures. */
#define CHANNEL_OFFSET 1
/* About once a second, a cell with nothing to carry sends this one byte, which neither protocol takes for a message.
 * It sets the listeners' clocks. Keep-alives alone do not hold a long chain, since they collide in the shared cell. */
#define TICK 0
#define SLOTFRAMES_A_TICK (1 + 100 / AFFECTANCE_SLOTFRAME)

/* Where a link address has the mote's number. */
#if CONTIKI_TARGET_COOJA
#define LOW_BYTE 0
#define HIGH_BYTE 1
#else
#define LOW_BYTE (LINKADDR_SIZE - 1)
#define HIGH_BYTE (LINKADDR_SIZE - 2)
#endif

PROCESS(affectance_process, "Affectance");

static const struct affectance_mote *self;
static affectance_receiver application;
static struct tsch_slotframe *slotframe;
/* The slot that ended last. An interrupt writes it. */
static struct tsch_asn_t ended;
/* Nothing is composed for this slot or a later one. */
static uint64_t first_open_slot;
/* The cell of the packet that is being queued. All but the plan's own go to the shared one. */
static uint16_t offset_of_packet = SHARED_OFFSET;

static uint64_t slot_number(struct tsch_asn_t asn) { return (uint64_t)asn.ms1b << 32 | asn.ls4b; }

/* Reads a clock that an interrupt writes. */
static struct tsch_asn_t read_clock(const struct tsch_asn_t *clock) {
  const int_master_status_t interrupts = critical_enter();
  const struct tsch_asn_t asn = *clock;
  critical_exit(interrupts);
  return asn;
}

static bool has_address(const struct affectance_mote *mote, const linkaddr_t *address) {
#if AFFECTANCE_ADDRESS_BYTES
  return memcmp(mote->address, address->u8, LINKADDR_SIZE) == 0;
#else
  return mote->number == (uint16_t)(address->u8[HIGH_BYTE] << 8 | address->u8[LOW_BYTE]);
#endif
}

static linkaddr_t address_of(const struct affectance_mote *mote) {
  linkaddr_t address = linkaddr_node_addr;
#if AFFECTANCE_ADDRESS_BYTES
#if AFFECTANCE_ADDRESS_BYTES != LINKADDR_SIZE
#error "the plan's addresses do not have LINKADDR_SIZE bytes"
#endif
  memcpy(address.u8, mote->address, LINKADDR_SIZE);
#else
  address.u8[LOW_BYTE] = (uint8_t)mote->number;
  address.u8[HIGH_BYTE] = (uint8_t)(mote->number >> 8);
#endif
  return address;
}

void affectance_slot_ended(void) {
  ended = tsch_current_asn;
  process_poll(&affectance_process);
}

int affectance_packet_ready(void) {
  packetbuf_set_attr(PACKETBUF_ATTR_TSCH_SLOTFRAME, SLOTFRAME_HANDLE);
  packetbuf_set_attr(PACKETBUF_ATTR_TSCH_TIMESLOT, offset_of_packet);
  /* A packet's channel offset overrides its cell's, and is 0 unless it is set. */
  packetbuf_set_attr(PACKETBUF_ATTR_TSCH_CHANNEL_OFFSET, CHANNEL_OFFSET);
  return 0;
}

/* The place of the mote with this address, or AFFECTANCE_MOTES. */
static uint16_t place_of(const linkaddr_t *address) {
  uint16_t place = 0;
  while (place < AFFECTANCE_MOTES && !has_address(affectance_mote_at(place), address)) {
    place++;
  }
  return place;
}

/* Orders the motes by their hops from the coordinator along planned time sources, and then by their place. */
static uint32_t rank_of(uint16_t place) {
  uint32_t rank = place;
  for (; affectance_mote_at(place)->time_source != place; place = affectance_mote_at(place)->time_source) {
    rank += AFFECTANCE_MOTES;
  }
  return rank;
}

static void take_planned_time_source(void) {
  const linkaddr_t time_source = address_of(affectance_mote_at(self->time_source));
  tsch_queue_update_time_source(&time_source);
}

/* When keep-alives fail, TSCH takes its time from whichever mote sent the last beacon. Two motes that take each
 * other's drift away together and never notice. No such loop forms if each takes only a mote of lower rank. */
static void check_time_source(void) {
  const linkaddr_t *const address = tsch_queue_get_nbr_address(tsch_queue_get_time_source());
  if (address == NULL || has_address(affectance_mote_at(self->time_source), address)) {
    return;
  }
  const uint16_t place = place_of(address);
  if (place == AFFECTANCE_MOTES || rank_of(place) >= rank_of(place_of(&linkaddr_node_addr))) {
    take_planned_time_source();
  }
}

void affectance_joined(void) {
  first_open_slot = 0;
  check_time_source();
}

static void hear(const void *message, uint16_t length, const linkaddr_t *sender, const linkaddr_t *receiver) {
  if (!linkaddr_cmp(receiver, &linkaddr_null)) {
    return;
  }
  /* The planned time source is one that this mote listens to anyway, so it returns to that when it can. */
  if (has_address(affectance_mote_at(self->time_source), sender)) {
    tsch_queue_update_time_source(sender);
  }
  struct affectance_packet packet;
  if (affectance_protocol_hear(slot_number(read_clock(&ended)), message, length, &packet) && application != NULL) {
    application(affectance_source_at(packet.source)->name, packet.data, packet.length);
  }
}

static void prepare_next_cell(void) {
  static uint8_t message[AFFECTANCE_MESSAGE_BYTES];
  const struct tsch_asn_t next = read_clock(&tsch_current_asn);
  if (!tsch_is_associated || slot_number(next) < first_open_slot) {
    return;
  }
  first_open_slot = slot_number(next) + 1;
  /* A message that came too late for its cell would block the queue for a whole slotframe. */
  tsch_queue_free_packets_to(&tsch_broadcast_address);

  const uint16_t offset = TSCH_ASN_MOD(next, slotframe->size);
  for (const struct affectance_cell *cell = self->cells; cell < self->cells + self->cell_count; cell++) {
    if (cell->offset == offset && cell->action == AFFECTANCE_SEND) {
      nullnet_buf = message;
      nullnet_len = (uint16_t)affectance_protocol_compose(slot_number(next), cell, message);
      if (nullnet_len == 0 && slot_number(next) / AFFECTANCE_SLOTFRAME % SLOTFRAMES_A_TICK == 0) {
        message[nullnet_len++] = TICK;
      }
      if (nullnet_len > 0) {
        offset_of_packet = offset;
        NETSTACK_NETWORK.output(NULL);
        offset_of_packet = SHARED_OFFSET;
      }
    }
  }
}

PROCESS_THREAD(affectance_process, event, data) {
  (void)data;
  PROCESS_BEGIN();
  while (true) {
    PROCESS_YIELD_UNTIL(event == PROCESS_EVENT_POLL);
    /* What the last slot brought may be due in the next, so TSCH hands it over first. */
    process_post_synch(&tsch_pending_events_process, PROCESS_EVENT_POLL, NULL);
    prepare_next_cell();
    check_time_source();
  }
  PROCESS_END();
}

static bool install(const struct affectance_cell *cell) {
  const bool is_shared = cell->action == AFFECTANCE_SHARED;
  const uint8_t own_options = cell->action == AFFECTANCE_SEND ? LINK_OPTION_TX : LINK_OPTION_RX;
  const uint8_t shared_options = LINK_OPTION_TX | LINK_OPTION_RX | LINK_OPTION_SHARED | LINK_OPTION_TIME_KEEPING;
  return tsch_schedule_add_link(slotframe, is_shared ? shared_options : own_options,
                                is_shared ? LINK_TYPE_ADVERTISING : LINK_TYPE_NORMAL, &tsch_broadcast_address,
                                cell->offset, CHANNEL_OFFSET, 1) != NULL;
}

enum affectance_result affectance_start(affectance_receiver receiver, uint8_t boot) {
  const uint16_t place = place_of(&linkaddr_node_addr);
  if (place == AFFECTANCE_MOTES) {
    return AFFECTANCE_NOT_IN_PLAN;
  }
  const struct affectance_mote *const mote = affectance_mote_at(place);
  if (slotframe != NULL) {
    return AFFECTANCE_FAILED;
  }
  slotframe = tsch_schedule_add_slotframe(SLOTFRAME_HANDLE, AFFECTANCE_SLOTFRAME);
  bool is_ready = slotframe != NULL && affectance_protocol_start(mote, boot);
  for (uint16_t cell = 0; cell < mote->cell_count; cell++) {
    is_ready = is_ready && install(&mote->cells[cell]);
  }
  if (!is_ready) {
    return AFFECTANCE_FAILED;
  }
  self = mote;
  application = receiver;
  nullnet_set_input_callback(hear);
  process_start(&affectance_process, NULL);
  tsch_set_coordinator(self->time_source == place);
  NETSTACK_MAC.on();
  return AFFECTANCE_OK;
}

enum affectance_result affectance_broadcast(const void *data, size_t length) {
  if (self == NULL) {
    return AFFECTANCE_NOT_IN_PLAN;
  }
  if (self->source == AFFECTANCE_NO_SOURCE) {
    return AFFECTANCE_NOT_A_SOURCE;
  }
  if (length > AFFECTANCE_PAYLOAD_BYTES) {
    return AFFECTANCE_TOO_LONG;
  }
  const bool is_running = tsch_is_associated && first_open_slot > 0;
  return is_running && affectance_protocol_broadcast(first_open_slot, data, length) ? AFFECTANCE_OK : AFFECTANCE_BUSY;
}

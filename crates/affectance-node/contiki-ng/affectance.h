/* Broadcast on Contiki-NG's TSCH, over the plan in affectance-plan.h. Call these from processes, not interrupts. */

#ifndef AFFECTANCE_H
#define AFFECTANCE_H

#include <stddef.h>
#include <stdint.h>

enum affectance_result {
  AFFECTANCE_OK = 0,
  /* The mote has not joined the network, or its earlier packets are still on their way. Try again later. */
  AFFECTANCE_BUSY = -1,
  AFFECTANCE_NOT_A_SOURCE = -2,
  /* The packet has more than AFFECTANCE_PAYLOAD_BYTES bytes. */
  AFFECTANCE_TOO_LONG = -3,
  /* The plan has no mote with this link address. */
  AFFECTANCE_NOT_IN_PLAN = -4,
  /* TSCH has no room for the cells, or the library is too old for the plan. */
  AFFECTANCE_FAILED = -5
};

/* Gets each packet of the other motes once, with its source's name. The bytes last until it returns. It may
 * broadcast, and it must be quick: the mote may have to send in the next slot. */
typedef void (*affectance_receiver)(const char *source, const uint8_t *data, size_t length);

/* Installs this mote's cells and starts TSCH, which then joins the network. Call it once. Under a repair plan, a
 * source must count its starts, in flash for example, and give the low byte of that count as `boot`. */
enum affectance_result affectance_start(affectance_receiver receiver, uint8_t boot);

/* Copies a packet, and sends it to every other mote. */
enum affectance_result affectance_broadcast(const void *data, size_t length);

/* The packets that this mote knows that it has missed for good. Only a repair plan can tell. */
uint32_t affectance_missed(void);

#endif

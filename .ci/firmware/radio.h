/* What network.c, which is the air, asks of each mote's stand-in for TSCH. */

#ifndef RADIO_H
#define RADIO_H

#include <stdbool.h>
#include <stdint.h>

/* What a broadcast has left of a radio's 127 bytes on Contiki-NG. */
#define ROOM_BYTES 110

struct message {
  enum { BEACON, KEEP_ALIVE, DATA } kind;
  uint16_t sender, length;
  uint8_t bytes[ROOM_BYTES];
};

struct activity {
  enum { SLEEP, LISTEN, SEND } radio;
  unsigned channel;
  struct message message;
};

struct mote {
  void (*power_up)(uint16_t number);
  struct activity (*begin_slot)(uint64_t slot);
  /* `heard` is null if nothing was. */
  void (*end_slot)(uint64_t slot, const struct message *heard);
  /* The number of its time source. The coordinator gives its own, and a mote that has not joined gives 0. */
  uint16_t (*time_source)(void);
};

#endif

/* Runs the module on each mote of a grid, and checks that every mote gets every packet once, and intact.
 *
 * Usage: network FOLDER COLUMNS LOSS
 * FOLDER has 1.so, 2.so and so on, a copy of the firmware for each mote, so that each has its own variables. A mote
 * hears the one neighbour that sends on its channel, but for LOSS percent of the time.
 */

#include "affectance-plan.h"
#include "affectance.h"
#include "radio.h"

#include <assert.h>
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PACKETS 200
#define JOINING_SLOTS 20000
/* A packet is offered this often. That is more than a pipeline carries, so its source is sometimes busy. */
#define GAP_SLOTS (AFFECTANCE_KIND == AFFECTANCE_FRAME ? 3 * AFFECTANCE_SLOTFRAME : 3)
#define TRAFFIC_SLOTS 40000
/* The low four bytes of the slot's number wrap while packets are under way. */
#define FIRST_SLOT ((UINT64_C(1) << 32) - JOINING_SLOTS - 300)

static const struct mote *motes[AFFECTANCE_MOTES];
static enum affectance_result (*broadcast[AFFECTANCE_MOTES])(const void *, size_t);
static unsigned copies[PACKETS][AFFECTANCE_MOTES], data_heard[AFFECTANCE_MOTES], seed;
/* The mote whose firmware is running. */
static int running;

/* Packet `number` consists of that byte. Packets have every length that is allowed, but 0. */
static size_t length_of(unsigned number) { return 1 + number % AFFECTANCE_PAYLOAD_BYTES; }
static const struct affectance_mote *source_of(unsigned number) { return affectance_source_at((uint16_t)(number % AFFECTANCE_SOURCES)); }

static void receive(const char *source, const uint8_t *data, size_t length) {
  assert(length > 0 && data[0] < PACKETS && length == length_of(data[0]) && memcmp(data, data + 1, length - 1) == 0);
  assert(strcmp(source, source_of(data[0])->name) == 0);
  copies[data[0]][running]++;
}

static void start(const char *folder, int place) {
  char path[FILENAME_MAX];
  snprintf(path, sizeof path, "%s/%d.so", folder, place + 1);
  void *const firmware = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  assert(firmware != NULL);
  enum affectance_result (*const start_module)(affectance_receiver, uint8_t) = dlsym(firmware, "affectance_start");
  motes[place] = dlsym(firmware, "mote");
  broadcast[place] = dlsym(firmware, "affectance_broadcast");

  motes[place]->power_up(AFFECTANCE_MOTES + 1);
  assert(start_module(receive, 0) == AFFECTANCE_NOT_IN_PLAN);
  motes[place]->power_up((uint16_t)(place + 1));
  assert(start_module(receive, 0) == AFFECTANCE_OK);
  const enum affectance_result early = broadcast[place]("", 1);
  assert(early == AFFECTANCE_BUSY || early == AFFECTANCE_NOT_A_SOURCE);
}

static void play(uint64_t slot, int columns, int loss) {
  struct activity activities[AFFECTANCE_MOTES];
  for (int place = 0; place < AFFECTANCE_MOTES; place++) {
    activities[place] = motes[place]->begin_slot(slot);
  }
  for (running = 0; running < AFFECTANCE_MOTES; running++) {
    const struct message *message = NULL;
    int senders = 0;
    for (int other = 0; other < AFFECTANCE_MOTES; other++) {
      const int distance = abs(other % columns - running % columns) + abs(other / columns - running / columns);
      if (distance == 1 && activities[other].radio == SEND && activities[other].channel == activities[running].channel) {
        message = &activities[other].message;
        senders++;
      }
    }
    const bool hears = activities[running].radio == LISTEN && senders == 1 && rand_r(&seed) % 100 >= loss;
    data_heard[running] += hears && message->kind == DATA;
    motes[running]->end_slot(slot, hears ? message : NULL);
  }
}

/* Time sources lead from each mote to the coordinator, which is mote 1, or to one that has yet to join. */
static void check_time_sources(bool must_have_joined) {
  for (uint16_t first = 1; first <= AFFECTANCE_MOTES; first++) {
    uint16_t number = first;
    for (int hops = 0; hops < AFFECTANCE_MOTES && number != 0; hops++) {
      number = motes[number - 1]->time_source();
    }
    assert(number == 1 || (number == 0 && !must_have_joined));
  }
}

static bool offer(unsigned number) {
  uint8_t data[AFFECTANCE_PAYLOAD_BYTES + 1];
  memset(data, (int)number, sizeof data);
  const int place = source_of(number)->number - 1;
  assert(broadcast[place](data, sizeof data) == AFFECTANCE_TOO_LONG);
  const enum affectance_result result = broadcast[place](data, length_of(number));
  assert(result == AFFECTANCE_OK || result == AFFECTANCE_BUSY);
  copies[number][place] += result == AFFECTANCE_OK;
  return result == AFFECTANCE_OK;
}

int main(int count, char **arguments) {
  assert(count == 4);
  const int columns = (int)strtol(arguments[2], NULL, 10), loss = (int)strtol(arguments[3], NULL, 10);
  for (int place = 0; place < AFFECTANCE_MOTES; place++) {
    start(arguments[1], place);
  }
  unsigned sent = 0, complete = 0;
  for (unsigned slot = 0; slot < JOINING_SLOTS + TRAFFIC_SLOTS; slot++) {
    /* Motes keep each other's clocks in step through their own cells, even before there is a packet. */
    for (int place = 1; place < AFFECTANCE_MOTES && slot == JOINING_SLOTS; place++) {
      assert(data_heard[place] > 0);
    }
    sent += slot >= JOINING_SLOTS && slot % GAP_SLOTS == 0 && sent < PACKETS && offer(sent);
    play(FIRST_SLOT + slot, columns, loss);
    check_time_sources(slot >= JOINING_SLOTS);
  }
  for (unsigned number = 0; number < PACKETS; number++) {
    unsigned holders = 0;
    for (int place = 0; place < AFFECTANCE_MOTES; place++) {
      holders += copies[number][place] == 1;
    }
    complete += holders == AFFECTANCE_MOTES;
  }
  printf("%u of %d packets came to each of %d motes once\n", complete, PACKETS, AFFECTANCE_MOTES);
  return complete != PACKETS;
}

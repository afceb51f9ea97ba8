/* Each source says hello every five seconds, and each mote prints what it hears. */

#include "affectance.h"
#include "contiki.h"

#include <stdio.h>

static void print(const char *source, const uint8_t *data, size_t length) {
  printf("%s says %.*s\n", source, (int)length, (const char *)data);
}

PROCESS(hello, "Hello");
AUTOSTART_PROCESSES(&hello);
PROCESS_THREAD(hello, event, data) {
  static struct etimer timer;
  PROCESS_BEGIN();
  affectance_start(print, 0);
  for (etimer_set(&timer, 5 * CLOCK_SECOND);; etimer_reset(&timer)) {
    PROCESS_WAIT_UNTIL(etimer_expired(&timer));
    affectance_broadcast("hello", 5);
  }
  PROCESS_END();
}

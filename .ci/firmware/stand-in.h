/* The little of Contiki-NG's interface that the module and its example use. The script `run` gives this file each
 * of the names under which they include it. */

#ifndef STAND_IN_H
#define STAND_IN_H

#include "project-conf.h"

#include <stdbool.h>
#include <stdint.h>

/* A process is a function that resumes after the line at which it last waited. */
struct process {
  void (*run)(struct process *process, int event, void *data);
  int line;
  bool is_polled;
};
enum { PROCESS_EVENT_START, PROCESS_EVENT_POLL };
#define PROCESS_THREAD(name, event, data) static void run_##name(struct process *process, int event, void *data)
#define PROCESS(name, title) PROCESS_THREAD(name, event, data); struct process name = {run_##name, 0, false}
#define AUTOSTART_PROCESSES(first) struct process *const autostart = (first)
#define PROCESS_BEGIN() (void)event; (void)data; switch (process->line) { default:
#define PROCESS_YIELD_UNTIL(is_due) process->line = __LINE__; return; case __LINE__: if (!(is_due)) { return; }
#define PROCESS_WAIT_UNTIL PROCESS_YIELD_UNTIL
#define PROCESS_END() }
void process_start(struct process *process, void *data);
void process_poll(struct process *process);
void process_post_synch(struct process *process, int event, void *data);

#define CLOCK_SECOND 100L
struct etimer {
  long start, interval;
};
void etimer_set(struct etimer *timer, long interval);
void etimer_reset(struct etimer *timer);
bool etimer_expired(struct etimer *timer);

typedef int int_master_status_t;
static inline int_master_status_t critical_enter(void) { return 0; }
static inline void critical_exit(int_master_status_t status) { (void)status; }

#define LINKADDR_SIZE 8
typedef struct {
  uint8_t u8[LINKADDR_SIZE];
} linkaddr_t;
extern linkaddr_t linkaddr_node_addr;
extern const linkaddr_t linkaddr_null, tsch_broadcast_address;
bool linkaddr_cmp(const linkaddr_t *one, const linkaddr_t *other);

enum { PACKETBUF_ATTR_TSCH_SLOTFRAME, PACKETBUF_ATTR_TSCH_TIMESLOT, PACKETBUF_ATTR_TSCH_CHANNEL_OFFSET, PACKETBUF_ATTRIBUTES };
void packetbuf_set_attr(int attribute, uint16_t value);

typedef void (*nullnet_callback)(const void *data, uint16_t length, const linkaddr_t *from, const linkaddr_t *to);
extern uint8_t *nullnet_buf;
extern uint16_t nullnet_len;
void nullnet_set_input_callback(nullnet_callback callback);

struct driver {
  void (*on)(void);
  void (*output)(const linkaddr_t *to);
};
extern const struct driver NETSTACK_MAC, NETSTACK_NETWORK;

struct tsch_asn_t {
  uint32_t ls4b;
  uint8_t ms1b;
};
struct tsch_slotframe {
  uint16_t size;
};
struct tsch_link;
enum { LINK_OPTION_TX = 1, LINK_OPTION_RX = 2, LINK_OPTION_SHARED = 4, LINK_OPTION_TIME_KEEPING = 8 };
enum link_type { LINK_TYPE_NORMAL, LINK_TYPE_ADVERTISING };
#define TSCH_ASN_MOD(asn, size) ((uint16_t)(((uint64_t)(asn).ms1b << 32 | (asn).ls4b) % (size)))
extern struct tsch_asn_t tsch_current_asn;
extern bool tsch_is_associated;
extern struct process tsch_pending_events_process;
struct tsch_slotframe *tsch_schedule_add_slotframe(uint16_t handle, uint16_t size);
struct tsch_link *tsch_schedule_add_link(struct tsch_slotframe *into, uint8_t options, enum link_type type,
                                         const linkaddr_t *to, uint16_t offset, uint16_t channel_offset, bool replaces);
void tsch_set_coordinator(bool coordinates);
void tsch_queue_update_time_source(const linkaddr_t *address);
struct tsch_neighbor;
struct tsch_neighbor *tsch_queue_get_time_source(void);
linkaddr_t *tsch_queue_get_nbr_address(const struct tsch_neighbor *neighbor);
void tsch_queue_free_packets_to(const linkaddr_t *address);
int TSCH_CALLBACK_PACKET_READY(void);
void TSCH_CALLBACK_JOINING_NETWORK(void);

#endif

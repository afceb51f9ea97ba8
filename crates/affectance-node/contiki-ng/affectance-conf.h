/* What the module needs of Contiki-NG. Include this at the end of project-conf.h. */

#ifndef AFFECTANCE_CONF_H
#define AFFECTANCE_CONF_H

/* Every file of the firmware reads this one, and only the module needs the plan's tables. */
#define AFFECTANCE_SETTINGS_ONLY
#include "affectance-plan.h"
#undef AFFECTANCE_SETTINGS_ONLY

/* The plan's slotframe is the only one. */
#define TSCH_CONF_AUTOSTART 0
#define TSCH_SCHEDULE_CONF_WITH_6TISCH_MINIMAL 0
#define TSCH_CONF_INIT_SCHEDULE_FROM_EB 0
#define TSCH_CONF_DEFAULT_HOPPING_SEQUENCE ((uint8_t[])AFFECTANCE_HOPPING)
#ifndef TSCH_SCHEDULE_CONF_MAX_LINKS
#define TSCH_SCHEDULE_CONF_MAX_LINKS AFFECTANCE_MOST_CELLS
#endif

/* The link selector ties each packet to its cell, and keeps keep-alives in the shared one. */
#define TSCH_CONF_WITH_LINK_SELECTOR 1
#define TSCH_CALLBACK_PACKET_READY affectance_packet_ready
#define TSCH_CALLBACK_JOINING_NETWORK affectance_joined

/* This hook is meant for debugging. It is the only one that also runs after a slot in which nothing was heard. */
#ifndef __ASSEMBLER__
void affectance_slot_ended(void);
#endif
#define TSCH_DEBUG_SLOT_END() affectance_slot_ended()

/* A mote joins through whichever beacon it hears first, so that chain can be as long as the network has motes. */
#ifndef TSCH_CONF_MAX_JOIN_PRIORITY
#define TSCH_CONF_MAX_JOIN_PRIORITY 254
#endif
/* Two clocks that are each 40 ppm off leave the guard time in 13 s. A keep-alive must be through before that. TSCH
 * would wait a minute once it has learned the drift, but what it learns includes its time source's own corrections. */
#ifndef TSCH_CONF_KEEPALIVE_TIMEOUT
#define TSCH_CONF_KEEPALIVE_TIMEOUT (5 * CLOCK_SECOND)
#endif
#ifndef TSCH_CONF_MAX_KEEPALIVE_TIMEOUT
#define TSCH_CONF_MAX_KEEPALIVE_TIMEOUT TSCH_CONF_KEEPALIVE_TIMEOUT
#endif
#ifndef TSCH_CONF_DESYNC_THRESHOLD
#define TSCH_CONF_DESYNC_THRESHOLD (6 * TSCH_CONF_MAX_KEEPALIVE_TIMEOUT)
#endif

#endif

/* The repair protocol for C. cbindgen writes this file from src/lib.rs. */

#ifndef AFFECTANCE_NODE_H
#define AFFECTANCE_NODE_H

#include <stddef.h>
#include <stdint.h>

// The most bytes in a message, and the size of the buffer for one.
#define AFFECTANCE_NODE_MESSAGE_BYTES 127

// The words of memory that this interface needs beside those of the protocol.
#define AFFECTANCE_NODE_OWN_WORDS 32

// How a call went. After any failure the node is as it was before.
enum AffectanceStatus
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  // It is done.
  AFFECTANCE_STATUS_OK = 0,
  // The source's earlier packets are still on their way. Keep this one, and try again later.
  AFFECTANCE_STATUS_BUSY = -1,
  // The plan does not name this node as a source.
  AFFECTANCE_STATUS_NOT_A_SOURCE = -2,
  // The payload is longer than the plan allows.
  AFFECTANCE_STATUS_TOO_LONG = -3,
  // The bytes are no message of this network.
  AFFECTANCE_STATUS_MALFORMED = -4,
  // The role is damaged, or of a later version.
  AFFECTANCE_STATUS_BAD_ROLE = -5,
  // The memory is too small for the role.
  AFFECTANCE_STATUS_TOO_LITTLE_MEMORY = -6,
  // A pointer is null or misaligned.
  AFFECTANCE_STATUS_BAD_POINTER = -7,
  // The call came from within the callback of `affectance_node_receive` on the same node.
  AFFECTANCE_STATUS_REENTERED = -8,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum AffectanceStatus AffectanceStatus;
#else
typedef int32_t AffectanceStatus;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// What the radio is to do in one slot.
enum AffectanceRadio
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  // Stay off.
  AFFECTANCE_RADIO_SLEEP = 0,
  // Listen, and hand what arrives to `affectance_node_receive`.
  AFFECTANCE_RADIO_LISTEN = 1,
  // Send the message to all, with no acknowledgement.
  AFFECTANCE_RADIO_SEND = 2,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum AffectanceRadio AffectanceRadio;
#else
typedef int32_t AffectanceRadio;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// The kinds of things that a node tells its application.
enum AffectanceKind
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  // Another node's packet. Each comes once, in any order.
  AFFECTANCE_KIND_PACKET = 0,
  // Some consecutive packets, from this one on, will never come.
  AFFECTANCE_KIND_MISSED = 1,
  // The source has restarted, and this will be its first new packet.
  AFFECTANCE_KIND_RESTARTED = 2,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum AffectanceKind AffectanceKind;
#else
typedef int32_t AffectanceKind;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// One node. It lives in the memory that it was started in, and needs no cleaning up.
typedef struct AffectanceNode AffectanceNode;

// A node's part of a plan, as `affectance export --to contiki-ng` writes it.
typedef struct {
  // Its settings, neighbours and cells.
  const uint16_t *numbers;
  // How many numbers there are.
  size_t number_count;
  // The chance that each neighbour hears each cell.
  const uint8_t *chances;
  // How many chances there are.
  size_t chance_count;
} AffectanceRole;

// What a node does in one slot.
typedef struct {
  // What the radio is to do.
  AffectanceRadio radio;
  // The length of the message, or 0.
  size_t length;
  // The message.
  uint8_t message[AFFECTANCE_NODE_MESSAGE_BYTES];
} AffectanceAction;

// What a node tells its application.
typedef struct {
  // What has happened.
  AffectanceKind kind;
  // The place of the packet's source among the plan's sources.
  uint16_t source;
  // What that source was started with.
  uint8_t boot;
  // The source's packets before this one in that boot, modulo 2^24.
  uint32_t count;
  // How many packets are missed, or 0.
  uint32_t missed;
  // A packet's bytes, until the callback returns.
  const uint8_t *payload;
  // How many there are.
  size_t length;
} AffectanceEvent;

// Hears of an event, with the context that was given beside it.
typedef void (*AffectanceCallback)(const AffectanceEvent *event, void *context);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Starts a node that holds nothing in the `words` words of `memory`, and points `node` to it. The exported plan
// says how many words are enough.
//
// A source must count its starts, in flash for example, and give the low byte of that count as `boot`.
//
// # Safety
// The role's tables must stay as they are, and nothing else may touch `memory`, for as long as the node is used.
// `node` must point to room for a pointer.
AffectanceStatus affectance_node_start(AffectanceRole role,
                                       uint8_t boot,
                                       uint64_t *memory,
                                       size_t words,
                                       AffectanceNode **node);

// Takes a packet from this node's application in `slot`, for all other nodes. Slots count from 0 on a clock that
// all nodes share, such as TSCH's absolute slot number.
//
// # Safety
// `node` must be started, and in no other thread's or interrupt's use. `payload` must have `length` bytes.
AffectanceStatus affectance_node_broadcast(AffectanceNode *node,
                                           uint64_t slot,
                                           const uint8_t *payload,
                                           size_t length);

// Writes to `action` what to do in `slot`. Call it at least in each of the node's own cells.
//
// # Safety
// `node` must be started, and in no other thread's or interrupt's use. `action` must point to room for one.
AffectanceStatus affectance_node_act(AffectanceNode *node,
                                     uint64_t slot,
                                     AffectanceAction *action);

// Takes the `length` bytes that the radio heard in `slot`, and tells `callback` what they bring, unless that is
// null. One message brings at most one packet.
//
// # Safety
// `node` must be started, and in no other thread's or interrupt's use. `bytes` must have `length` bytes, which
// the callback leaves as they are. The callback must return, and must not start this node anew.
AffectanceStatus affectance_node_receive(AffectanceNode *node,
                                         uint64_t slot,
                                         const uint8_t *bytes,
                                         size_t length,
                                         AffectanceCallback callback,
                                         void *context);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* AFFECTANCE_NODE_H */

#![doc = include_str!("../README.md")]
#![no_std]
// This is the one crate with unsafe code: C hands over bare pointers.
#![allow(unsafe_code)]
#![deny(clippy::undocumented_unsafe_blocks)]

// Unwinding needs `std`. The profile `firmware` and all microcontroller targets abort, and so do without.
#[cfg(panic = "unwind")]
extern crate std;

#[cfg(test)]
mod tests;

use core::cell::RefCell;
use core::ffi::c_void;
use core::ptr::NonNull;

use repair_protocol::{Action, Error, Event, Node, PacketId, Role, wire};

/// The most bytes in a message, and the size of the buffer for one.
pub const AFFECTANCE_NODE_MESSAGE_BYTES: usize = 127;
/// The words of memory that this interface needs beside those of the protocol.
pub const AFFECTANCE_NODE_OWN_WORDS: usize = 32;

const _: () = assert!(
    AFFECTANCE_NODE_MESSAGE_BYTES == wire::MOST_BYTES
        && size_of::<AffectanceNode>() <= AFFECTANCE_NODE_OWN_WORDS * size_of::<u64>()
        && align_of::<AffectanceNode>() <= align_of::<u64>()
);

/// One node. It lives in the memory that it was started in, and needs no cleaning up.
#[derive(Debug)]
pub struct AffectanceNode(RefCell<Node<'static>>);

/// A node's part of a plan, as `affectance export --to contiki-ng` writes it.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub struct AffectanceRole {
    /// Its settings, neighbours and cells.
    pub numbers: *const u16,
    /// How many numbers there are.
    pub number_count: usize,
    /// The chance that each neighbour hears each cell.
    pub chances: *const u8,
    /// How many chances there are.
    pub chance_count: usize,
}

/// How a call went. After any failure the node is as it was before.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(i32)]
pub enum AffectanceStatus {
    /// It is done.
    Ok = 0,
    /// The source's earlier packets are still on their way. Keep this one, and try again later.
    Busy = -1,
    /// The plan does not name this node as a source.
    NotASource = -2,
    /// The payload is longer than the plan allows.
    TooLong = -3,
    /// The bytes are no message of this network.
    Malformed = -4,
    /// The role is damaged, or of a later version.
    BadRole = -5,
    /// The memory is too small for the role.
    TooLittleMemory = -6,
    /// A pointer is null or misaligned.
    BadPointer = -7,
    /// The call came from within the callback of `affectance_node_receive` on the same node.
    Reentered = -8,
}

/// What the radio is to do in one slot.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(i32)]
pub enum AffectanceRadio {
    /// Stay off.
    Sleep = 0,
    /// Listen, and hand what arrives to `affectance_node_receive`.
    Listen = 1,
    /// Send the message to all, with no acknowledgement.
    Send = 2,
}

/// What a node does in one slot.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub struct AffectanceAction {
    /// What the radio is to do.
    pub radio: AffectanceRadio,
    /// The length of the message, or 0.
    pub length: usize,
    /// The message.
    pub message: [u8; AFFECTANCE_NODE_MESSAGE_BYTES],
}

/// The kinds of things that a node tells its application.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[repr(i32)]
pub enum AffectanceKind {
    /// Another node's packet. Each comes once, in any order.
    Packet = 0,
    /// Some consecutive packets, from this one on, will never come.
    Missed = 1,
    /// The source has restarted, and this will be its first new packet.
    Restarted = 2,
}

/// What a node tells its application.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub struct AffectanceEvent {
    /// What has happened.
    pub kind: AffectanceKind,
    /// The place of the packet's source among the plan's sources.
    pub source: u16,
    /// What that source was started with.
    pub boot: u8,
    /// The source's packets before this one in that boot, modulo 2^24.
    pub count: u32,
    /// How many packets are missed, or 0.
    pub missed: u32,
    /// A packet's bytes, until the callback returns.
    pub payload: *const u8,
    /// How many there are.
    pub length: usize,
}

/// Hears of an event, with the context that was given beside it.
pub type AffectanceCallback =
    Option<unsafe extern "C" fn(event: *const AffectanceEvent, context: *mut c_void)>;

impl From<Error> for AffectanceStatus {
    fn from(error: Error) -> Self {
        match error {
            Error::Busy => Self::Busy,
            Error::NotASource => Self::NotASource,
            Error::PayloadTooLong(_) => Self::TooLong,
            Error::Role(_) => Self::BadRole,
            Error::Memory(_) => Self::TooLittleMemory,
            _ => Self::Malformed,
        }
    }
}

impl AffectanceEvent {
    fn of(event: Event<'_>) -> Option<Self> {
        let (kind, id, missed, payload): (_, PacketId, _, &[u8]) = match event {
            Event::Packet(id, payload) => (AffectanceKind::Packet, id, 0, payload),
            Event::Missed(id, count) => (AffectanceKind::Missed, id, count, &[]),
            Event::Restarted(id) => (AffectanceKind::Restarted, id, 0, &[]),
            _ => return None,
        };
        let (source, boot, count) = (id.source(), id.boot(), id.count());
        let (payload, length) = (payload.as_ptr(), payload.len());
        Some(Self { kind, source, boot, count, missed, payload, length })
    }
}

fn status(call: impl FnOnce() -> Result<(), AffectanceStatus>) -> AffectanceStatus {
    call().err().unwrap_or(AffectanceStatus::Ok)
}

fn checked<T>(pointer: *const T) -> Result<NonNull<T>, AffectanceStatus> {
    let aligned = NonNull::new(pointer.cast_mut()).filter(|pointer| pointer.is_aligned());
    aligned.ok_or(AffectanceStatus::BadPointer)
}

/// # Safety
/// `start` is null, or points to `count` items that nothing changes during `'a`.
unsafe fn items<'a, T>(start: *const T, count: usize) -> Result<&'a [T], AffectanceStatus> {
    match count {
        0 => Ok(&[]),
        // SAFETY: the caller vouches for the items.
        _ => Ok(unsafe { NonNull::slice_from_raw_parts(checked(start)?, count).as_ref() }),
    }
}

/// # Safety
/// `node` is null, or what `affectance_node_start` gave, and no other thread or interrupt is using it.
unsafe fn with_node(
    node: *mut AffectanceNode,
    call: impl FnOnce(&mut Node<'static>) -> Result<(), AffectanceStatus>,
) -> AffectanceStatus {
    status(|| {
        // SAFETY: the caller vouches for the node. The reference is shared, so a callback may take another.
        let AffectanceNode(cell) = unsafe { checked(node)?.as_ref() };
        call(&mut *cell.try_borrow_mut().map_err(|_| AffectanceStatus::Reentered)?)
    })
}

/// Starts a node that holds nothing in the `words` words of `memory`, and points `node` to it. The exported plan
/// says how many words are enough.
///
/// A source must count its starts, in flash for example, and give the low byte of that count as `boot`.
///
/// # Safety
/// The role's tables must stay as they are, and nothing else may touch `memory`, for as long as the node is used.
/// `node` must point to room for a pointer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn affectance_node_start(
    role: AffectanceRole,
    boot: u8,
    memory: *mut u64,
    words: usize,
    node: *mut *mut AffectanceNode,
) -> AffectanceStatus {
    status(|| {
        let (memory, node) = (checked(memory)?, checked(node)?);
        // SAFETY: the caller vouches for the tables and the memory. The node fits the first words, as is asserted
        // above, and its state has the others. Those are cleared first, since C may leave them undefined.
        unsafe {
            let numbers = items(role.numbers, role.number_count)?;
            let role = Role::unpack(numbers, items(role.chances, role.chance_count)?)?;
            let needed = role.memory_words();
            if words < needed.saturating_add(AFFECTANCE_NODE_OWN_WORDS) {
                return Err(AffectanceStatus::TooLittleMemory);
            }
            let state = memory.add(AFFECTANCE_NODE_OWN_WORDS);
            state.write_bytes(0, needed);
            let started =
                Node::new(role, boot, NonNull::slice_from_raw_parts(state, needed).as_mut())?;
            memory.cast().write(AffectanceNode(RefCell::new(started)));
            node.write(memory.cast().as_ptr());
        }
        Ok(())
    })
}

/// Takes a packet from this node's application in `slot`, for all other nodes. Slots count from 0 on a clock that
/// all nodes share, such as TSCH's absolute slot number.
///
/// # Safety
/// `node` must be started, and in no other thread's or interrupt's use. `payload` must have `length` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn affectance_node_broadcast(
    node: *mut AffectanceNode,
    slot: u64,
    payload: *const u8,
    length: usize,
) -> AffectanceStatus {
    // SAFETY: the caller vouches for both.
    unsafe { with_node(node, |node| Ok(node.broadcast(slot, items(payload, length)?).map(drop)?)) }
}

/// Writes to `action` what to do in `slot`. Call it at least in each of the node's own cells.
///
/// # Safety
/// `node` must be started, and in no other thread's or interrupt's use. `action` must point to room for one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn affectance_node_act(
    node: *mut AffectanceNode,
    slot: u64,
    action: *mut AffectanceAction,
) -> AffectanceStatus {
    let act = |node: &mut Node<'static>| {
        let (action, mut message) = (checked(action)?, [0; AFFECTANCE_NODE_MESSAGE_BYTES]);
        let (radio, length) = match node.act(slot, &mut message) {
            Action::Send(length) => (AffectanceRadio::Send, length),
            Action::Listen => (AffectanceRadio::Listen, 0),
            _ => (AffectanceRadio::Sleep, 0),
        };
        // SAFETY: the caller vouches for the room.
        unsafe { action.write(AffectanceAction { radio, length, message }) };
        Ok(())
    };
    // SAFETY: the caller vouches for the node.
    unsafe { with_node(node, act) }
}

/// Takes the `length` bytes that the radio heard in `slot`, and tells `callback` what they bring, unless that is
/// null. One message brings at most one packet.
///
/// # Safety
/// `node` must be started, and in no other thread's or interrupt's use. `bytes` must have `length` bytes, which
/// the callback leaves as they are. The callback must return, and must not start this node anew.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn affectance_node_receive(
    node: *mut AffectanceNode,
    slot: u64,
    bytes: *const u8,
    length: usize,
    callback: AffectanceCallback,
    context: *mut c_void,
) -> AffectanceStatus {
    let tell = |event: Event<'_>| {
        if let Some((callback, event)) = callback.zip(AffectanceEvent::of(event)) {
            // SAFETY: the caller vouches for the callback, and the event outlives the call.
            unsafe { callback(&raw const event, context) }
        }
    };
    // SAFETY: the caller vouches for the node and the bytes.
    unsafe { with_node(node, |node| Ok(node.receive(slot, items(bytes, length)?, tell)?)) }
}

/// The node never panics. If a fault in its memory made it, the watchdog would restart the mote.
#[cfg(panic = "abort")]
#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}

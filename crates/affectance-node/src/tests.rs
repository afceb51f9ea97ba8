//! The interface, called as C calls it.

use core::mem::MaybeUninit;
use core::ptr::{null, null_mut};
use std::vec::Vec;

use repair_protocol::{Cell, LANES, Neighbor};

use super::*;

const WORDS: usize = 1000;

/// One of two neighbours that take turns. Node 0 is the source.
fn role_of(node: u16) -> AffectanceRole {
    let (neighbors, cells) = ([Neighbor::new(1 - node, true)], [Cell::new(0, 0), Cell::new(1, 1)]);
    let mut role = Role::new(node, 1, 2);
    (role.source, role.window, role.payload_bytes) = ((node == 0).then_some(0), 2, 8);
    (role.neighbors, role.cells) = (&neighbors, &cells);
    let (numbers, chances) = (role.numbers().collect::<Vec<u16>>().leak(), &[255; 2 * LANES]);
    AffectanceRole {
        numbers: numbers.as_ptr(),
        number_count: numbers.len(),
        chances: chances.as_ptr(),
        chance_count: chances.len(),
    }
}

fn start(role: AffectanceRole, words: usize) -> Result<*mut AffectanceNode, AffectanceStatus> {
    let (memory, mut node) = (std::vec![u64::MAX; words].leak(), null_mut());
    // SAFETY: the tables and the memory are leaked.
    match unsafe { affectance_node_start(role, 7, memory.as_mut_ptr(), words, &raw mut node) } {
        AffectanceStatus::Ok => Ok(node),
        refusal => Err(refusal),
    }
}

/// The receiver, and for each event its boot, its count, its payload, and what a call from the callback got.
type Heard = (*mut AffectanceNode, Vec<(u8, u32, Vec<u8>, AffectanceStatus)>);

unsafe extern "C" fn note(event: *const AffectanceEvent, context: *mut c_void) {
    // SAFETY: the test passes a `Heard`, and the library an event.
    unsafe {
        let ((node, heard), event) = (&mut *context.cast::<Heard>(), *event);
        let payload = items(event.payload, event.length).unwrap().to_vec();
        heard.push((
            event.boot,
            event.count,
            payload,
            affectance_node_broadcast(*node, 0, null(), 0),
        ));
    }
}

#[test]
fn a_packet_arrives_once_and_its_callback_cannot_reenter() {
    let [source, other] = [0, 1].map(|node| start(role_of(node), WORDS).unwrap());
    let (mut heard, mut action): (Heard, _) = ((other, Vec::new()), MaybeUninit::uninit());
    // SAFETY: both nodes are started, and each pointer is to a local.
    unsafe {
        assert_eq!(affectance_node_broadcast(source, 0, b"hi".as_ptr(), 2), AffectanceStatus::Ok);
        assert_eq!(affectance_node_act(source, 0, action.as_mut_ptr()), AffectanceStatus::Ok);
        let AffectanceAction { radio, length, message } = action.assume_init();
        assert_eq!(radio, AffectanceRadio::Send);
        for _ in 0..2 {
            let context = (&raw mut heard).cast();
            let taken =
                affectance_node_receive(other, 0, message.as_ptr(), length, Some(note), context);
            assert_eq!(taken, AffectanceStatus::Ok);
        }
        affectance_node_act(source, 1, action.as_mut_ptr());
        assert_eq!(action.assume_init().radio, AffectanceRadio::Listen);
    }
    assert_eq!(heard.1, [(7, 0, b"hi".to_vec(), AffectanceStatus::Reentered)]);
}

#[test]
fn each_refusal_has_its_status() {
    use AffectanceStatus::*;
    let role = role_of(0);
    assert_eq!(start(role, AFFECTANCE_NODE_OWN_WORDS + 1), Err(TooLittleMemory));
    assert_eq!(start(role, 1), Err(TooLittleMemory));
    assert_eq!(start(AffectanceRole { numbers: null(), ..role }, WORDS), Err(BadPointer));
    assert_eq!(start(AffectanceRole { chance_count: LANES, ..role }, WORDS), Err(BadRole));
    for number_count in 0..role.number_count {
        assert_eq!(start(AffectanceRole { number_count, ..role }, WORDS), Err(BadRole));
    }
    let ([source, other], bytes) =
        ([0, 1].map(|node| start(role_of(node), WORDS).unwrap()), [0; 9]);
    // SAFETY: each pointer is null, a started node, or to `bytes`.
    let statuses = unsafe {
        [
            affectance_node_broadcast(null_mut(), 0, bytes.as_ptr(), 1),
            affectance_node_broadcast(source, 0, null(), 1),
            affectance_node_act(source, 0, null_mut()),
            affectance_node_broadcast(other, 0, bytes.as_ptr(), 1),
            affectance_node_broadcast(source, 0, bytes.as_ptr(), 9),
            affectance_node_receive(other, 0, bytes.as_ptr(), 9, None, null_mut()),
            affectance_node_broadcast(source, 0, null(), 0),
            affectance_node_broadcast(source, 0, bytes.as_ptr(), 8),
            affectance_node_broadcast(source, 0, bytes.as_ptr(), 8),
        ]
    };
    assert_eq!(
        statuses,
        [BadPointer, BadPointer, BadPointer, NotASource, TooLong, Malformed, Ok, Ok, Busy]
    );
}
